"""Finished runs that the tests of several algorithms start from."""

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
