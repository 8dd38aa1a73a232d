PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

WINE_FOLDER ?= build/wine

.PHONY: demo test wine install

demo: install
	$(BIN)/lifetest plan examples/pump-seal.toml

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder --durations 15

# Runs lifetest on Windows' Python. tests/platforms/with-wine says what that needs.
wine: install
	tests/platforms/with-wine $(WINE_FOLDER) install .
	WINE_FOLDER=$(WINE_FOLDER) $(BIN)/pytest -rP tests/platforms/check_wine.py

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[test]"
	touch $@
