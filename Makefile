PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test coverage bench limits docs nuclides soil

run: .venv/run.stamp
	$(BIN)/charlim examples alpha-liquid --open

test: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -q -n auto --dist worksteal

# Of the source's lines, also in the commands that the tests start. The test that is left out
# caps the size of files, and so of the measurement's own.
coverage: .venv/test.stamp
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -q -n auto --dist worksteal -k "not a_short_write"
	$(BIN)/coverage combine -q
	$(BIN)/coverage report

bench: .venv/test.stamp
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/run.py

limits: .venv/test.stamp
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/limits.py

# Rewrites the references of keys and codes, and the screenshots from the program itself.
docs: .venv/test.stamp
	PYTHONPATH=tests $(BIN)/python docs/generate.py

# Rebuilds the nuclide library from two pinned packages, which pip fetches into a temporary folder.
nuclides: | $(BIN)/python
	$(BIN)/python tools/build_nuclides.py

# Simulates the spectra of the example soil-gamma anew.
soil: .venv/test.stamp
	PYTHONPATH=tests $(BIN)/python tools/simulate_soil.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/test.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[test]'
	touch $@ .venv/run.stamp
