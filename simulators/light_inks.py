"""A RIP that prints the pale tones of cyan, magenta and black with light inks, and hands over to the dark ones."""

from dataclasses import dataclass, replace

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.nominal_colours import plain_name
from inkmodel.inks import CMY, Inks
from simulators.inks import GRID, Ink

_SPLIT = ("c", "cyan", "m", "magenta", "k", "black")
_LIGHT_WORTH = 0.9  # the coverage of dark ink that looks about as dark as a unit of light ink


@dataclass(frozen=True, eq=False)
class HandOver:
    """One channel's split. The light ink peaks at `tones[1]`, where the dark one starts, and is gone at `tones[2]`."""

    channel: int
    light_ink: Ink
    tones: tuple[float, ...]
    light: tuple[float, ...]  # the coverages at `tones`
    dark: tuple[float, ...]

    def split(self, chart: Chart) -> tuple[Chart, Chart]:
        """The chart with this channel's amounts as those of its light ink, and as those of its dark ink."""
        return self._through(chart, self.light), self._through(chart, self.dark)

    def _through(self, chart: Chart, curve: tuple[float, ...]) -> Chart:
        def printed(amounts: Floats) -> Floats:
            changed = amounts.copy()
            changed[..., self.channel] = np.interp(amounts[..., self.channel], self.tones, curve)
            return changed

        patches = replace(chart.patches, coverages=chart.manifest.inks.amounts(printed(chart.amounts)))
        picture = None if chart.picture is None else np.rint(255 * printed(chart.picture / 255)).astype(np.uint8)
        return replace(chart, patches=patches, picture=picture, folder=None)


def hand_overs(names: Inks, inks: list[Ink], seed: int) -> list[HandOver]:
    """The seed sets where each hand-over lies, how far the tone stalls in it, and how the light ink's hue differs."""
    rng, found = np.random.default_rng([seed, 2]), []
    for channel, name in enumerate((CMY if names.rgb else names).names):
        if plain_name(name) in _SPLIT:
            start, width = rng.uniform(0.2, 0.45), rng.uniform(0.15, 0.35)
            peak = start * rng.uniform(0.8, 1.3)
            taken_over = _LIGHT_WORTH * peak + width * rng.uniform(0, 0.7)
            tint = np.exp(rng.uniform(-0.3, 0.3) * np.clip((550 - GRID.wavelengths) / 100, -1.5, 1.5))
            light_ink = replace(inks[channel], absorbance=rng.uniform(0.25, 0.4) * tint * inks[channel].absorbance)
            tones = 0, start, start + width, 1
            found.append(HandOver(channel, light_ink, tones, (0, peak, 0, 0), (0, 0, taken_over, 1)))
    return found
