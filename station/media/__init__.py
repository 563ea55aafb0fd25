"""Media: one printer, paper and set of settings, with their history, in plain files. See docs/formats.md."""
