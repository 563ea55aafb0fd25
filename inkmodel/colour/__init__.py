"""Spectra, colorimetry, colour differences and densities."""
