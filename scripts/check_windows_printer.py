"""Prints from `station` under Wine, and compares every pixel that comes back. check_windows.sh runs it on Linux.

Wine offers the queues of a private CUPS scheduler as its printers, and sends them PostScript, which Ghostscript draws.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks._cups import Scheduler, private_scheduler

PPD = """*PPD-Adobe: "4.3"
*FormatVersion: "4.3"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*Manufacturer: "Test"
*ModelName: "Test"
*NickName: "Test"
*LanguageLevel: "3"
*ColorDevice: True
*cupsFilter2: "application/postscript application/postscript 0 -"
*OpenUI *PageSize: PickOne
*DefaultPageSize: A5
*PageSize A5/A5: "<</PageSize[420 594]>>setpagedevice"
*PageSize A4/A4: "<</PageSize[594 840]>>setpagedevice"
*CloseUI: *PageSize
*ImageableArea A5/A5: "12 36 408 588"
*ImageableArea A4/A4: "12 36 582 834"
*PaperDimension A5/A5: "420 594"
*PaperDimension A4/A4: "594 840"
*DefaultResolution: 300dpi
*OpenUI *InputSlot: PickOne
*DefaultInputSlot: Upper
*InputSlot Upper/Upper tray: "%upper tray"
*InputSlot Lower/Lower tray: "%lower tray"
*CloseUI: *InputSlot
"""
COMPARE = """
import sys, numpy as np
from PIL import Image
ours, back = np.rot90(np.array(Image.open(sys.argv[1])), -int(sys.argv[2])), np.array(Image.open("back.png"))
assert np.abs(np.subtract(ours.shape, back.shape)).max() < 9, (ours.shape, back.shape)
rows, columns, _ = np.minimum(ours.shape, back.shape)
assert len(np.unique(ours[::7, ::7].reshape(-1, 3), axis=0)) > 20
assert np.array_equal(ours[:rows, :columns], back[:rows, :columns]), "some pixels differ"
print(f"{rows * columns:,} pixels are the same")
"""
ROUTES = """
import json, sys
from station.printing.routes import Printer, driver_state, list_printers
assert list_printers() == [Printer("windows:bench", "Bench", ("RGB",))], list_printers()
kept = json.loads(open("upright/prints.jsonl").readlines()[-1])["options"]
state = driver_state("windows:bench", kept)
assert state == driver_state("windows:bench", {"InputSlot": "Lower tray"}), state
assert dict(state.items() - driver_state("windows:bench", {}).items()) == {"InputSlot": "Lower tray"}, state
"""


def python(*arguments: str, status: int = 0) -> str:
    done = subprocess.run(["wine", "python", *arguments], input=b"", capture_output=True, timeout=900)
    said = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == status, f"{' '.join(arguments)[:200]}: status {done.returncode}\n{said}"
    return said


def station(*arguments: str, status: int = 0) -> str:
    return python("-m", "station", *arguments, status=status)


def comes_back(scheduler: Scheduler, chart: str, turns: int, *flags: str) -> bytes:
    """The PostScript that was printed."""
    count = len(scheduler.spooled())
    said = station("print", chart, "--to", "windows:bench", *flags)
    assert "check: unproven" in said and "No Color Adjustment" in said, said
    (job,) = scheduler.spooled()[count:]
    subprocess.run(["gs", "-q", "-dSAFER", "-sDEVICE=png16m", "-r300", "-o", "back.png", "-"], input=job, check=True)
    print(f"{chart}: {python('-c', COMPARE, str(next(Path(chart).glob('page1*.tif'))), str(turns)).strip()}")
    return job


def main() -> None:
    made = ("chart", "spread", "--patches", "30", "--formats", "tiff", "--for", "windows:BENCH")
    with private_scheduler() as scheduler:
        scheduler.add("Bench", PPD.encode())
        station(*made, "-o", "upright")
        assert b"%lower tray" in comes_back(scheduler, "upright", 0, "--option", "inputslot=lower tray")
        assert "Already printed" in station("print", "upright", "--to", "windows:Bench")
        python("-c", ROUTES)

        kept = json.loads(Path("upright/prints.jsonl").read_text().splitlines()[-1])["options"]
        station(*made, "--page", "A4", "-o", "landscape")
        assert b"%lower tray" in comes_back(scheduler, "landscape", 1, *(f"--option={k}={v}" for k, v in kept.items()))

        assert "only RGB" in station(*made, "--inks", "CMYK", "-o", "dots", status=2)
        assert "Choose from Bench" in station("print", "upright", "--to", "windows:other", status=3)
        assert len(scheduler.spooled()) == 2


if __name__ == "__main__":
    began = time.monotonic()
    main()
    print(f"passed: a Windows printer ({time.monotonic() - began:.0f} s)")
