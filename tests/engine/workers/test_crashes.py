"""A numba that takes its helper down."""

import shutil
import time

import pytest

from highground.engine.workers import computer, numba_choice
from support.helpers import KILL, SEGFAULT, plant_numba
from support.paths import VERSION_1
from support.scenes import numbers_in

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("when", "fault", "how"),
    [("on_import", SEGFAULT, "signal 11"), ("on_compile", "os.abort()", "signal 6"), ("on_run", KILL, "signal 9")],
)
def test_the_run_goes_on_uncompiled_and_later_ones_do_not_try(village, profile, tmp_path, when, fault, how):
    plant_numba(**{when: f"open({str(tmp_path / 'tries')!r}, 'ab', 0).write(b'x'); {fault}"})
    first = village.run(5)
    assert [how in text and "Try numba again" in text for text in first.log.warnings if "numba" in text] == [True]
    assert numba_choice.host.crash == {}  # So it is the file that remembers.
    second = village.run(5, WORKERS=2)
    assert second.warned("it crashed a worker process", how) and (tmp_path / "tries").read_text() == "xx"
    assert numbers_in(first["RESULTS"]) == numbers_in(second["RESULTS"]) and first["DAMAGE"] > 0


def test_one_kill_is_not_blamed_on_numba(village, profile, tmp_path):
    flag = f"pathlib.Path({str(tmp_path / 'once')!r})"
    plant_numba(on_compile=f"{flag}.exists() or ({flag}.touch(), {KILL})")
    assert not village.run().warned("numba") and (tmp_path / "once").exists()
    assert numba_choice.remembered_crash() == ""


def test_a_kill_is_not_remembered_when_memory_is_short_and_never_for_ever(village, profile, monkeypatch):
    plant_numba(on_compile=KILL)
    with monkeypatch.context() as patched:
        patched.setattr(computer, "free_bytes", lambda: 2e8)
        assert village.run().warned("signal 9") and numba_choice.remembered_crash() == ""
    village.run()
    assert "signal 9" in numba_choice.remembered_crash()
    next_month = time.time() + 30 * 86_400
    monkeypatch.setattr(time, "time", lambda: next_month)
    assert numba_choice.remembered_crash() == ""


def test_a_numba_that_only_fails_warns_once(village, profile):
    plant_numba(on_import="raise SystemError('made for another numpy')")
    warnings = [text for text in village.run(30, WORKERS=2).log.warnings if "numba" in text]
    assert len(warnings) == 1 and "made for another numpy" in warnings[0] and "Check installation" in warnings[0]


def test_a_stored_crash_of_version_1_counts_only_for_its_own_python_and_numpy(profile):
    profile.mkdir()
    shutil.copy(VERSION_1 / "numba_crash.json", profile / "crash-python3.0-numpy1.0-x86_64.json")
    assert numba_choice.setup().uses_numba
    own = shutil.copy(VERSION_1 / "numba_crash.json", profile / f"crash-{numba_choice.build_name()}.json")
    assert numba_choice.why_not() == "it crashed a worker process, with signal 11: Segmentation fault"
    own.write_text("{")
    assert numba_choice.setup().uses_numba
