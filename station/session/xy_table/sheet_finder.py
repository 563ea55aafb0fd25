"""Finding a sheet on a table with the sensor itself, and verifying its chart, page and scale.

A reading across a mark's edge mixes paper and ink in proportion, and so says where the edge is to about a
tenth of a millimetre. Opposite edges give the centre whatever the aperture's true size.

No source says which way a table's axes run, so the marks decide: the bar shows the page's top, and the corner
without a square its right. They cannot tell a table with both axes reversed from a sheet laid upside down, which is
far likelier. So a half turn is refused, unless the sight has shown it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from charts.manifest import Manifest, Mark
from drivers.messages.spectroscan import TRAVEL_MM
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Spectrum
from inkmodel.errors import InputError
from inkmodel.spelling import option

LEAST_CONTRAST = 15.0  # ΔE94 between a mark and paper
LARGEST_SCALE_ERROR = 0.01
_LARGEST_MISFIT_MM = 0.6  # of a mark from the fitted frame
_SIZE_SLACK_MM = 1.5
_SAME_PLACE_MM = 2
_REVERSALS = [(1, -1), (-1, 1), (-1, -1)]
_AROUND = [(0, 0), (0, 5), (0, -5), (5, 0), (-5, 0), (5, 5), (5, -5), (-5, 5), (-5, -5)]
_DEPTHS = np.linspace(-1, 1, 201)  # of the aperture's centre inside an edge, in radii
_COVERED = 0.5 + (_DEPTHS * np.sqrt(1 - _DEPTHS**2) + np.arcsin(_DEPTHS)) / np.pi


BEYOND_TRAVEL = "the sheet lies partly beyond the table's travel. Move it toward the middle of the table."


def within_travel(points: Floats, margin_mm: float = 0) -> bool:
    return bool(((points >= margin_mm) & (points <= np.subtract(TRAVEL_MM, margin_mm))).all())


class WrongSheet(InputError):
    """What lies on the table cannot be measured as the page that is wanted."""


class NoSheet(WrongSheet):
    """No marks were found."""


@dataclass(frozen=True, eq=False)
class Frame:
    """An affine map from page to table millimetres."""

    matrix: Floats  # (2, 3)

    @classmethod
    def nominal(cls) -> "Frame":
        return cls(np.array([[1.0, 0, 6], [0, -1, 220]]))

    @classmethod
    def through(cls, page_points: Floats, table_points: Floats) -> "Frame":
        """By least squares, from three points or more."""
        padded = np.column_stack([page_points, np.ones(len(page_points))])
        return cls(np.linalg.lstsq(padded, table_points, rcond=None)[0].T)

    def __call__(self, point: Floats | tuple[float, float]) -> Floats:
        return np.asarray(point) @ self.matrix[:, :2].T + self.matrix[:, 2]

    @property
    def scales(self) -> Floats:
        return np.linalg.svd(self.matrix[:, :2], compute_uv=False)

    @property
    def degrees(self) -> float:
        return math.degrees(math.atan2(self.matrix[1, 0], self.matrix[0, 0]))


class SheetFinder:
    """`read` returns the spectrum at a table point."""

    def __init__(self, manifest: Manifest, read: Callable[[Floats], Spectrum], aperture_mm: float) -> None:
        self._manifest, self._read, self._radius = manifest, read, aperture_mm / 2
        self._paper: Floats = np.zeros(0)
        self._ink: Floats = np.zeros(0)
        self._out_of_reach = False  # the edge of a mark was

    def find(self, guess: Frame) -> Frame:
        """The frame of a sheet that lies within about 5 mm and 2° of `guess`, or of its image in one mirror."""
        bar, *corners = self._manifest.marks
        self._out_of_reach = False
        for candidate in self._mirror_images(guess):
            if (centre := self._find_bar(candidate, bar)) is not None:
                break
        else:
            if self._out_of_reach:
                raise WrongSheet(BEYOND_TRAVEL)
            raise NoSheet(
                "no sheet was found on the table. Lay it within 5 mm and 2° of its place, "
                f"or use {option('sight', True)}. Marks in a pale ink cannot be found either."
            )
        on_page, on_table = [(bar.x, bar.y)], [centre]
        frame = Frame(candidate.matrix + np.outer(centre - candidate(on_page[0]), (0, 0, 1)))
        handedness = np.sign(np.linalg.det(frame.matrix[:, :2]))
        self._learn_levels(frame)
        for mark in corners:
            self._out_of_reach = not within_travel(frame((mark.x, mark.y)))
            centre = self._find_square(frame, mark)
            if centre is None and mark is corners[-1]:  # the top marks are symmetric, so left may be right
                on_table[1:] = on_table[:0:-1]
                centre = self._find_square(_similarity(np.array(on_page), np.array(on_table), -handedness), mark)
            if centre is None and self._out_of_reach:
                raise WrongSheet(BEYOND_TRAVEL)
            if centre is None:
                raise NoSheet("a corner mark is missing: the sheet is skewed, scaled or of another size. Check it.")
            on_page.append((mark.x, mark.y))
            on_table.append(centre)
            frame = _similarity(np.array(on_page), np.array(on_table), handedness)
        frame = Frame.through(np.array(on_page), np.array(on_table))
        if (np.diag(frame.matrix[:, :2] @ np.linalg.inv(guess.matrix[:, :2])) < 0).all():
            raise WrongSheet(
                "the sheet on the table is upside down. Turn it half round. "
                f"If it lies right, the table's axes run the other way: use {option('sight', True)} once."
            )
        misfit = np.linalg.norm(frame(np.array(on_page)) - on_table, axis=1).max()
        if misfit > _LARGEST_MISFIT_MM:
            raise WrongSheet(
                f"the sheet's marks are {misfit:.1f} mm out of line (limit {_LARGEST_MISFIT_MM}). Lay it flat."
            )
        return frame

    def verify(self, frame: Frame, page: int) -> None:
        """Raise unless this page of this chart lies there, at its true size."""
        manifest, scale = self._manifest, max(frame.scales, key=lambda scale: abs(scale - 1))
        if abs(scale - 1) > LARGEST_SCALE_ERROR:
            raise WrongSheet(
                f"the sheet is scaled to {scale:.1%} of its size (limit ±{LARGEST_SCALE_ERROR:.0%}). "
                "Print it again at 100 %, not fitted to the page."
            )
        if not self._learn_levels(frame):
            raise NoSheet("the bar at the top of the page is not where the three points put it. Sight them again.")
        coverages = np.array([self._coverage(frame((cell.x, cell.y))) for cell in manifest.code_cells])
        code = int((coverages > 0.5) @ (1 << np.arange(len(coverages))))
        found = next(
            (other for other in (page, *range(1, manifest.pages + 1)) if manifest.page_code(other) == code), None
        )
        if found is None:
            raise WrongSheet(
                f"the sheet on the table is of another chart. Lay page {page} of chart {manifest.identity}."
            )
        if found != page:
            raise WrongSheet(f"the sheet on the table is page {found}, the wrong page. Lay page {page}.")

    def displacement(self, frame: Frame) -> float:
        """How far the sheet now is from where it was found, in millimetres. Infinite if a mark is gone."""
        marks = [(mark, np.array([mark.x, mark.y])) for mark in self._manifest.marks[1:3]]
        found = [(self._centre(frame, mark, middle), frame(middle)) for mark, middle in marks]
        return max(math.inf if now is None else math.dist(now, before) for now, before in found)

    def _mirror_images(self, guess: Frame) -> list[Frame]:
        """`guess`, and each mirror image that puts the bar elsewhere: about the table's middle, or the sheet's."""
        bar, frames = self._manifest.marks[0], [guess]
        for middle in (np.divide(TRAVEL_MM, 2), guess(np.divide(self._manifest.page_mm, 2))):
            for signs in np.array(_REVERSALS):
                frame = Frame(signs[:, None] * guess.matrix + np.outer((1 - signs) * middle, (0, 0, 1)))
                if all(math.dist(frame((bar.x, bar.y)), other((bar.x, bar.y))) > _SAME_PLACE_MM for other in frames):
                    frames.append(frame)
        return frames

    def _find_bar(self, frame: Frame, bar: Mark) -> Floats | None:
        centre = np.array([bar.x, bar.y])
        beside = [self._read(frame(centre + offset)) for offset in [(-19, 0), (19, 0)]]
        paper = max(beside, key=lambda spectrum: spectrum.values.mean())
        column = [(centre + offset, self._read(frame(centre + offset))) for offset in _AROUND[:3]]
        inside, ink = min(column, key=lambda probe: probe[1].values.mean())
        return self._centre(frame, bar, inside) if self._set_levels(paper, ink) else None

    def _find_square(self, frame: Frame, mark: Mark) -> Floats | None:
        probes = (np.add((mark.x, mark.y), offset) for offset in _AROUND)
        inside = next((probe for probe in probes if self._coverage(frame(probe)) > 0.9), None)
        return None if inside is None else self._centre(frame, mark, inside)

    def _centre(self, frame: Frame, mark: Mark, inside: Floats) -> Floats | None:
        """The table point at the middle of the mark around `inside`, if it has this mark's size."""
        point = inside.astype(float)
        for direction, size in ((np.array([0, 1]), mark.height), (np.array([1, 0]), mark.width)):
            ahead = self._edge(frame, point, direction, size / 2, size)
            behind = None if ahead is None else self._edge(frame, point, -direction, size - ahead, size)
            if ahead is None or behind is None or abs(ahead + behind - size) > _SIZE_SLACK_MM:
                return None
            point += direction * (ahead - behind) / 2
        return frame(point)

    def _edge(self, frame: Frame, inside: Floats, direction: Floats, guess: float, size: float) -> float | None:
        """How far from `inside` the ink ends."""
        for _ in range(7):
            if not -self._radius <= guess <= size + self._radius:
                break
            point = frame(inside + direction * guess)
            short = np.linalg.solve(frame.matrix[:, :2], np.clip(point, 0, TRAVEL_MM) - point) @ direction
            coverage, guess = self._coverage(point), guess + float(short)  # the head stops at the end of its travel
            if short < 0 and coverage > 0.9:
                self._out_of_reach = True
                break
            depth = self._radius * float(np.interp(coverage, _COVERED, _DEPTHS))
            if abs(coverage - 0.5) < 0.25 or (short < 0 and coverage > 0.5):
                return guess + depth
            guess += depth * (1.4 if abs(coverage - 0.5) > 0.47 else 1)
        return None

    def _learn_levels(self, frame: Frame) -> bool:
        bar = self._manifest.marks[0]
        return self._set_levels(
            self._read(frame((bar.x - bar.width / 2 - 7, bar.y))), self._read(frame((bar.x, bar.y)))
        )

    def _set_levels(self, paper: Spectrum, ink: Spectrum) -> bool:
        light, dark = (spectra_to_lab(spectrum.values, spectrum.grid) for spectrum in (paper, ink))
        if de94(light, dark) < LEAST_CONTRAST or ink.values.mean() > paper.values.mean():
            return False
        self._paper, self._ink = paper.values, ink.values
        return True

    def _coverage(self, table_point: Floats) -> float:
        """How much of the aperture is on ink."""
        contrast = self._paper - self._ink
        return float((self._paper - self._read(table_point).values) @ contrast / (contrast @ contrast))


def _similarity(page_points: Floats, table_points: Floats, handedness: float) -> Frame:
    """Translation, rotation and uniform scale, from two points or more. A `handedness` of −1 adds a reflection."""
    page, table = page_points @ np.array([1, handedness * 1j]), table_points @ np.array([1, 1j])
    turn, shift = np.polyfit(page, table, 1)
    columns = np.array([turn, turn * handedness * 1j, shift])
    return Frame(np.array([columns.real, columns.imag]))
