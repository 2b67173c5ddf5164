"""The algorithms in the model builder, and the ready models."""

import runpy
from pathlib import Path

import pytest
from pyproj import Transformer
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication

from highground import api
from support.gui import click, wait_until
from support.paths import ROOT
from support.scenes import LOCAL, SAMPLE_PLAN, TEMPORARY, box, layer, rows, run, run_model

FILES = {"HEC-RAS to life loss": "hecras", "Grids and OSM to life loss": "grids_and_osm"}


def test_the_chain_runs_as_a_model(scene):
    import processing

    scene.house(0, people=4)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 1, 0))
    grids = str(Path(scene.event(LOCAL)).parent)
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


def town_in_files(scene):
    """A main road runs east out of the flood, past two houses with 40 people."""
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
    grids = {"FOLDER": Path(scene.event(LOCAL)).parent, "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1}
    census = {
        "CENSUS": layer("Polygon", [(box(-99, -99, 99, 99), {"pop": 40})]),
        "OVER_65_SHARE": 0,
        "WORKING_SHARE": 0,
    }
    return {**grids, "FILE": osm, **census}


def test_the_grids_and_osm_model_goes_from_files_to_life_loss(scene):
    found = run_model("Grids and OSM to life loss", **town_in_files(scene), WARNING_TIME=-60, HOURS="2", ITERATIONS=20)
    results = api.load(found["Results file"])
    assert (results.mean("par"), len(rows(found["Destinations"]))) == (40, 1)
    assert 0 < results.mean("ll_total") < 40 and results.roads()["passing"].max() > 0


def from_file(title):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "models" / f"{FILES[title]}_to_life_loss.model3"))
    return model


@pytest.mark.parametrize("title", FILES)
def test_the_ready_models_are_valid(plugin, title):
    assert from_file(title).validate() == plugin.provider.algorithm(title).validate() == (True, [])


@pytest.mark.parametrize("title", FILES)
def test_the_ready_models_are_current(title, monkeypatch):
    def described(model):
        asked = [
            (each.name(), each.description(), each.help(), each.defaultValue() or None, each.flags())
            for each in model.parameterDefinitions()
            if not each.isDestination()
        ]
        steps = {name: each.parameterSources() for name, each in model.childAlgorithms().items()}
        return asked, steps, model.helpUrl()

    monkeypatch.syspath_prepend(ROOT / "scripts")
    script = runpy.run_path(str(ROOT / "scripts" / "models.py"))
    assert described(from_file(title)) == described(script["build"](*script["MODELS"][FILES[title]]))


@pytest.mark.parametrize("where", ["toolbox", "designer"])
@pytest.mark.parametrize("title", FILES)
def test_a_ready_model_runs_from_its_dialog(title, where, scene, screen, dialog_of, monkeypatch):
    from processing.modeler.ModelerDialog import ModelerDialog

    if FILES[title] == "hecras":
        given = {**SAMPLE_PLAN, "INPUT": layer("Point", [("POINT (5 5)", {"pop2amu65": 40, "bldgtype": "W"})])}
    else:
        given = town_in_files(scene)
    values = {name: str(each) if isinstance(each, Path) else each for name, each in given.items()}
    values |= {name: QgsProject.instance().addMapLayer(given[name]).id() for name in given.keys() & {"INPUT", "CENSUS"}}
    values |= {
        "HAZARD_TIME": 0,
        "HOURS": "2",
        "ITERATIONS": 3,
        "run_simulation:Results file": str(scene.folder / "run.hgr"),
    }
    seen = []

    def press_run(dialog):
        try:
            seen.append(type(dialog).__name__)  # For an invalid model, a message box comes first.
            dialog.setParameters(values)
            dialog.algorithmFinished.connect(lambda succeeded, _: seen.append(succeeded))
            click(dialog.runButton())
            wait_until(dialog.runButton().isEnabled)
        finally:
            dialog.done(0)  # reject() has it deleted later, and the designer of QGIS 3.40 deletes it too.

    if where == "toolbox":
        press_run(dialog_of(title))
    else:
        monkeypatch.setattr("processing.modeler.ModelerDialog.iface", None)
        designer = screen(ModelerDialog())
        designer.loadModel(str(ROOT / "models" / f"{FILES[title]}_to_life_loss.model3"))
        QTimer.singleShot(0, lambda: press_run(QApplication.activeModalWidget()))
        designer.actionRun().trigger()
    assert seen == ["AlgorithmDialog", True]
    assert api.load(scene.folder / "run.hgr").mean("par") == 40


def test_a_model_passes_on_a_breach_time_only_if_one_is_given(dialog_of):
    houses = layer("Point", [("POINT (5 5)", {"pop2amu65": 9, "bldgtype": "W"})])
    given = {**SAMPLE_PLAN, "INPUT": houses, "ITERATIONS": 1}
    assert run("HEC-RAS to life loss", **given).warned("No breach time was given")
    assert not run("HEC-RAS to life loss", **given, HAZARD_TIME=0).warned("No breach time was given")
    with pytest.raises(QgsProcessingException):
        run("HEC-RAS to life loss", **given, HAZARD_DATE="soon")
    for title in FILES:
        wrappers = dialog_of(title).mainWidget().wrappers
        assert wrappers["HAZARD_TIME"].parameterValue() is None and not wrappers["HAZARD_DATE"].parameterValue()
