"""The ready models, the console API, the report's record, translation, and loading and unloading."""

import ast
import inspect
import re
import runpy
import sys
from html import unescape
from pathlib import Path

import pytest
from conftest import ROOT
from hands import settle, shown
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsApplication, QgsProcessingFeatureSourceDefinition, QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtWidgets import QAbstractButton, QDockWidget, QLabel, QMainWindow
from scenes import LOCAL, SAMPLE_PLAN, TEMPORARY, box, layer, loaded, rows, run, run_model

from highground import api, classFactory
from highground.engine.common import installation
from highground.engine.common.time_left import TimeLeft, duration
from highground.processing_provider.framework.python_command import inputs_of
from highground.processing_provider.layers import planning_styles, styles


def test_the_hec_ras_model_is_its_steps():
    houses = layer("Point", [("POINT (5 5)", {"pop2amu65": 9, "pop2pmu65": 9, "bldgtype": "W"})])
    found = run_model("HEC-RAS to life loss", **SAMPLE_PLAN, INPUT=houses, WARNING_TIME=0, ITERATIONS=20)
    steps = {
        "EVENT": run("import_hecras", **SAMPLE_PLAN)["OUTPUT"],
        "STRUCTURES": run("import_structures", INPUT=houses)["OUTPUT"],
    }
    assert (
        api.load(found["Results file"]).mean()
        == run("run_simulation", **steps, WARNING_TIME=0, ITERATIONS=20)["LIFE_LOSS"]
        > 0
    )
    assert [row["par"] for row in rows(found["Structure results"])] == [9, 9]


def test_the_grids_and_osm_model_goes_from_files_to_life_loss(scene):
    # A main road runs east out of the flood, past two houses.
    corners = [(x + dx, 20 + dy) for x in (0, 50) for dx, dy in ((-5, -5), (5, -5), (5, 5), (-5, 5))]
    places = Transformer.from_crs(LOCAL, "EPSG:4326", always_xy=True).itransform(
        [*corners, (-50, 0), (200, 0), (900, 0)]
    )
    nodes = "".join(f'<node id="{n}" lon="{lon:.8f}" lat="{lat:.8f}"/>' for n, (lon, lat) in enumerate(places, 1))
    ways = [
        ((1, 2, 3, 4, 1), "building", "house"),
        ((5, 6, 7, 8, 5), "building", "house"),
        ((9, 10, 11), "highway", "primary"),
    ]
    for n, (refs, key, value) in enumerate(ways, 1):
        nodes += (
            f'<way id="{n}">' + "".join(f'<nd ref="{each}"/>' for each in refs) + f'<tag k="{key}" v="{value}"/></way>'
        )
    (osm := scene.folder / "town.osm").write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{nodes}</osm>')
    scene.water((-100, -50, 100, 50), (0, 0, 0), (60, 0, 0), (70, 5, 2))
    scene.house(900)
    grids = {"FOLDER": Path(scene.event()).parent, "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1}
    census = {
        "CENSUS": layer("Polygon", [(box(-99, -99, 99, 99), {"pop": 40})]),
        "OVER_65_SHARE": 0,
        "WORKING_SHARE": 0,
    }
    found = run_model(
        "Grids and OSM to life loss", **grids, FILE=osm, **census, WARNING_TIME=-60, HOURS="2", ITERATIONS=20
    )
    results = api.load(found["Results file"])
    assert (results.mean("par"), len(rows(found["Destinations"]))) == (40, 1)
    assert 0 < results.mean("ll_total") < 40 and results.roads()["passing"].max() > 0


def test_the_console_api(demo, tmp_path):
    today, folder = api.load(demo["RESULTS"]), Path(demo["FOLDER"])
    assert (today.hours, today.mean()) == ([2, 14], demo["LIFE_LOSS"])
    assert (
        today.structures(14)["ll_mean"].tolist()
        == [row["ll_mean"] for row in rows(folder / "structure_results.gpkg")][1530:]
    )
    api.save_csv(today.iterations(), tmp_path / "iterations.csv")
    assert len(rows(tmp_path / "iterations.csv")) == 60
    changed = api.alternative(
        folder / "inputs/alternative.json", name="B", zones={"Upper Millbrook": {"issued_min": -5}}
    )
    inputs = inputs_of(today._results.command)[1] | {"ALTERNATIVE": Path(changed), "ITERATIONS": 1}
    zone = api.load(api.run("run_simulation", **inputs)["RESULTS"]).settings["zones"]["Upper Millbrook"]
    assert (zone["issued_min"], zone["first_alert"]) == (-5, "fast")
    with pytest.raises(api.HighgroundError, match='Did you mean "first_alert"'):
        api.alternative(warning={"first_alrt": "fast"})


def test_the_report_s_command_repeats_the_run(demo):
    text = Path(demo["REPORT"]).read_text(encoding="utf-8")
    name, inputs = map(
        ast.literal_eval, ast.parse(unescape(re.search("<pre>(.*)</pre>", text, re.DOTALL)[1])).body[0].value.args
    )
    assert run(name.removeprefix("highground:"), **inputs)["LIFE_LOSS"] == demo["LIFE_LOSS"]
    assert "Run with QGIS 3." in text and 'alt="A map of' in text


def test_a_selection_is_not_taken_for_its_whole_layer_when_run_again(scene, screen):
    scene.house(0)
    inputs = scene.inputs()
    houses = QgsProject.instance().addMapLayer(inputs["STRUCTURES"])
    houses.selectAll()
    outputs = scene.run(
        STRUCTURES=QgsProcessingFeatureSourceDefinition(houses.id(), True), ALTERNATIVE=inputs["ALTERNATIVE"]
    )
    assert inputs_of(api.load(outputs["RESULTS"])._results.command)[2] == ["STRUCTURES"]


def test_the_report_is_in_the_user_s_units_and_results_load_again(scene):
    scene.house(0, people=4)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 1.5, 0))
    scene.settings["evacuation"] = {"walking_speed_kmh": 4.828032}
    first = scene.run(3, REPORT=TEMPORARY)
    outputs = run(
        "load_results",
        RESULTS=first["RESULTS"],
        REPORT=TEMPORARY,
        REPORT_UNITS=1,
        ALTERNATIVE=TEMPORARY,
        STRUCTURE_RESULTS=TEMPORARY,
    )
    metric, us = (re.sub("<[^>]*>", " ", Path(each["REPORT"]).read_text(encoding="utf-8")) for each in (first, outputs))
    assert re.search(r"depth \(m\).*1 to 2 +1 +4 .*4.82803 km/h", metric, re.DOTALL)
    assert re.search(r"depth \(ft\).*4 to 8 +1 +4 .* 3 mph", us, re.DOTALL)
    assert outputs.column("STRUCTURE_RESULTS", "depth_m") == [1.5]
    assert scene.run(3, ALTERNATIVE=outputs["ALTERNATIVE"])["DAMAGE"] == first["DAMAGE"]


def test_layers_load_in_one_group_in_order_with_aliases(demo):
    project, layers = loaded(
        "load_results", {"RESULTS": demo["RESULTS"]}, "ROAD_RESULTS", "STRUCTURE_RESULTS", "TIMELINE"
    )
    (group,) = project.layerTreeRoot().children()
    assert [each.name() for each in group.children()] == ["Structure results", "Road results", "Evacuation over time"]
    assert [field.name() for each in layers.values() for field in each.fields() if not field.alias()] == []


def test_the_time_left_follows_the_present_pace():
    # A tenth is done in the first second, and the rest at a hundredth a second.
    clock = TimeLeft()
    said = {t: left for t in range(91) if (left := clock.update(t, 0.09 + t / 100 if t else 0)) is not None}
    assert min(said) == 4 and len(said) < 12
    assert said == approx({t: 91 - t for t in said})
    assert list(map(duration, (1, 42, 100, 7300))) == ["5 s", "40 s", "2 min", "2 h 2 min"]


def test_check_installation_says_how_to_add_numba(monkeypatch):
    assert run("check_installation")["READY"] == 1
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    outputs = run("check_installation", REPORT=TEMPORARY)
    assert (outputs["READY"], outputs["HAS_NUMBA"]) == (1, 0)
    assert "sudo apt install python3-numba" in Path(outputs["REPORT"]).read_text()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "prefix", "C:/OSGeo4W/apps/Python312")
    assert "OSGeo4W Shell" in installation.how_to_install("numba")


class Desktop(QMainWindow):
    """The few parts of QGIS's window that the menu uses."""

    def __init__(self):
        super().__init__()
        self.plugins, self.canvas, self.bar = self.menuBar().addMenu("Plugins"), QgsMapCanvas(self), QgsMessageBar(self)
        self.mainWindow, self.pluginMenu = lambda: self, lambda: self.plugins
        self.mapCanvas, self.messageBar = lambda: self.canvas, lambda: self.bar


@pytest.fixture
def desktop(screen, plugin):
    plugin.unload()
    yield screen(Desktop())
    registry = QgsApplication.processingRegistry()
    if left := registry.providerById("highground"):  # By a test that failed.
        registry.removeProvider(left)
    plugin.initProcessing()


def trigger(window, text):
    next(each for each in window.plugins.actions()[0].menu().actions() if each.text().startswith(text)).trigger()
    settle()


def test_the_plugin_loads_unloads_and_loads_again(desktop, scene):
    registry = QgsApplication.processingRegistry()
    scene.house(0)
    for _ in range(2):
        (loaded_ := classFactory(desktop)).initGui()
        scene.run()
        for text in ("Results panel", "Alternative editor", "Stability rule", "Manual", "Check installation"):
            trigger(desktop, text)
        scene.run()
        assert loaded_.menu.panel.runs.count() == 2
        assert "Highground" in shown("Reader").browser.toPlainText()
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
    monkeypatch.setitem(sys.modules, "scipy", None)
    (loaded_ := classFactory(desktop)).initGui()
    assert [each.name() for each in loaded_.provider.algorithms()] == ["check_installation"]
    assert "needs scipy" in desktop.bar.currentItem().text()
    trigger(desktop, "Check installation")
    assert "To add scipy" in shown("Reader").browser.toPlainText()
    loaded_.unload()


def test_what_the_forms_and_dialogs_say_can_be_translated(desktop, screen, scene):
    from highground.forms.alternative_editor import AlternativeEditor
    from highground.forms.results_panel import ResultsPanel
    from highground.forms.rules_editor import RulesEditor

    strings = runpy.run_path(str(ROOT / "scripts" / "strings.py"))
    known = strings["texts"]()
    QCoreApplication.installTranslator(marker := strings["Listener"]("¡"))
    (loaded_ := classFactory(desktop)).initGui()
    try:
        editor, said = screen(AlternativeEditor(None)), []
        for page in range(editor.pages.count()):
            editor.pages.setCurrentRow(page)
            said += [each.text() for each in editor.findChildren((QLabel, QAbstractButton))]
        for window in (RulesEditor(None), ResultsPanel(desktop.canvas)):
            said += [each.text() for each in screen(window).findChildren((QLabel, QAbstractButton))]
        algorithm = loaded_.provider.algorithm("run_simulation")
        said += [algorithm.displayName(), *(each.description() for each in algorithm.parameterDefinitions())]
        # What is left is units and symbols.
        assert {text for text in said if "¡" not in text and re.search("[a-z]{5}", text)} == set()
        assert marker.asked - {""} <= set(known)
        scene.house(0)
        assert scene.run()["PAR"] == 0  # Options are still understood.
    finally:
        QCoreApplication.removeTranslator(marker)
        loaded_.unload()


def test_every_legend_can_be_translated(demo):
    strings = runpy.run_path(str(ROOT / "scripts" / "strings.py"))
    known = strings["texts"]()
    values = {"hour": 2.0, "ll_mean": 0.5, "dmg_mean": 900.0, "ll_diff": -0.5, "result": "B", "advice": "go"}
    points = layer("Point", [("POINT (0 0)", {**values, "safe_min": minute}) for minute in (10.0, 90.0)])
    grid = QgsRasterLayer(str(Path(demo["RESULTS"]).parent / "inputs" / "max_depth.tif"))
    of_grids = {"depth", "velocity", "dv", "dv2", "arrival", "duration", "relief", "crop_damage"}
    of_grids |= {"chance", "hazard_class", "self_rescue"}
    QCoreApplication.installTranslator(marker := strings["Listener"]("¡"))
    try:
        for module in (styles, planning_styles):
            for name, style in inspect.getmembers(module, inspect.isfunction):
                if style.__module__ != module.__name__ or name.startswith("_"):
                    continue
                style(styled := grid if name in of_grids else points)
                if styled is grid:
                    labels = [label for label, _ in grid.renderer().legendSymbologyItems()]
                else:
                    labels = [each.label() for each in points.renderer().legendSymbolItems()]
                assert labels, name
                assert [each for each in labels if each and "¡" not in each] == [], name
    finally:
        QCoreApplication.removeTranslator(marker)
    assert {"dry", "up to {high}", "generally safe"} <= marker.asked <= set(known)
