"""Loads the checkout as `highground` into the real QGIS that pytest-qgis starts."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest
from qgis.core import QgsMapLayer, QgsProject, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication

ROOT = Path(__file__).resolve().parents[1]
sys.path.append("/usr/share/qgis/python/plugins")
_spec = importlib.util.spec_from_file_location(
    "highground", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["highground"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["highground"])


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):
    loaded = sys.modules["highground"].classFactory(None)
    loaded.initProcessing()
    yield loaded
    # QGIS never frees the frames of a failed algorithm, and a file's layer that outlives QGIS crashes the exit.
    for each in gc.get_objects():
        if issubclass(type(each), QgsMapLayer) and not sip.isdeleted(each) and sip.ispyowned(each):
            sip.delete(each)
    loaded.unload()


@pytest.fixture(scope="session")
def data():
    """Real files that others made, which are not part of the project."""
    folder = Path(os.environ.get("HIGHGROUND_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The folder of real test files is absent; HIGHGROUND_DATA can name it.")
    return folder


@pytest.fixture
def scene(tmp_path):
    from scenes import Scene

    return Scene(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    from scenes import run

    return run("demo_study", FOLDER=tmp_path_factory.mktemp("demo") / "study", ITERATIONS=30)


@pytest.fixture
def server(monkeypatch, tmp_path):
    from servers import Server

    monkeypatch.setattr("highground.engine.sources.download.PAUSES_S", (0, 0))
    monkeypatch.setattr("highground.processing_provider.network.cache_folder", lambda: tmp_path / "cache")
    serving = Server()
    yield serving
    serving.stop()


@pytest.fixture
def screen(monkeypatch):
    """Shows windows. An error in a slot, which Qt would swallow or abort on, fails the test."""
    from hands import settle

    errors, windows = [], []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)

    def show(window):
        windows.append(window)
        window.show()
        settle()
        return window

    yield show
    for window in windows:
        if not sip.isdeleted(window):
            sip.delete(window)
    QgsSettings().remove("highground")
    QgsProject.instance().clear()
    for error in errors:
        raise error
