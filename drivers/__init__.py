"""Instruments and printers: codecs without I/O, transports, and one driver each."""
