"""Measurement sessions, jobs, reports and the command line."""
