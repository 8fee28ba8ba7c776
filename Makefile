PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test check floors pandapipes benchmark

demo: $(VENV)/.installed
	$(BIN)/ucgna solve demo

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

check: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python

floors: | $(BIN)/python
	$(BIN)/python .ci/floors.py

# For one test, in an environment of its own: it needs an older pandas than PyPSA does.
pandapipes: | $(BIN)/python
	$(BIN)/python -m venv $(VENV)/pandapipes
	$(VENV)/pandapipes/bin/python -m pip install --quiet --disable-pip-version-check 'pandapipes==0.18.*'

benchmark: $(VENV)/.installed-dev
	$(BIN)/python -m pytest benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "ucgna needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	@touch $@ $(VENV)/.installed
