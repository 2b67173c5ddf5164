"""What the import of any flood gives: maps and a hydrograph."""

from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import cell_values
from support.scenes import TEMPORARY, loaded, run, write_grid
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
    assert "breach is at minute 20" in page
    assert "data:image" in page


@pytest.mark.parametrize(
    "places",
    [
        # A pool that rises, its shore, and the town below.
        [[20, 30, 40, 20], [0, 5, 15, 0], [0, 0, 4, 0], [0, 0, 0, 0], [0, 0, 3.048, 1]],
        # A sea that is given as the height of the wave, and the town behind it.
        [[0, 0.1, 9, 0], [0, 0.1, 8, 0], [0, 0, 3.048, 1], [0, 0, 3.048, 1], [0, 0, 3.048, 1]],
    ],
)
def test_the_hydrograph_is_of_the_town_and_in_the_users_units(tmp_path, monkeypatch, places):
    monkeypatch.setattr("highground.preferences.units", lambda: "US")
    for step, depths in enumerate(zip(*places)):
        write_grid(tmp_path / f"depth{60 * step}.tif", [depths], (0, 10, 0, 10, 0, -10))
    given = {"UNITS": 0, "TIME_UNITS": 1, "WITHOUT_VELOCITY": True, "HAZARD_TIME": 30}
    page = Path(run("import_grids", FOLDER=tmp_path, **given, HYDROGRAPH=TEMPORARY)["HYDROGRAPH"]).read_text()
    assert (
        "This location starts dry. Water has arrived by the time step 1 h 30 min after the breach, "
        "and is deepest, at 10.0 ft" in page
    )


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
    assert event.warned("map of duration is empty")
    assert "HYDROGRAPH" not in event


def test_a_hazard_after_the_flood_is_refused(valley):
    with pytest.raises(QgsProcessingException, match="not before the last time step"):
        run("import_grids", **{**valley, "HAZARD_TIME": 120})
