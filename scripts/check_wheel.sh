#!/usr/bin/env bash
# Builds the wheel, installs it alone in a new environment, and runs the demo and the pages far from the checkout.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/venv"
"$work/venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$work" "$(dirname "$0")/.."
"$work/venv/bin/pip" install --quiet "$work"/inkstation-*.whl
cd "$work"
env -u PYTHONPATH venv/bin/station demo | tee result.txt
grep -q 'E94' result.txt
env -u PYTHONPATH STATION_HOME="$work/home" venv/bin/python - <<'END'
import subprocess, urllib.request

with subprocess.Popen(["venv/bin/station", "open", "--no-open"], stdout=subprocess.PIPE, text=True) as station:
    try:
        address, direct = station.stdout.readline().strip(), urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"New medium" in direct.open(address).read() and direct.open(f"{address}static/station.css").read()
    finally:
        station.kill()
END
