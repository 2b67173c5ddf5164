"""Cancelled runs, full disks, extensions, and files that are damaged or too new."""

import json
import math
import shutil
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from highground import api
from highground.engine.common.errors import Cancelled
from highground.engine.common.monitor import Monitor
from highground.engine.simulation import monte_carlo, progress
from highground.engine.simulation.run import Resources, run_prepared
from highground.engine.simulation.study_file import read_study
from support.disks import disk_full_at
from support.paths import VERSION_1
from support.scenes import TEMPORARY, Log, numbers_in, run


@pytest.fixture
def saved(monkeypatch, tmp_path):
    for module in ("flood_events", "long_runs"):
        monkeypatch.setattr(f"highground.processing_provider.shared.{module}.cache_folder", lambda: tmp_path / "cache")
    return lambda: sorted((tmp_path / "cache" / "progress").glob("*"))


@pytest.fixture
def counted(monkeypatch):
    """Counts the iterations that are run, and cancels at the one whose count is `stop`."""
    state = {"count": 0, "stop": None}

    def complete(accumulators, model, options, monitor, executor, *others):
        def counting(*arguments):
            with closing(executor(*arguments)) as work:
                for place, batch in work:
                    state["count"] += len(batch.totals)
                    if state["count"] >= (state["stop"] or math.inf):
                        raise Cancelled
                    yield place, batch

        return monte_carlo.complete(accumulators, model, options, monitor, counting, *others)

    monkeypatch.setattr("highground.engine.simulation.run.complete", complete)
    return state


def cancelled(counted, stop, algorithm="run_simulation", **inputs):
    counted.update(count=0, stop=stop)
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run(algorithm, **inputs, WORKERS=1)
    counted.update(count=0, stop=None)


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "kept"), [(7, 0), (30, 20), (41, 40), (135, 120), (215, 200)])
def test_a_cancelled_run_goes_on_to_the_same_results(village, saved, counted, stop, kept):
    inputs = {**village.inputs(), "ITERATIONS": 110, "RESULTS": village.folder / "results.hgr"}
    unbroken = numbers_in(run("run_simulation", **inputs)["RESULTS"])
    cancelled(counted, stop, **inputs)
    assert numbers_in(inputs["RESULTS"]) == unbroken
    inputs["RESULTS"].unlink()
    assert numbers_in(run("run_simulation", **inputs, WORKERS=1)["RESULTS"]) == unbroken
    assert (counted["count"], saved()) == (220 - kept, [])


@pytest.mark.slow
def test_the_cancel_button_saves_progress_that_no_other_run_takes(village, saved):
    inputs, log = {**village.inputs(), "ITERATIONS": 3000}, Log()
    log.progressChanged.connect(lambda percent: percent > 21 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run("run_simulation", **inputs, log=log)
    assert len(saved()) == 1 and any("Start the same run again" in note for note in log.notes)
    village.houses[0][1]["found_m"] = 0.1
    for change in ({"SEED": 2}, {"WARNING_TIME": 0}, {"HOURS": "14,2"}, {"STRUCTURES": village.inputs()["STRUCTURES"]}):
        (other := Log()).progressChanged.connect(lambda percent, other=other: percent > 18.2 and other.cancel())
        with pytest.raises(QgsProcessingException, match="Canceled"):
            run("run_simulation", **{**inputs, **change}, log=other)
        assert not any("Resuming" in note for note in other.notes)


@pytest.mark.slow
def test_a_run_to_a_precision_stops_where_it_would_have(village, saved, counted):
    inputs = {**village.inputs(), "ITERATIONS": 9999, "PRECISION": 4, "HOURS": "2"}
    unbroken = run("run_simulation", **inputs)
    assert unbroken["ITERATIONS_RUN"] > 100
    cancelled(counted, 101, **inputs)
    assert numbers_in(run("run_simulation", **inputs)["RESULTS"]) == numbers_in(unbroken["RESULTS"])


def test_an_ensemble_does_not_run_its_finished_members_again(village, saved, counted, monkeypatch):
    monkeypatch.setattr(progress, "EVERY_S", 0)
    inputs = village.inputs()
    village.water((-20, -20, 70, 40), (0, 0, 0), (30, 0, 0), (40, 9, 1))
    inputs |= {"EVENTS": [inputs["EVENT"], village.event()], "WEIGHTS": "0.5,0.5", "ITERATIONS": 40, "HOURS": "2"}
    unbroken = run("run_ensemble", **inputs)
    cancelled(counted, 65, "run_ensemble", **inputs)
    assert (run("run_ensemble", **inputs, WORKERS=1)["DAMAGE"], counted["count"], saved()) == (
        unbroken["DAMAGE"],
        20,
        [],
    )


@pytest.mark.slow
@pytest.mark.parametrize("room", [1000, 20_000])
def test_on_a_full_disk_earlier_results_stay_and_the_work_is_kept_if_it_fits(
    village, saved, counted, monkeypatch, capfd, room
):
    monkeypatch.setattr(progress, "EVERY_S", 0)
    (folder := village.folder / "out").mkdir()
    inputs = {**village.inputs(), "ITERATIONS": 60, "RESULTS": folder / "results.hgr", "WORKERS": 1}
    unbroken, log = Path(run("run_simulation", **inputs)["RESULTS"]).read_bytes(), Log()
    with (
        capfd.disabled(),
        disk_full_at(room),
        pytest.raises(QgsProcessingException, match=r"Cannot write .*results\.hgr"),
    ):
        run("run_simulation", **inputs, log=log)
    assert [each.read_bytes() for each in folder.iterdir()] == [unbroken]
    assert any("progress is not saved" in note for note in log.notes) == (room == 1000)
    counted["count"] = 0
    assert Path(run("run_simulation", **inputs)["RESULTS"]).read_bytes() == unbroken
    assert counted["count"] == (120 if room == 1000 else 0)


@pytest.mark.slow
@pytest.mark.parametrize("first", [1, 40, 57])
def test_an_extended_run_is_the_longer_run(village, counted, first):
    inputs = village.inputs()
    short, whole = (run("run_simulation", **inputs, ITERATIONS=count, REPORT=TEMPORARY) for count in (first, 90))
    counted["count"] = 0
    longer = run("extend_run", RESULTS=short["RESULTS"], ITERATIONS=90, WORKERS=1)
    assert numbers_in(longer["NEW_RESULTS"]) == numbers_in(whole["RESULTS"])
    assert counted["count"] == 2 * (90 - first // 20 * 20)


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(index := json.loads(members["index.json"]))
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {**members, "index.json": json.dumps(index)}.items():
            archive.writestr(name, content)


def test_iterations_of_another_model_are_not_mixed_in(village):
    results = village.run(40)["RESULTS"]
    rewritten(results, lambda index: index["alternative"]["warning"].update(issued_min=-31))
    with pytest.raises(QgsProcessingException, match="do not come out the same"):
        run("extend_run", RESULTS=results, ITERATIONS=60)


def test_a_change_that_only_the_deadly_iterations_show_is_found(scene):
    scene.house(0)
    scene.nobody_leaves()
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 20, 5))
    scene.settings["fatality"] = {"high_hazard": {"exceedance_frequency": [0, 1], "value": [0.1, 0.1]}}
    outputs = scene.run(60)
    assert 0 == outputs.column("ITERATION_RESULTS", "ll_total")[-1] < outputs["LIFE_LOSS"]
    rewritten(outputs["RESULTS"], lambda index: index["alternative"]["fatality"]["high_hazard"].update(value=[0, 0]))
    with pytest.raises(QgsProcessingException, match="do not come out the same"):
        run("extend_run", RESULTS=outputs["RESULTS"], ITERATIONS=80)


@pytest.mark.parametrize(("first", "last"), [(110, 200), (200, 200)])
def test_a_precision_never_shortens_a_run(village, first, last):
    longer = run("extend_run", RESULTS=village.run(first)["RESULTS"], ITERATIONS=900, PRECISION=50)
    assert (len(api.load(longer["NEW_RESULTS"]).iterations()["par"]), longer.warned("no iterations")) == (
        last,
        first == last,
    )


def test_progress_that_is_damaged_or_too_new_is_refused(village, saved, counted):
    inputs = {**village.inputs(), "ITERATIONS": 60}
    cancelled(counted, 50, **inputs)
    (file,) = saved()
    rewritten(file, lambda index: index.update(version=2))
    with pytest.raises(QgsProcessingException, match=r"format version 2.*Delete it to start over"):
        run("run_simulation", **inputs)
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(QgsProcessingException, match=r"is damaged.*Delete it to start over"):
        run("run_simulation", **inputs)


def test_a_study_of_version_1_runs_but_its_progress_is_not_mixed_in(tmp_path):
    # The sample's progress is 20 iterations of the 30 that its study asks for.
    study, monitor = read_study(VERSION_1 / "study.hgs"), Monitor()
    options = monte_carlo.RunOptions(study.hours, study.iterations, study.seed)
    kept = progress.Progress(tmp_path)
    kept.path_of = lambda *_: Path(shutil.copy(VERSION_1 / "run.hgprogress", tmp_path))
    resumed = run_prepared(study.prepared, options, monitor, Resources(progress=kept))
    assert not any("Resuming from" in text for text, _ in monitor.status.messages)
    unbroken = run_prepared(study.prepared, options, monitor, Resources())
    assert resumed.mean("ll_total") == unbroken.mean("ll_total") > 0
    longer = run("extend_run", RESULTS=VERSION_1 / "results.hgr", ITERATIONS=9)["NEW_RESULTS"]
    replays = [run("replay_iteration", RESULTS=longer, ITERATION=n)["LIFE_LOSS"] for n in range(1, 6)]
    assert api.load(longer).iterations()["ll_total"][:5].tolist() == replays
