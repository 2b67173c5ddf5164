"""The cases of `make validate`, in part, against values that are worked by hand."""

import importlib
import re

import numpy as np
import pytest
from pytest import approx

from support.paths import ROOT


@pytest.fixture
def case(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"validation.{name}")


def test_a_case_replaces_its_own_part_of_the_page(case, tmp_path):
    old = (ROOT / "docs" / "method" / "validation.md").read_text(encoding="utf-8")
    (page := tmp_path / "method" / "validation.md").parent.mkdir()
    page.write_text(old, encoding="utf-8")
    (tmp_path / "images").mkdir()
    found = case("mobilization").validate(tmp_path)
    case("page").write_case(page, "mobilization", found._replace(tables=["changed"]))
    assert page.read_text(encoding="utf-8") == old.replace(found.tables[0], "changed") != old
    assert (tmp_path / "images" / "mobilization.png").stat().st_size > 10_000
    ours, exact = (
        np.array(re.search(rf"Fast \| {name} \|(.*)\|", found.tables[0])[1].split("|"), float)
        for name in ("Highground", "Calculated, 1-minute steps")
    )
    assert ours == approx(exact, abs=0.2)


@pytest.mark.parametrize("x_m", [4000, 9000, 16_000])
def test_the_whole_reservoir_passes_each_place_in_lifesims_town(case, x_m):
    icold = case("icold")
    depth_m, velocity_ms = icold.water(icold.CENTRAL, np.array(x_m), np.arange(0, 360, 0.1))
    assert (depth_m * velocity_ms).sum() * 6 * (500 if x_m < 8500 else 7500) == approx(38e6, rel=1e-3)


@pytest.mark.slow
def test_two_stories_fall_where_their_curve_says(case, tmp_path):
    # At 2 m/s the curve is triangular over 1.5, 2.375 and 3 m above a floor of 0.5 m.
    fragility = case("fragility")
    shares = fragility.collapsed(tmp_path)[1, fragility.VELOCITIES_MS.index(2)]
    assert shares[fragility.DEPTHS_M <= 2].max() == 0
    assert shares[fragility.DEPTHS_M >= 3.55].min() == 1


def test_arahama_loses_those_who_have_not_left(case, data, tmp_path):
    # From minute 66 to 68 the water takes every home, and 14.8 to 13.7 % have not left. Those on a road add a few.
    arahama = case("arahama")
    found = arahama.Town(tmp_path).run(arahama.CENTRAL, arahama.warnings()["Local departure curve"], 16)
    assert found["PAR"] == approx(2200, rel=0.01)
    assert 0.137 * 0.708 < found["LIFE_LOSS"] / 2200 < 0.19 * 0.708
