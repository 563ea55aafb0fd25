"""Pictures: their files, their colours, and their place on a page."""
