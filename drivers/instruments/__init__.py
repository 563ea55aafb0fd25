"""A driver for each instrument."""
