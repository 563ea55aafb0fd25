"""What the help says around the commands: their order, an example of each, and the command that usually follows."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

# In the order of the work: each command with its example.
GROUPS = {
    "Start here": {
        "demo": "station demo",
        "doctor": "station doctor",
    },
    "Calibrate": {
        "chart": "station chart spread --inks CMYK --patches 120 --verify 30 --ink-limit 300 -o chart",
        "print": "station print chart --to cups:QUEUE",
        "measure": "station measure chart -i eye-one -o session",
        "fit": "station fit session -o model.json",
        "run": "station run job.yaml",
    },
    "Judge the result": {
        "check": "station check model.json session",
        "report": "station report session --model model.json -o report.html",
        "verify": "station verify session --aim FOGRA51.txt -o verdict.html",
        "compare": "station compare session",
    },
    "Use the model": {
        "profile": "station profile model.json --ink-limit 300 -o printer.icc",
        "curves": "station curves session --aim iso-a -o curves.csv",
        "proof": "station proof model.json photo.jpg -o proof.png",
        "render": "station render model.json photo.jpg --width 200 -o picture",
        "separate": "station separate model.json colours.csv -o inks.csv",
        "predict": "station predict model.json patches.csv -o predicted.txt",
        "deduce": "station deduce model.json readings.txt -o coverages.csv",
    },
    "Files and instruments": {
        "info": "station info readings.txt",
        "convert": "station convert readings.mxf readings.ti3 --condition M1",
        "spot": "station spot -i eye-one --count 3 -o spots.csv",
        "simulate": "station simulate spectrolino --samples readings.txt",
    },
}
EXAMPLES = {name: example for group in GROUPS.values() for name, example in group.items()}


def next_command(name: str, given: dict[str, Any]) -> str | None:
    """The command that usually follows a successful one. `given` are its arguments, by their parameters' names."""
    if given.get("as_json") or given.get("list_only"):
        return None
    words = _next_words(name, given)
    if words is None:
        return None
    line = ["station", *map(str, words)]
    return subprocess.list2cmdline(line) if os.name == "nt" else shlex.join(line)


def _next_words(name: str, given: dict[str, Any]) -> list[Any] | None:
    output = given.get("output")
    match name:
        case "demo":
            return ["chart", "spread", "--verify", 30, "-o", _unused("chart")]
        case "chart" | "render":
            return ["print", output, "--to", given.get("for_") or _ANY_ROUTE]
        case "print" if given.get("dry_run"):
            flags = [word for option in given["options"] for word in ("--option", option)]
            return ["print", given["chart"], "--to", given["route"], *flags, *["--force"] * given["force"]]
        case "print":
            return _after_printing(given["chart"], given["route"])
        case "measure":
            return _after_measuring(given["output"])
        case "fit":
            return _after_fitting(given["output"])
        case "run" if given.get("dry_run"):
            return ["run", given["job"]]
        case "profile" if output:
            return ["proof", given["model"], "PICTURE", *_inking(given), "-o", _unused("proof.png")]
        case "proof":
            return [
                "render",
                given["model"],
                given["image"],
                "--width",
                "MM",
                *_inking(given),
                "-o",
                _unused("picture"),
            ]
        case "curves":
            return _after_curves(_first(output))
        case "separate":
            return ["chart", "from-file", "--values", output, "-o", _unused("chart")]
    return None


_ANY_ROUTE = "folder:DIR" if os.name == "nt" else "cups:QUEUE"


def _after_fitting(model: Path) -> list[Any] | None:
    from inkmodel.concerns import profile_refusal
    from inkmodel.models import load_model

    if not Path(model).is_file() or profile_refusal(load_model(model)):
        return None
    return ["profile", model, "-o", _unused(f"{Path(model).stem}.icc")]


def _inking(given: dict[str, Any]) -> list[Any]:
    """The flags that decide the inks, so that a picture prints as it was proofed."""
    words: list[Any] = []
    for key in ("intent", "source_gamut", "ink_limit", "black", "black_start", "black_limit"):
        if (value := given.get(key)) not in (None, "perceptual", "srgb"):
            words += [f"--{key.replace('_', '-')}", f"{value:g}" if isinstance(value, float) else value]
    return words + [f"--{key.replace('_', '-')}" for key in ("black_point_compensation", "force") if given.get(key)]


def _after_printing(folder: Path, route: str) -> list[Any] | None:
    from charts.chart import PATCHES_FILE
    from charts.manifest import read_manifest

    if not (folder / PATCHES_FILE).exists():  # a picture
        return None
    instrument, port = read_manifest(folder).instrument or "INSTRUMENT", ["--port", "sim"] * (route == "sim")
    return ["measure", folder, "-i", instrument, *port, "-o", _unused("session")]


def _after_measuring(folder: Path) -> list[Any] | None:
    from charts.kinds.spread import has_mid_tones
    from station.session.record import read_session

    record = read_session(folder)
    if record.complete < len(record.patches):
        return None
    match record.patches.keywords.get("CHART_KIND"):
        case "verify":
            return ["check", "MODEL", folder]
        case "control":
            return ["verify", folder, "--aim", "REFERENCE"]
        case "linearize":
            return ["curves", folder, "--aim", "linear", "-o", _unused("curves.csv")]
        case "update":
            return ["fit", folder, "--update", "OLD_MODEL", "-o", _unused("model.json")]
        case "spread" if not has_mid_tones(record.patches.inks.amounts(record.patches.require_coverages())):
            return ["fit", "EARLIER_READINGS", folder, "-o", _unused("model.json")]
        case "tiles":
            return ["fit", folder, "--base", "BASE_MODEL", "-o", _unused("model.json")]
    return ["fit", folder, "-o", _unused("model.json")]


def _after_curves(file: Path) -> list[Any]:
    from inkmodel.curves.reader import read_curves
    from inkmodel.errors import InputError
    from inkmodel.inks import Inks

    inks = []
    try:
        read_curves(file, Inks.parse("CMYK"))
    except InputError:
        inks = ["--inks", "INKS"]
    return ["chart", "control", *inks, "--curves", file, "-o", _unused("control")]


def _first(outputs: Any) -> Any:
    return outputs[0] if isinstance(outputs, tuple) else outputs


def _unused(name: str) -> Path:
    """A suggestion never names something that exists."""
    path, number = Path(name), 1
    while path.exists():
        number += 1
        path = Path(f"{Path(name).stem}-{number}{Path(name).suffix}")
    return path
