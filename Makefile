PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test quick lint install

demo: install
	$(BIN)/colony solve costas:20 --workers 2 --time 2m

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

quick: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m 'not ray'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[dev]"
	touch $@
