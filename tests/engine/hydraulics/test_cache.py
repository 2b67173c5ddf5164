"""Hydrographs that are kept for later."""

import os
from pathlib import Path

import pytest
from osgeo import gdal
from pytest import approx

from highground.engine.hydraulics.raster import Raster
from support.floods import water_at
from support.scenes import run, write_grid
from support.valley import PLACES


@pytest.fixture
def reads(monkeypatch):
    names, read = [], Raster.read
    monkeypatch.setattr(Raster, "read", lambda self, *window: names.append(self.name) or read(self, *window))
    return names


def test_a_second_alternative_does_not_read_the_flood_again(scene, reads, monkeypatch):
    monkeypatch.setattr("highground.engine.simulation.backdrop._FEW_VALUES", 0)  # As for a flood of any size.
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
