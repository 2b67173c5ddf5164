"""A flood of a few cells, whose summary can be worked out by hand."""

import pytest

from support.scenes import write_grid

# By minute: a channel that is always wet, a bank that floods, a ledge that gets damp, and a hill.
DEPTH = {0: [1, 0, 0, 0], 30: [1, 0, 0, 0], 60: [4, 2, 0.2, 0], 120: [1, 0, 0, 0]}
SPEED = {0: [1, 0, 0, 0], 30: [5, 0, 0, 0], 60: [2, 3, 1, 0], 120: [1, 0, 0, 0]}
PLACES = [(x, 5) for x in (5, 15, 25, 35)]
NAN = float("nan")


@pytest.fixture
def valley(tmp_path):
    for minute in DEPTH:
        write_grid(tmp_path / f"depth{minute}.tif", DEPTH[minute])
        write_grid(tmp_path / f"v{minute}.tif", SPEED[minute])
    return {"FOLDER": str(tmp_path), "VELOCITY_PATTERN": "v*", "UNITS": 0, "TIME_UNITS": 1, "HAZARD_TIME": 20}
