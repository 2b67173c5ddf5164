"""What the import of any flood gives: maps and a hydrograph."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import cell_values
from support.scenes import TEMPORARY, loaded, run
from support.valley import NAN, PLACES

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
