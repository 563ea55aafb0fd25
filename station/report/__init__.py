"""One self-contained HTML page that shows whether to trust a calibration."""

from station.report.page import write_report
from station.report.subject import Subject

__all__ = ["Subject", "write_report"]
