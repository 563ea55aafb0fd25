"""Measuring a chart: one loop for guided and unattended runs. Start with `station.operations.measuring.measure`."""
