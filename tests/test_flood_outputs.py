"""What any flood gives: maps, a hydrograph, a summary at features, and hydrographs kept for later."""

import os
from pathlib import Path

import numpy as np
import pytest
from floods import cell_values, water_at
from osgeo import gdal
from pytest import approx
from qgis.core import QgsProcessingException
from scenes import LOCAL, TEMPORARY, layer, line, loaded, point, run, write_grid

from highground.engine.hydraulics.raster import Raster

# By minute: a channel that is always wet, a bank that floods, a ledge that gets damp, and a hill.
DEPTH = {0: [1, 0, 0, 0], 30: [1, 0, 0, 0], 60: [4, 2, 0.2, 0], 120: [1, 0, 0, 0]}
SPEED = {0: [1, 0, 0, 0], 30: [5, 0, 0, 0], 60: [2, 3, 1, 0], 120: [1, 0, 0, 0]}
PLACES = [(x, 5) for x in (5, 15, 25, 35)]
NAN = float("nan")


@pytest.fixture
def valley(tmp_path):
    for minute in DEPTH:
        write_grid(tmp_path / f"depth{minute}.tif", DEPTH[minute])
        write_grid(tmp_path / f"v{minute}.tif", SPEED[minute])
    return {"FOLDER": str(tmp_path), "VELOCITY_PATTERN": "v*", "UNITS": 0, "TIME_UNITS": 1, "HAZARD_TIME": 20}


MAPS = {
    "DEPTH_MAP": [4, 2, 0.2, NAN],
    "VELOCITY_MAP": [5, 3, 1, NAN],
    "DV_MAP": [8, 6, 0.2, NAN],
    "DV2_MAP": [25, 18, 0.2, NAN],
    "ARRIVAL_MAP": [-20, 17.5, NAN, NAN],
    "DURATION_MAP": [120, 67.5, NAN, NAN],
}


def test_maps_and_the_hydrograph(valley):
    event = run("import_grids", **valley, **dict.fromkeys(MAPS, TEMPORARY), MAP_DEPTH=0.5, HYDROGRAPH=TEMPORARY)
    for name, expected in MAPS.items():
        assert cell_values(event[name], PLACES) == approx(expected, nan_ok=True), name
    page = Path(event["HYDROGRAPH"]).read_text()
    assert "hazard is at minute 20" in page
    assert "data:image" in page


def test_maps_load_styled(valley):
    _project, layers = loaded("import_grids", {**valley, "OUTPUT": TEMPORARY}, *MAPS)
    assert [each.renderer().type() for each in layers.values()] == ["singlebandpseudocolor"] * len(MAPS)


def test_a_map_never_overwrites_the_flood(valley, tmp_path):
    before = (tmp_path / "depth60.tif").read_bytes()
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("import_grids", **valley, DEPTH_MAP=tmp_path / "depth60.tif")
    assert (tmp_path / "depth60.tif").read_bytes() == before


def test_maxima_have_maps_but_no_hydrograph(valley, tmp_path):
    grids = {"MAX_DEPTH": tmp_path / "depth60.tif", "MAX_VELOCITY": tmp_path / "v60.tif", "ARRIVAL_TIME": 7}
    event = run("import_summary_grids", **grids, UNITS=0, **dict.fromkeys([*MAPS, "HYDROGRAPH"], TEMPORARY))
    assert cell_values(event["ARRIVAL_MAP"], PLACES) == approx([7, 7, NAN, NAN], nan_ok=True)
    assert event.warned("dur_min is empty")
    assert "HYDROGRAPH" not in event


def test_a_hazard_after_the_flood_is_refused(valley):
    with pytest.raises(QgsProcessingException, match="not before the last step"):
        run("import_grids", **{**valley, "HAZARD_TIME": 120})


def test_the_summary_names_a_house_in_the_channel_and_keeps_its_fields(valley):
    houses = layer("Point", [(point(*place), {"name": name}) for place, name in zip(PLACES, ("mill", "inn", "a", "b"))])
    outputs = run("hydraulic_summary", EVENT=run("import_grids", **valley)["OUTPUT"], INPUT=houses)
    assert (outputs["WET_BEFORE"], outputs.column("OUTPUT", "wet_before")) == (1, [1, 0, 0, 0])
    assert outputs.warned("Wet before the hazard", "(mill)")
    assert [(row["name"], row["wet_min"]) for row in outputs.rows()][1::2] == [("inn", 10), ("b", None)]


def test_a_line_has_its_worst_water_less_its_offset(valley):
    across = line((1, 5), (39, 5))
    shapes = [(across, 0), (across, 3), ("MULTILINESTRING ((31 5, 39 5), (21 5, 29 5))", None)]
    roads = layer("MultiLineString", [(shape, {"offset_m": offset}) for shape, offset in shapes])
    outputs = run("hydraulic_summary", EVENT=run("import_grids", **valley)["OUTPUT"], INPUT=roads)
    assert outputs.column("OUTPUT", "depth_m") == approx([4, 1, 0.2])
    assert outputs.column("OUTPUT", "wet_before") == [1, 0, 0]
    assert outputs.column("OUTPUT", "wet_min") == approx([-20, 30, 10])


def test_features_beside_the_flood_are_an_error(valley):
    with pytest.raises(QgsProcessingException, match="None of the features"):
        water_at(run("import_grids", **valley), [(500, 5)])


@pytest.fixture
def reads(monkeypatch):
    names, read = [], Raster.read
    monkeypatch.setattr(Raster, "read", lambda self, *window: names.append(self.name) or read(self, *window))
    return names


def test_a_second_alternative_does_not_read_the_flood_again(scene, reads):
    scene.house(5, people=3)
    scene.road("lane", (0, 0), (300, 0))
    scene.destination("hill", 300)
    scene.water((0, -50, 100, 50), (0, 0, 0), (31, 2.7, 1))
    inputs = scene.inputs()

    def simulate(**parameters):
        reads.clear()
        outputs = run("run_simulation", **inputs, ITERATIONS=20, HOURS="2", **parameters)
        return outputs["LIFE_LOSS"], outputs["PAR"], outputs.log.warnings, bool(reads)

    assert simulate(WARNING_TIME=-30)[-1]
    kept, fresh = simulate(WARNING_TIME=20), simulate(WARNING_TIME=20, WITHOUT_CACHE=True)
    assert (kept[:-1], kept[-1], fresh[-1]) == (fresh[:-1], False, True)


def test_a_changed_source_is_noticed_even_with_its_old_size_and_date(valley, tmp_path, reads, monkeypatch):
    monkeypatch.setattr("highground.engine.hydraulics.cache._SETTLED_S", -1)
    event, path = run("import_grids", **valley), tmp_path / "depth60.tif"
    assert water_at(event, PLACES)["depth_m"][1] == 2
    old = path.stat()
    write_grid(path, [4, 3, 0.2, 0])
    os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))
    assert path.stat().st_size == old.st_size
    assert water_at(event, PLACES)["depth_m"][1] == 3
    path.touch()
    reads.clear()
    assert water_at(event, PLACES)["depth_m"][1] == 3
    assert not reads


def test_a_change_behind_virtual_rasters_or_in_a_sidecar_is_noticed(valley, tmp_path):
    tile = write_grid(tmp_path / "ground" / "tile.tif", [0] * 4)
    gdal.Translate(str(tmp_path / "inner.vrt"), str(tile))
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")])
    event = run("import_grids", **valley, TERRAIN=tmp_path / "outer.vrt")
    assert water_at(event, PLACES[:1])["depth_m"] == [4]
    write_grid(tile, [0.5] * 4)
    assert water_at(event, PLACES[:1])["depth_m"] == [3.5]
    (tmp_path / "depth60.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>4</NoDataValue></PAMRasterBand></PAMDataset>'
    )
    assert water_at(event, PLACES[:1])["depth_m"] == [0.5]


def test_a_damaged_cache_is_passed_over(valley, qgis_app):
    event = run("import_grids", **valley)
    water_at(event, PLACES[:2])
    kept = list((Path(qgis_app.qgisSettingsDirPath()) / "cache" / "highground").glob("*.hydrographs"))
    assert kept
    for path in kept:
        path.write_bytes(path.read_bytes()[:100])
    assert water_at(event, PLACES[:2])["depth_m"] == approx([4, 2])


@pytest.mark.parametrize("seed", range(3))
def test_any_hydrograph_has_the_summary_that_dense_interpolation_gives(tmp_path, seed):
    random = np.random.default_rng(seed)
    minutes = np.cumsum(random.integers(1, 20, 25))
    depth = (random.normal(size=(25, 30)).cumsum(axis=0) / 2).clip(0).astype(np.float32)
    for minute, row in zip(minutes, depth):
        write_grid(tmp_path / f"depth{minute}.tif", row)
    event = run("import_grids", FOLDER=tmp_path, UNITS=0, TIME_UNITS=1, WITHOUT_VELOCITY=True)
    found = water_at(event, [(10 * column + 5, 5) for column in range(30)], LOCAL, ARRIVAL_DEPTH=1)
    dense = np.arange(minutes[0], minutes[-1], 0.002)
    deep = np.array([np.interp(dense, minutes, each) > 1 for each in depth.T])
    assert found["depth_m"] == approx(depth.max(axis=0))
    assert found["dur_min"] == approx(deep.sum(axis=1) * 0.002, abs=0.1)
    assert found["arrive_min"] == approx(np.where(deep.any(1), dense[deep.argmax(1)], NAN), abs=0.1, nan_ok=True)
