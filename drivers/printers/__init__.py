"""The routes by which a chart reaches a printer."""
