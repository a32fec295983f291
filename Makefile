PYTHON ?= python3
VENV ?= .venv
# Further solvers, as in: make install EXTRAS=gurobi,cplex
EXTRAS ?=
BIN = $(VENV)/bin
INSTALLED = $(VENV)/.installed$(EXTRAS)
DEVELOPED = $(VENV)/.developed$(EXTRAS)
PYTEST = $(BIN)/pytest --durations=10

.PHONY: demo install install-dev test test-slow test-cluster lint

demo: install
	$(BIN)/batchlab run quickstart

install: $(INSTALLED)

install-dev: $(DEVELOPED)

test: install-dev
	$(PYTEST) -n 2 --dist worksteal -m 'not slow and not cluster'

test-slow: install-dev
	$(PYTEST) -n 2 --dist worksteal -m 'slow and not cluster'

test-cluster: install-dev
	$(PYTEST) -m cluster

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

$(INSTALLED): pyproject.toml
	@sh install.sh '$(PYTHON)' '$(VENV)' '$(EXTRAS)'
	@touch $@

$(DEVELOPED): pyproject.toml
	@sh install.sh '$(PYTHON)' '$(VENV)' 'dev$(EXTRAS:%=,%)'
	@touch $@ $(INSTALLED)
