"""Results that version 1 of the method stored keep their numbers, and run again only under today's.
from support.paths import SAMPLES

In the sample, 12 people stay in mobile homes under 3 m of still water. Another 12 set out down a 2 km footpath just
before a wave, and 1,000 leave a dry building. Everyone in high hazard dies. Version 1 lost nobody; today all 24 die.
"""

import shutil
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from highground import api
from highground.command_line import main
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
    assert "Among people at risk 0.072 Among evacuees of structures that stay dry 1" in report
    assert "building_stability" not in report


def test_a_replay_gives_both_tolls():
    outputs = run("replay_iteration", RESULTS=OLD, ITERATION=3, GROUPS=TEMPORARY, AGENTS=TEMPORARY, END_TIME=3)
    assert outputs["LIFE_LOSS"] == sum(outputs.column("GROUPS", "deaths")) == 24
    assert outputs.warned("has been corrected", "Iteration 3 lost 0 lives then, and 24 under today's")


@pytest.mark.slow
def test_an_extension_runs_every_iteration_again(extended):
    assert extended.column("ITERATION_RESULTS", "ll_total") == [24] * 70
    assert extended.warned("has been corrected", "first 60 lost 0 lives then, and 24 under today's")
    assert "method version 2" in report_of(extended)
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
    assert compared.warned("Part of the difference", "is that correction")
    assert compared.warned("only approximately")
    with pytest.raises(QgsProcessingException, match=r"'uncorrected' is of version 1.*cannot be mixed"):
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
    from highground.engine.analysis.sampled_inputs import sampled_inputs
    from highground.engine.simulation.results import read_results

    for path, names in ((OLD, 3), (Path(extended["NEW_RESULTS"]), 1)):
        results = read_results(path)
        drawn = [each.values for each in sampled_inputs(results, False) if each.name.startswith("Warning time")]
        assert len(drawn) == names
        assert drawn[0] == approx(results.hours[0].issued_min[:, 0])


def test_files_of_version_2_of_the_method_run_on_unchanged(tmp_path):
    # The same study as above.
    folder = SAMPLES / "method2"
    replayed = run("replay_iteration", RESULTS=folder / "results.hgr", ITERATION=3, GROUPS=TEMPORARY)
    assert (replayed["LIFE_LOSS"], replayed.warned("corrected")) == (24, False)
    assert main(["run", str(folder / "study.hgs"), "-o", str(tmp_path / "run.hgr"), "--iterations", "3"]) == 0
    assert api.load(tmp_path / "run.hgr").iterations()["ll_total"].tolist() == [24] * 6  # At 2 am and 2 pm.
