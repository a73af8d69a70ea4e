PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab app test lint bench docs base-math release-check

lab: .venv/installed
	$(BIN)/wattbook lab $(ARGS)

app: .venv/installed
	$(BIN)/wattbook app $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses=2 --dist=loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --builder html docs build/docs
	@echo "The manual is build/docs/index.html"

base-math: .venv/installed
	$(BIN)/python docs/make_base_math.py

release-check: .venv/installed-dev
	$(BIN)/python -m pytest -m 'packaging or release'

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Wattbook needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
