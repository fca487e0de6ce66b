# Every target creates the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FLOORS ?= $(VENV)/floors

.PHONY: run test lint floors bench clean

run: $(VENV)/.has-product
	$(BIN)/corridor compare hwy401

test: $(VENV)/.has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

floors: $(FLOORS)/.has-floors
	.ci/commands $(FLOORS)

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(VENV)/.has-product: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing platoon-corridor and its dependencies (about a minute) ..."
	$(BIN)/python -m pip install --quiet --editable '.[gis]'
	@$(BIN)/python -m compileall -q corridor actors runners
	@touch $@

$(FLOORS)/.has-floors: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python .ci/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --constraint $(FLOORS)/floors.txt --editable '.[gis,learning]'
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-product
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
