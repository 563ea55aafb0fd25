"""The instruments by name, with what charts and sessions need to know before connecting."""

import re
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

from drivers import settings
from drivers.instrument import Instrument
from drivers.messages.eye_one_models import COLORMUNKI, I1PRO2, I1PRO3, I1PRO3_PLUS, EyeOneModel
from drivers.messages.spectroscan import TRAVEL_MM
from drivers.settings import Setting
from drivers.wire_log import record
from inkmodel.errors import InputError
from inkmodel.spelling import option


@dataclass(frozen=True)
class StripGeometry:
    """What an instrument needs of a strip. The sizes are those of Argyll's `printtarg`."""

    patch_mm: float = 10  # along the strip
    spacer_mm: float = 1  # between patches, and at both ends
    pitch_mm: float = 8  # the least from one strip's centre line to the next
    lead_mm: float = 10  # bare paper before the first spacer
    trail_mm: float = 10  # and after the last
    ruler_mm: float | None = 260  # the longest slide, bare ends included; None without a ruler
    clip_mm: float = 26  # the margin beside the first strip, for the ruler's clip
    fewest_patches: int = 3
    seconds_per_strip: float = 12  # an estimate, with moving the ruler


@dataclass(frozen=True)
class InstrumentKind:
    """`driver` and `simulator` are named, not imported, so that a command loads only what it uses."""

    name: str
    driver: str  # called with the port and the options
    simulator: str  # see `simulators.simulation`
    aperture_mm: float
    patch_mm: float = 10
    gap_mm: float = 2
    rotations: int = 1
    seconds_per_reading: float = 4  # an estimate, with the placing
    travel_mm: tuple[float, float] | None = None  # for a table
    host_triggered: bool = True  # False if only the operator can start a reading
    has_key: bool = True  # False if `poll` never gives a reading
    port_is: str | None = "its serial port, which `station doctor` lists"  # None if it needs no port
    own_settings: tuple[Setting, ...] = ()
    strips: StripGeometry | None = None  # for a `StripReader`

    @property
    def settings(self) -> dict[str, Setting]:
        return {setting.name: setting for setting in (settings.WIRE_LOG, settings.TIMEOUT, *self.own_settings)}

    def check_settings(self, options: dict[str, Any]) -> dict[str, Any]:
        """The options, parsed, without those that are None. Nothing is opened."""
        checked = {}
        for name, value in options.items():
            setting = self.settings.get(name.replace("-", "_"))
            if setting is None:
                raise InputError(f"{self.name} has no setting {name}. Its settings are {', '.join(self.settings)}.")
            try:
                if value is not None:
                    checked[setting.name] = setting.parse(value)
            except ValueError as error:
                raise InputError(f"{self.name}: {name} is {value!r}, but must be {setting.expects}.") from error
        return checked


_GRETAG = (settings.GRETAG_BAUD, settings.FLOW, settings.SECOND_FETCH)
_KINDS = (
    InstrumentKind(
        "spectrolino",
        "drivers.instruments.spectrolino:Spectrolino",
        "simulators.spectrolino:simulate",
        4,
        own_settings=_GRETAG,
    ),
    InstrumentKind(
        "spectroscan",
        "drivers.instruments.spectroscan:SpectroScan",
        "simulators.spectroscan:simulate",
        4,
        patch_mm=7,
        gap_mm=1,
        seconds_per_reading=2,
        travel_mm=TRAVEL_MM,
        has_key=False,
        own_settings=(*_GRETAG, settings.SETTLE),
    ),
    InstrumentKind(
        "eye-one",
        "drivers.instruments.eye_one:EyeOne",
        "simulators.eye_one:simulate",
        4.5,
        port_is=None,
        own_settings=(settings.HIGH_RESOLUTION, settings.STANDARD, settings.CONDITION),
        strips=StripGeometry(),
    ),
    InstrumentKind(
        "mf45ir",
        "drivers.instruments.mf45ir:MF45IR",
        "simulators.mf45ir:simulate",
        3,
        rotations=4,
        has_key=False,
        own_settings=(settings.BAUD, settings.FLOW, settings.GRID, settings.ACKNOWLEDGE),
    ),
    InstrumentKind(
        "cr30",
        "drivers.instruments.cr30:CR30",
        "simulators.cr30:simulate",
        4,
        patch_mm=12,  # its body hides the patch, so it is aimed less well
        seconds_per_reading=5,
        own_settings=(settings.BLACK,),
    ),
    InstrumentKind(
        "drop",
        "drivers.instruments.drop:Drop",
        "simulators.drop:simulate",
        4,
        seconds_per_reading=10,
        host_triggered=False,
        port_is="the folder where the instrument's software saves each reading",
        own_settings=(settings.SETTLE, settings.LAST_ROW, settings.SPECTRAL_SCALE, settings.CONDITION),
    ),
)
INSTRUMENTS = {kind.name: kind for kind in _KINDS}


def _relative(name: str, model: EyeOneModel, simulator: str, **sizes: Any) -> InstrumentKind:
    simulator = f"simulators.eye_one:{simulator}"
    return replace(INSTRUMENTS["eye-one"], name=name, simulator=simulator, aperture_mm=model.aperture_mm, **sizes)


_LARGE_STRIPS = StripGeometry(20, 2, pitch_mm=16, lead_mm=20, trail_mm=20)
_FREEHAND_STRIPS = StripGeometry(14, 1, pitch_mm=28, lead_mm=20, trail_mm=25, ruler_mm=None, clip_mm=0)
_RELATIVES = (
    _relative("i1pro2", I1PRO2, "simulate_i1pro2"),
    _relative("i1pro3", I1PRO3, "simulate_i1pro3"),
    _relative("i1pro3-plus", I1PRO3_PLUS, "simulate_i1pro3_plus", patch_mm=16, strips=_LARGE_STRIPS),
    _relative("colormunki", COLORMUNKI, "simulate_colormunki", patch_mm=14, strips=_FREEHAND_STRIPS),
    _relative("i1studio", COLORMUNKI, "simulate_colormunki", patch_mm=14, strips=_FREEHAND_STRIPS),
)
# The Eye-One's driver recognises each of these by itself. The name chooses a chart's sizes, and the simulator.
EYE_ONE_FAMILY = {kind.name: kind for kind in _RELATIVES}
ALIASES = {
    "spectralino": "spectrolino",
    "spectroscan-t": "spectroscan",
    "i1pro": "eye-one",
    "eye-one-pro": "eye-one",
    "i1pro3+": "i1pro3-plus",
    "colormunki-photo": "colormunki",
    "colormunki-design": "colormunki",
}


def instrument_kind(name: str) -> InstrumentKind:
    """Case, spaces and hyphens do not matter: `i1Pro 3 Plus` is `i1pro3-plus`."""
    kinds = INSTRUMENTS | EYE_ONE_FAMILY
    for spelling, known in ({known: known for known in kinds} | ALIASES).items():
        if _squeezed(spelling) == _squeezed(name):
            return kinds[known]
    raise InputError(f"there is no instrument {name!r}. Choose from {', '.join(kinds)}.")


def _squeezed(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def connect(name: str, port: str | None, **options: Any) -> Instrument:
    """Open an instrument. `options` are its settings."""
    kind = instrument_kind(name)
    options = kind.check_settings(options)
    port = None if port in (None, "") else str(port)
    if port is None and kind.port_is:
        raise InputError(f"{kind.name} needs {option('port')}: {kind.port_is}, or `sim` for its simulator.")
    driver, log = resolve_name(kind.driver), options.pop("wire_log", None)
    return record(log, kind.name, driver, port, options) if log else driver(port, **options)
