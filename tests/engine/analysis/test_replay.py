"""Replaying an iteration from a results file."""

from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from support.scenes import TEMPORARY, box, rows, run
from support.small_studies import summarise


def test_a_damaged_results_file_is_refused(row_of_houses):
    outputs = row_of_houses.run()
    path = Path(outputs["RESULTS"])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(QgsProcessingException, match="is damaged"):
        summarise(outputs, box(0, 0, 1, 1))


@pytest.mark.parametrize(("hour", "iteration"), [(2, 1), (14, 23)])
def test_a_replay_is_the_iteration_itself(demo, hour, iteration):
    table = rows(Path(demo["FOLDER"]) / "iteration_results.csv")
    (stored,) = [row for row in table if (float(row["hour"]), int(row["iteration"])) == (hour, iteration)]
    outputs = run(
        "replay_iteration",
        RESULTS=demo["RESULTS"],
        HOUR=hour,
        ITERATION=iteration,
        GROUPS=TEMPORARY,
        AGENTS=TEMPORARY,
    )
    groups = outputs.rows("GROUPS")
    for outcome in ("cleared", "caught", "stayed"):
        assert sum(row["people"] for row in groups if row["outcome"] == outcome) == int(stored[outcome])
    assert sum(row["deaths"] for row in groups) == outputs["LIFE_LOSS"] == int(stored["ll_total"])
    assert all(row["alert_min"] <= row["left_min"] <= row["end_min"] for row in groups if row["route"])
    for agent in outputs.rows("AGENTS")[::37]:
        assert groups[agent["group"] - 1]["shape"].distance(agent["shape"]) < 0.01


def test_a_replay_of_what_was_not_run_is_refused(demo):
    for parameters, message in (({"ITERATION": 31}, "1 to 30"), ({"HOUR": 5}, "It has: 2, 14")):
        with pytest.raises(QgsProcessingException, match=message):
            run("replay_iteration", RESULTS=demo["RESULTS"], **parameters)
