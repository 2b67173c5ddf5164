"""Maps of weighted floods, against the thesis and by hand."""

import math

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProcessingException

from support.floods import cell_values
from support.scenes import LOCAL, TEMPORARY, run, write_grid


def maxima(folder, depth, velocity, arrival, **place):
    grids = {"MAX_DEPTH": depth, "MAX_VELOCITY": velocity, "ARRIVAL": arrival}
    paths = {name: write_grid(folder / f"{name}.tif", values, **place) for name, values in grids.items()}
    return run("import_summary_grids", **paths, UNITS=0, TIME_UNITS=1, OUTPUT=folder / "event.json")["OUTPUT"]


def mapped(events, weights, names, cells, **more):
    outputs = run("probabilistic_maps", EVENTS=events, WEIGHTS=weights, **dict.fromkeys(names, TEMPORARY), **more)
    places = [(5 + 10 * cell, 5) for cell in range(cells)]
    return outputs, {name: cell_values(outputs[name], places).tolist() for name in names}


def test_equations_7_to_14_by_hand(tmp_path):
    # Four cells: wet in both floods, in the first alone, in the second alone, and in neither.
    first = maxima(tmp_path / "a", [1, 0.2, 0, 0], [0.5, 1, 0, 0], [40, 50, 0, 0])
    second = maxima(tmp_path / "b", [3, 0, 1.5, 0], [2, 0, 0.2, 0], [10, 0, 20, 0])
    root, nan = math.sqrt(0.7 * 0.3), math.nan
    expected = {
        "INUNDATION_PROBABILITY": [1, 0.7, 0.3, 0],
        "DEPTH_MEAN": [1.6, 0.14, 0.45, nan],
        "DEPTH_SD": [2 * root, 0.2 * root, 1.5 * root, nan],
        "VELOCITY_MEAN": [0.95, 0.7, 0.06, nan],
        "VELOCITY_SD": [1.5 * root, root, 0.2 * root, nan],
        "DV_MEAN": [2.15, 0.14, 0.09, nan],
        "DV_SD": [5.5 * root, 0.2 * root, 0.3 * root, nan],
        "ARRIVAL_MEAN": [31, 50, 20, nan],
        "ARRIVAL_SD": [30 * root, 0, 0, nan],
        "HAZARD_CLASS": [3, 1, 4, nan],
        "CLASS_1_PROBABILITY": [0, 0.7, 0, 0],
        "CLASS_3_PROBABILITY": [0.7, 0, 0, 0],
        "CLASS_4_PROBABILITY": [0, 0, 0.3, 0],
        "CLASS_6_PROBABILITY": [0.3, 0, 0, 0],
        "SELF_RESCUE_ZONE": [0, 0, 1, nan],
        "SELF_RESCUE_PROBABILITY": [0.3, 0, 0.3, 0],
    }
    outputs, found = mapped([first, second], "0.7,0.3", expected, 4, REPORT=TEMPORARY)
    for name, values in expected.items():
        assert found[name] == approx(values, abs=1e-5, nan_ok=True), name
    assert outputs["FLOODED_AREA"] == approx(3e-4, rel=1e-4)
    assert outputs.warned('"Dam location" is not set')
    lon, lat = Transformer.from_crs(LOCAL, "EPSG:4326", always_xy=True).transform(-5, 5)
    near = {"DAM": f"{lon},{lat} [EPSG:4326]", "RESCUE_DISTANCE": 0.015}
    assert mapped([first, second], "0.7,0.3", ["SELF_RESCUE_ZONE"], 3, **near)[1]["SELF_RESCUE_ZONE"] == [1, 0, 1]
    assert mapped([first, second], "0.5,0.5", ["HAZARD_CLASS"], 1)[1]["HAZARD_CLASS"] == [6]


def test_water_under_the_wet_depth_is_dry_in_the_means_too(tmp_path):
    floods = [maxima(tmp_path / "a", [0.25], [3], [9]), maxima(tmp_path / "b", [1], [1], [9])]
    found = mapped(floods, "0.9,0.1", ["DEPTH_MEAN", "VELOCITY_MEAN"], 1, WET_DEPTH=0.3)[1]
    assert list(found.values()) == [approx([0.1])] * 2


def test_a_dam_that_is_far_from_its_flood(tmp_path):
    floods = [maxima(tmp_path, [1], [1], [90])]
    with pytest.raises(QgsProcessingException, match="'Dam location' lies nowhere near"):
        mapped(floods, "1", [], 1, DAM="45,-15 [EPSG:4326]")
    assert mapped(floods, "1", [], 1, DAM="-15,45.18 [EPSG:4326]")[0].warned('"Dam location" is 20 km from any water')


def test_each_limit_of_table_3_5(tmp_path):
    cases = [(0.3, 1, 1), (0.31, 0, 2), (0.2, 2, 2), (0.5, 1.2, 2), (0.51, 0, 3), (1.2, 0.5, 3), (1.21, 0, 4)]
    cases += [(0.5, 1.3, 4), (2, 0.5, 4), (2.01, 0, 5), (0.1, 2.01, 5), (1, 1.01, 5), (4, 1, 5), (1, 4, 5)]
    cases += [(4.01, 0, 6), (0.1, 4.01, 6), (2, 2.01, 6)]
    depth, velocity, classes = zip(*cases)
    event = maxima(tmp_path, depth, velocity, [9] * len(cases))
    assert mapped([event], "", ["HAZARD_CLASS"], len(cases))[1]["HAZARD_CLASS"] == list(classes)


def test_floods_of_other_kinds_on_other_grids(scene):
    # The series covers x from -10 to 30. The maxima are in US feet, on cells of 20 m from 0 to 60.
    scene.house(5, 5)
    scene.water((0, 0, 20, 10), (0, 0, 0), (10, 0, 0), (20, 2, 0))
    foot = 1200 / 3937
    place = {"crs": LOCAL.replace("units=m", "units=us-ft"), "transform": np.array([0, 20, 0, 20, 0, -20]) / foot}
    coarse = maxima(scene.folder / "coarse", [4, 0, 1], [0, 0, 0], [35, 0, 60], **place)
    names = ["INUNDATION_PROBABILITY", "DEPTH_MEAN", "ARRIVAL_MEAN", "COVERAGE"]
    outputs, found = mapped([scene.event(), coarse], "0.25,0.75", names, 6, WET_DEPTH=0.5)
    assert found["INUNDATION_PROBABILITY"] == approx([1, 1, 0, 0, 0.75, 0.75])
    assert found["COVERAGE"] == approx([1, 1, 1, 0.75, 0.75, 0.75])
    assert (found["DEPTH_MEAN"][0], found["ARRIVAL_MEAN"][0]) == approx((3.5, 0.25 * 12.5 + 0.75 * 35))
    assert outputs.warned("outside another flood's model")
    elsewhere = maxima(scene.folder / "far", [1], [0], [9], transform=(500_000, 10, 0, 10, 0, -10))
    with pytest.raises(QgsProcessingException, match=r"coarse/event.*far/event.* lie (499|500) km apart"):
        mapped([coarse, elsewhere], "0.5,0.5", names, 1)


def test_any_floods_give_numpy_s_weighted_moments(tmp_path):
    random = np.random.default_rng(3)
    depth, weights = random.uniform(-1, 5, (5, 40)).clip(0), random.dirichlet(np.ones(5))
    events = [maxima(tmp_path / str(n), each, each / 3, each * 9) for n, each in enumerate(depth)]
    names = ["INUNDATION_PROBABILITY", "DEPTH_SD", *(f"CLASS_{n}_PROBABILITY" for n in range(1, 7))]
    _, found = mapped(events, ",".join(map(str, weights.tolist())), names, 40)
    assert found["DEPTH_SD"] == approx(np.sqrt(np.cov(depth.T, aweights=weights, ddof=0).diagonal()), abs=1e-5)
    assert np.sum([found[name] for name in names[2:]], axis=0) == approx(weights @ (depth > 0), abs=1e-6)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("0.7,0.2", "sum to 0.9"),
        ("1", "1 number for 2 floods"),
        ("1.5,-0.5", "negative"),
        ("", 'Set "Weights of the floods"'),
        ("a,1", "'a' is not"),
    ],
)
def test_weights_that_are_refused(tmp_path, weights, message):
    event = maxima(tmp_path, [1], [1], [1])
    with pytest.raises(QgsProcessingException, match=message):
        run("probabilistic_maps", EVENTS=[event, event], WEIGHTS=weights)
