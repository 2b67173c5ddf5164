"""An output never costs the user a file."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.disks import disk_full_at, quiet_gdal
from support.scenes import Log, loaded, rows, run, write_grid


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "gml", "geojson"])
def test_a_layer_is_replaced_only_by_a_whole_one(demo, tmp_path, suffix):
    inputs = {"RESULTS": demo["RESULTS"], "STRUCTURE_RESULTS": tmp_path / f"houses.{suffix}"}
    run("load_results", **inputs)
    before = {each.name: each.read_bytes() for each in tmp_path.iterdir()}
    with quiet_gdal(), disk_full_at(120_000), pytest.raises(QgsProcessingException):
        run("load_results", **inputs)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == before
    again = run("load_results", **inputs)["STRUCTURE_RESULTS"]
    assert {each.name for each in tmp_path.iterdir()} == before.keys()
    assert len(rows(again)) == 2 * 1530


@pytest.mark.parametrize("suffix", ["shp", "dbf"])
def test_a_table_is_refused_as_a_shapefile_before_the_work(scene, tmp_path, suffix):
    scene.house(0)
    with pytest.raises(QgsProcessingException, match=r'"Iteration results" is a table.*CSV or a GeoPackage'):
        scene.run(ITERATION_RESULTS=tmp_path / f"iterations.{suffix}", RESULTS=tmp_path / "run.hgr")
    assert not (tmp_path / "run.hgr").exists()


def test_a_replaced_layer_still_loads_styled(demo, tmp_path):
    for _ in range(2):
        _project, layers = loaded(
            "load_results", {"RESULTS": demo["RESULTS"]}, "ROAD_RESULTS", to=str(tmp_path / "roads.gpkg")
        )
        assert [(each.featureCount(), each.renderer().type()) for each in layers.values()] == [
            (2 * 246, "RuleRenderer")
        ]


def test_no_output_takes_the_place_of_an_input_or_another_output(village):
    inputs = village.inputs()
    houses = run("assign_stability", INPUT=inputs["STRUCTURES"], OUTPUT=village.folder / "houses.gpkg")["OUTPUT"]
    for clash in (
        {"STRUCTURE_RESULTS": houses},
        {"RESULTS": inputs["EVENT"]},
        dict.fromkeys(("TIMELINE", "ROAD_RESULTS"), village.folder / "a.gpkg"),
    ):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            run("run_simulation", **{**inputs, "STRUCTURES": f"{village.folder}/houses.gpkg|layername=houses", **clash})


def table(file, name):
    return f"ogr:dbname='{file}' table=\"{name}\" (geom)"


def tables_in(file):
    dataset = gdal.OpenEx(str(file))
    return sorted(dataset.GetLayer(each).GetName() for each in range(dataset.GetLayerCount()))


def test_a_geopackage_s_tables_are_told_apart(village):
    inputs, file = village.inputs() | {"ITERATIONS": 1}, village.folder / "study.gpkg"
    run("assign_stability", INPUT=inputs["STRUCTURES"], OUTPUT=table(file, "houses"))
    other = village.folder / "out.gpkg"
    for source in (file, f"{file}|layername=houses"):
        for clash in (
            {"STRUCTURE_RESULTS": table(file, "Houses")},
            {"STRUCTURE_RESULTS": file.with_suffix("")},
            {"ITERATION_RESULTS": table(other, "iterations"), "STRUCTURE_RESULTS": other},
        ):
            with pytest.raises(QgsProcessingException, match="would overwrite"):
                run("run_simulation", **inputs | {"STRUCTURES": source}, **clash)
        run("run_simulation", **inputs | {"STRUCTURES": source}, STRUCTURE_RESULTS=table(file, "results"))
    for sink, message in ((file, "with its layers houses, results"), (f"{file}|layername=more", "Save to GeoPackage")):
        with pytest.raises(QgsProcessingException, match=message):
            run("run_simulation", **inputs, STRUCTURE_RESULTS=sink)
    assert tables_in(file) == ["houses", "results"]


def test_a_name_with_no_extension_is_a_geopackage_that_loads(demo, tmp_path):
    _project, layers = loaded("load_results", {"RESULTS": demo["RESULTS"]}, "ROAD_RESULTS", to=str(tmp_path / "v1.2"))
    assert [(Path(each.source().split("|")[0]).name, each.featureCount()) for each in layers.values()] == [
        ("v1.2.gpkg", 492)
    ]


def test_a_text_layer_and_a_shapefile_s_index_are_left_alone(tmp_path):
    (file := tmp_path / "houses é.csv").write_text("x,y,pop2amu65\n-15,45,2\n")
    houses = QgsVectorLayer(f"{file.as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:4326", "houses", "delimitedtext")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("import_structures", INPUT=houses, OUTPUT=file)
    (index := tmp_path / "b.qix").write_text("of b.shp")
    for name, is_kept in (("b.gpkg", True), ("b.shp", False)):
        run("import_structures", INPUT=houses, OUTPUT=tmp_path / name)
        assert index.exists() == is_kept


def test_an_output_that_cannot_be_written_is_found_before_the_run(village):
    inputs, log = village.inputs(), Log()
    with pytest.raises(QgsProcessingException, match="is not a folder"):
        run("run_simulation", **inputs, RESULTS=Path(inputs["EVENT"]) / "results.hgr", log=log)
    assert log.progress() == 0


@pytest.mark.parametrize("room", [0.2, 0.999])
def test_a_map_is_replaced_only_by_a_whole_one(tmp_path, room):
    depth = write_grid(tmp_path / "depth.tif", np.random.default_rng(1).random((300, 300)))
    inputs = {"MAX_DEPTH": depth, "UNITS": 0, "ARRIVAL_TIME": 5, "WITHOUT_VELOCITY": True}
    path = Path(run("import_summary_grids", **inputs, DEPTH_MAP=tmp_path / "out" / "map.tif")["DEPTH_MAP"])
    before = path.read_bytes()
    with disk_full_at(int(room * len(before))), pytest.raises(QgsProcessingException, match=r"Cannot write .*map\.tif"):
        run("import_summary_grids", **inputs, DEPTH_MAP=path)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [before]
