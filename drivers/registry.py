"""The instruments by name, with what charts and sessions need to know before connecting."""

import re
from dataclasses import dataclass, replace
from inspect import signature
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from drivers import settings
from drivers.instrument import Instrument, StripReader, XYTable
from drivers.messages.eye_one_models import COLORMUNKI, I1PRO2, I1PRO3, I1PRO3_PLUS, EyeOneModel
from drivers.messages.spectroscan import TRAVEL_MM
from drivers.settings import Setting
from drivers.wire_log import record
from inkmodel.errors import InputError
from inkmodel.spelling import option

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "inkstation.instruments"  # the group in which another package registers an `InstrumentKind`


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
    simulator: str | None = None  # see `simulators.simulation`
    aperture_mm: float = 4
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
    connected: Instrument | None = None  # a caller's own object, in place of a driver; the caller closes it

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


InstrumentSource = str | InstrumentKind | Instrument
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


def instrument_kind(name: InstrumentSource) -> InstrumentKind:
    """Case, spaces and hyphens in a name do not matter: `i1Pro 3 Plus` is `i1pro3-plus`."""
    if not isinstance(name, str):
        return name if isinstance(name, InstrumentKind) else _kind_of(name)
    if kind := _built_in(name):
        return kind
    for entry in _entry_points():
        if _squeezed(entry.name) == _squeezed(name):
            return _registered(entry)
    raise InputError(f"there is no instrument {name!r}. Choose from {', '.join(instrument_names())}.")


def instrument_names() -> list[str]:
    """Ours, then those that other packages register. None of those packages is imported."""
    registered = (entry.name for entry in _entry_points() if not _built_in(entry.name))
    return [*INSTRUMENTS, *EYE_ONE_FAMILY, *dict.fromkeys(registered)]


def broken_instruments() -> list[str]:
    """A line on each registered instrument that cannot be used."""
    faults = []
    for entry in _entry_points():
        try:
            _registered(entry)
        except InputError as error:
            faults.append(str(error))
    return faults


def _built_in(name: str) -> InstrumentKind | None:
    kinds = INSTRUMENTS | EYE_ONE_FAMILY
    kinds |= {alias: kinds[known] for alias, known in ALIASES.items()}
    return next((kind for spelling, kind in kinds.items() if _squeezed(spelling) == _squeezed(name)), None)


def _entry_points() -> list["EntryPoint"]:
    from importlib.metadata import entry_points  # late: a built-in instrument needs no scan

    return sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name)


def _registered(entry: "EntryPoint") -> InstrumentKind:
    """It goes by its entry point's name, under which charts and journals find it again."""
    try:
        if _built_in(entry.name):
            raise ValueError("a built-in instrument has that name")
        if not isinstance(kind := entry.load(), InstrumentKind):
            raise TypeError(f"{entry.value} is not an InstrumentKind")
        for part in filter(None, (kind.driver, kind.simulator)):
            if not callable(resolve_name(part)):
                raise TypeError(f"{part} cannot be called")
    except (Exception, SystemExit) as error:  # another package's import can fail in any way
        package, cause = entry.dist.name if entry.dist else entry.module, " ".join(str(error).split())
        raise InputError(
            f"the instrument {entry.name!r} of the package {package} is broken ({type(error).__name__}: {cause}). "
            "Mend or uninstall that package."
        ) from error
    return replace(kind, name=entry.name)


def _kind_of(instrument: Instrument) -> InstrumentKind:
    if isinstance(instrument, type):
        raise InputError(f"{option('instrument')} is the class {instrument.__name__}. Give an instance of it.")
    name = type(instrument).__name__
    if missing := [part for part in vars(Instrument) if part[0] != "_" and not hasattr(instrument, part)]:
        raise InputError(
            f"{option('instrument')} is a {name}, which lacks {', '.join(missing)}. "
            "Give an instrument's name, or an object that follows drivers.instrument.Instrument."
        )
    return InstrumentKind(
        name,
        driver="",
        travel_mm=TRAVEL_MM if isinstance(instrument, XYTable) else None,
        port_is=None,
        strips=StripGeometry() if isinstance(instrument, StripReader) else None,
        connected=instrument,
    )


def _squeezed(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def connect(name: InstrumentSource, port: str | None, **options: Any) -> Instrument:
    """Open an instrument. `options` are its settings."""
    kind = instrument_kind(name)
    options = kind.check_settings(options)
    port = None if port in (None, "") else str(port)
    if kind.connected is not None:
        if given := next(iter(["port"] if port else options), None):
            raise InputError(f"the {kind.name} is already connected. Leave out {option(given)}.")
        return kind.connected
    if port is None and kind.port_is:
        simulated = ", or `sim` for its simulator" if kind.simulator else ""
        raise InputError(f"{kind.name} needs {option('port')}: {kind.port_is}{simulated}.")
    driver, log = resolve_name(kind.driver), options.pop("wire_log", None)
    try:
        signature(driver).bind(port, **options, **{"tap": None} if log else {})
    except TypeError as error:
        raise InputError(f"the driver of {kind.name} {error}. Change its settings, or mend the driver.") from error
    return record(log, kind.name, driver, port, options) if log else driver(port, **options)
