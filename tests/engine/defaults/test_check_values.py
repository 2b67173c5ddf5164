"""The defaults against the figures that their sources give."""

import math

import numpy as np
import pytest
from scipy import stats

from highground.engine.sampling.curves import first_reached
from highground.engine.simulation.alternative import alternative_of
from highground.engine.warning import presets, systems

DEFAULTS = alternative_of({})
QUANTILES = (np.arange(200_000) + 0.5) / 200_000
FOOT, MILE_KM = 0.3048, 1.609344


def area(curve):
    return float(np.sum(np.diff(curve.x) * (curve.rows[0][1:] + curve.rows[0][:-1]) / 2))


def test_fatality_functions():
    high = DEFAULTS.fatality.high_hazard
    assert area(high) == pytest.approx(0.708, abs=5e-4)
    assert area(DEFAULTS.fatality.low_hazard) == pytest.approx(1.25e-5, abs=5e-8)
    assert np.interp(0.58, high.x, high.rows[0]) == 0.75
    rates = np.interp(QUANTILES, high.x, high.rows[0])
    assert (rates == 1).mean() == pytest.approx(0.47, abs=0.005)
    assert (rates == 0).mean() == pytest.approx(0.12, abs=0.005)


@pytest.mark.parametrize(("preset", "minute"), [("fast", 11), ("moderate", 61), ("slow", 88)])
def test_most_likely_first_alert_reaches_half(preset, minute):
    curve = presets.first_alert()[preset]
    assert curve.x[np.argmax(curve.rows[1] >= 0.5)] == minute


def mobilised(alert, action, minutes):
    """With both curves at their medians."""
    alert, action = presets.first_alert()[alert], presets.protective_action()[action]
    alerted = first_reached(alert.x, alert.sample(0.5), QUANTILES)
    return np.interp(minutes - alerted, action.x, action.sample(0.5), left=0).mean()


@pytest.mark.parametrize(
    ("alert", "action", "minutes", "percent", "rounding"),
    [
        ("fast", "good_likely", 30, 12, 0.5),
        ("fast", "good_likely", 90, 54, 0.5),
        ("fast", "good_likely", 240, 86, 0.5),
        ("fast", "good_likely", 1440, 95.5, 0.05),
        ("slow", "poor_unlikely", 240, 39, 0.5),
        ("slow", "poor_unlikely", 1440, 82, 0.5),
    ],
)
def test_share_mobilised_after_issuance(alert, action, minutes, percent, rounding):
    assert 100 * mobilised(alert, action, minutes) == pytest.approx(percent, abs=rounding)


def test_protective_action_caps():
    curve = presets.protective_action()["poor_unlikely"]
    found = np.interp([480, 960, 1440, 4320], curve.x, curve.rows[1])
    assert found == pytest.approx([0.57, 0.706, 0.842, 0.9], abs=1e-4)


def mean_curve(curve):
    return np.mean([curve.sample(u) for u in (np.arange(2000) + 0.5) / 2000], axis=0)


@pytest.mark.parametrize(
    ("family", "unknown", "spanned"),
    [
        (presets.first_alert, "unknown", "slow moderate fast"),
        (presets.first_alert_at_night, "unknown", "slow moderate fast"),
        (presets.protective_action, "unknown", "poor_unlikely poor_likely good_unlikely good_likely"),
        (presets.protective_action, "good_unknown", "good_unlikely good_likely"),
        (presets.protective_action, "poor_unknown", "poor_unlikely poor_likely"),
        (presets.protective_action, "unknown_likely", "poor_likely good_likely"),
        (presets.protective_action, "unknown_unlikely", "poor_unlikely good_unlikely"),
    ],
)
def test_an_unknown_preset_is_the_mean_of_those_that_it_spans_with_their_full_range(family, unknown, spanned):
    curve, known = family()[unknown], [family()[name] for name in spanned.split()]
    assert mean_curve(curve) == pytest.approx(np.mean([mean_curve(each) for each in known], axis=0), abs=2e-3)
    assert np.array(curve.bounds()) == pytest.approx(np.array([known[0].bounds()[0], known[-1].bounds()[1]]))
    for u in (0.02, 0.3, 0.5, 0.8, 0.98):
        in_order = [each.sample(u) for each in known]
        assert (np.diff(in_order, axis=0) > -1e-12).all()
        assert (np.diff([in_order[0], curve.sample(u), in_order[-1]], axis=0) > -1e-3).all()
        assert (np.diff(curve.sample(u)) > -1e-12).all()


def test_issuance_presets_are_in_order_at_every_minute():
    delays = [np.sort(presets.ISSUANCE[name].ppf(QUANTILES)) for name in ("slow", "unknown", "fast")]
    issued = np.array([np.searchsorted(each, np.arange(360)) for each in delays]) / len(QUANTILES)
    assert (np.diff(issued, axis=0) > -1e-4).all()
    assert issued[::2, 60] == pytest.approx([1 - math.exp(-0.5), 1 - math.exp(-1.7)], abs=1e-4)


def test_mobilisation_presets_are_in_order_at_every_minute():
    curves = [systems.mobilisation()[name] for name in ("below_average", "default", "above_average")]
    gone = [np.interp(np.arange(1, 5000), each.x, each.rows[0]) for each in curves]
    assert (np.diff(gone, axis=0) > 0).all()
    assert [each[-1] for each in gone] == pytest.approx([0.96, 0.98, 0.99])


def test_issuance_delay_is_either_curve_and_capped_at_six_hours():
    delay = DEFAULTS.warning.issuance_delay_min.ppf(QUANTILES)
    for hours in (0.25, 1, 3):
        expected = 1 - (math.exp(-1.7 * hours**0.6) + math.exp(-0.5 * hours**2.03)) / 2
        assert (delay <= 60 * hours).mean() == pytest.approx(expected, abs=1e-4)
    assert delay.max() == 360


@pytest.mark.parametrize(("clearance", "one_foot", "two_feet"), [("low", 59, 10), ("high", 86, 33)])
def test_share_of_drivers_who_ford(clearance, one_foot, two_feet):
    depth = getattr(DEFAULTS.evacuation, f"{clearance}_clearance_fording_m").ppf(QUANTILES)
    assert [round(100 * (depth >= feet * FOOT).mean()) for feet in (1, 2)] == [one_foot, two_feet]


@pytest.mark.parametrize(("code", "peak"), [("A15", 2134), ("A21", 1872), ("A31", 1551), ("A41", 1333), ("A51", 943)])
def test_peak_flow_per_lane(code, peak):
    assert DEFAULTS.road_classes[code].peak_per_lane_h() == pytest.approx(peak, abs=0.6)


def test_speed_is_continuous_at_the_break_point_and_crawls_in_a_jam():
    per_mile = np.array([0, 14, 14.001, 87, 160, 264])
    mph = DEFAULTS.road_classes["A41"].speed_kmh(per_mile / MILE_KM) / MILE_KM
    assert mph == pytest.approx([35, 35, 35, 4 + 31 * 0.5**1.5, 4, 4], abs=1e-3)


def triangle(low, mode, high):
    return stats.triang((mode - low) / (high - low), low, high - low).cdf


def slides(house, depth_m):
    """The velocity that moves one of the four houses of manual table E-1."""
    dv, floats_m = [(1.88, 2.9), (2.26, 3.5), (2.72, 4.2), (3, 4.6)][house]
    return dv / depth_m * math.sqrt(1 - depth_m / floats_m)


@pytest.mark.parametrize(
    ("curve", "depth", "velocity", "chance"),
    [
        ("masonry", 2.5, 3.0, triangle(6, 7, 8)(7.5)),
        ("masonry", 5.0, 2.0, 0),
        ("masonry", 5.0, 2.01, 1),
        ("engineered", 2.0, 4.0, 1 / 3),
        ("engineered", 9.0, 1.9, 0),
        ("wood_buoyant", 2.0, 0.8, stats.uniform(slides(0, 2), slides(3, 2) - slides(0, 2)).cdf(0.8)),
        ("wood_buoyant_light", 1.0, 2.1, triangle(slides(0, 1), slides(1, 1), slides(3, 1))(2.1)),
        ("wood_buoyant_heavy", 1.0, 2.1, triangle(slides(0, 1), slides(2, 1), slides(3, 1))(2.1)),
        ("wood_buoyant", 2.9, 0, 0),
        ("wood_buoyant", 3.75, 0, 0.5),
        ("wood_buoyant", 4.6, 0, 1),
        ("wood_buoyant_light", 3.5, 0, 0.6 / 1.7),
        ("wood_buoyant_heavy", 4.2, 0, 1.3 / 1.7),
        ("wood_anchored", 9, 0, 0),
        # In 2 m of water: DV = 3 at 1.5 m/s, DV² = 9.5 at 2.18 m/s, DV = 6 at 3 m/s.
        ("wood_anchored", 2.0, 2.5, triangle(1.5, math.sqrt(4.75), 3)(2.5)),
        # In 0.5 m, DV² = 9.5 is the weakest of the three.
        ("wood_anchored", 0.5, 4.3, 0),
        ("manufactured", 1.0, 1.0, (1 - math.sqrt(0.19)) / (slides(0, 1) - math.sqrt(0.19))),
        ("manufactured", 2.4, 0.27, 0),
        ("manufactured", 2.6, 0.24, 1),  # Manual E.3: the two bounds have crossed.
        ("manufactured", 3.0, 0, 1),
    ],
)
def test_chance_of_collapse(curve, depth, velocity, chance):
    found = DEFAULTS.building_stability[curve].collapse_chance(np.array([depth]), np.array([velocity]))
    assert found[0] == pytest.approx(chance)


def test_occupancy_defaults_of_table_4_2():
    types = DEFAULTS.occupancy
    assert {name[:4] for name, each in types.items() if not each.warned_together} == {"RES3"}
    assert {name[:4] for name, each in types.items() if each.act_together} == {"AGR1", "RES1", "RES5", "RES6"}
    assert {name: each.group_size for name, each in types.items() if each.group_size != 3} == {"RES5": 48}
