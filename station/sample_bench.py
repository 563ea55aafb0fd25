"""What a simulated instrument reads under `station simulate`: a file's spectra, a chart's page or a card."""

from pathlib import Path

from inkmodel.colour.spectra import Spectrum
from inkmodel.errors import InputError
from inkmodel.files import read_table
from simulators.bench import Bench, Card


def sample_bench(samples: Path | None = None, chart: Path | None = None, page: int = 1, seed: int = 0) -> Bench:
    """A bench with a file's spectra, or with a page from the virtual printer, or else with a plain card."""
    if samples:
        grid, spectra = read_table(samples).require_spectra("a simulator")
        if not len(spectra):
            raise InputError(f"{samples}: has no rows. Give a file of spectral measurements.")
        return Bench(samples=[Spectrum(grid, values) for values in spectra])
    if chart:
        from charts.chart import load_chart
        from simulators.printer import VirtualPrinter

        loaded = load_chart(chart)
        if page > loaded.manifest.pages:
            raise InputError(f"{chart}: has no page {page}. Its last is {loaded.manifest.pages}.")
        return Bench(VirtualPrinter(seed).print(loaded, page))
    return Bench(Card())
