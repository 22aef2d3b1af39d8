# Each target does its own set-up, in .venv. It needs Python 3.11 or newer and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint tools/constraints.txt
BUILD_INPUTS := pyproject.toml setup.py tools/constraints.txt $(wildcard csrc/*)

.PHONY: demo test lint sanitize bench scores clean

demo: .venv/host-installed
	$(BIN)/moodwave demo --keep build/demo $(if $(STUDY),-- "$$STUDY")

# The workers fill the cores, so threads within each would only contend. A test of several jobs asks for them.
# The tests start Python hundreds of times, so it may keep its bytecode.
test: lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest --numprocesses auto --dist worksteal --benchmark-disable

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

sanitize: .venv/dev-installed
	tools/sanitize.sh $(BIN)/python

bench: .venv/peers-installed
	$(BIN)/pytest benchmarks --benchmark-columns=min,median,rounds -W default

scores: .venv/peers-installed
	$(BIN)/python -m benchmarks.scores "$$STUDIES"

clean:
	rm -rf .venv build dist *.egg-info edge/moodwave_edge/engine/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/host-installed: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing moodwave into .venv and building its engine..."
	$(INSTALL) --editable ".[host]"
	touch $@

.venv/dev-installed: $(BUILD_INPUTS) | $(BIN)/python
	$(INSTALL) --editable ".[host,dev]"
	touch $@ .venv/host-installed

.venv/peers-installed: .venv/dev-installed
	$(INSTALL) --editable ".[host,dev,peers]"
	touch $@
