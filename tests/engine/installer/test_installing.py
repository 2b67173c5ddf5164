"""Installing numba through Check installation, from local wheels. All but one are stand-ins of a few lines."""

import base64
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsSettings

from highground import api
from highground.engine.common.errors import InputError
from highground.engine.common.monitor import Monitor
from highground.engine.installer import own_numba, wheels
from highground.engine.workers import numba_choice, pool
from support.helpers import SEGFAULT, hanging, is_running, numba_wheels, pid_in, plant_numba, until, wheel, when_past
from support.installs import WHEELS
from support.scenes import TEMPORARY, Log, numbers_in, run
from support.servers import Server, silence

pytestmark = pytest.mark.slow
INSTALL, TRY_AGAIN, REMOVE = 1, 2, 3


def install(folder, **more):
    return run("check_installation", NUMBA=INSTALL, WHEELS=folder, **more)


def numba_of(outputs):
    return api.load(outputs["RESULTS"])._results.versions.get("numba")


def contents(folder):
    return sorted(each.name for each in folder.iterdir()) if folder.exists() else []


@pytest.mark.needs_numba
def test_the_real_numba_is_installed_proved_used_and_removed(village, profile):
    if not (found := list(WHEELS.glob("numba-*.whl"))):
        pytest.skip("`make test` downloads the wheels that this installs from.")
    version, before, log, percents = found[0].name.split("-")[1], village.run(30), Log(), []
    log.progressChanged.connect(percents.append)
    assert install(WHEELS, log=log)["HAS_NUMBA"] == 1 and f"numba: {version}" in log.notes
    assert len(set(percents)) > 5
    assert contents(profile) == [numba_choice.folder_name()]
    assert not any("roads" in text for text in (*log.notes, *log.warnings))
    folder = numba_choice.own_folder()
    assert not any(name.startswith("numpy") for name in contents(folder))
    after = village.run(30)
    assert numba_of(after) == version and numbers_in(after["RESULTS"]) == numbers_in(before["RESULTS"])
    assert len(list((folder / "compiled").rglob("*.nbc"))) == 1 and str(folder) not in sys.path
    run("check_installation", NUMBA=REMOVE)
    assert contents(profile) == [] and numba_of(village.run()) == numba_of(before)


def test_the_newest_numba_that_suits_this_numpy_and_system_is_taken(village, profile, tmp_path, monkeypatch):
    folder = numba_wheels(tmp_path / "wheels", 96, f"numpy>={np.__version__}")
    numba_wheels(folder, 95)
    numba_wheels(folder, 97, f"numpy<{np.__version__}")
    numba_wheels(folder, 98, "numpy>=99")
    wheel(folder, "numba", "0.99.0", needs=["llvmlite==0.99.0"])
    wheel(folder, "llvmlite", "0.99.0", tag="py3-none-macosx_11_0_arm64")
    for version in ("1.0", "99.0", np.__version__):
        wheel(folder, "numpy", version, "raise ImportError")
    monkeypatch.setenv("PIP_USER", "1")
    run("check_installation")
    assert contents(profile) == []
    install(folder)
    assert contents(own := numba_choice.own_folder()) == [
        f"{name}{end}" for name in ("llvmlite", "numba") for end in ("", "-0.96.0.dist-info")
    ]
    assert numba_of(village.run()) == "0.96.0"
    with monkeypatch.context() as upgraded:
        upgraded.setattr(np, "__version__", "7.0.0")
        assert numba_choice.own_folder() is None and numba_choice.installed_folders() == [own]
    (helper,) = pool.warm(numba_choice.setup())
    rename, running = Path.rename, []
    monkeypatch.setattr(Path, "rename", lambda *paths: running.append(helper.is_alive()) or rename(*paths))
    run("check_installation", NUMBA=REMOVE)
    assert running == [False] and contents(profile) == []


WRONG = "state.agents['clock'] += 600"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"numpy": "numpy<1"},
            r"No version of numba was found that works with this QGIS's numpy \d.*never replaces numpy",
        ),
        ({"on_compile": SEGFAULT}, r"crashed a worker process during its test, with signal 11.*not installed"),
        ({"on_import": "raise OSError('no LLVM')"}, r"failed its test.*no LLVM"),
        ({"on_run": WRONG}, "its results differ from those of plain Python"),
    ],
    ids=["numpy", "crash", "import", "wrong"],
)
def test_a_numba_that_does_not_suit_is_not_kept_and_an_earlier_one_is(profile, tmp_path, options, message):
    plant_numba()
    with pytest.raises(QgsProcessingException, match=message):
        install(numba_wheels(tmp_path / "wheels", **options))
    assert contents(profile) == [numba_choice.folder_name()] and contents(numba_choice.own_folder()) == ["numba"]


def test_no_wheels_and_no_pip_are_named(profile, tmp_path, monkeypatch):
    with pytest.raises(QgsProcessingException, match="which is not a folder"):
        install(tmp_path / "absent")
    with pytest.raises(QgsProcessingException, match=r"must hold wheels of numba and llvmlite.*No matching"):
        install(tmp_path)
    (python := tmp_path / "python").write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(wheels, "interpreters", lambda: [python])
    with pytest.raises(QgsProcessingException, match=r"has no pip.*To add numba: "):
        install(tmp_path)
    assert contents(profile) == []


def test_a_download_goes_by_qgis_s_proxy_and_can_be_cancelled(profile, monkeypatch, tmp_path):
    index, proxy, log = Server(), Server(), Log()
    proxy.replies["/simple/numba/"] = silence
    monkeypatch.delenv("PIP_NO_INDEX")
    monkeypatch.setenv("PIP_INDEX_URL", f"{index.url}/simple")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    chosen = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": proxy.server_port}
    for name, value in {**chosen, "User": "ann", "Password": "a@b"}.items():
        QgsSettings().setValue(f"proxy/proxy{name}", value)
    threading.Thread(target=lambda: until(lambda: proxy.requests) and log.cancel(), daemon=True).start()
    try:
        with pytest.raises(QgsProcessingException, match="Canceled"):
            run("check_installation", NUMBA=INSTALL, log=log)
    finally:
        QgsSettings().remove("proxy")
        index.stop(), proxy.stop()
    assert base64.b64decode(proxy.requests[0].headers["Proxy-Authorization"].split()[1]) == b"ann:a@b"
    assert (index.requests, contents(profile), contents(tmp_path)) == ([], [], [profile.name])


def test_a_cancel_in_the_trial_leaves_nothing_nor_does_an_earlier_kill(profile, tmp_path):
    (profile / "0123abcd.part" / "new").mkdir(parents=True)
    log, folder = Log(), numba_wheels(tmp_path / "wheels", on_compile=hanging(tmp_path / "pid"))
    threading.Thread(target=lambda: pid_in(tmp_path / "pid") and log.cancel(), daemon=True).start()
    with pytest.raises(QgsProcessingException, match="Canceled"):
        install(folder, log=log)
    assert contents(profile) == [] and not is_running(pid_in(tmp_path / "pid"))


def test_after_a_crash_numba_is_used_again_only_once_it_passes(village, profile, tmp_path):
    plant_numba(on_compile=f"os.path.exists({str(tmp_path / 'mended')!r}) or {SEGFAULT}")
    numba_choice.remember_crash("signal 11", True)
    checked = run("check_installation", REPORT=TEMPORARY)
    assert checked["HAS_NUMBA"] == 0 and "press Try numba again" in Path(checked["REPORT"]).read_text(encoding="utf-8")
    with pytest.raises(QgsProcessingException, match="crashed a worker process again"):
        run("check_installation", NUMBA=TRY_AGAIN)
    assert numba_choice.remembered_crash()
    (tmp_path / "mended").touch()
    assert run("check_installation", NUMBA=TRY_AGAIN)["HAS_NUMBA"] == 1 and numba_of(village.run()) == "0.99.0"


def test_check_installation_outlives_a_numba_that_crashes_on_import(profile):
    plant_numba(on_import=SEGFAULT)
    checked = run("check_installation")
    assert checked["HAS_NUMBA"] == 0 and any("numba: it crashed a worker" in note for note in checked.log.notes)


def test_numba_is_not_removed_from_under_a_run(village, profile):
    def remove():
        with pytest.raises(InputError, match="A run is using") as refused:
            own_numba.remove(Monitor())
        log.cancel()
        return refused

    plant_numba()
    log, refusals = when_past(18.2, remove)
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run("run_simulation", **village.inputs(), ITERATIONS=5000, WORKERS=1, log=log)
    assert refusals and numba_choice.own_folder()
