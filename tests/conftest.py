"""Loads the checkout as `highground` into the real QGIS that pytest-qgis starts."""

import fcntl
import gc
import importlib.util
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt import sip

from support.paths import ROOT

sys.path.append("/usr/share/qgis/python/plugins")
_spec = importlib.util.spec_from_file_location(
    "highground", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["highground"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["highground"])

pytest_plugins = [f"support.{name}" for name in ("gui", "installs", "servers", "messy", "small_studies", "valley")]
pytest_plugins += ["support.helpers", "support.risk_tables", "support.panels", "support.studies", "support.windows"]
pytest_plugins += ["support.manual"]


LONGEST_FILES = ("test_install", "test_laws", "test_cluster", "test_messy_layers", "test_docs", "test_real_studies")
LONGEST_FILES += ("test_installing", "test_helpers")
SLOW_FIXTURES = {"data", "demo", "pip_package", "qgis", "study", "the_zip"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run the first case of each test that is not slow")
    parser.addoption("--in-background", action="store_true", help="run every algorithm as a task, as the toolbox does")
    parser.addoption("--without-numba", action="store_true", help="block numba, as on most Windows and macOS builds")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_numba: it would take hours without, or is about numba itself")
    config.addinivalue_line("markers", "slow: it takes over 1.5 s without numba, so --quick leaves it out")
    if config.getoption("--without-numba"):
        sys.modules["numba"] = None  # Helpers then leave it alone too.


def pytest_collection_modifyitems(config, items):
    """The longest files go first, so that no process is left with one at the end."""
    items.sort(key=lambda item: (*LONGEST_FILES, item.path.stem).index(item.path.stem))
    if config.getoption("--quick"):
        first_cases = {}
        for item in items:
            is_marked = item.get_closest_marker("slow") or item.get_closest_marker("needs_numba")
            if not is_marked and SLOW_FIXTURES.isdisjoint(item.fixturenames):
                first_cases.setdefault(item.function, item)
        quick = dict.fromkeys(first_cases.values())
        config.hook.pytest_deselected(items=[item for item in items if item not in quick])
        items[:] = quick


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_numba") and item.config.getoption("--without-numba"):
        pytest.skip("It needs numba.")


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing, pytestconfig):
    if pytestconfig.getoption("--in-background"):
        from highground.processing_provider.framework import parameter_names
        from support.scenes import as_task

        sys.modules["processing.core.Processing"].execute = as_task
        # Tests find a parameter in a message by its name in scripts, which a task is not told.
        parameter_names.is_scripted = lambda: True
    loaded = sys.modules["highground"].classFactory(None)
    loaded.initProcessing()
    gc.freeze()  # Or every collection would walk through all of QGIS, scipy and the list of tests.
    yield loaded
    # QGIS never frees the frames of a failed algorithm, and an open file that outlives QGIS crashes the exit.
    gc.unfreeze()
    gc.collect()
    for each in gc.get_objects():
        if type(each) is QgsProject and not sip.isdeleted(each):
            each.removeAllMapLayers()
        if issubclass(type(each), QgsMapLayer) and not sip.isdeleted(each) and sip.ispyowned(each):
            sip.delete(each)
    loaded.unload()


@pytest.fixture(scope="module", autouse=True)
def empty_cache(plugin):
    """Each addition to the cache looks through all that is there."""
    from highground.processing_provider.framework.cache import cache_folder

    shutil.rmtree(cache_folder(), ignore_errors=True)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory, pytestconfig):
    """Has the first process that needs something make it in a folder, and gives all of them its JSON result."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if hasattr(pytestconfig, "workerinput") else own

    def get(name, make):
        folder, result = shared / name, shared / f"{name}.json"
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not result.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                result.write_text(json.dumps(make(folder)))
        return json.loads(result.read_text())

    return get


@pytest.fixture(scope="session")
def data():
    """Real files that others made, which are not part of the project."""
    folder = Path(os.environ.get("HIGHGROUND_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The folder of real test files is absent; HIGHGROUND_DATA can name it.")
    return folder


@pytest.fixture
def scene(tmp_path):
    from support.scenes import Scene

    return Scene(tmp_path)
