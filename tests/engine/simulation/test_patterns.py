"""What any faithful model shows (Silva 2025), and the time step's effect, on the demo town."""

from pathlib import Path

import numpy as np
import pytest

from support.scenes import AT_ONCE, NEVER, TEMPORARY, run, write_json

pytestmark = pytest.mark.needs_numba
ITERATIONS = 60


@pytest.fixture
def millbrook(demo, tmp_path):
    def simulate(warning_min, warning=None, **sections):
        folder = Path(demo["FOLDER"])
        settings = {
            "warning": {"first_alert": "fast", "protective_action": "good_likely", **(warning or {})},
            **sections,
        }
        # The same people at every hour, so that only the warning differs between runs.
        settings["population"] = {"day_share": {"hour": [0, 24], "value": [1, 1]}}
        table = run(
            "run_simulation",
            EVENT=folder / "event.json",
            STRUCTURES=folder / "inventory.gpkg",
            ROADS=folder / "roads.gpkg",
            DESTINATIONS=folder / "inputs" / "shelters.gpkg",
            ALTERNATIVE=write_json(tmp_path / "a.json", "alternative", **settings),
            WARNING_TIME=warning_min,
            HOURS="14",
            ITERATIONS=ITERATIONS,
            ITERATION_RESULTS=TEMPORARY,
        ).rows("ITERATION_RESULTS")
        return {name: np.array([row[name] for row in table]) for name in ("ll_total", "ll_struct", "ll_road", "caught")}

    return simulate


def clearly_more(first, second):
    """By over four standard errors of the paired difference."""
    difference = first - second
    return difference.mean() > 4 * difference.std(ddof=1) / np.sqrt(ITERATIONS)


def test_with_a_late_warning_leaving_fast_kills_more_than_staying(millbrook):
    hurried = {"protective_action": {"minutes": [0, 10], "value": [0, 1]}, "first_alert": AT_ONCE}
    staying = millbrook(25, {"protective_action": NEVER})["ll_total"]
    assert clearly_more(millbrook(25, hurried)["ll_total"], staying)
    assert clearly_more(staying, millbrook(-30, hurried)["ll_total"])


def test_more_people_on_foot_means_more_deaths_on_roads_and_no_change_indoors(millbrook):
    driving, mixed, walking = (millbrook(-30, occupancy={"*": {"vehicle_share": share}}) for share in (1, 0.5, 0))
    assert clearly_more(walking["ll_road"], mixed["ll_road"])
    assert clearly_more(mixed["ll_road"], driving["ll_road"])
    # Walkers set out into slightly deeper water than drivers do, which is all that reaches indoors.
    assert walking["ll_struct"].mean() == pytest.approx(driving["ll_struct"].mean(), rel=0.02)


def test_past_some_lead_time_earlier_warnings_stop_helping(millbrook):
    lost = [millbrook(-60 * hours)["ll_total"] for hours in (0, 1, 4, 8, 96, 192)]
    saved_an_hour = -np.diff([each.mean() for each in lost]) / np.diff([0, 1, 4, 8, 96, 192])
    assert saved_an_hour[0] > saved_an_hour[1] > 10 * saved_an_hour[2]
    assert lost[-1].tolist() == lost[-2].tolist()
    assert lost[-1].mean() > 0


def test_halving_the_time_step_changes_little(millbrook):
    usual, halved = (millbrook(0, evacuation={"time_step_s": step}) for step in (10, 5))
    assert usual["ll_road"].mean() > 5
    for name in ("ll_total", "ll_road", "caught"):
        assert halved[name].mean() == pytest.approx(usual[name].mean(), rel=0.02)
