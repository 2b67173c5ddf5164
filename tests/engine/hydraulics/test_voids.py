"""Bare points in voids of a flood, on roofs and on islands. Depths are worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from support.footprints import VOID, block, flood, inventory, mesh, problems, simulate, square, water
from support.scenes import point


def test_a_point_on_the_ramp_from_a_dry_node_is_named(tmp_path):
    event, houses = mesh(tmp_path, 4, 10, is_dry=square(0)), inventory(point(2, 0))
    assert water(event, houses).first["depth_m"] == approx(0.8)
    assert problems(event, houses) == ["structure on a submerged block"]


def test_every_point_in_a_void_of_60_m_is_named(tmp_path):
    places = np.linspace(-29.2, 29.2, 7)
    houses = inventory(*(point(x, y) for x in places for y in places))
    assert problems(flood(tmp_path, block(VOID, 30)), houses) == ["dry structure ringed by water"] * 49


@pytest.mark.parametrize(
    ("depth", "expected_m", "problem"),
    [
        pytest.param(block(VOID), 6, "structure in a void of the flood", id="a void"),
        pytest.param(block(0), 0, "dry structure ringed by water", id="raised ground"),
        pytest.param(block(1), 1, "structure on a submerged block", id="a roof under water"),
        pytest.param(block(1, 20), 1, "structure on a submerged block", id="a wide roof"),
        pytest.param(lambda x, y: np.where(abs(y) < 6, 1, 6), 1, "structure on a submerged block", id="a long roof"),
        pytest.param(lambda x, y: np.hypot(x, y).clip(20, 60) / 20, 1, None, id="a gentle shoal"),
        pytest.param(
            lambda x, y: np.where(y > 1, VOID, block(VOID)(x, y)), 0, "dry structure ringed by water", id="three sides"
        ),
        pytest.param(block(VOID, 22), 0, "dry structure ringed by water", id="a large void"),
        pytest.param(lambda x, y: np.where(abs(y) < 6, VOID, 6), 0, "dry structure ringed by water", id="a terrace"),
        pytest.param(
            lambda x, y: np.where(np.hypot(x, y) < 8, VOID, np.minimum(np.hypot(x, y) - 8, 30) / 2),
            0,
            "dry structure ringed by water",
            id="a shoaling islet",
        ),
        pytest.param(block(VOID, 50), 0, None, id="an island"),
        pytest.param(lambda x, y: np.where(x > 1, 6, VOID), 0, None, id="a bank"),
    ],
)
def test_a_point_with_water_around_it(tmp_path, depth, expected_m, problem):
    event, houses = flood(tmp_path, depth), inventory(point(0, 0))
    outputs = simulate(event, houses, ITERATIONS=1)
    assert outputs.column("STRUCTURE_RESULTS", "depth_m") == approx([expected_m])
    assert water(event, houses).first["depth_m"] == approx(expected_m)
    assert problems(event, houses) == ([problem] if problem else [])
    assert outputs.warned("a small", "1 structure (h00)") == bool(problem)
