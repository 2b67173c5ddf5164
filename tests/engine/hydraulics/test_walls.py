"""Buildings that are blocked out of the flood model, on slopes and beside channels. Depths are worked out by hand."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsProcessingException, QgsProject

from support.footprints import (
    FAMILY,
    HOUSE,
    VOID,
    block,
    buildings,
    flood,
    inventory,
    mesh,
    problems,
    simulate,
    square,
    water,
)
from support.scenes import LOCAL, box, crs_of, layer, point, run, write_grid


@pytest.mark.parametrize("is_series", [True, False], ids=["series", "maxima"])
@pytest.mark.parametrize("under", [VOID, 0, 0.02, 1], ids=["no data", "raised", "rain on the roof", "overtopped"])
def test_a_footprint_takes_the_depth_speed_and_arrival_at_its_walls(tmp_path, under, is_series):
    event = flood(tmp_path, block(under), block(0, outside=2), is_series=is_series)
    found = water(event, inventory(HOUSE)).first
    assert [found[name] for name in ("depth_m", "vel_ms", "dv_m2s")] == approx([6, 2, 12])
    assert found["arrive_min"] == approx(11 if is_series else 15)


@pytest.mark.parametrize(
    ("depth", "expected_m"),
    [
        pytest.param(lambda x, y: np.where(x < -0.5, 3, 0), 3, id="45 % in the water"),
        pytest.param(lambda x, y: np.where(x < -0.5, 3.2, 0.2), 3.2, id="and when the rest floods too"),
        pytest.param(lambda x, y: np.where(x < -5, 3, VOID), 3, id="one wall on the street"),
        pytest.param(lambda x, y: np.where(abs(y) < 7, VOID, 3), 3, id="a terrace with a margin"),
        pytest.param(lambda x, y: 2 + (x - 0.5) / 10, 2, id="a slope"),
        pytest.param(lambda x, y: np.where(x + y > 8.5, 5, 0.5), 0.5, id="a corner in the channel"),
        pytest.param(lambda x, y: np.where(x > 7, 5, 0.5), 0.5, id="a channel nearby"),
        pytest.param(lambda x, y: np.where(x > 7, 5, 0), 0, id="a dry bank"),
        pytest.param(lambda x, y: np.where(x > 7, 5, VOID), 0, id="a dry bank of no data"),
        pytest.param(block(0, 12), 0, id="an islet"),
        pytest.param(block(VOID, 50), 0, id="an island"),
    ],
)
def test_the_lie_of_the_land(tmp_path, depth, expected_m):
    assert water(flood(tmp_path, depth), inventory(HOUSE)).first["depth_m"] == approx(expected_m)


def test_a_footprint_that_stays_dry_beside_deep_water_is_named(tmp_path):
    event, houses = flood(tmp_path, lambda x, y: np.where(x > 7, 5, 0)), inventory(HOUSE, box(-40, 0, -30, 10))
    assert simulate(event, houses, ITERATIONS=1).warned("on a bank", "1 structure (h00)")
    assert problems(event, houses) == ["dry footprint beside water"]


@pytest.mark.parametrize("is_series", [True, False], ids=["series", "maxima"])
def test_deep_still_water_and_a_fast_sheet_do_not_make_a_torrent(tmp_path, is_series):
    def depth(x, y):
        return np.where(np.maximum(abs(x), abs(y)) < 5, VOID, np.where(x < 0, 3, 0.3))

    event = flood(tmp_path, depth, lambda x, y: np.where(x < 0, 0, 4), is_series=is_series)
    found = water(event, inventory(HOUSE)).first
    assert [found[name] for name in ("depth_m", "vel_ms", "dv_m2s")] == approx([3, 0.3 * 4 / 3, 0.3 * 4])


@pytest.mark.parametrize("outside_m", [2, 2.05, 2.12])
def test_a_building_modelled_as_rough_ground_takes_the_speed_outside(tmp_path, outside_m):
    found = water(flood(tmp_path, block(2, outside=outside_m), block(0.1, outside=3)), inventory(HOUSE)).first
    assert [found["depth_m"], found["vel_ms"]] == approx([outside_m, 3])


def bank(x, y):
    return np.where(y < -7, 5, 0)


def ditches(x, y):
    return np.where(abs(abs(y) - 9) < 1, 2, 0.3)


WINGS = "MULTIPOLYGON (((0 -5, 10 -5, 10 5, 0 5, 0 -5)), ((14 -5, 24 -5, 24 5, 14 5, 14 -5)))"
WAREHOUSE = box(-100, -50, 100, 50)
BESIDE, AFAR, ONE_SIDE = (
    "dry footprint beside water",
    "footprint flooded from a cell away",
    "footprint flooded on one side",
)


def assert_site(event, shape, expected_m, problem):
    houses = inventory(shape)
    found = water(event, houses)
    assert found.first["depth_m"] == approx(expected_m, abs=1e-4)
    assert problems(event, houses) == ([problem] if problem else [])
    assert found.warned("for 1 feature (h00)") == bool(problem and "its walls" not in problem)
    assert not found.warned("import their footprints")


@pytest.mark.parametrize(
    ("depth", "cell", "shape", "expected_m", "problem"),
    [
        pytest.param(ditches, 1, HOUSE, 0.3, "footprint beside deeper water", id="between ditches"),
        pytest.param(block(1, 12), 1, HOUSE, 1, "footprint beside deeper water", id="a wide submerged block"),
        pytest.param(lambda x, y: np.where(abs(y) > 10, 3, 0), 10, HOUSE, 3, AFAR, id="a levee or a terrace"),
        pytest.param(bank, 1, WINGS, 0, BESIDE, id="two wings on a bank"),
        pytest.param(lambda x, y: bank(x, y) + 0.02, 1, HOUSE, 0.02, BESIDE, id="rain on a bank"),
        pytest.param(lambda x, y: 3 * (y < 0), 1, box(0, 0, 5, 20), 3, ONE_SIDE, id="a narrow frontage"),
        pytest.param(lambda x, y: 3 * (abs(x + 87) < 1) * (y < -50), 1, WAREHOUSE, 0, BESIDE, id="a ditch's end"),
        pytest.param(lambda x, y: 3 * (abs(x + 75) < 10) * (y < -50), 1, WAREHOUSE, 3, ONE_SIDE, id="20 m of wall"),
        pytest.param(block(0, 84), 1, box(-80, -80, 80, 80), 0, BESIDE, id="a wide margin"),
        pytest.param(block(0, 25), 1, HOUSE, 0, BESIDE, id="an islet"),
    ],
)
def test_a_footprint_whose_water_is_in_doubt_is_named(tmp_path, depth, cell, shape, expected_m, problem):
    assert_site(flood(tmp_path, depth, cell=cell, is_series=False), shape, expected_m, problem)


def levels(folder, ground, cell, level=lambda x, y: 101 + 0 * x, level_cell=None):
    def grid(name, values, size):
        axis = np.arange(-150 + size / 2, 150, size)
        return write_grid(
            folder / name, values(*np.meshgrid(axis, axis[::-1])), (-150, size, 0, 150, 0, -size), nodata=VOID
        )

    grids = {"MAX_DEPTH": grid("level.tif", level, level_cell or cell), "TERRAIN": grid("ground.tif", ground, cell)}
    return run("import_summary_grids", **grids, WITHOUT_VELOCITY=True, ARRIVAL_TIME=30, UNITS=0)["OUTPUT"]


def dike(x, y):
    return np.clip(102 - (abs(y) - 7) / 1.5, 96, 102)


@pytest.mark.parametrize(
    ("ground", "cell", "expected_m", "problem"),
    [
        pytest.param(dike, 5, 0, BESIDE, id="a dike"),
        pytest.param(dike, 10, 0, BESIDE, id="a coarse dike"),
        pytest.param(lambda x, y: np.where(y < -5, 97, 103), 1, 0, BESIDE, id="a quay"),
        pytest.param(lambda x, y: (108 - np.maximum(abs(x), abs(y))).clip(91), 1, 0, BESIDE, id="a mound"),
        pytest.param(block(110, outside=98), 1, 3, "structure flooded at its walls", id="a raised block"),
        pytest.param(block(110, 10, 98), 10, 3, AFAR, id="a coarse block"),
        pytest.param(lambda x, y: np.where(x < -0.5, 98, 103), 1, 3, "structure flooded at its walls", id="45 %"),
    ],
)
def test_a_terrain_tells_a_bank_from_a_block(tmp_path, ground, cell, expected_m, problem):
    assert_site(levels(tmp_path, ground, cell), HOUSE, expected_m, problem)


def test_a_finer_terrain_does_not_dry_a_building(tmp_path):
    event = levels(tmp_path, lambda x, y: 100 + 0 * x, 1, block(VOID, 20, 104), 10)
    assert_site(event, box(-16, -16, 16, 16), 4, AFAR)


@pytest.mark.parametrize("has_terrain", [False, True])
def test_back_to_back_houses_flood_from_their_fronts(tmp_path, has_terrain):
    def is_built(x, y):
        turned = (x + 1j * y) * np.exp(-1j * np.radians(20))
        return (abs(turned.real) < 30) & (abs(turned.imag) < 15)

    if has_terrain:
        event = levels(tmp_path, lambda x, y: np.where(is_built(x, y), 110, 98), 2)
    else:
        event = flood(tmp_path, lambda x, y: np.where(is_built(x, y), 0.02, 3), cell=2)
    shapes = [QgsGeometry.fromWkt(box(x, y, x + 5, y + 15)) for x in range(-30, 30, 5) for y in (-15, 0)]
    for shape in shapes:
        shape.rotate(-20, QgsPointXY(0, 0))
    found = water(event, inventory(*(each.asWkt() for each in shapes)))
    assert found.column("OUTPUT", "depth_m") == approx([3] * 24)
    assert not found.warned("quay")


def town_block(count, side):
    corners = np.arange(count) * side - count * side / 2
    return [box(x, y, x + side, y + side) for x in corners for y in corners]


@pytest.mark.parametrize(("under", "count", "side", "flats"), [(VOID, 10, 15, 1), (0.15, 3, 12, 1), (0, 3, 10, 40)])
def test_enclosed_footprints_have_the_water_of_their_block(tmp_path, under, count, side, flats):
    event = flood(tmp_path, block(under, count * side / 2, 3), block(0, count * side / 2, 2))
    houses = inventory(*town_block(count, side) * flats)
    found = water(event, houses)
    for name, expected in (("depth_m", 3), ("vel_ms", 2), ("arrive_min", 12)):
        assert found.column("OUTPUT", name) == approx([expected] * count**2 * flats)
    assert problems(event, houses).count("footprint inside a flooded block") == (count - 2) ** 2 * flats


@pytest.mark.parametrize(
    ("depth", "wet"), [(lambda x, y: 3 * (x < -25), 5), (block(0, 40), 0)], ids=["on a quay", "on an island"]
)
def test_enclosed_footprints_on_dry_land_stay_dry(tmp_path, depth, wet):
    found = water(flood(tmp_path, depth), inventory(*town_block(5, 10))).column("OUTPUT", "depth_m")
    assert found == approx([3] * wet + [0] * (25 - wet))


@pytest.mark.parametrize("size", [2, 5, 10, 20])
@pytest.mark.parametrize("is_terrace", [False, True])
def test_a_footprint_on_dry_nodes_has_the_water_of_the_wet_ones(tmp_path, size, is_terrace):
    event = mesh(tmp_path, 4, size, is_dry=(lambda x, y: y >= -2 * size) if is_terrace else square(2 * size))
    assert_site(event, box(-2 * size, -2 * size, 2 * size, 2 * size), 4, AFAR)


@pytest.mark.parametrize(
    ("size", "half", "problem"),
    [(5, 5, "structure flooded at its walls"), (20, 20, "structure flooded at its walls"), (5, 2, AFAR)],
)
def test_a_footprint_in_a_hole_of_a_mesh(tmp_path, size, half, problem):
    assert_site(mesh(tmp_path, 4, size, square(size)), box(-half, -half, half, half), 4, problem)


@pytest.mark.parametrize(("how", "shape"), [("is_hole", HOUSE), ("is_dry", HOUSE), ("is_hole", point(1, 1))])
def test_a_building_blocked_out_of_a_mesh(tmp_path, how, shape):
    event = mesh(tmp_path, 6, **{how: square(5)})
    found = water(event, inventory(shape)).first
    assert [found[name] for name in ("depth_m", "vel_ms", "arrive_min")] == approx([6, 2, 6])
    assert not simulate(event, inventory(shape), ITERATIONS=1).warned("extent leaves out")


def test_a_footprint_in_a_hole_of_a_dry_mesh_is_in_the_model(tmp_path):
    found = water(mesh(tmp_path, 0, is_hole=square(5)), inventory(HOUSE, box(-2, -2, 2, 2), box(60, 0, 70, 10)))
    assert found.column("OUTPUT", "depth_m") == [0, 0, None]


@pytest.mark.parametrize("crs", [LOCAL, "EPSG:4326", "EPSG:3857", "+proj=tmerc +lon_0=-21 +datum=WGS84 +units=us-ft"])
def test_any_building_in_any_crs_has_the_water_round_its_void_and_none_from_afar(tmp_path, crs):
    random, shapes, moved = np.random.default_rng(16), [], []
    for x, y in ((x, y) for x in range(-120, 121, 60) for y in range(-120, 121, 60)):
        turns = np.linspace(0, 2 * np.pi, random.choice([4, 5, 9, 200]), endpoint=False) + random.uniform(0, 7)
        corners = (random.uniform(5, 15) * np.cos(turns) + 8j * np.sin(turns)) * np.exp(1j * random.uniform(0, 7))
        ring = [QgsPointXY(x + each.real, y + each.imag) for each in corners[:: random.choice([-1, 1])]]
        shapes.append(QgsGeometry.fromPolygonXY([ring]))
        moved.append(QgsGeometry(shapes[-1]))
        moved[-1].transform(QgsCoordinateTransform(crs_of(LOCAL), crs_of(crs), QgsProject.instance()))
    is_flooded = random.random(25) < 0.6

    def depth(x, y):
        found = np.full(x.shape, 4.0)
        for shape, floods in zip(shapes, is_flooded):
            void, centre = shape.buffer(1 if floods else 8, 4), shape.centroid().asPoint()
            for cell in zip(*np.nonzero(np.hypot(x - centre.x(), y - centre.y()) < 25)):
                found[cell] *= not void.contains(QgsPointXY(x[cell], y[cell]))
        return found

    houses = run("import_structures", INPUT=buildings([each.asWkt() for each in moved], crs))
    assert max(map(len, houses.column("OUTPUT", "outline_m"))) <= 254
    assert water(flood(tmp_path, depth, cell=2), houses["OUTPUT"]).column("OUTPUT", "depth_m") == approx(4 * is_flooded)


def test_depth_does_not_drop_as_the_shore_passes_the_point_of_a_footprint(tmp_path):
    event = flood(tmp_path, lambda x, y: np.clip(x / 5, 0, None), is_series=False)
    found = water(event, inventory(*(box(x, 0, x + 10, 10) for x in range(-15, 15)))).column("OUTPUT", "depth_m")
    assert found[0] == 0 and found[-1] == approx(19.5 / 5)
    # The ground falls by 0.2 m a cell, and the walls are read no more finely than that.
    assert (np.maximum.accumulate(found) - found).max() < 0.201


def test_each_wing_of_a_building_counts_and_curves_are_read(tmp_path):
    event = flood(tmp_path, lambda x, y: np.where(x > 25, 2, 0))
    wings = "MULTIPOLYGON (((0 0, 12 0, 12 12, 0 12, 0 0)), ((20 0, 30 0, 30 10, 20 10, 20 0)))"
    round_house = layer("CurvePolygon", [("CURVEPOLYGON (CIRCULARSTRING (14 0, 28 0, 14 0))", FAMILY)])
    assert water(event, inventory(wings)).first["depth_m"] == water(event, round_house).first["depth_m"] == 2


def test_footprints_with_no_area_or_far_from_the_flood(tmp_path):
    event = flood(tmp_path, block(3, outside=3), cell=10)
    slivers = inventory("POLYGON ((0 0, 9 0, 0 0, 0 0))", box(0, 0, 0.01, 0.01), "POLYGON ((0 0, 9 9, 9 0, 0 9, 0 0))")
    assert water(event, slivers).column("OUTPUT", "depth_m") == [3, 3, 3]
    with pytest.raises(QgsProcessingException, match="None of the structures"):
        simulate(event, inventory(box(9000, 0, 9010, 10)), ITERATIONS=1)
