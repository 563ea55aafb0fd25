"""Patch sets, page layout, screens and the files of a chart."""
