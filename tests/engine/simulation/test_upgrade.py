"""Results that version 1 of the method stored keep their numbers, and run again only under the current.

In the sample, 12 people stay in mobile homes under 3 m of still water. Another 12 set out down a 2 km footpath just
before a wave, and 1,000 leave a dry building. Everyone in high hazard dies. Version 1 lost nobody; today all 24 die.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from highground import api
from highground.command_line import main
from highground.engine.analysis.sampled_inputs import sampled_inputs
from highground.engine.common.monitor import Monitor
from highground.engine.sampling.random_numbers import IndependentNumbers
from highground.engine.simulation.accumulator import Accumulator
from highground.engine.simulation.alternative import alternative_of
from highground.engine.simulation.iteration import run_iteration
from highground.engine.simulation.model import Model
from highground.engine.simulation.outcome import summarise
from highground.engine.simulation.results import hour_results, read_results, write_results
from support.paths import SAMPLES
from support.scenes import TEMPORARY, report_of, run

OLD = SAMPLES / "version1" / "uncorrected.hgr"


@pytest.fixture(scope="module")
def extended():
    return run("extend_run", RESULTS=OLD, ITERATIONS=70, REPORT=TEMPORARY, ITERATION_RESULTS=TEMPORARY)


def test_they_report_what_they_held_and_that_it_is_outdated():
    outputs = run("load_results", RESULTS=OLD, REPORT=TEMPORARY, STRUCTURE_RESULTS=TEMPORARY)
    indirect = 12 * 0.005 + 1012 * 0.001
    assert (outputs["LIFE_LOSS"], outputs["PAR"], outputs["INDIRECT_LIFE_LOSS"]) == (0, 24, approx(indirect))
    assert sum(outputs.column("STRUCTURE_RESULTS", "ll_indir")) == approx(indirect)
    assert outputs.warned("version 1 of the method", "corrected")
    report = report_of(outputs)
    assert "version 1 of the method" in report
    assert "Among the population at risk 0.072 Among evacuees of structures that stay dry 1" in report
    assert "Building stability" not in report.partition("Assumed values used")[0]


def test_a_replay_gives_both_tolls():
    outputs = run("replay_iteration", RESULTS=OLD, ITERATION=3, GROUPS=TEMPORARY, AGENTS=TEMPORARY, END_TIME=3)
    assert outputs["LIFE_LOSS"] == sum(outputs.column("GROUPS", "deaths")) == 24
    assert outputs.warned("has been corrected", "Iteration 3 lost 0 lives then, and 24 under the current")


@pytest.mark.slow
def test_an_extension_runs_every_iteration_again(extended):
    assert extended.column("ITERATION_RESULTS", "ll_total") == [24] * 70
    assert extended.warned("has been corrected", "first 60 lost 0 lives then, and 24 under the current")
    assert "method version 3" in report_of(extended)
    longer = run("extend_run", RESULTS=extended["NEW_RESULTS"], ITERATIONS=80, REPORT=TEMPORARY)
    assert not longer.warned("has been corrected since")
    assert "holds no hydrographs" in report_of(longer)


def test_so_does_the_command(tmp_path, capsys):
    assert main(["run", str(OLD), "-o", str(tmp_path / "again.hgr"), "--iterations", "3"]) == 0
    assert api.load(tmp_path / "again.hgr").iterations()["ll_total"].tolist() == [24] * 3
    assert "prepared under version 1" in capsys.readouterr().err


def test_two_methods_are_compared_with_a_warning_but_never_combined(extended):
    compared = run("compare_results", BASELINE=OLD, RESULTS=[extended["NEW_RESULTS"]])
    assert compared["DIFFERENCE"] == 24
    assert compared.warned("Part of the difference", "is due to the correction")
    assert compared.warned("only approximately")
    with pytest.raises(QgsProcessingException, match=r"'uncorrected' is from version 1.*cannot be mixed"):
        run("combine_results", RESULTS=[str(OLD), extended["NEW_RESULTS"]], WEIGHTS="0.5,0.5")


@pytest.mark.slow
def test_planning_runs_the_baseline_and_any_finished_run_again(tmp_path):
    same = shutil.copy(OLD, tmp_path / "same.hgr")
    ranked = run("rank_measures", RESULTS=OLD, OTHER_RESULTS=[str(same)], EARLIER=60, ITERATIONS=5)
    found = {row["kind"]: (row["ll_mean"], row["saved"]) for row in ranked.rows()}
    assert (found["earlier"], found["own"]) == ((12, 12), (24, 0))
    assert ranked.warned("has been corrected since 'uncorrected.hgr'")
    early = run("lead_time", RESULTS=OLD, WARNING_TIMES="-60,0", ITERATIONS=5)
    assert early.column("OUTPUT", "ll_mean")[:2] == [12, 24]
    assert run("stay_or_go", RESULTS=OLD, ITERATIONS=10).warned("has been corrected")


def test_their_zones_drew_their_own_times(extended, tmp_path):
    for path, names in ((OLD, 3), (Path(extended["NEW_RESULTS"]), 1)):
        results = read_results(path)
        drawn = [each.values for each in sampled_inputs(results, False) if each.name.startswith("Warning time")]
        assert len(drawn) == names
        assert drawn[0] == approx(results.hours[0].issued_min[:, 0])


def is_alarmed(outputs):
    return any(outputs.warned(words) for words in ("corrected", "approximately", "before you rely"))


@pytest.mark.parametrize("folder", ["method2", "method3"])
def test_files_of_later_versions_run_on_with_no_alarm(tmp_path, capsys, folder):
    # The same study as above.
    results, study = SAMPLES / folder / "results.hgr", SAMPLES / folder / "study.hgs"
    loaded = run("load_results", RESULTS=results, REPORT=TEMPORARY)
    assert (loaded["LIFE_LOSS"], loaded.log.warnings, "corrected" in report_of(loaded)) == (24, [], False)
    replayed = run("replay_iteration", RESULTS=results, ITERATION=3, GROUPS=TEMPORARY)
    assert (replayed["LIFE_LOSS"], is_alarmed(replayed), replayed.warned("the current method")) == (24, False, False)
    assert main(["run", str(study), "-o", str(tmp_path / "run.hgr"), "--iterations", "3"]) == 0
    assert api.load(tmp_path / "run.hgr").iterations()["ll_total"].tolist() == [24] * 6  # At 2 am and 2 pm.
    assert "approximately" not in capsys.readouterr().err


@pytest.fixture
def second_version(scene):
    """A file of results with a spread, as version 2 drew them; its one hour; and a run of the same study today."""
    scene.house(0, people=40)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (60, 0, 0), (70, 9, 0))
    scene.settings["warning"] = {"first_alert": "fast", "protective_action": "good_likely"}
    today = scene.run(60)
    results, accumulator = read_results(Path(today["RESULTS"])), Accumulator()
    model = Model(replace(results.study, method_version=2), alternative_of(results.alternative), Monitor())
    for number in range(1, 61):
        accumulator.add(summarise(model, run_iteration(model, 2, IndependentNumbers(results.seed, number))))
    stored = replace(results, study=model.study, hours=[hour_results(model, 2, accumulator)], method_version=2)
    write_results(path := scene.folder / "second.hgr", stored)
    return str(path), stored.hours[0], today


def test_version_2_keeps_its_draws_and_its_intervals(second_version):
    then, hour, today = second_version
    lost, warned = (hour.total(name).tolist() for name in ("ll_total", "warn_min"))
    assert warned != [row["warn_min"] for row in today.iterations]
    samples = run("sensitivity", RESULTS=then, SAMPLES=TEMPORARY).rows("SAMPLES")
    delays = np.reshape([row["value"] for row in samples if row["input"].endswith("delay")], (2, -1))
    assert delays.sum(axis=0) == approx(warned)
    last = run("convergence", RESULTS=then).rows()[-1]
    assert (last["lower"], last["upper"]) == approx(stats.t.interval(0.95, 59, np.mean(lost), stats.sem(lost)))
    assert f" {stats.sem(lost):.2f} " in report_of(run("load_results", RESULTS=then, REPORT=TEMPORARY))
    replayed = run("replay_iteration", RESULTS=then, ITERATION=int(np.argmax(lost)) + 1, GROUPS=TEMPORARY)
    assert (replayed["LIFE_LOSS"], replayed.warned("the current method")) == (max(lost), False)


def test_version_2_is_extended_compared_and_combined_with_no_alarm(second_version):
    then, hour, today = second_version
    longer = run("extend_run", RESULTS=then, ITERATIONS=61, ITERATION_RESULTS=TEMPORARY)
    assert longer.column("ITERATION_RESULTS", "ll_total")[:60] == [row["ll_total"] for row in today.iterations]
    assert longer.warned("version 2, now 3", "Every iteration was run again")
    compared = run("compare_results", BASELINE=then, RESULTS=[today["RESULTS"]])
    combined = run("combine_results", RESULTS=[then, today["RESULTS"]], WEIGHTS="0.5,0.5")
    assert compared["LOWER"] < 0 < compared["UPPER"]
    assert combined["LIFE_LOSS"] == approx((hour.total("ll_total").mean() + today["LIFE_LOSS"]) / 2)
    assert compared.warned("do not use the same random numbers")
    ranked = run("rank_measures", RESULTS=today["RESULTS"], OTHER_RESULTS=[then], ITERATIONS=5)
    assert [row["saved"] for row in ranked.rows() if row["kind"] == "own"] == [0]
    assert not any(map(is_alarmed, (longer, compared, combined, ranked)))


def test_an_iteration_of_version_2_that_does_not_repeat_is_replayed_with_both_tolls(second_version):
    then, hour, _ = second_version
    stored = replace(read_results(Path(then)), hours=[replace(hour, totals=hour.totals + 1)])
    write_results(Path(then), stored)
    replayed, lost = run("replay_iteration", RESULTS=then, GROUPS=TEMPORARY, ITERATION=1), hour.total("ll_total")[0]
    assert replayed.warned(f"lost {lost + 1:g} lives then, and {lost:g} under the current")
    assert not is_alarmed(replayed)
