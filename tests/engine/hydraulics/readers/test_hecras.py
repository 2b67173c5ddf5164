"""HEC-RAS plans: made-up ones against hand calculations, and real ones against h5py."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from shapely.geometry import Point, Polygon

from support.floods import cell_values, flat_terrain, life_loss, water_at
from support.plans import OUTPUT, SERIES, Plan
from support.scenes import FOOT, LOCAL, run, write_grid

NAN = float("nan")


def pond(path, units="SI Units", **naming):
    """Two cells on ground of 100. One fills to 2 and then 1, flowing at (3, 4); the other stays a float step wet."""
    with Plan(path, LOCAL, [0, 60, 120], units) as plan:
        plan.name_areas("Pond", **naming)
        flow = plan.area("Pond", 2, 1) @ [3, 4]
        dry = np.nextafter(np.float32(100), np.float32(101))
        plan.results("Pond", [[100, 100, 109], [102, dry, 109], [101, dry, 109]], [0 * flow, flow, flow / 2])
    return path


@pytest.mark.parametrize(("units", "unit_m", "old"), [("SI Units", 1, False), ("US Customary", FOOT, True)])
def test_a_2d_area_in_the_plans_own_units_and_times(tmp_path, units, unit_m, old):
    event = run("import_hecras", PLAN=pond(tmp_path / "a.p01.hdf", units, as_in_5_0_0=old), HAZARD_TIME=10)
    assert event.warned("No terrain")
    assert json.loads(Path(event["OUTPUT"]).read_text())["name"] == "Sunny day"
    found = water_at(event, [(5, 5), (15, 5), (25, 5)], ARRIVAL_DEPTH=1.5 * unit_m)
    assert found["depth_m"] == approx([2 * unit_m, 0, NAN], nan_ok=True)
    assert (found["vel_ms"][0], found["dv_m2s"][0]) == approx((5 * unit_m, 10 * unit_m**2))
    assert (found["arrive_min"][0], found["dur_min"][0]) == approx((45 - 10, 90 - 45))


def test_depth_is_level_minus_terrain_but_a_dry_cell_stays_dry(tmp_path):
    terrain = write_grid(tmp_path / "ground.tif", [[100.5, 103, 99, 99]] * 2, (0, 5, 0, 10, 0, -5))
    event = run("import_hecras", PLAN=pond(tmp_path / "a.hdf"), TERRAIN=terrain)
    # The pond fills in one step of an hour.
    assert ["too coarse" in each for each in event.log.warnings] == [True]
    assert water_at(event, [(2, 5), (7, 5), (15, 5)])["depth_m"] == approx([1.5, 0, 0])


def test_peaks_between_steps_are_kept(tmp_path):
    with Plan(tmp_path / "a.hdf", LOCAL, [0, 60, 120]) as plan:
        plan.name_areas("Pond")
        flow = plan.area("Pond", 2, 1) @ [-1, 0]
        plan.results("Pond", [[100, 100, 0], [101, 100, 0], [101, 100, 0]], [0 * flow, flow, flow])
        plan.peak("Pond", "Maximum Water Surface", [104, 102, 0], 90)
        plan.peak("Pond", "Maximum Face Velocity", 3 * flow, 70)
    found = water_at(run("import_hecras", PLAN=tmp_path / "a.hdf"), [(5, 5), (15, 5)], ARRIVAL_DEPTH=1.5)
    assert found["depth_m"] == approx([4, 2])
    assert found["vel_ms"][0] == approx(3)
    # The second cell is dry at every step. The first is 2 m deep when it is fastest.
    assert found["arrive_min"] == approx([65, 82.5], abs=0.02)
    assert found["dur_min"] == approx([50, 15], abs=0.02)


def test_sections_storage_and_2d_areas_in_one_plan(tmp_path):
    with Plan(tmp_path / "a.hdf", LOCAL, [0, 60]) as plan:
        lines = [[(x, -100), (x, 100)] for x in (0, 100, 200, 300)]
        lines[1].reverse()
        plan.sections(
            ["Upper"] * 2 + ["Lower"] * 2, lines, [[100] * 4, [105, 101, 103, 103]], [[0] * 4, [2, 4, -1, -1]]
        )
        plan.storage([[(0, 80), (100, 80), (100, 200), (0, 200)]], [[100], [100.5]])
        plan.name_areas("East", "Far east")
        for name, west, level in (("East", 280, 106), ("Far east", 400, 107)):
            still = 0 * plan.area(name, 1, 1, west)[:, 0]
            plan.results(name, [[100, 0], [level, 0]], [still, still])
    with pytest.raises(QgsProcessingException, match='"Terrain"'):
        run("import_hecras", PLAN=tmp_path / "a.hdf")
    event = run("import_hecras", PLAN=tmp_path / "a.hdf", TERRAIN=flat_terrain(tmp_path))
    # A quarter of the way; in the storage area; between two reaches; on the second; in each 2D area.
    found = water_at(event, [(25, 0), (25, 90), (150, 0), (250, 0), (285, 5), (405, 5)])
    assert found["depth_m"] == approx([4, 0.5, NAN, 3, 6, 7], nan_ok=True)
    assert found["vel_ms"] == approx([2.5, 0, NAN, 1, 0, 0], nan_ok=True)


def drop(path):
    return lambda plan: plan.pop(path)


def cut_short(plan):
    path = f"{SERIES}/2D Flow Areas/Pond/Water Surface"
    plan[path] = plan.pop(path)[:2]


def unfinished(plan):
    plan.require_group("Results/Unsteady/Summary").attrs["Solution"] = np.bytes_("Unsteady Went Unstable")


def too_fast(plan):
    plan[f"{SERIES}/2D Flow Areas/Pond/Face Velocity"][1] = 1e38


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (drop("Results"), "holds no results"),
        (drop(f"{SERIES}/2D Flow Areas/Pond/Face Velocity"), "incomplete.*Pond/Face Velocity.*Run the model"),
        (cut_short, r"incomplete.*Pond/Water Surface.*\(2, 3\).*\(3, 3\)"),
        (unfinished, "did not finish.*Unstable"),
        (too_fast, "'Face Velocity'.*no flood reaches"),
        (lambda plan: plan.attrs.pop("Projection"), 'no CRS.*Set "CRS"'),
        (lambda plan: plan.attrs.pop("Units System"), "Units System"),
    ],
)
def test_a_spoilt_plan_is_refused_and_nothing_is_written(tmp_path, spoil, message):
    with h5py.File(pond(tmp_path / "a.hdf"), "r+") as plan:
        spoil(plan)
    with pytest.raises(QgsProcessingException, match=message):
        run("import_hecras", PLAN=tmp_path / "a.hdf", OUTPUT=tmp_path / "event.json")
    assert not (tmp_path / "event.json").exists()


def test_a_plan_that_has_failed_since_its_import_is_refused(tmp_path):
    event = run("import_hecras", PLAN=pond(tmp_path / "a.hdf"))
    with h5py.File(pond(tmp_path / "b.hdf"), "r+") as plan:
        unfinished(plan)
    (tmp_path / "b.hdf").replace(tmp_path / "a.hdf")
    with pytest.raises(QgsProcessingException, match="did not finish"):
        water_at(event, [(5, 5)])


def test_half_a_file_is_refused(tmp_path):
    path = pond(tmp_path / "a.hdf")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(QgsProcessingException, match="cut short"):
        run("import_hecras", PLAN=path)


def crs_in(plan):
    return "WKT:" + plan.attrs["Projection"].decode()


def cells_of(plan, area):
    """The centres of the real cells, their lowest points and their highest water."""
    lowest = plan[f"Geometry/2D Flow Areas/{area}/Cells Minimum Elevation"][:]
    highest = np.maximum(
        plan[f"{SERIES}/2D Flow Areas/{area}/Water Surface"][:].max(axis=0),
        plan[f"{OUTPUT}/Summary Output/2D Flow Areas/{area}/Maximum Water Surface"][0],
    )
    real = ~np.isnan(lowest)
    return plan[f"Geometry/2D Flow Areas/{area}/Cells Center Coordinate"][:][real], lowest[real], highest[real]


@pytest.mark.parametrize(
    ("name", "unit_m"),
    [("BoxModel.p02", 1), ("temp.p01", 1), ("Muncie2DOnly_SI.p01", 1), ("BaldEagleDamBrk.joined.p18", FOOT)],
)
def test_every_cell_of_a_real_plan_agrees_with_h5py(data, name, unit_m):
    event = run("import_hecras", PLAN=data / "hecras" / f"{name}.hdf")
    with h5py.File(data / "hecras" / f"{name}.hdf") as plan:
        for area in plan[f"{SERIES}/2D Flow Areas"]:
            centres, lowest, highest = cells_of(plan, area)
            assert (highest > lowest + 0.05).any()
            found = water_at(event, centres, crs_in(plan))
            assert found["depth_m"] == approx((highest - lowest) * unit_m, abs=2e-4)


def test_velocities_are_hec_rass_own(data, tmp_path):
    path = tmp_path / "box.hdf"
    path.write_bytes((data / "hecras" / "BoxModel.p02.hdf").read_bytes())
    with h5py.File(path, "r+") as plan:
        centres, crs = cells_of(plan, "Box")[0], crs_in(plan)
        own = np.hypot(*(plan[f"{SERIES}/2D Flow Areas/Box/Cell Velocity - Velocity {axis}"][:] for axis in "XY"))
        del plan[f"{OUTPUT}/Summary Output"]
    found = water_at(run("import_hecras", PLAN=path), centres, crs)
    assert found["vel_ms"] == approx(own.max(axis=0)[: len(centres)], rel=1e-5)


def test_muncie_on_its_terrain(data):
    path, terrain = data / "hecras" / "Muncie2DOnly_SI.p01.hdf", data / "hecras" / "subterrain_exported.tif"
    with h5py.File(path) as plan:
        (centres, lowest, highest), crs = cells_of(plan, "Muncie2D"), crs_in(plan)
    expected = np.where(highest > lowest + 1e-4, highest - cell_values(terrain, centres), 0).clip(0)
    assert 100 < np.count_nonzero(expected) < np.count_nonzero(highest > lowest + 1e-4)
    found = water_at(run("import_hecras", PLAN=path, TERRAIN=terrain), centres, crs)
    assert found["depth_m"] == approx(expected, abs=2e-4)


def test_bald_eagle_runs_through_to_life_loss(data, tmp_path):
    path = data / "hecras" / "BaldEagleDamBrk.joined.p18.hdf"
    event = run("import_hecras", PLAN=path)
    found = water_at(event, [(-77.447, 41.137)], "EPSG:4326")
    # The first step that shows it wet is hour 48, and the one before is hour 46.
    assert (found["wet_min"][0] / 60, found["depth_m"][0] / FOOT) == approx((46, 2.6), abs=0.05)
    with h5py.File(path) as plan:
        (centres, lowest, highest), crs = (each[::7] for each in cells_of(plan, "BaldEagleCr")), crs_in(plan)
    early, late = (life_loss(event, centres, crs, hour * 60, tmp_path) for hour in (12, 60))
    assert early["PAR"] == 3 * np.count_nonzero(highest - lowest > 1.5e-4)  # Rounding is 6e-5 ft.
    assert 0 < early["LIFE_LOSS"] < late["LIFE_LOSS"] < late["PAR"]


def test_the_incomplete_bald_eagle_is_refused(data):
    path = data / "hecras" / "BaldEagleDamBrk.p18.hdf"
    with h5py.File(path) as plan:
        assert SERIES not in plan
    with pytest.raises(QgsProcessingException, match=r"incomplete.*Unsteady Time Series.*Run the plan"):
        run("import_hecras", PLAN=path)


def middles(plan):
    """Of each cut line's middle segment."""
    points = plan["Geometry/Cross Sections/Polyline Points"][:]
    info = plan["Geometry/Cross Sections/Polyline Info"][:, :2]
    return np.array([points[first + (count - 2) // 2 :][:2].mean(axis=0) for first, count in info])


def test_a_real_1d_plan_with_impossible_velocities(data, tmp_path):
    path = data / "hecras" / "SampleUnsteady.hdf"
    with pytest.raises(QgsProcessingException, match=r'Velocity Total.*3.25e\+38.*"The flood has no velocity"'):
        run("import_hecras", PLAN=path)
    with h5py.File(path) as plan:
        places, crs, unit_m = middles(plan)[1:-1], crs_in(plan), 1 if b"SI" in plan.attrs["Units System"] else FOOT
        levels = plan[f"{SERIES}/Cross Sections/Water Surface"][:].max(axis=0)[1:-1]
    west, south = places.min(axis=0) - 1e4
    terrain = write_grid(tmp_path / "t.tif", np.full((50, 50), 914), (west, 1e3, 0, south + 5e4, 0, -1e3), crs[4:])
    event = run("import_hecras", PLAN=path, TERRAIN=terrain, WITHOUT_VELOCITY=True)
    assert water_at(event, places, crs)["depth_m"] == approx((levels - 914) * unit_m, abs=2e-3)


@pytest.mark.parametrize(("profile", "row"), [("100", 5), ("", 7)])
def test_a_steady_profile_is_a_flood_of_maxima(data, profile, row):
    path, terrain = data / "hecras" / "Muncie.p10.hdf", data / "muncie" / "Terrain30ft.muncie_clip_clip_30ft.tif"
    event = run("import_hecras", PLAN=path, TERRAIN=terrain, PROFILE=profile, ARRIVAL_TIME=45)
    assert event.warned("highest, '500'") == (not profile)
    with h5py.File(path) as plan:
        results = plan["Results/Steady/Output/Output Blocks/Base Output/Steady Profiles"]
        places, crs, levels = middles(plan), crs_in(plan), results["Cross Sections/Water Surface"][row]
        speeds = results["Cross Sections/Additional Variables/Velocity Total"][row]
        corners = plan["Geometry/Storage Areas/Polygon Points"][:]
        pools = [Polygon(corners[a : a + n]) for a, n, *_ in plan["Geometry/Storage Areas/Polygon Info"]]
    usable = [0 < n < len(places) - 1 and not any(Point(at).within(p) for p in pools) for n, at in enumerate(places)]
    expected = (levels[usable] - cell_values(terrain, places[usable])).clip(0) * FOOT
    found, deep = water_at(event, places[usable], crs), expected > 0.7
    assert deep.sum() > 20
    assert found["depth_m"] == approx(expected, abs=2e-3)
    assert found["vel_ms"][deep] == approx(speeds[usable][deep] * FOOT, abs=2e-3)
    assert set(found["arrive_min"][deep]) == {45}
    with pytest.raises(QgsProcessingException, match="no profile '1000'"):
        run("import_hecras", PLAN=path, TERRAIN=terrain, PROFILE="1000")
