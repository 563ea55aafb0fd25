"""The patch sets: a module for each kind of chart."""
