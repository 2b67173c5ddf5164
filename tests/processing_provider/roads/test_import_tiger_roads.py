"""Roads from TIGER."""

from collections import Counter

import pytest

from support.osm_files import ends
from support.scenes import box, layer, line, run


def tiger(*features, **parameters):
    lines = layer(
        "LineString", [(line(*points), {"MTFCC": code, "FULLNAME": name}) for code, name, *points in features]
    )
    outputs = run("import_tiger_roads", INPUT=lines, **parameters)
    return Counter((row["cfcc"], row["review"], *sorted(ends(row))) for row in outputs.rows())


@pytest.mark.parametrize("as_edges", [False, True])
def test_tiger_junctions_and_overpasses(as_edges):
    freeway = [(0, 0), (1000, 0), (2000, 0), (3000, 0)]
    features = [
        ("S1100", "I- 5", *freeway),
        ("S1100", "US Hwy 9", *freeway[::-1]),
        ("S1400", "Oak St", (1000, -900), (1000, 0), (1000, 500), (1000, 900)),
        ("S1630", "", (2000, 0), (1000, 500)),
        ("S1630", "", (2000, 0), (3000, 500)),
        ("H3010", "Mill Creek", (0, 900), (1000, 900)),
    ]
    if as_edges:
        features = [(code, name, *pair) for code, name, *points in features for pair in zip(points, points[1:])]
    assert tiger(*features) == Counter(
        [
            ("A15", None, (0, 0), (2000, 0)),
            ("A15", None, (2000, 0), (3000, 0)),
            ("A41", None, (1000, -900), (1000, 500)),
            ("A41", None, (1000, 500), (1000, 900)),
            ("A63", None, (1000, 500), (2000, 0)),
            ("A63", None, (2000, 0), (3000, 500)),
        ]
    )


def test_a_tiger_bridge_is_only_as_long_as_its_water():
    # Two streams, and a lake whose shore the road follows.
    river = layer("Polygon", [(box(400, -50, 450, 50), {}), (box(800, -50, 810, 50), {}), (box(50, 0, 300, 90), {})])
    found = tiger(("S1400", "Oak St", (0, 0), (1000, 0)), WATER=river)
    assert [(review, round(a[0]), round(b[0])) for _, review, a, b in sorted(found, key=lambda each: each[2])] == [
        (None, 0, 380),
        ("bridge", 380, 470),
        (None, 470, 780),
        ("bridge", 780, 830),
        (None, 830, 1000),
    ]
