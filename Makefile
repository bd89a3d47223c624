# Every target makes the virtual environment that it needs. nbs/guides/contributing.ipynb describes them.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lab export lint run data reproduce bench docs

demo: .venv/base
	$(BIN)/tsanalog --out tsanalog-output

# Two test processes, so one thread each for NumPy's matrix products.
test: .venv/full
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not installation"

lab: .venv/full
	$(BIN)/jupyter lab --allow-root nbs

export: .venv/full
	$(BIN)/nbdev-export
	$(BIN)/python tools/pages.py readme

lint: .venv/full
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python tools/pages.py check

run: .venv/full
	$(BIN)/python tools/book.py run $(NB)

data: .venv/base
	$(BIN)/python -c "from tsanalog.data.datasets import fetch_all; fetch_all()"

reproduce: .venv/full
	$(BIN)/python tools/book.py reproduce $(STUDY)
	$(BIN)/python tools/pages.py readme

bench: .venv/full
	$(BIN)/python tools/book.py bench $(STUDY)
	$(BIN)/python tools/pages.py readme

docs: .venv/full
	$(BIN)/python tools/website.py

.venv/base: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/full: .venv/base
	$(INSTALL) ".[notebooks,baselines,dask,dev]"
	touch $@
