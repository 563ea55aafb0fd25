"""A module for each command: it parses, calls the library and prints.

`station --help` imports them all, so each imports anything heavy inside its function.
"""
