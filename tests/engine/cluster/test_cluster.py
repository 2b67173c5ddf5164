"""A loopback cluster whose workers have only the pip package."""

import signal
import socket
import threading
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from highground import api
from highground.engine.cluster import client
from support.clusters import Cluster
from support.helpers import when_past
from support.installs import BARE, call
from support.scenes import TEMPORARY, numbers_in, run, study_of

pytestmark = pytest.mark.filterwarnings("ignore:Mismatched versions")


@pytest.fixture
def cluster(pip_package, tmp_path_factory):
    started = Cluster(pip_package / "python", tmp_path_factory.mktemp("cluster"), BARE)
    yield started
    started.stop()


def test_qgis_gets_the_local_results_and_the_study_is_sent_once(cluster, demo, monkeypatch):
    import distributed

    cluster.add_workers(2)
    sizes, submit = [], distributed.Client.submit

    def measured(self, function, *arguments, **options):
        sizes.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        return submit(self, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", measured)
    outputs = run("run_simulation", **study_of(demo), ITERATIONS=30, SCHEDULER=cluster.address)
    # QGIS's numpy is not the workers', and its powers differ in the last digit.
    there, here = (api.load(each["RESULTS"]).iterations() for each in (outputs, demo))
    assert all(there[name] == pytest.approx(here[name], rel=1e-12) for name in here)
    assert outputs.warned("A worker has numpy")
    assert "The cluster has 2 threads." in outputs.log.notes
    assert sizes[0] > 100_000 and max(sizes[1:]) < 5000


def test_with_the_same_libraries_results_are_the_same_to_the_last_bit(cluster, pip_package, demo, tmp_path):
    cluster.add_workers(2)
    command = (pip_package / "highground", "run", demo["RESULTS"], "--iterations", 70, "-o")
    call(*command, tmp_path / "here.hgr")
    assert "Warning" not in call(*command, tmp_path / "there.hgr", "--scheduler", cluster.address).stderr
    assert numbers_in(tmp_path / "there.hgr") == numbers_in(tmp_path / "here.hgr")


def test_a_worker_can_be_killed(cluster, village):
    cluster.add_workers(2)
    inputs = {**village.inputs(), "ITERATIONS": 590, "HOURS": "2,14"}
    log, killed = when_past(25, cluster.workers[0].kill)
    outputs = run("run_simulation", **inputs, SCHEDULER=cluster.address, log=log)
    assert killed and numbers_in(outputs["RESULTS"]) == numbers_in(run("run_simulation", **inputs)["RESULTS"])


def test_ensembles_precision_and_extensions(cluster, village):
    cluster.add_workers(2)
    inputs, events = village.inputs(), []
    for depth in (1.5, 2.5, 3, 9):
        village.water((-20, -20, 70, 40), (0, 0, 0), (30, 0, 0), (40, depth, 1))
        events.append(village.event())
    ensemble = {**inputs, "EVENTS": events, "WEIGHTS": "0.4,0.3,0.2,0.1", "ITERATIONS": 50, "BY_ITERATION": TEMPORARY}
    here, there = (run("run_ensemble", **ensemble, SCHEDULER=each) for each in ("", cluster.address))
    assert here.column("BY_ITERATION", "ll_sd") == there.column("BY_ITERATION", "ll_sd")
    assert numbers_in(Path(here["FOLDER"]) / "flood_04.hgr") == numbers_in(Path(there["FOLDER"]) / "flood_04.hgr")
    here, there = (
        run("run_simulation", **inputs, ITERATIONS=9999, PRECISION=9, SCHEDULER=each) for each in ("", cluster.address)
    )
    assert there["ITERATIONS_RUN"] < 9999 and numbers_in(here["RESULTS"]) == numbers_in(there["RESULTS"])
    short = run("run_simulation", **inputs, ITERATIONS=33)["RESULTS"]
    longer = run("extend_run", RESULTS=short, ITERATIONS=here["ITERATIONS_RUN"], SCHEDULER=cluster.address)
    assert numbers_in(longer["NEW_RESULTS"]) == numbers_in(here["RESULTS"])


def test_what_goes_wrong_with_a_cluster_is_named_and_nothing_is_lost(cluster, village, monkeypatch):
    inputs = {**village.inputs(), "ITERATIONS": 1000, "HOURS": "2"}
    with monkeypatch.context() as patched, socket.socket() as unanswered:
        patched.setattr(client, "PATIENCE_S", 1)
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(QgsProcessingException, match="No Dask scheduler answers"):
            run("run_simulation", **inputs, SCHEDULER="tcp://{}:{}".format(*unanswered.getsockname()))
        patched.setattr(client, "PATIENCE_S", 4)
        with pytest.raises(QgsProcessingException, match="has had no workers"):
            run("run_simulation", **inputs, SCHEDULER=cluster.address)
    cluster.add_workers(1)
    with monkeypatch.context() as patched:
        patched.setattr(client, "ENGINE", "another")
        with pytest.raises(QgsProcessingException, match="a different version of Highground"):
            run("run_simulation", **inputs, SCHEDULER=cluster.address)
    with pytest.raises(QgsProcessingException, match=r"is lost|failed"):
        run("run_simulation", **inputs, SCHEDULER=cluster.address, log=when_past(30, cluster.scheduler.kill)[0])
    assert any("Resuming from" in note for note in run("run_simulation", **inputs).log.notes)


@pytest.mark.parametrize(("cancels", "message"), [(False, "has not answered for"), (True, "Canceled")])
def test_a_scheduler_that_goes_silent_does_not_hold_the_run(cluster, village, monkeypatch, cancels, message):
    cluster.add_workers(1)
    inputs = {**village.inputs(), "ITERATIONS": 1000, "HOURS": "2"}

    def freeze():
        cluster.scheduler.send_signal(signal.SIGSTOP)
        if cancels:
            threading.Timer(2, log.cancel).start()
        else:
            monkeypatch.setattr(client, "PATIENCE_S", 2)

    log, _ = when_past(30, freeze)
    with pytest.raises(QgsProcessingException, match=message):
        run("run_simulation", **inputs, SCHEDULER=cluster.address, log=log)
    assert any("Resuming from" in note for note in run("run_simulation", **inputs).log.notes)
