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

from support.paths import ROOT

sys.path.append("/usr/share/qgis/python/plugins")
_spec = importlib.util.spec_from_file_location(
    "highground", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["highground"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["highground"])

pytest_plugins = ["support.gui", "support.small_studies", "support.valley"]


def pytest_addoption(parser):
    parser.addoption("--in-background", action="store_true", help="run every algorithm as a task, as the toolbox does")
    parser.addoption("--without-numba", action="store_true", help="block numba, as on most Windows and macOS builds")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_numba: it would take hours without, or is about numba itself")
    if config.getoption("--without-numba"):
        sys.modules["numba"] = None


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_numba") and item.config.getoption("--without-numba"):
        pytest.skip("It needs numba.")


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing, pytestconfig):
    if pytestconfig.getoption("--in-background"):
        from support.scenes import as_task

        sys.modules["processing.core.Processing"].execute = as_task
    loaded = sys.modules["highground"].classFactory(None)
    loaded.initProcessing()
    yield loaded
    # QGIS never frees the frames of a failed algorithm, and an open file that outlives QGIS crashes the exit.
    gc.collect()
    for each in gc.get_objects():
        if type(each) is QgsProject and not sip.isdeleted(each):
            each.removeAllMapLayers()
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
    from support.scenes import Scene

    return Scene(tmp_path)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    from support.scenes import run

    return run("demo_study", FOLDER=tmp_path_factory.mktemp("demo") / "study", ITERATIONS=30)


@pytest.fixture
def server(monkeypatch, tmp_path):
    from support.servers import Server

    monkeypatch.setattr("highground.engine.sources.download.PAUSES_S", (0, 0))
    monkeypatch.setattr("highground.engine.sources.download.RATE_LIMIT_PAUSE_S", 0)
    monkeypatch.setattr("highground.processing_provider.framework.downloads.cache_folder", lambda: tmp_path / "cache")
    serving = Server()
    yield serving
    serving.stop()


@pytest.fixture
def screen(monkeypatch):
    """Shows windows. An error in a slot, which Qt would swallow or abort on, fails the test."""
    from support.gui import settle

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


@pytest.fixture
def village(scene):
    """Small and quick, with traffic, two zones, deaths and damage that all vary."""
    for x in range(0, 100, 20):
        scene.house(x, 20, people=7.5, val_struct=1000 / 3)
    scene.road("lane", (0, 0), (400, 0))
    scene.destination("hill", 400)
    scene.zone("West", (-9, 9, 30, 30), first_alert="moderate")
    scene.settings["warning"] = {"issued_min": -30, "first_alert": "fast", "protective_action": "good_likely"}
    scene.water((-20, -20, 70, 40), (0, 0, 0), (30, 0, 0), (40, 2, 1.2))
    return scene


@pytest.fixture(scope="session")
def pip_package(tmp_path_factory):
    """The bin folder of a plain venv with the wheel, and Dask."""
    from support.installs import checkout_in, pip, plain_venv

    folder = tmp_path_factory.mktemp("wheel")
    programs = plain_venv(folder / "venv")
    pip(programs, "wheel", "--no-deps", "--wheel-dir", folder, checkout_in(folder / "source"))
    (wheel,) = folder.glob("highground-*.whl")
    pip(programs, "install", "--no-compile", f"{wheel}[cluster]")
    return programs


@pytest.fixture
def lane(scene):
    """People walk east at 100 m a minute. From minute 20 the last 200 m of the lane kill whoever is on them.

    They wade into anything. The doomed house, 1,000 m from the end, drowns at minute 30; the sound one, at 600 m,
    gets 0.3 m of water; the last, at 400 m, stays dry.
    """
    scene.house(0, 40, people=3, struct_id="doomed")
    scene.house(400, 40, people=2, struct_id="sound", stories=2)
    scene.house(600, 40, struct_id="dry")
    scene.road("lane", (0, 0), (800, 0))
    scene.road("ford", (800, 0), (1000, 0))
    scene.destination("hill", 1000)
    scene.occupancy(vehicle_share=0)
    scene.settings["evacuation"] |= {"walking_speed_kmh": 6, "wading_depth_m": 10, "time_step_s": 2}
    scene.water((-20, 20, 20, 60), (0, 0, 0), (30, 0, 0), (30.01, 20, 5))
    scene.water((380, 20, 420, 60), (0, 0, 0), (30, 0, 0), (30.01, 0.3, 0))
    scene.water((800, -10, 990, 10), (0, 0, 0), (20, 0, 0), (20.01, 3, 5))
    return scene


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    from support.messy import ALGORITHMS, Study

    made = Study(tmp_path_factory.mktemp("messy") / "Données é" / "洪水 1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("highground.processing_provider.framework.downloads.cache_folder", lambda: made.folder / "cache")
        made.tidy = {name: made.call(name, {}) for name in ALGORITHMS}
        assert [name for name, answer in made.tidy.items() if not answer > 0] == []
        yield made
    made.server.stop()
