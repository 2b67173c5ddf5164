# QGIS's Python bindings belong to the system's interpreter, whatever python3 is on PATH.
SYSTEM_PYTHON := /usr/bin/python3
VENV := .venv
PYTHON := $(VENV)/bin/python
TOOLS := 'pytest>=8,<9' 'pytest-qgis==2.1.0' 'ruff==0.14.*' 'mypy==1.18.*' 'hecdss==0.1.*'

export QT_QPA_PLATFORM := offscreen
# The checkout is imported as `highground` through a link, whatever its folder is called.
export PYTHONPATH := $(CURDIR)/$(VENV)/plugins:/usr/share/qgis/python/plugins

.PHONY: setup test lint demo bench docs models strings zip

setup:
	@bash scripts/setup.sh
	@test -x $(PYTHON) || $(SYSTEM_PYTHON) -m venv --system-site-packages $(VENV)
	@mkdir -p $(VENV)/plugins && ln -sfn ../.. $(VENV)/plugins/highground

$(VENV)/tools: Makefile | setup
	$(PYTHON) -m pip install --quiet $(TOOLS)
	@touch $@

lint: $(VENV)/tools
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	cd $(VENV)/plugins && ../bin/python -m mypy --config-file highground/pyproject.toml -p highground

test: lint
	@bash scripts/setup.sh python3-h5py
	$(PYTHON) -m pytest

demo: setup
	$(PYTHON) scripts/demo.py build/demo

bench: setup
	@bash scripts/setup.sh sumo python3-h5py
	$(PYTHON) -m benchmarks $(ONLY)

docs: setup
	$(PYTHON) scripts/reference.py

models: setup
	$(PYTHON) scripts/models.py

strings: setup
	$(PYTHON) scripts/strings.py build/highground.ts

zip:
	python3 scripts/package.py dist
