PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-all test-windows lint reference bench experiments sweep clean

demo: $(VENV)/.run
	$(BIN)/station demo

# `test` leaves out the long runs in tests/long.txt, most of them further cases of a test that it runs.
# One worker more than there are cores, as some tests wait. The MALLOC settings keep glibc from returning arrays' memory.
test test-all: $(VENV)/.dev $(VENV)/axe
	PYTHONDONTWRITEBYTECODE= MALLOC_MMAP_THRESHOLD_=268435456 MALLOC_TRIM_THRESHOLD_=536870912 \
		$(BIN)/pytest -n $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --dist worksteal $(if $(filter test,$@),@tests/long.txt)

# The built wheel in a Windows Python under Wine. Needs wine, wine64 and micromamba.
test-windows:
	scripts/check_windows.sh

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# docs/reference/, from the code.
reference: $(VENV)/.run
	$(BIN)/python scripts/reference.py

# All of benchmarks/, or some of it: make bench ONLY="files charts"
bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

experiments: $(VENV)/.dev
	$(BIN)/python -m benchmarks.papers $(ONLY)

# Every PPD of Debian's hpcups, postscript-hp, escpr and Gutenprint packages, through the check.
sweep: $(VENV)/.dev
	$(BIN)/python -m benchmarks._ppd_sweep $(ONLY)

clean:
	rm -rf $(VENV) build dist

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# For the test of the pages' accessibility, which skips without it.
$(VENV)/axe: | $(VENV)/.dev
	-npm install --silent --prefix $@ axe-core@4
