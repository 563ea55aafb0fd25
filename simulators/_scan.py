"""Finding a strip's patches in what a sliding instrument sees. The simulator is not told where they are."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Grid
from simulators.bench import Bench

_SAMPLES_PER_SECOND, _FEWEST_SAMPLES = 213, 6  # of an i1Pro Rev D; what Argyll wants of each patch
_PROBE_MM = 1.0
_EDGE = 0.1  # a change in reflectance that marks the end of the bare paper
_UNEVEN = 0.05  # the most by which the root of a patch's reflectance may differ between its halves


def scan(bench: Bench, grid: Grid, aperture_mm: float, patches: int) -> Floats | str:
    """What reaches the sensor from each patch along `bench.slide`, or Argyll's reason for a misread.

    Like Argyll, it takes the first and last stretch for paper, and wants steady patches of one length between.
    """
    if bench.slide is None:
        return "Too many patches"
    start, way = np.array(bench.slide.start), np.subtract(bench.slide.end, bench.slide.start)
    length = float(np.linalg.norm(way))

    def look(mm: float, aperture: float) -> Floats:
        return bench.look(grid, aperture, tuple(start + way * mm / length))

    def edge(places: Floats) -> float:
        paper = look(places[0], _PROBE_MM)
        return next((mm for mm in places if np.abs(look(mm, _PROBE_MM) - paper).max() > _EDGE), places[-1])

    if length < patches * aperture_mm:
        return "Too many patches"
    places = np.arange(0, length, _PROBE_MM)
    first, last = edge(places), edge(places[::-1])
    steady_mm = (last - first) / patches - aperture_mm
    if min(first, length - last) < aperture_mm / 2:
        return "Too many patches"
    if steady_mm * _SAMPLES_PER_SECOND / bench.slide.mm_per_second < _FEWEST_SAMPLES:
        return "Not enough patches"
    centres = first + (np.arange(patches) + 0.5) * (last - first) / patches
    halves = np.array([[look(mm + side * steady_mm / 6, aperture_mm) for side in (-1, 1)] for mm in centres])
    if np.ptp(np.sqrt(halves), axis=1).max() > _UNEVEN:
        return "Reading is inconsistent"
    return halves.mean(axis=1)
