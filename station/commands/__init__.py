"""The command line's front: each command parses, calls one operation, and shows its result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    """`home` is an operation, or else a click command. It is named, so that only the one that runs is imported."""

    home: str
    summary: str
    example: str
    has_json: bool = False


def _of(home: str, summary: str, example: str, has_json: bool = False) -> Command:
    return Command(f"station.operations.{home}", summary, example, has_json)


# In the order of the work.
GROUPS = {
    "Start here": {
        "demo": Command("station.demo:run_demo", "Go the whole way through, on a simulated bench.", ""),
        "open": Command("station.commands.open:command", "Open the whole station in a browser.", ""),
        "calibrate": Command(
            "station.workflows.calibration:calibrate",
            "Calibrate a printer and paper, from chart to profile.",
            "matte --printer cups:QUEUE --inks CMYK -i eye-one",
            True,
        ),
        "recheck": Command(
            "station.workflows.rechecking:recheck", "Print and read one strip, and say what has moved.", "matte", True
        ),
        "media": Command("station.commands.media:command", "List the media, or keep one.", "show matte"),
        "doctor": Command("station.commands.doctor:command", "Say what is installed, attached and permitted.", ""),
    },
    "Step by step": {
        "chart": _of(
            "charting:make_chart",
            "Make a test chart.",
            "spread --inks CMYK --patches 120 --verify 30 --ink-limit 300 -o chart",
        ),
        "print": _of(
            "printing:print_chart",
            "Check what the printer would be sent, print it, and record how.",
            "chart --to cups:QUEUE",
        ),
        "measure": _of("measuring:measure", "Measure a chart.", "chart -i eye-one -o session"),
        "fit": _of("fitting:fit", "Fit a model to measurements or sessions.", "session -o model.json", True),
        "limits": _of("limits:find_limits", "Find the ink limits from a limits chart's readings.", "session", True),
        "run": Command("station.jobs.run:run", "Run a job unattended.", "job.yaml"),
    },
    "Judge the result": {
        "check": _of("predicting:check", "Score a model against measurements.", "model.json session", True),
        "report": _of(
            "reporting:report",
            "Write one page on a session, measurements, a model or a job's folder.",
            "session --model model.json -o report.html",
        ),
        "verify": _of(
            "verifying:verify",
            "Say whether a print meets a reference.",
            "session --aim FOGRA51.txt -o verdict.html",
            True,
        ),
        "compare": _of("comparing:compare", "Rank every model that suits the data.", "session", True),
    },
    "Use the model": {
        "profile": _of(
            "profiling:make_profile",
            "Make an ICC output profile, linearisation curves, or both.",
            "model.json --ink-limit 300 -o printer.icc",
        ),
        "link": _of(
            "linking:link",
            "Make an ICC device link, from one press's inks to another's.",
            "fogra39.icc model.json -o link.icc",
            True,
        ),
        "curves": _of(
            "correcting:make_curves",
            "Make the curves that bring a press to an aim.",
            "session --aim iso-a -o curves.csv",
        ),
        "proof": _of("proofing:proof", "Show how a picture will print.", "model.json photo.jpg -o proof.png"),
        "render": Command(
            "station.workflows.pictures:render",
            "Separate and screen a picture, ready to print.",
            "model.json photo.jpg --width 200 -o picture",
        ),
        "separate": _of(
            "separating:separate",
            "Find ink amounts for target colours or spectra.",
            "model.json colours.csv -o inks.csv",
        ),
        "predict": _of(
            "predicting:predict", "Predict spectra and Lab for a patch list.", "model.json patches.csv -o predicted.txt"
        ),
        "deduce": _of(
            "predicting:deduce", "Deduce effective coverages from spectra.", "model.json readings.txt -o coverages.csv"
        ),
    },
    "Files and instruments": {
        "info": _of(
            "tables:info", "Say what is in a table, session, chart, model, profile or medium.", "readings.txt", True
        ),
        "convert": _of(
            "tables:convert", "Convert tables between file formats.", "readings.mxf readings.ti3 --condition M1"
        ),
        "spot": _of("measuring:spot", "Take single readings, without a chart.", "-i eye-one --count 3 -o spots.csv"),
        "simulate": Command(
            "station.commands.simulate:command",
            "Serve an instrument's simulator until stopped.",
            "spectrolino --samples readings.txt",
        ),
    },
}
MEDIA_COMMANDS = {
    "": _of("media:list_media", "", "", True),
    "show": _of("media:show", "Show a medium's settings, versions and checks.", "matte", True),
    "use": _of("media:use", "Go back to a version, or forward.", "matte 1"),
    "update": Command("station.workflows.rechecking:update", "Make a version from the last check's strip.", "matte"),
    "discard": _of("media:discard", "Give up an unfinished calibration or recheck.", "matte"),
    "export": _of("media:export", "Write a medium, whole, to one file.", "matte -o matte.zip"),
    "import": _of("media:import_medium", "Take in an exported medium.", "matte.zip"),
    "rename": _of("media:rename", "Give a medium another name.", "matte 'Rag 308'"),
    "remove": _of("media:remove", "Put a medium aside.", "matte"),
    "restore": _of("media:restore", "Bring back a medium that was removed.", "matte"),
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}
TOLERANCE_MISSED, BAD_INPUT, DEVICE_FAILED, INTERRUPTED = 1, 2, 3, 130
