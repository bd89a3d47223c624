# Every target makes the virtual environment that it needs. nbs/guides/contributing.ipynb describes them.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test quick lowest pretrained lab export lint run data reproduce bench docs

demo: .venv/base
	$(BIN)/tsanalog --out tsanalog-output

# Two test processes, so one thread each for NumPy's matrix products.
PYTEST := -m pytest --numprocesses 2 --dist worksteal
QUICK := -m "not (slow or installation or pretrained)"
test quick lowest: export OMP_NUM_THREADS := 1

test: .venv/full
	$(BIN)/python $(PYTEST) -m "not (installation or pretrained)"

quick: .venv/full
	$(BIN)/python $(PYTEST) $(QUICK)

lowest: .venv/lowest/done
	.venv/lowest/bin/python $(PYTEST) $(QUICK)
	.venv/lowest/bin/python $(PYTEST) tests/test_distributed.py -k "same_start or regressors_and or one_machine"

pretrained: .venv/pretrained
	$(BIN)/pytest -m pretrained tests/test_pretrained.py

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

.venv/pretrained: .venv/full
	$(INSTALL) ".[pretrained]"
	touch $@

.venv/lowest/done: pyproject.toml tools/lowest.py
	$(PYTHON) -m venv --clear .venv/lowest
	$(PYTHON) tools/lowest.py > .venv/lowest/requirements.txt
	.venv/lowest/bin/python -m pip install --quiet --requirement .venv/lowest/requirements.txt --editable .
	touch $@
