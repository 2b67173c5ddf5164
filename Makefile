# QGIS's Python bindings belong to the system's interpreter, whatever python3 is on PATH.
SYSTEM_PYTHON := /usr/bin/python3
VENV := .venv
PYTHON := $(VENV)/bin/python
DASK := 'distributed==2026.11.*'
TOOLS := 'pytest>=8,<9' 'pytest-qgis==2.1.0' 'ruff==0.14.*' 'mypy==1.18.*' 'hecdss==0.1.*' 'bandit==1.*' $(DASK)
TOOLS += 'import-linter>=2.18,<3' 'pytest-xdist>=3.8,<4' -r scripts/manual-requirements.txt
# The tests install the pip package into plain venvs from these wheels, with no network.
PLAIN := hatchling numpy scipy shapely pyproj matplotlib numba $(DASK)
# A process for each core, which takes whole files in the order that tests/conftest.py gives them.
PYTEST := OMP_NUM_THREADS=1 $(PYTHON) -m pytest -n auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder
# The releases of `make test-newer`: Debian 13 has QGIS 3.40, and Debian testing has 3.44.
DEBIAN := trixie testing

export QT_QPA_PLATFORM := offscreen
# The checkout is imported as `highground` through a link, whatever its folder is called.
export PYTHONPATH := $(CURDIR)/$(VENV)/plugins:/usr/share/qgis/python/plugins

.PHONY: setup test test-quick test-modes test-newer lint demo bench validate docs screenshots models strings wheel zip

setup:
	@bash scripts/setup.sh
	@test -x $(PYTHON) || $(SYSTEM_PYTHON) -m venv --system-site-packages $(VENV)
	@mkdir -p $(VENV)/plugins && ln -sfn ../.. $(VENV)/plugins/highground

$(VENV)/tools: Makefile scripts/manual-requirements.txt | setup
	$(PYTHON) -m pip install --quiet $(TOOLS)
	@touch $@

$(VENV)/wheels: Makefile | setup
	rm -rf $@ $@.part
	$(PYTHON) -m pip download --quiet --only-binary :all: --dest $@.part $(PLAIN)
	$(PYTHON) -m pip download --quiet --only-binary :all: --no-deps --dest $@.part PyQt6  # For its stubs alone.
	mv $@.part $@

lint: $(VENV)/tools
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	cd $(VENV)/plugins && ../bin/python -m mypy --config-file highground/pyproject.toml -p highground
	$(VENV)/bin/lint-imports --no-cache --no-logo
	$(PYTHON) -m mkdocs build --strict

test: lint $(VENV)/wheels
	@bash scripts/setup.sh python3-h5py git poppler-utils
	@bash scripts/setup.sh chromium || echo "Without Chromium, the test of the manual's search is skipped."
	$(PYTEST) $(OPTIONS)

test-quick: lint
	@bash scripts/setup.sh python3-h5py
	$(PYTEST) --quick --without-numba $(OPTIONS)

test-modes: test
	$(PYTEST) --in-background --without-numba $(OPTIONS)

test-newer:
	for release in $(DEBIAN); do bash scripts/newer.sh $$release make test-modes OPTIONS='$(OPTIONS)' || exit; done

demo: setup
	$(PYTHON) scripts/demo.py build/demo

bench: $(VENV)/tools
	@bash scripts/setup.sh sumo python3-h5py
	$(PYTHON) -m benchmarks $(ONLY)

validate: setup
	$(PYTHON) -m validation $(ONLY)

docs: setup
	$(PYTHON) scripts/reference.py

screenshots: $(VENV)/tools
	@bash scripts/setup.sh python3-h5py poppler-utils xvfb xauth
	$(PYTHON) scripts/screenshots.py $(ONLY)

models: setup
	$(PYTHON) scripts/models.py

strings: setup
	$(PYTHON) scripts/strings.py build/highground.ts

wheel: $(VENV)/tools
	$(PYTHON) -m pip wheel --quiet --no-deps --wheel-dir dist .

zip:
	python3 scripts/package.py dist
