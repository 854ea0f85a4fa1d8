# Each target sets up its own environment in $(VENV). PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint studies studies-tiny clean

demo: $(VENV)/.installed
	$(BIN)/priorlab example bigeye demo
	$(BIN)/priorlab assess demo/stock.toml --out demo/run

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

studies: $(VENV)/.installed
	set -e; for script in studies/*/run.py; do $(BIN)/python $$script; done

studies-tiny: $(VENV)/.installed
	set -e; out=$$(mktemp -d); for script in studies/*/run.py; do \
		$(BIN)/python $$script --tiny --out $$out/$$(dirname $$script); done; rm -r $$out

clean:
	rm -rf $(VENV) demo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "priorlab needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.installed
