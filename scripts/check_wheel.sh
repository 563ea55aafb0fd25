#!/usr/bin/env bash
# Builds the wheel, installs it alone in a new environment, and runs the demo far from the checkout.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/venv"
"$work/venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$work" "$(dirname "$0")/.."
"$work/venv/bin/pip" install --quiet "$work"/inkstation-*.whl
cd "$work"
env -u PYTHONPATH venv/bin/station demo | tee result.txt
grep -q 'E94' result.txt
