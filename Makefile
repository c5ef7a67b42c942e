PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
TEMPLATES := templates peergrade/site/templates
STYLES := $(wildcard peergrade/static/peergrade/*.css)
FORMAT_CSS := $(BIN)/css-beautify --indent-size 2 --end-with-newline --space-around-combinator

# Tests start dozens of processes, each of which would compile the whole project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick lint format screenshots edx pins

run: .venv/installed
	$(BIN)/peergrade demo --port $(PORT)

test: .venv/installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

# tests/scheduling.py says which tests are slow.
quick: .venv/installed
	$(MAKE) test ARGS='-m "not slow" $(ARGS)'

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djangofmt --check $(TEMPLATES)
	for file in $(STYLES); do $(FORMAT_CSS) $$file | diff -u $$file - || exit 1; done
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

format: .venv/installed
	$(BIN)/ruff format .
	$(BIN)/djangofmt $(TEMPLATES)
	$(FORMAT_CSS) --replace $(STYLES)

# Needs Chromium.
screenshots: .venv/installed
	$(BIN)/python docs/screenshots.py

# Open edX's platform code, for the LTI tests. It is AGPL, so it gets an environment of its own.
edx: .venv-edx/installed

# Needs uv. Run it after changing the ranges in pyproject.toml.
pins:
	uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.txt

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "peergrade needs Python 3.11 to 3.14, for which OR-Tools has wheels. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv-edx/installed: tests/peergrade/lti/edx/requirements.txt
	$(PYTHON) -m venv .venv-edx
	.venv-edx/bin/python -m pip install --quiet --requirement $<
	touch $@
