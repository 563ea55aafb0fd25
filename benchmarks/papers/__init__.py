"""Each paper's experiment, from chart bitmaps through a simulated instrument: `make experiments`."""
