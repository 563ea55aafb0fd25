"""The model core: spectra, colorimetry, measurement tables and printer models."""
