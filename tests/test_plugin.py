"""The plugin as QGIS meets it: help, styles, models, cancelling, the demo and the zip."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop
from qgis.PyQt.QtGui import QImage
from scenes import TEMPORARY, Log, layer, loaded, rows, run

from highground.engine.demo import flood


def test_every_algorithm_and_parameter_has_help(plugin):
    assert len(plugin.provider.algorithms()) >= 10
    for algorithm in plugin.provider.algorithms():
        assert algorithm.shortHelpString()
        is_model = isinstance(algorithm, QgsProcessingModelAlgorithm)
        own = [each for each in algorithm.parameterDefinitions() if not (is_model and each.isDestination())]
        assert [each.name() for each in own if not each.help()] == []


def test_no_dialog_fills_in_a_number_that_has_no_default(plugin):
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    numbers = [
        each
        for algorithm in plugin.provider.algorithms()
        for each in algorithm.parameterDefinitions()
        if each.type() == "number"
    ]
    assert [each.name() for each in numbers if each.defaultValue() is None and not each.flags() & optional] == []


def test_result_layers_load_styled_with_one_hour_showing(scene):
    scene.house(0)
    scene.road("road", (0, 0), (100, 0))
    scene.destination("end", 100)
    inputs = {key: str(value) if isinstance(value, Path) else value for key, value in scene.inputs().items()}
    _project, layers = loaded("run_simulation", {**inputs, "ITERATIONS": 2}, "STRUCTURE_RESULTS", "ROAD_RESULTS")
    for name in ("Structure results", "Road results"):
        hours = layers[name].renderer().rootRule().children()
        assert [(rule.label()[-5:], rule.active()) for rule in hours] == [("02:00", True), ("14:00", False)]
        assert max(len(field) for field in layers[name].fields().names()) <= 10


def test_replayed_layers_play_in_the_temporal_controller(demo):
    from qgis.core import QgsDateTimeRange, QgsVectorLayerTemporalContext
    from qgis.PyQt.QtCore import QDateTime, Qt

    _project, layers = loaded("replay_iteration", {"RESULTS": demo["RESULTS"]}, "AGENTS", "ROAD_STATES")
    start = QDateTime.fromString("2000-01-01T02:30:00Z", Qt.DateFormat.ISODate)
    for each in layers.values():
        context = QgsVectorLayerTemporalContext()
        context.setLayer(each)
        frame = each.temporalProperties().createFilterString(
            context, QgsDateTimeRange(start, start.addSecs(60), True, False)
        )
        assert {feature["minute"] for feature in each.getFeatures(frame)} == {30}
    assert sorted(layers) == ["Roads over time", "Travellers over time"]


def test_the_chain_runs_as_a_model(scene):
    import processing

    scene.house(0, people=4)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 1, 0))
    grids = str(Path(scene.event()).parent)
    model, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    houses = layer("Point", scene.houses)
    QgsProject.instance().addMapLayer(houses)
    steps = {
        "import_grids": {"FOLDER": grids, "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1},
        "import_structures": {"INPUT": houses.id()},
        "assign_stability": {"INPUT": ("import_structures", "OUTPUT")},
        "run_simulation": {
            "EVENT": ("import_grids", "OUTPUT"),
            "STRUCTURES": ("assign_stability", "OUTPUT"),
            "ITERATIONS": 3,
        },
        "summarize_by_polygon": {"RESULTS": ("run_simulation", "RESULTS"), "POLYGONS": ("buffer", "OUTPUT")},
        "buffer": {"INPUT": houses.id(), "DISTANCE": 5},
    }
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm("native:buffer" if name == "buffer" else f"highground:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(
                key,
                [source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)],
            )
        if name == "summarize_by_polygon":
            output = QgsProcessingModelOutput("summary")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"summary": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (key,) = (each.name() for each in model.destinationParameterDefinitions())
    assert [row["par"] for row in rows(processing.run(model, {key: TEMPORARY})[key])] == [4, 4]


def test_two_background_tasks_at_once(scene):
    scene.house(0, people=9)
    scene.road("road", (0, 0), (100, 0))
    scene.destination("end", 100)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 5, 1))
    inputs = {key: str(value) if isinstance(value, Path) else value for key, value in scene.inputs().items()}
    inputs |= {"ITERATIONS": 40, "WARNING_TIME": 20}
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:run_simulation")
    loop, finished, keep = QEventLoop(), [], [(QgsProcessingContext(), Log()) for _ in range(2)]

    def record(succeeded, outputs):
        finished.append((succeeded, outputs.get("LIFE_LOSS")))
        if len(finished) == 2:
            loop.quit()

    for context, log in keep:
        task = QgsProcessingAlgRunnerTask(algorithm, inputs, context, log)
        task.executed.connect(record)
        QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert finished == [(True, run("run_simulation", **inputs)["LIFE_LOSS"])] * 2


def test_a_run_shows_progress_and_a_cancel_leaves_earlier_results_alone(scene):
    scene.house(0)
    path, log = scene.folder / "results.hgr", Log()
    path.write_text("earlier")
    log.progressChanged.connect(lambda percent: percent > 18.05 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        scene.run(2_000_000, RESULTS=path, log=log)
    assert (path.read_text(), log.progress() < 30) == ("earlier", True)


def test_the_demo_leaves_a_project_a_map_and_a_report(demo):
    project = QgsProject()
    assert project.read(demo["PROJECT"])
    assert [each.isValid() for each in project.mapLayers().values()] == [True] * 6
    picture = QImage(demo["MAP"])
    colours = {picture.pixelColor(x, y).name() for x in range(20, 1200, 2) for y in range(80, 780, 2)}
    assert {"#9ecae1", "#e31a1c", "#009e73"} <= colours
    assert Path(demo["REPORT"]).stat().st_size > 50_000
    assert 0 < demo["LIFE_LOSS"] < demo["PAR"]


def test_the_demo_flood_conserves_water_and_flows_as_manning_says(demo):
    def grid(name):
        return gdal.Open(str(Path(demo["FOLDER"]) / "inputs" / "Millbrook dam break" / name)).ReadAsArray().clip(0)

    # The outflow rises in a straight line for 15 minutes, and none has left the valley at 14.
    released = flood.PEAK_M3S * (14 / 15) * 14 * 60 / 2
    assert grid("depth_014.tif").sum() * 25**2 == pytest.approx(released, rel=0.01)
    depth, speed = (grid(f"{name}_044.tif")[38, 120] for name in ("depth", "velocity"))
    assert speed == pytest.approx(depth ** (2 / 3) * np.sqrt(0.004) / 0.05, rel=0.1)


def test_the_demo_keeps_out_of_a_folder_with_other_files(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(QgsProcessingException, match="already holds files"):
        run("demo_study", FOLDER=tmp_path)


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
print(engine.analysis.replay.replay(results, 2, 1, 60, 0, engine.monitor.Monitor()).totals["ll_total"])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert float(printed) == int(rows(Path(demo["FOLDER"]) / "iteration_results.csv")[0]["ll_total"])


def test_the_generated_pages_are_current(plugin):
    pages = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"](plugin.provider)
    assert [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text] == []
