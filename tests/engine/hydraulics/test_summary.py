"""The hydraulic summary at features."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import water_at
from support.scenes import LOCAL, layer, line, point, run, write_grid
from support.valley import NAN, PLACES


def test_the_summary_names_a_house_in_the_channel_and_keeps_its_fields(valley):
    houses = layer("Point", [(point(*place), {"name": name}) for place, name in zip(PLACES, ("mill", "inn", "a", "b"))])
    outputs = run("hydraulic_summary", EVENT=run("import_grids", **valley)["OUTPUT"], INPUT=houses)
    assert (outputs["WET_BEFORE"], outputs.column("OUTPUT", "wet_before")) == (1, [1, 0, 0, 0])
    assert outputs.warned("Wet before the breach", "(mill)")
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
