#!/usr/bin/env bash
# Builds the wheel, installs it in a Windows Python under Wine, and runs the two checks beside it.
# Needs Debian's wine and wine64, CUPS, Ghostscript and micromamba. Name a folder to keep the downloads for the next run.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
for program in wine micromamba; do
    command -v $program >/dev/null || { echo "error: $program is not on PATH. Install it." >&2; exit 2; }
done
work=$(mktemp -d)
kept=$(mkdir -p "${1:-$work}" && cd "${1:-$work}" && pwd)
python=$kept/python
export WINEPREFIX=$kept/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;ucrtbase=n,b"
export WINEPATH="Z:$python;Z:$python/Library/bin;Z:$python/Scripts"
export CUPS_SERVER=$work/none.sock  # or Wine would offer this computer's printers
unset PYTHONPATH DISPLAY
trap 'wineserver -k || true; rm -rf "$work"' EXIT

# Under Wine, Python needs pipes for all three standard streams.
windows() { true | wine "$@" 2>&1 | cat; }

if [ ! -e "$kept/ready" ]; then
    windows winecfg -v win10
    micromamba create --yes --quiet --platform win-64 --prefix "$python" --channel conda-forge python=3.11 >/dev/null
    rm -rf "$python/lib" "$python/DLLs/_wmi.pyd"  # a second Lib, laid out for Linux; a module that Wine cannot load
    windows python -m ensurepip >/dev/null
    touch "$kept/ready"
fi

python3 -m venv "$work/venv"
"$work/venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$work" "$root"
# The pins are what Debian 12's Wine can load. pip on Linux leaves out colorama, which click wants on Windows.
"$work/venv/bin/pip" install --quiet --upgrade --no-compile --target "$python/Lib/site-packages" --platform win_amd64 \
    --python-version 3.11 --only-binary=:all: "$work"/inkstation-*.whl numpy==2.2.6 scipy==1.15.3 pydantic==2.7.0 colorama
cd "$work"
windows python -m pip install --quiet --no-index --no-deps --force-reinstall inkstation-*.whl  # makes station.exe
windows python -u "Z:$root/scripts/windows_checks.py"
python3 "$root/scripts/check_windows_printer.py"
