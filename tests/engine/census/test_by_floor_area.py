"""Populating from any census, and structures' own disability rates."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import CERTAIN_DEATH, TEMPORARY, assert_share, box, layer, run, write_grid

FIELDS = ("pop2amu65", "pop2amo65", "pop2pmu65", "pop2pmo65")
SHARES = {"OVER_65_SHARE": 0.25, "WORKING_SHARE": 0.5}


def footprints(*buildings):
    """Each is its west edge, its width, its stories and its type; all are 10 m deep."""
    features = [(box(x, 10, x + wide, 20), {"stories": n, "occtype": kind}) for x, wide, n, kind in buildings]
    return run("import_structures", INPUT=layer("Polygon", features))["OUTPUT"]


def populate(houses, **parameters):
    outputs = run("populate_census", INPUT=houses, UNPLACED=TEMPORARY, **parameters)
    outputs.people = np.array([[row[name] for name in FIELDS] for row in outputs.rows()])
    return outputs


def districts(*attributes):
    return layer("Polygon", [(box(100 * n, 0, 100 * n + 100, 100), each) for n, each in enumerate(attributes)])


def test_homes_by_night_and_workplaces_by_day_by_floor_area():
    houses = footprints((0, 10, 1, "RES1"), (20, 10, 3, "RES3B"), (40, 20, 1, "COM1"), (110, 30, 2, "IND1"))
    census = districts({"pop": 40, "over_65": 8, "workers": 16}, {"pop": 6, "over_65": 1, "workers": 3})
    outputs = populate(houses, CENSUS=census)
    assert outputs.column("OUTPUT", "area_m2") == approx([100, 100, 200, 300])
    assert outputs.people == approx(np.array([[8, 2, 4, 2], [24, 6, 12, 6], [0, 0, 4, 0], [0, 0, 12, 0]]), abs=1e-6)
    assert [(row["structures"], row["pop2am"]) for row in outputs.rows("UNPLACED")] == [(1, 6)]


def test_a_raster_pools_the_people_of_cells_with_no_home(tmp_path):
    # Two pools of three cells. In the first the middle cell has no home, and in the second no cell has.
    raster = write_grid(tmp_path / "people.tif", [10, 20, 30, 4, -1, 0], (0, 100, 0, 100, 0, -100), nodata=-1)
    houses = footprints((10, 10, 1, "RES1"), (210, 10, 1, "RES1"), (230, 20, 1, "RES1"), (510, 10, 1, "COM1"))
    whole = layer("Polygon", [(box(0, 0, 600, 100), {})])
    outputs = populate(houses, RASTER=raster, POOL_SIZE=300, AREA=whole, **SHARES)
    assert outputs.people[:, :2].sum(axis=1) == approx([15, 15, 30, 0])
    assert outputs.people[:, 2:].sum(axis=1) == approx([7.5, 7.5, 15, 30])
    (left,) = outputs.rows("UNPLACED")
    assert (left["pop2am"], left["shape"].boundingBox().xMinimum()) == (4, 300)
    # The middle cell is now beyond the inventory, so its people are not drawn in.
    ends = layer("Polygon", [(box(0, 0, 99, 100), {}), (box(201, 0, 600, 100), {})])
    assert populate(houses, RASTER=raster, POOL_SIZE=300, AREA=ends, **SHARES).people[:, :2].sum() == approx(40)


@pytest.mark.parametrize("seed", range(5))
def test_everyone_is_placed_or_reported(tmp_path, seed):
    random = np.random.default_rng(seed)
    people, kinds = random.integers(0, 90, 12), random.choice(["RES1", "RES3C", "COM1"], 15)
    houses = footprints(*((random.uniform(0, 1180), random.uniform(5, 20), 2, str(kind)) for kind in kinds))
    raster = write_grid(tmp_path / "people.tif", people, (0, 100, 0, 100, 0, -100))
    shares = {"OVER_65_SHARE": random.uniform(), "WORKING_SHARE": random.uniform(), "GROWTH": 20}
    for source in (
        {"CENSUS": districts(*({"pop": int(each)} for each in people))},
        {"RASTER": raster, "POOL_SIZE": 200, "AREA": layer("Polygon", [(box(0, 0, 1200, 100), {})])},
    ):
        outputs = populate(houses, **source, **shares)
        assert outputs.people.min() >= 0
        assert outputs.people[:, :2].sum() + outputs["UNPLACED_NIGHT"] == approx(1.2 * people.sum())
        assert outputs.people[:, :2].sum(axis=0) == approx(outputs.people[:, 2:].sum(axis=0))


def test_what_is_missing_or_impossible_is_refused(tmp_path):
    houses, census = footprints((10, 10, 1, "RES1")), districts({"pop": 5})
    for parameters, message in (
        ({"CENSUS": census, "WORKING_SHARE": 0.4}, "OVER_65_SHARE"),
        ({"CENSUS": census, "OVER_65_SHARE": 0.1}, "WORKING_SHARE"),
        (SHARES, "CENSUS.*RASTER"),
        ({"CENSUS": districts({"einwohner": 5}), **SHARES}, "POPULATION"),
        ({"RASTER": write_grid(tmp_path / "a.tif", -200, (0, 99, 0, 99, 0, -99)), **SHARES}, "-200 people.*no data"),
        ({"RASTER": write_grid(tmp_path / "b.tif", 5), **SHARES}, "No structure lies on b.tif"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            populate(houses, **parameters)
    assert populate(houses, CENSUS=census, **SHARES).warned("no workplace")


@pytest.mark.parametrize(("is_used", "shares"), [(True, (0.6, 1, 0.051)), (False, (0.051, 0.226, 0.051))])
def test_a_structures_own_disability_rates(scene, is_used, shares):
    # In 2 m of still water only those with limited mobility are in high hazard.
    scene.house(0, 0, 2000, u65disable=0.6, o65disable=0.0, bldgtype="M")
    scene.house(10, 0, 0, pop2amo65=2000, u65disable=0.0, o65disable=1.0, bldgtype="M")
    scene.house(20, 0, 2000, bldgtype="M")
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 2, 0))
    scene.nobody_leaves()
    scene.settings["fatality"], scene.settings["population"] = CERTAIN_DEATH, {"structure_disability": is_used}
    for row, share in zip(map(scene.run(5).houses.get, ("h0", "h1", "h2")), shares):
        assert_share(row["ll_mean"] / 2000, share, 10_000)
