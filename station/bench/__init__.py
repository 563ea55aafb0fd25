"""Sitting down at an instrument: opening it with its operator, and reading a chart or single spots."""
