"""The SpectroScan: an XY table that carries a Spectrolino."""

from dataclasses import replace
from typing import Any

import numpy as np

from drivers.errors import DeviceError, Misread
from drivers.instrument import Identity, plausible
from drivers.instruments.gretag import Fields, GretagInstrument
from drivers.link import SyncRequest
from drivers.messages import spectrolino as head
from drivers.messages import spectroscan as table
from inkmodel.colour.spectra import Spectrum


class SpectroScan(GretagInstrument):
    """`settle` is the pause, in seconds, that the table needs after initialising."""

    _model = "SpectroScan"
    _sync_request = SyncRequest(table.GET_STATUS.encode(), table.STATUS.match)

    def __init__(self, port: str, settle: float = 3, **settings: Any) -> None:
        self._settle = settle
        self._holding = self._steering = False
        self._point = table.TRAVEL_MM[0] / 2, table.TRAVEL_MM[1] / 2
        super().__init__(port, **settings)

    def identify(self) -> Identity:
        """The serial number and filter are those of the head, which does the measuring."""
        carried = super().identify()
        (model,), (firmware,) = self._command(table.GET_MODEL), self._command(table.GET_FIRMWARE)
        return replace(carried, model=head.text(model), firmware=f"{carried.firmware}, table {head.text(firmware)}")

    def calibrate(self, surface: str = "white") -> None:
        if self._steering:
            self.sight_position()
        self._command(table.GO_TO_TILE, 0)
        self._command(table.HEAD_DOWN)
        try:
            self._calibrate_head(surface)
        except Misread:
            self._command(table.HEAD_UP)
            raise
        self._command(table.HEAD_UP)

    def read(self) -> Spectrum:
        """Read where the sight was left or the last reading was taken. At first that is the table's middle."""
        return self.read_at(*(self.sight_position() if self._steering else self._point))

    def read_at(self, x: float, y: float) -> Spectrum:
        width, height = table.TRAVEL_MM
        if not (0 <= x <= width and 0 <= y <= height):
            raise Misread(
                f"{self._name} cannot reach ({x:.1f}, {y:.1f}) mm: it travels {width} × {height} mm. Move the sheet."
            )
        self._require_calibration()
        self._point, self._steering = (x, y), False
        fields = self._command(table.READ_AT, round(x * table.UNITS_PER_MM), round(y * table.UNITS_PER_MM))
        if self._second_fetch or not plausible(np.array(fields[:36])):
            fields = self._fetch()
        return self._spectrum(fields)

    def poll(self) -> None:
        """The head's key is locked on the table."""

    def hold_paper(self) -> None:
        self._command(table.HOLD_PAPER)
        self._holding = True

    def release_paper(self) -> None:
        self._holding = False
        self._command(table.RELEASE_PAPER)

    def free_sight(self) -> None:
        self._command(table.GO_OFFLINE)
        self._steering = True

    def sight_position(self) -> tuple[float, float]:
        _, x, y, _ = self._command(table.GET_POSITION, table.SIGHT)
        self._command(table.GO_ONLINE)
        self._point, self._steering = (x / table.UNITS_PER_MM, y / table.UNITS_PER_MM), False
        return self._point

    def park(self) -> None:
        self._steering = False
        self._command(table.GO_ONLINE)
        self._command(table.HEAD_UP)
        self.release_paper()
        self._command(table.GO_HOME)

    def _prepare(self) -> None:
        self._steering = False
        self._command(table.GO_ONLINE)
        # A table that still holds our sheet has kept its power, and initialising might let the sheet go.
        if not (self._holding and self._command(table.GET_STATUS)[0] & table.PAPER_BIT):
            self._command(table.INITIALISE)
            self._link.line.pause(seconds=self._settle)
            self._command(table.GO_ONLINE)
        self._speed_up()
        self._command(table.CONNECT_HEAD)
        self._command(table.MUTE_KEYS)
        if head.text(*self._command(table.GET_MODEL)) == table.WITH_TRANSMISSION:
            self._command(table.SET_MODE, table.REFLECTION)
        self._prepare_head()
        self._ask(head.LOCK_KEY, True)
        if self._holding:
            self.hold_paper()

    def _put_away(self) -> None:
        self.park()
        self._ask(head.LOCK_KEY, False)

    def _set_flow(self, flow: str) -> None:
        self._command(table.SET_FLOW, table.FLOW_CODES[flow])

    def _baud_request(self, baud: int) -> bytes:
        return table.SET_BAUD.encode(table.BAUD_CODES[baud])

    def _command(self, request: head.Request, *arguments: int) -> Fields:
        """A request to the table itself. If someone has pressed its online key, we take control back."""
        answer, fields = self._converse(request, *arguments)
        if (answer, fields) == (table.DONE, (table.OFFLINE,)):
            self._converse(table.GO_ONLINE)
            answer, fields = self._converse(request, *arguments)
        if answer is not table.DONE or (request.answers[0] is table.DONE and not fields[0]):
            return fields
        cause = head.describe(table.ERRORS, fields[0])
        if fields[0] == table.MEASUREMENT_FAILED:
            raise self._explain_failure(cause)
        remedy = "Check the cable between table and head." if fields[0] == table.NO_HEAD else "Switch it off and on."
        raise DeviceError(f"{self._name} failed: {cause}. {remedy}")
