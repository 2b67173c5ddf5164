"""Outputs that are open in QGIS or another program, under Windows's rule."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from highground import api
from highground.command_line import main
from highground.processing_provider.shared.run_signal import run_signal
from support.disks import disk_full_at, quiet_gdal
from support.gui import settle
from support.scenes import SAMPLE_PLAN, TEMPORARY, Log, as_task, layer, rows, run, write_grid


@pytest.fixture
def load():
    def add(path, name):
        made = (QgsRasterLayer if str(path).endswith(".tif") else QgsVectorLayer)(str(path), name)
        assert made.isValid()
        return QgsProject.instance().addMapLayer(made)

    yield add
    QgsProject.instance().clear()


@pytest.fixture
def study(village):
    return village.inputs(HOURS="2", ITERATIONS=2, WORKERS=1)


@pytest.fixture
def out(tmp_path):
    (folder := tmp_path / "out é").mkdir()
    return folder


def contents(folder):
    """SQLite writes in its own two files whenever a GeoPackage is read."""
    files = (each for each in folder.rglob("*") if each.is_file() and not each.name.endswith(("-wal", "-shm")))
    return {each.name: each.read_bytes() for each in files}


@contextmanager
def refused_at_once(folder, *words):
    before, log = contents(folder), Log()
    with pytest.raises(QgsProcessingException) as raised:
        yield log
    assert [each for each in words if str(each) not in str(raised.value)] == []
    assert "Traceback" not in str(raised.value)
    assert (log.progress(), contents(folder)) == (0, before)


def houses(count):
    return layer("Point", [(f"POINT ({each} 0)", {"pop2amu65": 2}) for each in range(count)])


def importing(count, to, **rest):
    return run("import_structures", INPUT=houses(count), OUTPUT=to, **rest)["OUTPUT"]


class Opener(Log):
    """Does something once the run is under way."""

    def __init__(self, action):
        super().__init__()
        self.actions = [action]

    def setProgress(self, value):
        if value > 0 and self.actions:
            self.actions.pop()()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "fgb", "tab"])
def test_a_loaded_layer_is_named_before_the_work(windows, load, out, suffix):
    loaded = load(path := importing(1, out / f"a.{suffix}"), "My houses")
    with refused_at_once(out, out / "a.", "Remove the layer 'My houses'") as log:
        importing(2, path, log=log)
    assert len(rows(loaded)) == 1
    QgsProject.instance().removeMapLayer(loaded)
    assert len(rows(importing(2, path))) == 2


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_on_linux_a_loaded_layer_s_file_is_replaced(load, out, suffix):
    load(path := importing(1, out / f"a.{suffix}"), "My houses")
    importing(2, path)
    dataset = gdal.OpenEx(path)
    assert dataset.GetLayer(0).GetFeatureCount() == 2


@pytest.mark.slow
def test_all_that_is_open_is_named_at_once_from_a_task(windows, load, study, out, monkeypatch):
    outputs = {"RESULTS": out / "run.hgr", "REPORT": out / "report", "STRUCTURE_RESULTS": out / "houses"}
    made = run("run_simulation", **study, **outputs, ROAD_RESULTS=out / "roads.shp")
    for name in ("Night", "Day"):
        load(made["STRUCTURE_RESULTS"], name)
    for path in (made["RESULTS"], made["REPORT"], out / "roads.dbf"):
        windows.open_in_excel(path)
    monkeypatch.setattr("processing.core.Processing.execute", as_task)
    words = ("houses.gpkg", "layers 'Day', 'Night'", "run.hgr", made["REPORT"], "roads.dbf", "another program")
    with refused_at_once(out, *words) as log:
        run("run_simulation", **study, **outputs, ROAD_RESULTS=out / "roads.shp", log=log)


def test_a_loaded_map_is_named_and_a_new_one_has_no_old_overviews(windows, load, tmp_path, out):
    inputs = {"MAX_DEPTH": write_grid(tmp_path / "depth.tif", [[1, 2], [3, 4]]), "UNITS": 0, "ARRIVAL_TIME": 5}
    inputs |= {"WITHOUT_VELOCITY": True, "DEPTH_MAP": out / "map.tif"}
    gdal.Open(run("import_summary_grids", **inputs)["DEPTH_MAP"]).BuildOverviews("NEAREST", [2])
    load(out / "map.tif", "Depth")
    with refused_at_once(out, "map.tif", "'Depth'") as log:
        run("import_summary_grids", **inputs, log=log)
    QgsProject.instance().clear()
    run("import_summary_grids", **inputs)
    assert os.listdir(out) == ["map.tif"]


def test_a_table_can_be_added_to_a_loaded_geopackage(windows, load, out):
    path = importing(1, out / "study.gpkg")
    load(f"{path}|layername=study", "Houses")
    importing(3, f"ogr:dbname='{path}' table=\"more\" (geom)")
    assert [len(rows(f"{path}|layername={each}")) for each in ("study", "more")] == [1, 3]


def test_rows_are_not_appended_to_a_file_that_excel_has(windows, out):
    sink = QgsProcessingOutputLayerDefinition(importing(1, out / "a.csv"))
    sink.setRemappingDefinition(QgsRemappingSinkDefinition())
    windows.open_in_excel(out / "a.csv")
    with refused_at_once(out, "a.csv", "Excel") as log:
        importing(1, sink, log=log)


def test_a_model_is_refused_before_its_first_step(windows, load, out):
    title = "HEC-RAS to life loss"
    outputs = QgsApplication.processingRegistry().algorithmById(f"highground:{title}").destinationParameterDefinitions()
    load(path := importing(1, out / "a.gpkg"), "Earlier results")
    sinks = {each.name(): path if each.description() == "Structure results" else TEMPORARY for each in outputs}
    errors = []
    with refused_at_once(out) as log:
        log.reportError = lambda text, *_: errors.append(text)
        try:
            run(title, **SAMPLE_PLAN, INPUT=houses(1), **sinks, log=log)
        except QgsProcessingException as error:
            errors.append(str(error))
            raise
    assert "Remove the layer 'Earlier results'" in " ".join(errors)


def test_an_ensemble_checks_its_members_files(windows, study, out):
    (out / "flood_02.hgr").write_text("earlier")
    windows.open_in_excel(out / "flood_02.hgr")
    with pytest.raises(QgsProcessingException, match=r"flood_02\.hgr while it is open"):
        run("run_ensemble", **study, EVENTS=[study["EVENT"]] * 2, WEIGHTS="0.5,0.5", FOLDER=out)
    assert contents(out) == {"flood_02.hgr": b"earlier"}


@pytest.mark.slow
def test_the_demo_runs_again_once_its_layers_are_removed(windows, load, demo, out):
    shutil.copytree(demo["FOLDER"], out, dirs_exist_ok=True)
    for file, name in (("inputs/shelters.gpkg", "Shelters"), ("inputs/terrain.tif", "Terrain")):
        load(out / file, name)
    load(out / "zone_summary.gpkg", "Zones")
    windows.open_in_excel(out / "map.png")
    with refused_at_once(out, "'Shelters'", "'Terrain'", "'Zones'", "map.png") as log:
        run("demo_study", FOLDER=out, ITERATIONS=1, log=log)
    QgsProject.instance().clear()
    windows.elsewhere.clear()
    (out / "notes.csv").touch()
    windows.open_in_excel(out / "notes.csv")
    assert len(api.load(run("demo_study", FOLDER=out, ITERATIONS=1)["RESULTS"]).iterations()["ll_total"]) == 2
    settle()
    assert windows.open_here(out) == set()


def test_the_command_checks_its_outputs(windows, study, out, capsys):
    (out / "millbrook.hgs").touch()
    (report := out / "report.html").write_text("earlier")
    source = run("run_simulation", **study, RESULTS=out / "a.hgr")["RESULTS"]
    windows.open_in_excel(report)
    before = contents(out)
    for words in (["run", source, "-o", out / "b.hgr", "--report", report], ["demo", out]):
        assert main(list(map(str, words))) == 1
        assert f"{report} while it is open in another program" in capsys.readouterr().err
    assert contents(out) == before


def test_what_is_opened_during_a_run_is_left_whole_and_nothing_is_lost(windows, load, study, out):
    outputs = {"RESULTS": out / "run.hgr", "ROAD_RESULTS": out / "roads.shp", "STRUCTURE_RESULTS": out / "houses.csv"}
    run("run_simulation", **study, **outputs)
    (out / "run (new).hgr").write_text("from another day")
    before, announced = contents(out), []
    log = Opener(lambda: [windows.open_in_excel(out / each) for each in ("run.hgr", "roads.dbf")])
    run_signal.finished.connect(announced.append)
    with pytest.raises(QgsProcessingException, match=r"run\.hgr, .*roads\.dbf .*run \(new 2\)\.hgr, .*roads \(new\)"):
        run("run_simulation", **study | {"HOURS": "2,14"}, **outputs, log=log)
    run_signal.finished.disconnect(announced.append)
    assert {name for name, content in before.items() if contents(out)[name] != content} == {"houses.csv"}
    assert announced == [str(out / "run (new 2).hgr")]
    assert api.load(announced[0]).hours == [2, 14]
    assert len(rows(out / "roads (new).shp")) == 2 * len(rows(out / "roads.shp"))
    assert not list(out.glob("*.part"))


@pytest.mark.parametrize("part", ["a.shx", "a.dbf", "a.shp"])
def test_a_shapefile_that_is_opened_while_its_parts_move_is_put_back(windows, out, monkeypatch, part):
    importing(1, out / "a.shp")
    before, replace = contents(out), os.replace

    def opening_first(source, target):
        if source != target and out / part in (source, target) and Path(out / part).exists():
            windows.open_in_excel(out / part)
        replace(source, target)

    monkeypatch.setattr(os, "replace", opening_first)
    with pytest.raises(QgsProcessingException, match=rf"{part} while it is open"):
        importing(2, out / "a.shp")
    assert {name: content for name, content in contents(out).items() if "(new)" not in name} == before
    assert len(rows(out / "a (new).shp")) == 2


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(windows, out, monkeypatch):
    windows.open_in_excel(path := importing(1, out / "a.gpkg"))
    monkeypatch.setattr("highground.engine.storage.locks.sleep", lambda _: windows.elsewhere.clear())
    assert len(rows(importing(2, path))) == 2


def test_a_failed_run_leaves_its_inputs_closed(windows, study, out):
    path = importing(1, out / "a.gpkg")
    with pytest.raises(QgsProcessingException, match="\"Times of day\" is 'x'"):
        run("run_simulation", **study | {"STRUCTURES": path, "HOURS": "x"})
    assert len(rows(importing(2, path))) == 2


def test_a_script_can_replace_what_it_read_earlier_in_the_same_context(windows, out):
    import processing

    context, path = QgsProcessingContext(), importing(1, out / "a.gpkg")
    processing.run("highground:assign_stability", {"INPUT": path, "OUTPUT": TEMPORARY}, context=context)
    processing.run("highground:import_structures", {"INPUT": houses(2), "OUTPUT": path}, context=context)
    assert len(rows(path)) == 2


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_a_full_disk_is_reported_as_that_and_leaves_nothing(windows, demo, out, suffix):
    with quiet_gdal(), disk_full_at(120_000), pytest.raises(QgsProcessingException) as raised:
        run("load_results", RESULTS=demo["RESULTS"], STRUCTURE_RESULTS=out / f"a.{suffix}")
    assert "another pro" not in str(raised.value)
    assert os.listdir(out) == []


def test_tidying_that_fails_neither_fails_a_run_nor_hides_its_error(study, out, monkeypatch):
    def refuse(path, **_):
        raise PermissionError(13, "Access is denied", path)

    importing(1, out / "a.shp")
    for name in ("unlink", "rmdir"):
        monkeypatch.setattr(os, name, refuse)
    assert run("run_simulation", **study, STRUCTURE_RESULTS=out / "a.shp")["PAR"] > 0
    with disk_full_at(100), pytest.raises(QgsProcessingException, match="File too large"):
        run("create_alternative", OUTPUT=out / "a.json")


def test_a_name_that_the_file_system_refuses_is_found_before_the_work(study, out):
    with refused_at_once(out, "name too long") as log:
        run("run_simulation", **study, REPORT=out / f"{'x' * 300}.html", log=log)
