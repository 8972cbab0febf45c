PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: run fit test test-slow lint wheel-check manual-check constraints

run: .venv/installed
	@$(BIN)/omp serve --first-tokens --port $(PORT)

# From a simulated example series to a tested rule.
fit: .venv/installed-fit
	@mkdir -p build
	$(BIN)/omp fit examples/simulated-series.csv --stand-in -o build/example-draws.csv
	$(BIN)/omp simulate --procedure omp-08-proposed --model build/example-draws.csv

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/installed-dev
	$(BIN)/python .ci/check_install.py

manual-check: .venv/installed-dev
	$(BIN)/python -m tests.manual.run_commands

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable ".[dev]"
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "omp needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv ..."
	@$(INSTALL) .
	@touch $@

.venv/installed-fit: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with NumPyro and JAX ..."
	@$(INSTALL) ".[fit]"
	@touch $@ .venv/installed

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools ..."
	@$(INSTALL) ".[dev]"
	@touch $@ .venv/installed .venv/installed-fit
