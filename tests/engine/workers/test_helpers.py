"""Runs in helper processes: the same results whoever works them, and what happens when helpers fail."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from highground import api
from highground.engine.common.monitor import Monitor
from highground.engine.simulation.monte_carlo import RunOptions
from highground.engine.simulation.run import Resources, run_prepared
from highground.engine.simulation.study_file import read_study
from highground.engine.workers import computer, helper, helper_team, local, numba_choice, pool
from support.helpers import hanging, is_running, pid_in, plant_numba, until, when_past
from support.scenes import TEMPORARY, Log, numbers_in, run, study_of


@pytest.fixture
def served(monkeypatch):
    """The ids of the helpers that are given iterations, once for each task."""
    pids, ask = [], helper_team.HelperTeam._ask

    def noting(self, member, task):
        pids.extend([member.helper.process.pid] * bool(task))
        ask(self, member, task)

    monkeypatch.setattr(helper_team.HelperTeam, "_ask", noting)
    return pids


def no_interpreter(monkeypatch, *programs):
    monkeypatch.setattr(pool, "take", lambda *_: [])
    monkeypatch.setattr(helper_team, "interpreters", lambda: list(programs))


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.slow
def test_any_number_of_helpers_and_none_give_the_same_bits(village, served, monkeypatch):
    inputs = {**village.inputs(), "ITERATIONS": 333}
    one = run("run_simulation", **inputs, WORKERS=1)
    assert len(set(served)) == 1
    until(lambda: numbers_in(run("run_simulation", **inputs, WORKERS=3)["RESULTS"]) and len(set(served)) >= 3)
    assert numbers_in(run("run_simulation", **inputs, WORKERS=3)["RESULTS"]) == numbers_in(one["RESULTS"])
    no_interpreter(monkeypatch)
    alone = run("run_simulation", **inputs)
    assert numbers_in(alone["RESULTS"]) == numbers_in(one["RESULTS"])
    assert alone.warned("No worker process could be started", "was not found", "without numba")
    assert "numba" not in api.load(alone["RESULTS"])._results.versions


@pytest.mark.parametrize("algorithm", ["run_simulation", "run_simplified", "run_damage"])
def test_without_traffic_only_a_small_job_stays_in_qgis_and_the_bits_are_the_same(demo, served, monkeypatch, algorithm):
    inputs = {
        **study_of(demo),
        "ROADS": None,
        "DESTINATIONS": None,
        "ALTERNATIVE": None,
        "ITERATIONS": 45,
        "WORKERS": 2,
    }
    monkeypatch.setattr(local, "WORTH_WARM_S", local.WORTH_COLD_S)
    here = run(algorithm, **inputs)
    assert served == []
    monkeypatch.setattr(local, "_ITERATION_S", 1)
    there = run(algorithm, **inputs)
    assert served and numbers_in(there["RESULTS"]) == numbers_in(here["RESULTS"])
    assert there.log.warnings == here.log.warnings


def test_repeated_floods_in_helpers(village, served, monkeypatch):
    inputs = {
        **village.inputs(ALTERNATIVE=None),
        "DATES": "2021-04-01, 2021-04-09",
        "REBUILD_DAYS": 30,
        "ITERATIONS": 25,
    }
    village.water((-20, -20, 99, 40), (0, 0, 0), (40, 1, 1))
    inputs |= {"EVENTS": [inputs["EVENT"], village.event()], "BY_FLOOD": TEMPORARY}
    here = run("repeated_floods", **inputs)
    monkeypatch.setattr(local, "_ITERATION_S", 1)
    assert served == []
    there = run("repeated_floods", **inputs)
    assert served and numbers_in(there["RESULTS"]) == numbers_in(here["RESULTS"])
    assert there.column("BY_FLOOD", "damage") == here.column("BY_FLOOD", "damage")
    assert min(here.column("BY_FLOOD", "damage")) > 0


def test_helpers_stay_warm_until_they_have_been_idle_too_long(village, served, monkeypatch):
    village.run(2)
    alive = {each.process.pid for each in pool.warm(numba_choice.setup())}
    monkeypatch.setattr(pool, "LARGE_IDLE_S", 0.01)
    village.run(2)
    assert served[-1] in alive and is_running(served[-1])
    monkeypatch.setattr(pool, "LARGE_BYTES", 0)
    village.run(2)
    until(lambda: not is_running(served[-1]))


def test_free_memory_limits_the_helpers(village, served, monkeypatch):
    monkeypatch.setattr(computer, "free_bytes", lambda: -1e12)
    outputs = village.run(40, WORKERS=8)
    assert len(set(served)) == 1
    assert any(note.startswith("Free memory allows 1 of 8 worker processes") for note in outputs.log.notes)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_helper_that_is_killed_changes_nothing(village, served, workers):
    inputs = {**village.inputs(), "ITERATIONS": 400, "WORKERS": workers}
    log, killed = when_past(30, lambda: os.kill(served[0], signal.SIGKILL))
    outputs = run("run_simulation", **inputs, log=log)
    assert killed and outputs.warned("A worker process ended (signal 9: Killed)")
    assert numbers_in(outputs["RESULTS"]) == numbers_in(run("run_simulation", **inputs)["RESULTS"])
    assert numba_choice.remembered_crash() == ""


@pytest.mark.slow
def test_helpers_that_keep_dying_stop_the_run(village, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(helper_team.HelperTeam, "_ask", lambda self, member, task: killing(member, task))

    def killing(member, task):
        member.helper.process.kill()
        member.asked.append((member.helper.ask("task"), task))

    with pytest.raises(QgsProcessingException, match=r"One worker process after another.*out of memory"):
        village.run(2)


@pytest.mark.parametrize(
    ("text", "reason"),
    [("echo 'No module named encodings' >&2; exit 1", "No module named encodings"), ("exec sleep 600", "no answer in")],
)
def test_if_no_helper_starts_the_run_goes_on_and_says_why(village, monkeypatch, tmp_path, text, reason):
    expected = village.run(3)
    no_interpreter(monkeypatch, tmp_path / "absent", script(tmp_path / "python", text))
    monkeypatch.setattr(helper_team, "START_S", 0.3 if "sleep" in text else 120)
    outputs = village.run(3, WORKERS=2)
    assert outputs.warned("No worker process could be started", reason) and outputs.iterations
    assert numbers_in(outputs["RESULTS"]) == numbers_in(expected["RESULTS"]) and pool.busy() == []


@pytest.mark.slow
def test_files_that_have_changed_since_qgis_loaded_them_are_not_run(village, monkeypatch):
    no_interpreter(monkeypatch, Path(sys.executable))
    monkeypatch.setattr(helper, "ENGINE", "as it was")
    assert village.run().warned("files have changed since it was loaded")


@pytest.mark.slow
def test_the_next_interpreter_is_tried_and_noise_does_no_harm(village, profile, monkeypatch, tmp_path):
    noisy = script(tmp_path / "python", f'echo Welcome; printf "no end of line"; exec "{sys.executable}" "$@"')
    no_interpreter(monkeypatch, script(tmp_path / "broken", "exit 3"), noisy)
    plant_numba(on_run="print('x' * 99_999); os.write(1, b'y' * 99_999); os.write(2, b'z' * 99_999); sys.stdin.read()")
    outputs = village.run(3)
    assert not outputs.warned("helper") and not outputs.warned("worker")
    assert api.load(outputs["RESULTS"])._results.versions["numba"] == "0.99.0"


@pytest.mark.slow
def test_a_helper_has_the_libraries_of_qgis_and_one_thread_but_not_qgis(village, profile, monkeypatch, tmp_path):
    (tmp_path / "other plugin" / "numpy").mkdir(parents=True)
    (tmp_path / "other plugin" / "numpy" / "__init__.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path / "other plugin")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    seen = "[os.environ['OPENBLAS_NUM_THREADS'], *{'qgis', 'PyQt5', 'PyQt6', 'pytest'} & sys.modules.keys()]"
    plant_numba(on_run=f"pathlib.Path({str(tmp_path / 'seen')!r}).write_text(repr({seen}))")
    village.run()
    assert (tmp_path / "seen").read_text() == "['1']"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise sys.modules['highground.engine.common.errors'].InputError('Road 7 is odd.')", r"^Road 7 is odd\.$"),
        ("raise MemoryError", "run out of memory"),
    ],
)
def test_an_error_in_a_helper_arrives_as_itself(village, profile, fault, message):
    plant_numba(on_run=fault)
    with pytest.raises(QgsProcessingException, match=message):
        village.run(4, WORKERS=2)
    assert pool.busy() == []


@pytest.mark.slow
@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_a_numerical_warning_in_a_helper_is_not_lost(village, profile):
    plant_numba(on_run="sys.modules['numpy'].log(0)")
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        village.run()


@pytest.mark.slow
@pytest.mark.parametrize("when", ["on_compile", "on_run"])
def test_cancel_ends_a_helper_that_cannot_be_interrupted_and_blames_nothing(village, profile, tmp_path, when):
    plant_numba(**{when: hanging(tmp_path / "pid")})
    inputs, log = village.inputs(), Log()
    threading.Thread(target=lambda: pid_in(tmp_path / "pid") and log.cancel()).start()
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run("run_simulation", **inputs, WORKERS=1, log=log)
    assert not is_running(pid_in(tmp_path / "pid")) and numba_choice.remembered_crash() == ""


@pytest.mark.slow
def test_a_helper_outlives_a_cancel_and_the_run_resumes(village, served, monkeypatch):
    monkeypatch.setattr(helper_team, "_PARTING_S", 60)
    inputs = {**village.inputs(), "ITERATIONS": 400, "WORKERS": 1}
    log, _ = when_past(30, lambda: log.cancel())
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run("run_simulation", **inputs, log=log)
    assert is_running(served[0])
    resumed = run("run_simulation", **inputs)
    assert any("Resuming from" in note for note in resumed.log.notes)
    assert numbers_in(resumed["RESULTS"]) == numbers_in(run("run_simulation", **inputs)["RESULTS"])


@pytest.mark.slow
def test_two_runs_at_once(village):
    study = read_study(Path(run("export_study", **village.inputs(), OUTPUT=TEMPORARY)["OUTPUT"]))

    def totals(seed):
        return (
            run_prepared(study.prepared, RunOptions([2], 150, seed, 2), Monitor(), Resources()).hours[0].totals.tolist()
        )

    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(totals, (1, 2)))
    assert together == [totals(1), totals(2)] and together[0] != together[1]


@pytest.mark.slow
def test_unloading_the_plugin_ends_its_helpers_and_a_run_under_way(village, served, plugin):
    inputs = {**village.inputs(), "ITERATIONS": 5000, "WORKERS": 1}
    with pytest.raises(QgsProcessingException, match="Highground was unloaded"):
        run("run_simulation", **inputs, log=when_past(18.5, pool.stop_all)[0])
    village.run()
    plugin.unload()
    plugin.initProcessing()
    assert len(set(served)) == 2 and not any(map(is_running, served))
