"""What the frames of a replay show: water, homes, deaths and the clock, and their animation."""

from collections import Counter
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from PIL import Image
from pytest import approx
from qgis.core import QgsGeometry, QgsProcessingException

from support.scenes import CERTAIN_DEATH, FOOT, TEMPORARY, point, rows, run, write_grid

FILM = dict.fromkeys(("WATER", "HOMES", "DEATHS", "CLOCK", "AGENTS"), TEMPORARY)


def at(table, minute):
    return [row for row in table if row["minute"] <= minute < row["until_min"]]


def gif(outputs):
    return Image.open(BytesIO(Path(outputs["ANIMATION"]).read_bytes()))


def depth_from(water, minute, x, y):
    """Where the class that is drawn at a place begins."""
    found = [row["from_m"] for row in at(water, minute) if row["shape"].contains(QgsGeometry.fromWkt(point(x, y)))]
    assert len(found) <= 1
    return found[0] if found else 0


@pytest.fixture
def hamlet(scene):
    """With no roads. Three leave 20 min before the breach, and two drown in water that rises 0.5 m a minute."""
    scene.house(5, 5, people=3, leaves_min=-20)
    scene.house(105, 5, people=2, leaves_min=500)
    scene.water((-50, -50, 150, 50), (10, 0, 0), (30, 10, 5))
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.flood = scene.event()
    scene.results = scene.run(EVENT=scene.flood)["RESULTS"]
    return scene


def test_a_replay_without_roads_from_before_the_breach(hamlet):
    outputs = run("replay_iteration", RESULTS=hamlet.results, EVENT=hamlet.flood, **FILM)
    clock, homes = {row["minute"]: row for row in outputs.rows("CLOCK")}, outputs.rows("HOMES")
    assert list(clock) == list(range(-20, 41)) and outputs.log.warnings == []
    words = [clock[each]["clock"] for each in (-20, 0, 12)]
    assert words == ["20 min before the breach", "at the breach", "12 min after the breach"]
    assert clock[-20]["begins"].toString("HH:mm") == "01:40"
    assert [[clock[each][name] for name in ("indoors", "safe", "deaths")] for each in (29, 30)] == [
        [2, 3, 0],
        [2, 3, 2],
    ]
    assert [{row["struct_id"]: row["state"] for row in at(homes, each)} for each in (9, 11)] == [
        {"h0": "empty", "h1": "not warned"},
        {"h0": "empty", "h1": "flooded"},
    ]
    (death,) = outputs.rows("DEATHS")
    assert (death["deaths"], death["minute"], death["place"], death["shape"].asPoint().x()) == (2, 30, "indoors", 105)
    water = outputs.rows("WATER")
    assert [depth_from(water, each, 55, 5) / FOOT for each in (10, 11, 12, 14, 17, 40)] == approx([0, 1, 2, 5, 10, 10])
    assert [row["shape"].area() for row in at(water, 12)] == approx([200 * 100])


def test_without_the_flood_water_is_only_at_structures(hamlet):
    outputs = run("replay_iteration", RESULTS=hamlet.results, WATER=TEMPORARY)
    assert outputs.warned("only at structures and roads", '"Flood event of the run"')
    assert sorted(row["from_m"] for row in outputs.rows("WATER")) == approx(np.array([1, 2, 5, 10]) * FOOT)
    (row,) = at(outputs.rows("WATER"), 12)
    apart = [row["shape"].distance(QgsGeometry.fromWkt(point(x, 5))) for x in (5, 55, 105)]
    assert (apart[0], apart[2], row["from_m"]) == approx((0, 0, 2 * FOOT), abs=1e-6) and apart[1] > 40


def test_deaths_after_the_last_frame_are_told(hamlet):
    outputs = run("replay_iteration", RESULTS=hamlet.results, END_TIME=-5, INTERVAL=5, CLOCK=TEMPORARY)
    assert outputs.column("CLOCK", "minute") == [-20, -15, -10, -5]
    assert any("Lives lost after the last frame: 2" in each for each in outputs.log.notes)


def test_a_replay_before_anything_happens(hamlet, tmp_path):
    given = {"RESULTS": hamlet.results, "EVENT": hamlet.flood, "ANIMATION": tmp_path / "a.gif"}
    outputs = run("replay_iteration", **given, END_TIME=-60, **FILM)
    assert (outputs.rows("WATER"), outputs.column("CLOCK", "indoors")) == ([], [5])
    assert gif(outputs).n_frames == 1


def test_bad_input_is_refused(hamlet, tmp_path):
    hamlet.water((-50, -50, 150, 50), (10, 0, 0), (30, 1, 1))
    cases = {
        "is not the one that this run was made with": {"EVENT": hamlet.event()},
        "ends in .gif": {"ANIMATION": tmp_path / "film.mp4"},
        "too large": {"END_TIME": 1e6, "INTERVAL": 1},
    }
    for message, parameters in cases.items():
        with pytest.raises(QgsProcessingException, match=message):
            run("replay_iteration", RESULTS=hamlet.results, WATER=TEMPORARY, **parameters)


def test_a_slow_flood_has_a_longer_step(scene):
    scene.house(5, 5)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (3000, 1, 0))
    minutes = run("replay_iteration", RESULTS=scene.run()["RESULTS"], CLOCK=TEMPORARY).column("CLOCK", "minute")
    assert minutes == list(range(0, 3301, 30))


def test_a_flood_of_maxima_comes_at_its_arrival_times(scene, tmp_path):
    scene.house(5, 5, leaves_min=-5)
    scene.house(15, 5)
    grids = {"MAX_DEPTH": [4, 1, 0.1, 0], "ARRIVAL": [10, 20, -1, -1]}
    grids = {name: write_grid(tmp_path / f"{name}.tif", values) for name, values in grids.items()}
    event = run("import_summary_grids", **grids, WITHOUT_VELOCITY=True, UNITS=0, TIME_UNITS=1)["OUTPUT"]
    outputs = run("replay_iteration", RESULTS=scene.run(EVENT=event)["RESULTS"], EVENT=event, WATER=TEMPORARY)
    assert outputs.warned("maximum values only", "maximum depth")
    drawn = [[depth_from(outputs.rows("WATER"), minute, x, 5) for x in (5, 15, 25, 35)] for minute in (9, 10, 20)]
    assert drawn == [[0, 0, 0, 0], approx([10 * FOOT, 0, 0, 0]), approx([10 * FOOT, 2 * FOOT, 0.01, 0])]


def test_deaths_in_a_refuge_are_there_when_it_is_overtopped(scene):
    scene.house(0, people=2)
    scene.road("road", (0, 0), (500, 0))
    scene.destination("tower", 500, floor_m=2)
    scene.water((450, -50, 550, 50), (20, 0, 0), (30, 8, 5))
    scene.settings["fatality"] = CERTAIN_DEATH
    outputs = run("replay_iteration", RESULTS=scene.run()["RESULTS"], **FILM)
    (death,) = outputs.rows("DEATHS")
    assert (death["place"], death["minute"], death["shape"].asPoint().x()) == ("in a refuge", 23, approx(500))
    clock = outputs.rows("CLOCK")
    assert [(row["safe"], row["caught"]) for each in (22, 23) for row in at(clock, each)] == [(2, 0), (0, 2)]


def test_the_demo_s_frames_add_up_to_its_iteration(demo):
    stored = next(row for row in rows(Path(demo["FOLDER"]) / "iteration_results.csv") if float(row["hour"]) == 2)
    given = {"RESULTS": demo["RESULTS"], "HOUR": 2, **FILM, "WATER": None}
    last = run("replay_iteration", **given, END_TIME=20_000).rows("CLOCK")[-1]
    names = {"safe": "cleared", "caught": "caught", "indoors": "stayed", "deaths": "ll_total"}
    assert {name: last[name] for name in names} == {name: int(stored[total]) for name, total in names.items()}

    outputs = run("replay_iteration", **given, GROUPS=TEMPORARY)
    homes, agents, deaths, groups = (outputs.rows(name) for name in ("HOMES", "AGENTS", "DEATHS", "GROUPS"))
    clock = outputs.rows("CLOCK")
    assert 60 < len(clock) <= 122 and clock[-1]["deaths"] > 0.9 * int(stored["ll_total"])
    for frame in clock[::5]:
        minute, shown = frame["minute"], at(homes, frame["minute"])
        assert sorted(row["struct_id"] for row in shown) == sorted({row["struct_id"] for row in groups})
        inside = [row for row in groups if row["left_min"] is None or row["left_min"] > minute]
        assert sum(row["people"] for row in shown) == frame["indoors"] == sum(row["people"] for row in inside)
        warned = [row["people"] for row in inside if row["alert_min"] is not None and row["alert_min"] <= minute]
        assert sum(row["warned"] for row in shown) == sum(warned)
        assert sum(row["deaths"] for row in at(deaths, minute)) == frame["deaths"]
        # A group that sets out or arrives within the frame's own time step may be on either side of it.
        on_roads = sum(row["people"] for row in agents if row["minute"] == minute)
        assert on_roads == approx(frame["on_way"] + frame["caught"], abs=12)
    by_place = Counter(row["place"] for row in deaths for _ in range(row["deaths"]))
    assert by_place == +Counter({"indoors": int(stored["ll_struct"]), "on a road": int(stored["ll_road"])})


def test_seaside_s_water_is_that_of_its_grids(data, scene):
    folder = data / "seaside" / "tsunami_inundation"
    event = run("import_grids", FOLDER=folder, DEPTH_PATTERN="*.asc", WITHOUT_VELOCITY=True, UNITS=0, TIME_UNITS=0)
    people = data / "seaside" / "population_distribution" / "population_distribution.shp"
    people = run("import_structures", INPUT=people, DEFAULT_STORIES=0, DEFAULT_POPULATION=1)["OUTPUT"]
    results = scene.run(EVENT=event["OUTPUT"], STRUCTURES=run("assign_stability", INPUT=people)["OUTPUT"])["RESULTS"]
    water = run("replay_iteration", RESULTS=results, EVENT=event["OUTPUT"], WATER=TEMPORARY).rows("WATER")
    for minute in (36, 41, 50):
        grid = gdal.Open(str(folder / f"{minute * 60}.asc"))
        depth, (west, cell, _, north, _, _) = (
            np.frombuffer(grid.ReadRaster(buf_type=gdal.GDT_Float64)),
            grid.GetGeoTransform(),
        )
        assert sum(row["shape"].area() for row in at(water, minute)) == approx((depth > 0.01).sum() * cell**2)
        for row in at(water, minute):
            down, across = np.divmod(
                np.flatnonzero((depth > row["from_m"]) & (depth <= (row["to_m"] or 99))), grid.RasterXSize
            )
            middle = (west + (across.mean() + 0.5) * cell, north - (down.mean() + 0.5) * cell)
            assert tuple(row["shape"].centroid().asPoint()) == approx(middle, abs=0.1)


def test_the_animation_has_each_frame(hamlet, tmp_path):
    given = {"RESULTS": hamlet.results, "EVENT": hamlet.flood, "INTERVAL": 10}
    assert "ANIMATION" not in run("replay_iteration", **given)
    film = gif(run("replay_iteration", **given, ANIMATION=tmp_path / "é.gif"))

    def pixels(frame, colour):
        film.seek(frame)
        return (np.abs(np.asarray(film.convert("RGB"), int) - colour).max(axis=2) < 5).sum()

    assert film.n_frames == 7  # From 20 min before the breach to 40 min after it.
    deep, red = ([pixels(frame, colour) for frame in range(7)] for colour in ((0x27, 0x68, 0xAB), (0xD7, 0x19, 0x1C)))
    # 200 m by 100 m of water, where the 200 m from south to north take 467 pixels.
    assert (deep[3], deep[4] - deep[0]) == (deep[0], approx(200 * 100 * (467 / 200) ** 2, rel=0.03))
    assert red[0] == red[4] < red[5] == red[6]
