"""A run's weights of the hours are kept, and used by all that follows.

The small flood kills 2 by night and 6 by day, and the large one 10 more. With weights of 3/4 and 1/4 that is 3 and 13.
"""

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from highground import api
from highground.command_line import main
from support.scenes import TEMPORARY, box, report_of, run
from support.small_studies import summarise

WEIGHTED = {"HOUR_WEIGHTS": "3/4,1/4"}


@pytest.fixture
def flood(two_floods):
    def ran(size, algorithm="run_simulation", **more):
        inputs = {name: two_floods[name] for name in ("STRUCTURES", "ALTERNATIVE", "ITERATIONS", "REPORT")}
        return run(algorithm, EVENT=two_floods["EVENTS"][size], **inputs | more)

    return ran


def test_a_run_is_weighted_and_says_how(flood):
    weighted, plain = flood(0, **WEIGHTED), flood(0)
    assert (weighted["LIFE_LOSS"], weighted["PAR"], plain["LIFE_LOSS"]) == (3, 3, 4)
    assert "The population at risk (PAR) is 3, of whom 3 lose their lives" in report_of(weighted)
    assert "are weighted: 02:00 has 75 %, 14:00 has 25 %" in report_of(weighted)
    assert "are weighted equally" in report_of(plain) and "total losses" in report_of(plain)
    assert flood(0, HOURS="14,2", **WEIGHTED)["LIFE_LOSS"] == 5
    assert flood(0, "run_simplified", ITERATIONS=None, EVACUATION_TIME=5, **WEIGHTED)["PAR"] == 3


def test_all_that_follows_uses_them(flood):
    small, large = (flood(size, **WEIGHTED) for size in (0, 1))
    results = {"RESULTS": small["RESULTS"], "REPORT": TEMPORARY}
    assert api.load(small["RESULTS"]).mean() == 3
    assert summarise(small, box(90, -9, 110, 9))["OUTSIDE_LIFE_LOSS"] == 3
    compared = run("compare_results", **results | {"RESULTS": [large["RESULTS"]]}, BASELINE=small["RESULTS"])
    combined = run("combine_results", **results | {"RESULTS": [small["RESULTS"], large["RESULTS"]]}, WEIGHTS="1,0")
    loaded, longer = run("load_results", **results), run("extend_run", **results, ITERATIONS=5)
    early = run("lead_time", **results, WARNING_TIMES="-2,0", ITERATIONS=2)
    ranked = run("rank_measures", **results, EARLIER=1, ITERATIONS=2)
    assert [each["LIFE_LOSS"] for each in (combined, loaded, longer)] == [3, 3, 3]
    assert (compared.rows()[0]["baseline"], compared.rows()[0]["mean"]) == (3, 13)
    assert early.column("OUTPUT", "ll_mean") == early.column("OUTPUT", "par") == approx([3, 3])
    assert {row["ll_mean"] + row["saved"] for row in ranked.rows()} == {3}
    for each in (compared, combined, loaded, longer, early, ranked):
        assert "02:00 has 75 %, 14:00 has 25 %" in report_of(each) and "total losses" in report_of(each)


def test_without_weights_an_ensemble_keeps_its_business_hours_and_says_so(flood):
    combined = run("combine_results", RESULTS=[flood(0)["RESULTS"]], REPORT=TEMPORARY)
    assert combined["LIFE_LOSS"] == approx((2 * 123 + 6 * 45) / 168)
    assert "02:00 has 73.2 %, 14:00 has 26.8 %" in report_of(combined)


def test_runs_with_different_weights_are_never_mixed_silently(flood):
    weighted, other = flood(0, **WEIGHTED)["RESULTS"], flood(1, HOURS="14,2", **WEIGHTED)["RESULTS"]
    plain = flood(1, HOURS="14,2")["RESULTS"]
    for algorithm, inputs in (("compare_results", {"BASELINE": weighted}), ("combine_results", {"WEIGHTS": "1,0"})):
        with pytest.raises(QgsProcessingException, match="different weights of the times of day"):
            run(algorithm, **inputs, RESULTS=[weighted, other])
    assert run("compare_results", BASELINE=weighted, RESULTS=[other], HOUR_WEIGHTS="1,0").rows()[0]["mean"] == 12
    compared = run("compare_results", BASELINE=plain, RESULTS=[weighted])
    combined = run("combine_results", RESULTS=[plain, weighted], WEIGHTS="1,0")
    assert compared.rows()[0]["baseline"] == combined["LIFE_LOSS"] == 13
    assert compared.warned("which had none") and combined.warned("which had none")
    assert run("extend_run", RESULTS=weighted, ITERATIONS=4, HOUR_WEIGHTS="0,1")["LIFE_LOSS"] == 6


def test_they_reach_the_command_by_a_prepared_study(flood, tmp_path, capsys):
    study, results = flood(0, "export_study", **WEIGHTED)["OUTPUT"], tmp_path / "out.hgr"

    def lost(*more):
        return main(["run", study, "-o", str(results), "--workers", "1", *more]) or api.load(results).mean()

    assert [lost(), lost("--hours", "14,2"), lost("--hour-weights", "1/4,3/4"), lost("--hours", "14")] == [3, 3, 5, 6]
    assert main(["run", study, "-o", str(results), "--hours", "3,15"]) != 0
    assert "--hour-weights" in capsys.readouterr().err


@pytest.mark.parametrize(("weights", "message"), [("1", "1 number for 2 listed times"), ("123,45", "sum to 168")])
def test_weights_that_are_refused(flood, weights, message):
    with pytest.raises(QgsProcessingException, match=message):
        flood(0, HOUR_WEIGHTS=weights)
