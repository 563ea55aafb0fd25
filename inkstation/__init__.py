"""Calibrate a halftone printer from Python: chart, print, measure, fit, and use the model.

Coverage and reflectance run from 0 to 1, lengths are millimetres and wavelengths nanometres. Each name loads on first
use. The examples in their docstrings go on from this one:

>>> import inkstation as ink
>>> chart = ink.make_chart("spread", "my-chart", inks="C,M,Y,K", patches=60, verify=20, ink_limit=3.0)
>>> session = ink.measure(chart, "spectroscan", "sim", "my-session")
>>> model = ink.fit(session, output="my-model.json")
"""

from importlib import import_module as _import_module
from typing import Any

# `__init__.pyi` repeats this table for editors and type checkers; a test keeps the two alike.
_HOMES = {
    "charts.chart": ("Chart",),
    "drivers.errors": ("DeviceError",),
    "inkmodel.colour.colorimetry": ("spectra_to_lab",),
    "inkmodel.colour.difference": ("de94", "de2000"),
    "inkmodel.errors": ("InputError",),
    "inkmodel.inks": ("Inks",),
    "inkmodel.curves.linearisation": ("Curves",),
    "inkmodel.models.base": ("Model",),
    "inkmodel.colour.spectra": ("Grid",),
    "inkmodel.table": ("Table",),
    "inkstation._charts": ("find_limits", "load_chart", "make_chart", "print_chart"),
    "inkstation._jobs": ("run_job", "write_report"),
    "inkstation._media": ("calibrate", "open_medium", "recheck"),
    "inkstation._models": ("check", "compare", "deduce", "fit", "load_model", "predict", "save_model"),
    "inkstation._pictures": ("proof", "render"),
    "inkstation._pressroom": ("make_curves", "verify"),
    "inkstation._profiles": ("link", "make_profile", "separate"),
    "inkstation._sessions": ("load_session", "measure", "simulate", "spot"),
    "inkstation._tables": ("convert", "info", "read_table", "write_table"),
    "simulators.printer": ("VirtualPrinter",),
    "station.media.medium": ("Medium",),
    "station.operators.simulated": ("World",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'inkstation' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(_HOME_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
