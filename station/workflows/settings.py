"""What a medium remembers, so that nobody gives it twice."""

from dataclasses import field, replace
from pathlib import Path
from typing import Any

from drivers.registry import instrument_kind
from drivers.settings import as_text
from inkmodel.errors import InputError
from inkmodel.request import (
    SOURCE,
    SWITCH,
    TEXT,
    Duration,
    Kind,
    Number,
    Request,
    Text,
    argument,
    declarations,
    keyword,
)
from inkmodel.spelling import option
from station.connection import SIMULATED_PORT
from station.operations.measuring import INSTRUMENT_HELP, DriverSettings, Measure, UsesInstrument
from station.operations.printing import PrintOptions
from station.operations.sources import ReadsTables
from station.printing.prints import parse_route
from station.printing.routes import is_queue
from station.workflows.sheets import Sheets

DRYING = 3600.0  # seconds: an inkjet's colour moves for about an hour
_REMEMBERED = "printer", "options", "drying", "drift_limit", "instrument", "port", "rotations"
_OF_THE_INSTRUMENT = "port", "rotations", *declarations(DriverSettings)
Settings = dict[str, Any]


def same_as(request: Any, name: str, **changes: Any) -> Any:
    """Another request's option, declared again."""
    declared = replace(declarations(request)[name], **changes)
    return field(default=declared.default, metadata={"declared": declared})


class MediumRun(ReadsTables, UsesInstrument, PrintOptions):
    """What calibrating and rechecking share. The printer's and instrument's options are remembered."""

    name: str = argument(TEXT)
    printer: str | None = keyword(Text("ROUTE"), "cups:QUEUE, windows:PRINTER, folder:DIR for a hot folder, or sim.")
    instrument: Any = keyword(Text("NAME"), INSTRUMENT_HELP)
    from_: Any = keyword(SOURCE, "Take the readings from this file, and print nothing.")
    drying: float | None = keyword(Duration("TIME"), "How long a sheet dries, such as 30min or 0.  [default: 1h]")
    drift_limit: float | None = keyword(
        Number("DE94", low=0.05, high=50), "How far colours may move beyond the model's own error.  [default: 1]"
    )
    dry_run: bool = keyword(SWITCH, "Make the chart and check what the printer would be sent, but use no paper.")
    again: bool = keyword(SWITCH, "Give up the unfinished sheet, and print anew.")
    browser: bool = same_as(Measure, "browser")
    no_open: bool = same_as(Measure, "no_open")
    redo: tuple[str, ...] = same_as(Measure, "redo")
    other_instrument: bool = same_as(Measure, "other_instrument")
    sight: bool = same_as(Measure, "sight")
    wait: float = same_as(Measure, "wait")

    def remembered(self, earlier: Settings) -> Settings:
        """`earlier` settings, changed by those that are given here. Another instrument starts afresh."""
        if self.dry_run and self.from_ is not None:
            raise InputError(f"{option('from_')} uses no paper anyway. Leave out {option('dry_run')}.")
        given = {key: getattr(self, key) for key in _REMEMBERED if getattr(self, key) is not None}
        if self.printer:
            given["printer"] = parse_route(self.printer)
        if self.instrument:
            given["instrument"] = instrument_kind(self.instrument).name
            if given["instrument"] != earlier.get("instrument"):
                earlier = {key: value for key, value in earlier.items() if key not in _OF_THE_INSTRUMENT}
        if self.port == "":
            earlier, given = ({key: one[key] for key in one if key != "port"} for one in (earlier, given))
        elif self.port is not None:
            is_folder = (earlier | given).get("instrument") == "drop" and self.port != SIMULATED_PORT
            given["port"] = str(Path(self.port).absolute() if is_folder else self.port)
        if "options" in given:
            given["options"] = earlier.get("options", {}) | given["options"]
        settings, own = earlier | given, self.given(DriverSettings)
        for key in ("wire_log", *(("condition", "spectral_scale") if self.from_ is not None else ())):
            own.pop(key, None)  # one is for this run alone, and the others are then the file's
        if own:
            checked = instrument_kind(required(settings, "instrument", self.name)).check_settings(own)
            settings |= {key: as_text(value) for key, value in checked.items()}
        if not settings.get("options") or ("options" not in given and not is_queue(settings.get("printer", ""))):
            settings.pop("options", None)
        return settings

    def sheets(self, folder: Path, settings: Settings) -> Sheets:
        """Refuses settings with which no sheet could be printed and read."""
        route, kind = (
            required(settings, "printer", self.name),
            instrument_kind(required(settings, "instrument", self.name)),
        )
        port = settings.get("port") or (SIMULATED_PORT if route == "sim" else None)
        if port is None and kind.port_is:
            raise InputError(f"the {kind.name} needs {option('port')}: {kind.port_is}. Add it.")
        if settings.get("options") and route.startswith("folder:"):
            raise InputError(f"a hot folder takes no options. Leave out {option('option')}, and set them in the RIP.")
        reading = {
            key: settings[key] for key in ("instrument", *_OF_THE_INSTRUMENT) if key in settings and key != "wire_log"
        }
        reading |= self.given(_Passed) | {"port": port, "others": self.others, "wire_log": self.wire_log}
        printing = {"options": settings.get("options"), "force": self.force}
        return Sheets(folder, route, printing, settings.get("drying", DRYING), reading, f"Add {option('again')}.")


class _Passed(Request):
    """The options that go on to `Measure` as they are."""

    no_checks: bool = same_as(Measure, "no_checks")
    redo: tuple[str, ...] = same_as(Measure, "redo")
    other_instrument: bool = same_as(Measure, "other_instrument")
    sight: bool = same_as(Measure, "sight")
    wait: float = same_as(Measure, "wait")


def required(settings: Settings, key: str, name: str) -> Any:
    if not settings.get(key):
        raise InputError(f"{name}: has no {key} yet. Add {option(key)}.")
    return settings[key]


def checked(settings: Settings, request: Any, place: Path) -> Settings:
    """Stored settings may have been edited, or have come from another computer."""
    declared: dict[str, Any] = declarations(request)
    for key, value in settings.items():
        kind: Kind = declared[key].kind if key in declared else Kind()
        try:
            kind.check(value)
        except ValueError as error:
            raise InputError(f"{place}: the setting {key} is damaged. Correct it, or restore the file.") from error
    return settings
