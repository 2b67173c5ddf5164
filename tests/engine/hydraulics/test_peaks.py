"""Peaks between a flood's steps: those that the model stored, and the warning where it stored none."""

import shutil

import h5py
import numpy as np
import pytest
from pytest import approx

from support.floods import flat_terrain, water_at
from support.meshes import X, on_face, strip, ugrid
from support.scenes import LOCAL, crs_of, run, write_grid

UTM = "EPSG:32760"


def test_tuflows_maxima_between_hourly_steps(data):
    path = data / "meshes" / "M10_5m_001.2dm"
    cards = [each.split() for each in path.read_text().splitlines()]
    nodes = np.array([card[2:4] for card in cards if card[0] == "ND"], float)
    ends = np.array([card[2:6:2] for card in cards if card[0] == "E4Q"], int) - 1
    with h5py.File(path.with_suffix(".xmdf")) as file:
        depth, speed, hours = (
            file[f"M10_5m_001/{name}/Values"][0][ends].mean(axis=1)
            for name in ("Maximums/Depth", "Maximums/Velocity", "Times/Time of Peak h")
        )
        wet = (file["M10_5m_001/Maximums/Depth/Active"][0] > 0) & (depth > 0.1)
        # In one face a step is deeper than the stored maximum.
        steps, active = (file[f"M10_5m_001/Temporal/Depth/{name}"][:] for name in ("Values", "Active"))
        depth = np.maximum(depth, (steps[:, ends].mean(axis=2) * (active > 0)).max(axis=0))
    event = run("import_mesh", MESH=path, UNITS=0, CRS=UTM)
    found = water_at(event, nodes[ends[wet]].mean(axis=1), UTM, ARRIVAL_DEPTH=0.05)
    assert found["depth_m"] == approx(depth[wet], abs=1e-3)
    assert (found["vel_ms"] > speed[wet] - 1e-3).all()
    assert found["vel_ms"].mean() == approx(speed[wet].mean(), rel=0.02)
    assert np.mean(found["arrive_min"] <= hours[wet] * 60) > 0.99
    assert not event.warned("too coarse")


def test_the_same_steps_without_their_maxima_are_too_coarse(data, tmp_path):
    for suffix in ("2dm", "xmdf"):
        shutil.copyfile(data / "meshes" / f"M10_5m_001.{suffix}", tmp_path / f"run.{suffix}")
    with h5py.File(tmp_path / "run.xmdf", "a") as file:
        del file["M10_5m_001/Maximums"]
    assert run("import_mesh", MESH=tmp_path / "run.2dm", UNITS=0, CRS=UTM).warned("60 minutes apart", "too coarse")


@pytest.mark.parametrize(("step_min", "is_coarse"), [(60, True), (10, False), (1, False)])
def test_steps_are_judged_against_how_fast_the_water_changes(tmp_path, step_min, is_coarse):
    minutes = np.arange(0, 181, step_min)
    depth = on_face(np.interp(minutes, [0, 40, 90, 180], [0, 0, 3, 0]))
    event = run("import_mesh", **ugrid(tmp_path, minutes, "minutes", depth=depth), WITHOUT_VELOCITY=True)
    assert event.warned("too coarse") == is_coarse


STEPS = {"depth": on_face([0, 1, 0.5]), "speed": on_face([0, 0.2, 0.1])}


def test_a_peak_comes_at_its_stored_time(tmp_path):
    peaks = {"max_depth": on_face(3), "max_speed": on_face(4), "time_of_max_depth": on_face(90)}
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **STEPS, **peaks), HAZARD_TIME=10)
    found = water_at(event, [(5, 5)], ARRIVAL_DEPTH=2)
    # From 1 m at minute 60 to 3 m at 90, and down to 0.5 m at 120.
    assert [found[name][0] for name in ("depth_m", "vel_ms", "arrive_min", "dur_min")] == approx(
        [3, 4, 65, 27], abs=0.05
    )


def test_a_peak_with_no_time_comes_before_the_deepest_step(tmp_path):
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **STEPS, max_depth=on_face(3)))
    # Up 3 m and down 2 m at one rate takes 36 and 24 minutes.
    assert water_at(event, [(5, 5)], ARRIVAL_DEPTH=1.5)["arrive_min"] == approx([18], abs=0.05)
    assert event.warned("too coarse", "no stored maximum velocity")


@pytest.mark.parametrize("has_terrain", [False, True])
@pytest.mark.parametrize("peak", [{"max_water_level": on_face(103)}, {"max_depth": on_face(3)}], ids=["level", "depth"])
def test_a_peak_of_level_or_depth_serves_either_series(tmp_path, peak, has_terrain):
    water = {**STEPS, "water_level": on_face([100, 101, 100.5]), "bed_level": on_face(100)}
    terrain = {"TERRAIN": flat_terrain(tmp_path, 100.5)} if has_terrain else {}
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **water, **peak), **terrain)
    assert water_at(event, [(5, 5)])["depth_m"] == approx([2.5 if has_terrain else 3])


@pytest.mark.parametrize(("bed", "expected"), [({}, 3), ({"bed_level": on_face([100.5, 100, 100])}, 2.5)])
def test_a_peak_of_level_over_a_bed_that_is_implied_or_moves(tmp_path, bed, expected):
    water = {**STEPS, **bed, "water_level": on_face([100.7, 101, 100.5]), "max_water_level": on_face(103)}
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **water))
    assert water_at(event, [(5, 5)])["depth_m"] == approx([expected])


def test_a_peak_of_level_with_nothing_under_it_is_said_to_be_unused(tmp_path):
    event = run("import_mesh", **ugrid(tmp_path, [0, 1, 2], "minutes", **STEPS, max_water_level=on_face(103)))
    assert event.warned("'max_water_level' is not used")


def test_maxima_by_stretch_take_the_time_of_the_greatest(tmp_path):
    def by_stretch(values, **attributes):
        return "timemax mesh2d_face", np.array(values, float)[:, None], attributes

    peaks = {"timemax": ("timemax", [60.0, 120], {"units": "minutes"}), "hmax": by_stretch([4, 1])}
    peaks["t_zsmax"] = by_stretch([20, 100], long_name="time when zsmax occurs")
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **STEPS, **peaks))
    assert water_at(event, [(5, 5)], ARRIVAL_DEPTH=2)["arrive_min"] == approx([10], abs=0.05)


def test_maxima_that_were_never_written_do_not_excuse_coarse_steps(tmp_path):
    peaks = {"max_depth": on_face(np.nan), "max_speed": on_face(np.nan)}
    assert run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **STEPS, **peaks)).warned("too coarse")


@pytest.mark.parametrize("dv", [5, 20])
def test_a_stored_maximum_of_dv_rules(tmp_path, dv):
    peaks = {"max_depth": on_face(3), "max_speed": on_face(4), "qmax": on_face(dv)}
    found = water_at(run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", **STEPS, **peaks)), [(5, 5)])
    assert [found[name][0] for name in ("depth_m", "vel_ms", "dv_m2s")] == approx([3, 4, dv])


def test_a_maximum_of_velocity_stands_in_for_its_series(tmp_path):
    event = run("import_mesh", **ugrid(tmp_path, [0, 60, 120], "minutes", depth=STEPS["depth"], vmax=on_face(4)))
    assert water_at(event, [(5, 5)])["dv_m2s"] == approx([4])
    assert event.warned("no time series of velocity", "overstates collapse")


def test_a_place_that_is_dry_at_every_step_floods_when_its_neighbours_do(tmp_path):
    low = 1.0 * (X == 0)
    depth, velocity = (
        [0 * X, 0 * X, low, 0 * X, 2 + 0 * X],
        [np.tile([3, 4], (5, 1)) * each for each in (0, 0, 0, 0, 1)],
    )
    event = run("import_mesh", **strip(tmp_path, [0, 1, 2, 3, 99999], "hours", depth=depth, velocity=velocity))
    found = water_at(event, [(15, 5)], ARRIVAL_DEPTH=1)
    assert [found[name][0] for name in ("depth_m", "vel_ms", "arrive_min")] == approx([2, 5, 75], abs=0.05)


def test_grids_of_maxima_beside_a_series(tmp_path):
    for name, value in {"depth_0": 0, "depth_60": 1, "depth_max": 3, "vel_0": 0, "vel_60": 1, "vel_max": 4}.items():
        write_grid(tmp_path / f"{name}.tif", np.full((2, 2), value), (0, 10, 0, 20, 0, -10))
    source = {"FOLDER": tmp_path, "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1, "CRS": crs_of(LOCAL)}
    assert run("import_grids", **source).warned("depth_max.tif", '"Maximum depth"')
    event = run("import_grids", **source, MAX_DEPTH=tmp_path / "depth_max.tif", MAX_VELOCITY=tmp_path / "vel_max.tif")
    found = water_at(event, [(5, 5)])
    assert (found["depth_m"][0], found["vel_ms"][0]) == approx((3, 4))
    assert not event.warned("too coarse")
    assert not event.warned('"Maximum depth"')


@pytest.mark.parametrize("seed", range(8))
def test_maxima_never_lower_the_water_nor_delay_it(tmp_path, seed):
    random = np.random.default_rng(seed)
    depth, speed = (random.uniform(-1, 3, (6, 5)).clip(0) * (1 + 0.5 * (np.arange(6) == 5))[:, None] for _ in "dv")
    places, found = random.uniform(0, 10, (20, 2)), []
    for count in (5, 6):
        (folder := tmp_path / str(count)).mkdir()
        files = strip(folder, [0, 1, 2, 3, 4, 99999], "hours", depth=depth[:count], speed=speed[:count])
        found.append(water_at(run("import_mesh", **files), places))
    for name in ("depth_m", "vel_ms", "dv_m2s"):
        assert (found[1][name] >= found[0][name] - 1e-6).all()
    assert not (found[1]["arrive_min"] > found[0]["arrive_min"] + 0.5).any()
