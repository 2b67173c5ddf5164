"""Loading and unloading the plugin, with and without its libraries."""

import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QDockWidget

from highground import classFactory
from support.gui import settle, shown, wait_until
from support.paths import ROOT
from support.scenes import TEMPORARY, rows, run


def test_the_engine_needs_neither_qgis_nor_gdal_nor_numba(demo):
    script = f"""
import importlib.util, pkgutil, sys
from pathlib import Path
sys.modules.update(dict.fromkeys(["qgis", "PyQt5", "PyQt6", "osgeo", "numba"]))
spec = importlib.util.spec_from_file_location("other_name", {str(ROOT / "engine" / "__init__.py")!r})
sys.modules["other_name"] = engine = importlib.util.module_from_spec(spec)
spec.loader.exec_module(engine)
for module in pkgutil.walk_packages(engine.__path__, "other_name."):
    importlib.import_module(module.name)
results = engine.simulation.results.read_results(Path({demo["RESULTS"]!r}))
print(engine.analysis.replay.replay(results, 2, 1, 60, 0, engine.common.monitor.Monitor()).totals["ll_total"])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert float(printed) == int(rows(Path(demo["FOLDER"]) / "iteration_results.csv")[0]["ll_total"])


def test_check_installation_says_how_to_add_numba(monkeypatch):
    assert run("check_installation")["READY"] == 1
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    outputs = run("check_installation", REPORT=TEMPORARY)
    assert (outputs["READY"], outputs["HAS_NUMBA"]) == (1, 0)
    assert "sudo apt install python3-numba" in Path(outputs["REPORT"]).read_text()


def trigger(window, text):
    next(each for each in window.plugins.actions()[0].menu().actions() if each.text().startswith(text)).trigger()
    settle()


def test_the_plugin_loads_unloads_and_loads_again(desktop, scene, monkeypatch):
    monkeypatch.setattr("highground.forms.help_links.QDesktopServices.openUrl", (opened := []).append)
    registry = QgsApplication.processingRegistry()
    scene.house(0)
    for _ in range(2):
        (loaded_ := classFactory(desktop)).initGui()
        scene.run()
        for text in (
            "Study panel",
            "New study",
            "Alternative editor",
            "Stability rule",
            "Check installation",
        ):
            trigger(desktop, text)
        scene.run()
        assert loaded_.menu.panel.results_tab.runs.count() == 2
        trigger(desktop, "Manual")
        assert Path(opened.pop().path()).stem == "index"
        wait_until(lambda: "Highground is ready" in shown("InstallationWindow").browser.toPlainText())
        loaded_.unload()
        settle()
        assert (registry.providerById("highground"), desktop.plugins.actions(), desktop.findChildren(QDockWidget)) == (
            None,
            [],
            [],
        )
        with pytest.raises(IndexError):
            shown("AlternativeEditor")


def test_without_a_library_it_still_loads_and_says_what_to_add(desktop, monkeypatch):
    with monkeypatch.context() as patched:  # It must be back before the fixture loads the plugin again.
        patched.setitem(sys.modules, "scipy", None)
        (loaded_ := classFactory(desktop)).initGui()
        assert [each.name() for each in loaded_.provider.algorithms()] == ["check_installation"]
        assert "needs scipy" in desktop.bar.currentItem().text()
        trigger(desktop, "Check installation")
        wait_until(lambda: not shown("InstallationWindow").running)
    assert "To add scipy" in shown("InstallationWindow").browser.toPlainText()
    loaded_.unload()
