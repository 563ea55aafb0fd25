"""GretagMacbeth's Spectrolino, held in the hand."""

from collections.abc import Iterator
from contextlib import contextmanager

from drivers.errors import Misread, NeedsCalibration
from drivers.instruments.gretag import Fields, GretagInstrument
from drivers.link import SyncRequest
from drivers.messages import spectrolino as head
from inkmodel.colour.spectra import Spectrum


class Spectrolino(GretagInstrument):
    """Its key is free between calls, and locked while we calibrate, measure or fetch."""

    _model = "Spectrolino"
    _sync_request = SyncRequest(head.GET_BANDS.encode(), head.BANDS.match)
    _stored: Fields = ()  # what the head held when we last looked
    _locked = False

    def calibrate(self, surface: str = "white") -> None:
        with self._key_locked():
            self._calibrate_head(surface)
            self._stored = self._ask(head.GET_SPECTRUM)

    def read(self) -> Spectrum:
        self._require_calibration()
        with self._key_locked():
            (status,) = self._ask(head.MEASURE)
            self._stored = self._fetch()
            if status != head.OK:
                raise self._failure(status)
            return self._spectrum(self._stored)

    def poll(self) -> Spectrum | None:
        if self._locked:  # the last call broke off
            self._free_key()
        repeats, known = self._link.repeats, self._stored
        pressed = self._ask(head.ANYTHING_NEW)[0] == head.NEW_READING
        # Asking clears the news. If an answer was lost, only the stored reading can tell whether it held any.
        if not pressed and (self._link.repeats == repeats or self._calibrated_with is None):
            return None
        self._require_calibration()
        with self._key_locked():
            self._stored = self._fetch()
            return self._spectrum(self._stored) if pressed or self._stored != known else None

    @contextmanager
    def _key_locked(self) -> Iterator[None]:
        self._locked = True
        self._ask(head.LOCK_KEY, True)
        try:
            yield
        except (Misread, NeedsCalibration):  # after anything else, more talk would only delay the error
            self._free_key()
            raise
        self._free_key()

    def _free_key(self) -> None:
        self._ask(head.ANYTHING_NEW)  # or the reading just fetched would later look like a key press
        self._ask(head.LOCK_KEY, False)
        self._locked = False

    def _prepare(self) -> None:
        self._speed_up()
        self._prepare_head()
        self._free_key()

    def _put_away(self) -> None:
        self._free_key()

    def _set_flow(self, flow: str) -> None:
        self._ask(head.CONTROL, head.FLOW_CODES[flow])

    def _baud_request(self, baud: int) -> bytes:
        return head.CONTROL.encode(head.BAUD_CODES[baud])
