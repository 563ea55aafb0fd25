"""The virtual printer, and each instrument's far end of the wire."""
