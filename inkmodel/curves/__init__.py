"""Ramps, tone values, G7's scales, and correction curves with their files."""
