"""Device links beside Argyll's collink, and profiles as models beside LittleCMS.

Both tools link the same two profiles of ours, relative and within 300 %, and LittleCMS applies the links. ΔE00 is for
2,000 random mixes, by those profiles.
"""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._cmm import RELATIVE, through_link, to_lab
from benchmarks._timing import DATA, STATION, print_table
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de2000
from inkmodel.files import read_table, write_table
from inkmodel.icc import Profile
from inkmodel.models import fit, load_model
from inkmodel.separation import Separator

LIMIT = 300
PAIRS = {
    "FOGRA39 to FOGRA51": ("reference/FOGRA39L.txt", "printers/FOGRA51_Spectral.txt"),
    "October to February": ("families/cmyk_2023-10.txt", "families/cmyk_2024-02.txt"),
}
MIXES = np.random.default_rng(7).random((2000, 4))


def cpu_seconds(*command: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def roughness(link: Path, starts: Floats, ends: Floats) -> float:
    """The RMS second difference of the output inks, in percent, along lines of 33 steps."""
    lines = starts + np.linspace(0, 1, 33)[:, None, None] * (ends - starts)
    inks = through_link(link, lines.reshape(-1, 4)).reshape(lines.shape)
    return float(100 * np.sqrt((np.diff(inks, 2, axis=0) ** 2).mean()))


def measures(link: Path, source: Path, destination: Path) -> list[object]:
    inks, along = through_link(link, MIXES), np.eye(4)[np.arange(200) % 4]
    errors = de2000(to_lab(source, MIXES, RELATIVE), to_lab(destination, inks, RELATIVE))
    ramps = np.repeat(np.eye(4), 20, axis=0) * np.tile(np.linspace(0.05, 1, 20), 4)[:, None]
    stray, off_axis = (through_link(link, ramps) * (ramps == 0)).max(), MIXES[:200] * (1 - along)
    rough = roughness(link, MIXES[:200], MIXES[200:400]), roughness(link, off_axis, off_axis + along)
    return [errors.mean(), np.percentile(errors, 95), *rough, 100 * stray, round(100 * inks.sum(axis=1).max())]


def profile_of(file: str, folder: Path) -> Path:
    path = folder / f"{Path(file).stem}.icc"
    Profile(Separator(fit(read_table(DATA / file)), LIMIT / 100)).write(path, path.stem)
    return path


def agreement(profile: Path) -> list[object]:
    errors = de2000(to_lab(profile, MIXES), load_model(profile).predict_lab(MIXES))
    return [f"{errors.mean():.4f}", f"{errors.max():.4f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for pair, files in PAIRS.items():
            ends, link = [profile_of(file, folder) for file in files], folder / "link.icc"
            commands = {
                "station link": [*STATION, "link", *ends, "--ink-limit", LIMIT, "-o", link],
                "collink -qm -G": ["collink", "-qm", "-G", "-ir", f"-l{LIMIT}", *ends, link],
            }
            for tool, command in commands.items():
                seconds = cpu_seconds(*command)
                rows.append([pair, tool, *measures(link, *ends), seconds])
        header = ["Mean", "95th", "Roughness", "Along one ink", "Stray, %", "Most ink, %", "CPU seconds"]
        print_table(["From and to", "Tool", *header], rows)

        write_table(read_table(DATA / files[1]), folder / "argyll.ti3")
        cpu_seconds("colprof", "-qm", "-bn", f"-l{LIMIT}", folder / "argyll")
        made = {"station profile": ends[1], "colprof -qm": next(folder.glob("argyll.ic*"))}
        print_table(["Profile by", "ΔE00 from LittleCMS", "Max"], [[by, *agreement(one)] for by, one in made.items()])
