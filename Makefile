PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo install test test-slow test-cluster lint

demo: install
	$(BIN)/batchlab run quickstart

install: $(VENV)/.installed

test: $(VENV)/.developed
	$(BIN)/pytest -n 2 -m 'not slow and not cluster'

test-slow: $(VENV)/.developed
	$(BIN)/pytest -n 2 -m 'slow and not cluster'

test-cluster: $(VENV)/.developed
	$(BIN)/pytest -m cluster

lint: $(VENV)/.developed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("batchlab needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q batchlab
	touch $@

$(VENV)/.developed: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
