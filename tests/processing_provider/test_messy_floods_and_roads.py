"""Untidy grids and linework, the stated limits, and properties that hold of any study."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtCore import QEventLoop

from highground.engine.common.size_limits import LIMITS
from support.floods import cell_values
from support.scenes import CERTAIN_DEATH, TEMPORARY, Log, layer, line, point, run, write_grid

HOUSES = [(point(x, 5), {"struct_id": str(x), "pop2amu65": 1, "pop2pmu65": 1, "val_struct": 100}) for x in (5, 15, 95)]


def imported(folder, kind, depth, velocity=(1, 0), nodata=None, **place):
    """Two cells: the first house's and the second's. The third is outside the model."""
    if kind == "maxima":
        grids = {"MAX_DEPTH": depth, "MAX_VELOCITY": velocity}
        paths = {name: write_grid(folder / f"{name}.tif", each, nodata=nodata, **place) for name, each in grids.items()}
        return run("import_summary_grids", **paths, UNITS=0, ARRIVAL_TIME=5)["OUTPUT"]
    for minute in (0, 10):
        for name, values in (("depth", depth), ("velocity", velocity)):
            write_grid(
                folder / f"{name}_{minute}.tif",
                np.asarray(values) if minute else np.zeros(np.shape(values)),
                nodata=nodata,
                **place,
            )
    return run("import_grids", FOLDER=folder, VELOCITY_PATTERN="vel*", UNITS=0, TIME_UNITS=1)["OUTPUT"]


def depths_by_each_algorithm(event):
    inputs = {"EVENT": event, "STRUCTURES": run("import_structures", INPUT=layer("Point", HOUSES))["OUTPUT"]}
    inputs |= {"STRUCTURE_RESULTS": TEMPORARY, "HOURS": "2", "ITERATIONS": 1, "EVACUATION_TIME": 5}
    found = [run("hydraulic_summary", EVENT=event, INPUT=layer("Point", HOUSES)).rows()]
    found += [
        run(name, **inputs).rows("STRUCTURE_RESULTS") for name in ("run_simulation", "run_simplified", "run_damage")
    ]
    return [[{row["struct_id"]: row["depth_m"] for row in each}[name] for name in ("5", "15", "95")] for each in found]


@pytest.mark.parametrize("kind", ["maxima", "series"])
@pytest.mark.parametrize(
    "grid",
    [
        {"depth": [2, np.nan], "velocity": [1, np.nan]},
        {"depth": [2, -9999], "velocity": [1, -9999]},
        {"depth": [2, 65535], "velocity": [1, 65535], "nodata": 65535},
        {"depth": [2, 0], "transform": (0, 10, 0, 0, 0, 10)},
        {"depth": [[2], [0]], "velocity": [[1], [0]], "transform": (0, 0, 10, 0, 10, 0)},
    ],
    ids=["NaN", "undeclared -9999", "declared 65535", "south-up", "rotated"],
)
def test_dry_marks_and_odd_layouts_keep_wet_dry_and_outside_apart(tmp_path, kind, grid):
    event = imported(tmp_path, kind, **grid)
    assert depths_by_each_algorithm(event) == [[2, 0, None]] * 4
    maps = run("probabilistic_maps", EVENTS=[event], INUNDATION_PROBABILITY=TEMPORARY)
    assert cell_values(maps["INUNDATION_PROBABILITY"], [(5, 5), (15, 5)]).tolist() == [1, 0]


@pytest.mark.parametrize("kind", ["maxima", "series"])
@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"depth": [2, 65535]}, "means no data"),
        ({"depth": [2, 0], "velocity": [-9999, 0]}, "means no data"),
        ({"depth": [2, 0], "velocity": [np.nan, 0]}, "has no value where"),
    ],
)
def test_marks_that_would_be_read_as_water_or_as_calm_are_refused(tmp_path, kind, grid, message):
    with pytest.raises(QgsProcessingException, match=message):
        depths_by_each_algorithm(imported(tmp_path, kind, **grid))


def test_a_step_missing_from_a_series(tmp_path):
    for minute in (0, 10, 20, 40, 50, 60):
        for name in ("depth", "velocity"):
            write_grid(tmp_path / f"{name}_{minute}.tif", [minute / 20])
    inputs = {"FOLDER": tmp_path, "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1}
    imported_ = run("import_grids", **inputs)
    assert imported_.warned("longer gap", "depth_20.tif")
    (tmp_path / "velocity_50.tif").unlink()
    with pytest.raises(QgsProcessingException, match="depth_50"):
        run("import_grids", **inputs)
    with pytest.raises(QgsProcessingException, match=r"velocity_50\.tif does not exist"):
        depths_by_each_algorithm(imported_["OUTPUT"])


ROADS = {
    "a house on a junction": [[(-50, 0), (0, 0)], [(0, 0), (600, 0)]],
    "a house on a vertex": [[(-50, 0), (0, 0), (600, 0)]],
    "ends 1e-7 m apart": [[(0, 0), (300, 0)], [(300 + 1e-7, 1e-7), (600, 0)]],
    "a loop": [[(0, 0), (300, 0)], [(300, 0), (350, 90), (250, 90), (300, 0)], [(300, 0), (600, 0)]],
    "a road of no length": [[(0, 0), (300, 0)], [(300, 0), (300, 0)], [(300, 0), (600, 0)]],
    "a road of 1e-7 m": [[(0, 0), (300, 0)], [(300, 0), (300 + 1e-7, 0)], [(300 + 1e-7, 0), (600, 0)]],
    "repeated vertices": [[(0, 0), (0, 0), (300, 0), (300, 0), (600, 0), (600, 0)]],
    "a road given twice": [[(0, 0), (600, 0)], [(600, 0), (0, 0)]],
}


@pytest.mark.parametrize("mess", ROADS)
@pytest.mark.parametrize("vehicle_share", [0, 1])
def test_odd_linework_takes_the_time_of_a_plain_road(scene, mess, vehicle_share):
    scene.house(0)
    scene.destination("end", 600)
    scene.occupancy(vehicle_share=vehicle_share)
    for points in ROADS[mess]:
        scene.road("same id", *points)
    (group,) = scene.replay()
    assert group["end_min"] == approx(600 / (35 if vehicle_share else 4) / 0.44704 / 60, rel=1e-3)
    problems = run("check_study", **scene.inputs()).rows()
    assert [row["problem"] for row in problems if row["severity"] == "error"] == []


@pytest.mark.parametrize(
    ("speed", "message"), [(None, ""), (0, "'speed_kmh' is below 1"), ("none", "'speed_kmh' is not a number")]
)
def test_the_only_bridge_with_no_speed_has_its_class_s_or_is_refused(scene, speed, message):
    scene.house(0)
    scene.destination("end", 600)
    scene.roads += [
        (line((x, 0), (x + 200, 0)), {"road_id": str(x), "cfcc": "A41", "speed_kmh": speed if x == 200 else 56.3})
        for x in (0, 200, 400)
    ]
    if message:
        with pytest.raises(QgsProcessingException, match=f"{message}.*200"):
            scene.run()
    else:
        assert scene.replay()[0]["end_min"] == approx(0.6 / 56.3 * 60, rel=1e-3)


def test_a_study_past_a_limit_is_refused_before_it_is_run(scene, monkeypatch):
    scene.house(0, people=1e6)
    scene.settings["warning"]["population_factor"] = 1000
    for inputs, message in (
        ({}, "1,000,000,000 people, and the limit is 50,000,000"),
        ({"HOURS": ",".join(str(n / 10) for n in range(200))}, "200 times of day"),
        ({"HOURS": "1,2,3", "ITERATIONS": 10**7}, "30,000,000 iterations"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            scene.run(**inputs)
    scene.settings["warning"]["population_factor"] = 1e-5
    scene.road("round the world", *((0, y) for y in (-4e6, 4e6) * 3))
    scene.destination("end", 0, 100)
    scene.settings["evacuation"]["longest_piece_m"] = 5
    with pytest.raises(QgsProcessingException, match="road segments, and the limit is 5,000,000"):
        scene.run()


@pytest.mark.parametrize(
    "what",
    [
        "features in a layer",
        "zones",
        "time steps in a flood",
        "floods in an ensemble",
        "groups with life loss, over all iterations",
    ],
)
def test_each_other_limit_is_kept(village, monkeypatch, what):
    inputs = village.inputs()
    monkeypatch.setitem(LIMITS, what, 0)
    with pytest.raises(QgsProcessingException, match=f"{what}, and the limit is 0"):
        run("run_ensemble", **inputs, EVENTS=[inputs["EVENT"]])


@pytest.mark.slow
def test_cancelling_one_of_two_background_runs_leaves_the_other_right(village):
    inputs = {key: value if not hasattr(value, "suffix") else str(value) for key, value in village.inputs().items()}
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:run_simulation")
    loop, ended, held = QEventLoop(), [], [(QgsProcessingContext(), Log()) for _ in range(2)]
    tasks = [
        QgsProcessingAlgRunnerTask(algorithm, {**inputs, "ITERATIONS": n}, *each) for n, each in zip((10**6, 200), held)
    ]
    tasks[1].progressChanged.connect(lambda percent: percent > 30 and held[0][1].cancel())
    for task in tasks:
        task.executed.connect(
            lambda succeeded, outputs: (
                ended.append((succeeded, outputs.get("DAMAGE"))),
                len(ended) == 2 and loop.quit(),
            )
        )
        QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert sorted(ended) == [(False, None), (True, run("run_simulation", **inputs, ITERATIONS=200)["DAMAGE"])]


@pytest.mark.parametrize("seed", range(6))
def test_people_are_conserved_in_any_town(scene, seed):
    random = np.random.default_rng(seed)
    corners = [(x, y) for x in (0, 200, 400) for y in (0, 200)]
    for number, (start, end) in enumerate(
        (a, b) for a in corners for b in corners if a < b and np.abs(np.subtract(a, b)).sum() == 200
    ):
        if number == 0 or random.random() < 0.8:
            scene.road(str(number), start, end, oneway=str(random.choice(["no", "yes"])))
    people = random.integers(0, 40, 12).tolist()
    for count in people:
        scene.house(*random.uniform(0, [400, 200]).tolist(), people=count, stories=int(random.integers(0, 3)))
    scene.destination("small", 400, 200, capacity=int(random.integers(0, 60)))
    scene.destination("refuge", 200, 0, floor_m=float(random.uniform(0, 3)))
    scene.water(
        (-50, -50, float(random.uniform(100, 450)), 250), (0, 0, 0), (5, 0, 0), (25, *random.uniform(0.2, 4, 2))
    )
    scene.settings["warning"] = {"issued_min": -40, "first_alert": "fast", "protective_action": "good_likely"}
    scene.occupancy(vehicle_share=0.6)
    outputs = scene.run(15)
    for row in outputs.iterations:
        assert row["cleared"] + row["caught"] + row["stayed"] == sum(people)
        assert (row["ll_road"] <= row["caught"], row["ll_struct"] <= min(row["stayed"], row["par"])) == (True, True)
    assert sum(row["ll_mean"] + row["ll_away"] for row in outputs.houses.values()) == approx(outputs["LIFE_LOSS"])


@pytest.mark.parametrize("fatality", [{}, CERTAIN_DEATH])
def test_deeper_still_water_never_saves_someone_who_stays(scene, fatality):
    random = np.random.default_rng(2)
    for place in range(25):
        kind = {
            "stories": int(random.integers(0, 4)),
            "bldgtype": str(random.choice(list("WMHC"))),
            "found_m": float(random.uniform(0, 1.5)),
        }
        scene.house(20 * place, people=int(random.integers(1, 9)), pop2amo65=2, **kind)
    scene.nobody_leaves()
    scene.settings["fatality"], lost = fatality, []
    for depth in np.sort(random.uniform(0, 14, 9)):
        scene.pools.clear()
        scene.water((-20, -20, 520, 20), (0, 0, 0), (9, depth, 0))
        outputs = scene.run(20)
        lost.append(
            [*(row["ll_total"] for row in outputs.iterations), *(row["ll_mean"] for row in outputs.houses.values())]
        )
    assert (np.diff(lost, axis=0) >= 0).all() and sum(lost[-1]) > sum(lost[0])
