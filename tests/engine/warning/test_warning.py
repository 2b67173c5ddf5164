"""Population, groups, zones and the warning timeline, without traffic (manual 10.4.1)."""

import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy import stats

from support.scenes import AT_ONCE, FOOT, NEVER, assert_mean, assert_share

OVER_100_MIN = {"minutes": [0, 100], "value": [0, 1]}
HERE = (-50, -50, 50, 50)


@pytest.mark.parametrize(
    ("hour", "warning_min", "people"),
    [(2, 0, 100), (14, 0, 30), (7, 0, 65), (2, -480, 40), (23, 180, 100), (8, 120, 30)],
)
def test_population_is_that_at_issuance(scene, hour, warning_min, people):
    scene.house(0, pop2amu65=100, pop2pmu65=30)
    assert scene.run(HOURS=str(hour), WARNING_TIME=warning_min).iterations[0]["people"] == people


@pytest.mark.slow
def test_fractions_of_people_are_right_on_average(scene):
    scene.house(0, pop2amu65=1.3, pop2amo65=0.4)
    outputs = scene.run(2000)
    assert {row["people"] for row in outputs.iterations} == {1, 2, 3}
    assert_mean(outputs.mean("people"), 1.7, math.sqrt(0.21 + 0.24), 2000)


def test_groups_fill_up_and_are_warned_as_their_occupancy_says(scene):
    for occtype in ("RES1-1SNB", "COM1", "RES3C"):
        scene.house(0, people=8, occtype=occtype)
    scene.settings["warning"] |= {"first_alert": OVER_100_MIN, "protective_action": OVER_100_MIN}
    groups = scene.replay()
    assert [group["people"] for group in groups] == [3, 3, 2] * 3

    def distinct(field):
        return [len({group[field] for group in groups[first : first + 3]}) for first in (0, 3, 6)]

    assert (distinct("alert_min"), distinct("left_min")) == ([1, 1, 3], [1, 3, 3])


def test_those_ready_before_two_feet_arrive_are_cleared(scene):
    # Two uniform delays of up to 100 min add to less than 60 with chance 0.6² / 2.
    scene.house(0, people=30_000, occtype="RES3F")
    scene.settings["warning"] |= {"first_alert": OVER_100_MIN, "protective_action": OVER_100_MIN}
    scene.water(HERE, (0, 0, 0), (40, 0, 0), (80, 4 * FOOT, 0))
    outputs = scene.run(WARNING_TIME=0)
    assert outputs.houses["h0"]["arrive_min"] == pytest.approx(60)
    assert_share(outputs.mean("cleared") / 30_000, 0.18, 10_000)
    at_100 = [row for row in outputs.rows("TIMELINE") if row["minute"] <= 100][-1]
    assert (at_100["warned"], at_100["mobilised"], at_100["safe"]) == (30_000, *[outputs.mean("cleared")] * 2)
    assert_share(next(row["warned"] for row in outputs.rows("TIMELINE") if row["minute"] == 25) / 30_000, 0.25, 10_000)


def test_issuance_is_the_sum_of_three_delays(scene):
    scene.house(0)
    scene.settings["warning"] |= {
        "issued_min": None,
        "hazard_identified_min": -120,
        "communication_delay_min": {"distribution": "uniform", "min": 0, "max": 30},
        "issuance_delay_min": {"distribution": "uniform", "min": 10, "max": 40},
    }
    issued = [row["warn_min"] for row in scene.run(1000).iterations]
    assert stats.kstest(issued, stats.triang(0.5, -110, 60).cdf).pvalue > 1e-4


def test_curves_are_sampled_once_for_a_zone(scene):
    scene.house(0, people=9000, occtype="RES3F")
    scene.settings["warning"]["protective_action"] = {
        "minutes": [0, 1],
        "lower": [0.2, 0.2],
        "upper": [0.8, 0.8],
    }
    shares = [row["cleared"] / 9000 for row in scene.run(300).iterations]
    assert stats.kstest(shares, stats.uniform(0.2, 0.6).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("hour", "share"), [(14, 1), (2, 0.2), (7, 0.6)])
def test_day_and_night_alerts_blend_as_the_population_does(scene, hour, share):
    scene.house(0, people=30_000, occtype="RES3F")
    scene.settings["warning"]["first_alert_night"] = {"minutes": [0, 5], "value": [0.2, 0.2]}
    assert_share(scene.run(HOURS=str(hour)).mean("cleared") / 30_000, share, 10_000)


def test_a_preset_is_the_next_slower_one_by_night(scene):
    scene.house(0, people=3000, occtype="RES3F")

    def timeline(preset, hour):
        scene.settings["warning"]["first_alert"] = preset
        return [(row["minute"], row["warned"]) for row in scene.run(HOURS=hour).rows("TIMELINE")]

    assert timeline("fast", "2") == timeline("moderate", "14") != timeline("fast", "14")


def test_the_smallest_zone_wins_and_a_structure_in_none_is_named(scene):
    for x, people in ((0, 1), (30, 10), (300, 100)):
        scene.house(x, people=people)
    scene.zone("hospital", (-5, -5, 5, 5), protective_action=AT_ONCE)
    scene.zone("town", HERE, protective_action=NEVER)
    outputs = scene.run()
    assert [outputs.houses[name]["zone"] for name in ("h0", "h1", "h2")] == ["hospital", "town", "(no zone)"]
    assert (outputs.mean("cleared"), outputs.mean("stayed")) == (101, 10)
    assert outputs.warned("No zone contains", "h2")


def test_warning_time_overrides_every_zone(scene):
    scene.house(0, leaves_min=500)
    scene.water(HERE, (0, 0, 0), (10, 2, 0))
    assert (scene.run().mean("cleared"), scene.run(WARNING_TIME=-5).mean("cleared")) == (0, 1)


def test_a_zones_own_delays_override_a_general_fixed_time(scene):
    scene.house(0)
    scene.zone("town", HERE, hazard_identified_min=-50, communication_delay_min=5, issuance_delay_min=5)
    assert scene.run().iterations[0]["warn_min"] == -40


def test_a_share_leaves_before_the_warning(scene):
    scene.house(0, people=30_000, occtype="RES3F")
    scene.water(HERE, (0, 0, 0), (10, 20 * FOOT, 0))
    early = {
        "leave_early_share": 0.4,
        "leave_early_lead_min": {"distribution": "uniform", "min": 0, "max": 80},
    }
    scene.settings["warning"] |= {"issued_min": 21, **early}
    # The water comes at 1 min, so only a lead of over 20 min is enough.
    assert_share(scene.run().mean("cleared") / 30_000, 0.4 * 0.75, 10_000)


def test_every_hour_has_the_same_random_numbers(scene):
    scene.house(0, people=30, occtype="RES3F")
    scene.settings["warning"] |= {"protective_action": OVER_100_MIN}
    scene.water(HERE, (0, 0, 0), (50, 0, 0), (51, 9, 0))
    lost = np.reshape([row["ll_total"] for row in scene.run(20, HOURS="2,14").iterations], (2, 20))
    assert lost[0].tolist() == lost[1].tolist()
    assert lost[0].std() > 0


def test_settings_for_a_zone_that_is_not_there_are_refused(scene):
    scene.house(0)
    scene.zone("Upper town", HERE)
    scene.settings["zones"]["Uper town"] = {}
    with pytest.raises(QgsProcessingException, match=r"zone 'Uper town'.*Did you mean \"Upper town\""):
        scene.run()


@pytest.mark.parametrize("setting", ["hazard_identified_min", "issued_min"])
@pytest.mark.parametrize("method", ["run", "simplified"])
@pytest.mark.parametrize("by_zone", [False, True])
def test_zones_share_the_draw_of_when_the_hazard_is_identified(scene, setting, method, by_zone):
    # The water comes at minute 50, so half of the warnings are too late.
    for x in range(-40, 40, 20):
        scene.zone(scene.house(x), (x - 5, -5, x + 5, 5))
    scene.water(HERE, (0, 0, 0), (50, 0, 0), (50.01, 9, 0))
    scene.settings["warning"] |= {"issued_min": None, "communication_delay_min": 0, "issuance_delay_min": 0}
    scene.settings["warning"] |= {"warning_system": AT_ONCE, "mobilisation": AT_ONCE, "evacuation_min": 0}
    scene.settings["warning"] |= {setting: {"distribution": "uniform", "min": 0, "max": 100}}
    if by_zone:
        scene.settings["warning"]["identified_by_zone"] = True
    stayed = np.array([row["stayed"] for row in getattr(scene, method)(ITERATIONS=400).iterations])
    assert_share((stayed == 4).mean(), 0.5**4 if by_zone else 0.5, 400)
