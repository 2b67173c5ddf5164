"""The studies that the tests of several algorithms start from."""

import pytest

from support.scenes import CERTAIN_DEATH, TEMPORARY, layer, run

TABLES = dict.fromkeys(("STRUCTURE_RESULTS", "MEMBERS", "BY_ITERATION", "DISTRIBUTION", "REPORT"), TEMPORARY)


@pytest.fixture
def two_floods(scene):
    """The small flood kills the 2 by night, or 6 by day, in one house. The large one also kills the 10 in another."""
    scene.house(0, pop2amu65=2, pop2pmu65=6, val_struct=100)
    scene.house(100, people=10, val_struct=300)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    small = scene.event()
    scene.water((80, -20, 120, 20), (0, 0, 0), (9, 20, 5))
    inputs = scene.inputs()
    return {"EVENTS": [small, inputs.pop("EVENT")], **inputs, "ITERATIONS": 3, **TABLES}


def summarise(outputs, *shapes, crs=None, **parameters):
    polygons = layer(
        "Polygon",
        [(shape, {"fid": 1, "label": f"p{place}"}) for place, shape in enumerate(shapes)],
        *[crs] * bool(crs),
    )
    return run(
        "summarize_by_polygon",
        RESULTS=outputs["RESULTS"],
        POLYGONS=polygons,
        REMAINDER=TEMPORARY,
        **parameters,
    )


@pytest.fixture
def row_of_houses(scene):
    """Forty people in ruins from x = 0 to 39, and three more at 100."""
    for x in range(40):
        scene.house(x, val_struct=10)
    scene.house(100, people=3, val_struct=500)
    scene.nobody_leaves()
    scene.water((-50, -50, 150, 50), (0, 0, 0), (5, 3, 4))
    return scene


@pytest.fixture
def village(scene):
    """Small and quick, with traffic, two zones, deaths and damage that all vary."""
    for x in range(0, 100, 20):
        scene.house(x, 20, people=7.5, val_struct=1000 / 3)
    scene.road("lane", (0, 0), (400, 0))
    scene.destination("hill", 400)
    scene.zone("West", (-9, 9, 30, 30), first_alert="moderate")
    scene.settings["warning"] = {"issued_min": -30, "first_alert": "fast", "protective_action": "good_likely"}
    scene.water((-20, -20, 70, 40), (0, 0, 0), (30, 0, 0), (40, 2, 1.2))
    return scene


@pytest.fixture
def lane(scene):
    """People walk east at 100 m a minute. From minute 20 the last 200 m of the lane kill whoever is on them.

    They wade into anything. The doomed house, 1,000 m from the end, drowns at minute 30; the sound one, at 600 m,
    gets 0.3 m of water; the last, at 400 m, stays dry.
    """
    scene.house(0, 40, people=3, struct_id="doomed")
    scene.house(400, 40, people=2, struct_id="sound", stories=2)
    scene.house(600, 40, struct_id="dry")
    scene.road("lane", (0, 0), (800, 0))
    scene.road("ford", (800, 0), (1000, 0))
    scene.destination("hill", 1000)
    scene.occupancy(vehicle_share=0)
    scene.settings["evacuation"] |= {"walking_speed_kmh": 6, "wading_depth_m": 10, "time_step_s": 2}
    scene.water((-20, 20, 20, 60), (0, 0, 0), (30, 0, 0), (30.01, 20, 5))
    scene.water((380, 20, 420, 60), (0, 0, 0), (30, 0, 0), (30.01, 0.3, 0))
    scene.water((800, -10, 990, 10), (0, 0, 0), (20, 0, 0), (20.01, 3, 5))
    return scene


@pytest.fixture(scope="session")
def demo(made_once):
    return made_once("demo", lambda folder: run("demo_study", FOLDER=folder / "study", ITERATIONS=30))
