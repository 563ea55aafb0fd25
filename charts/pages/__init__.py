"""Drawing pages, and their TIFF, PDF and preview files."""
