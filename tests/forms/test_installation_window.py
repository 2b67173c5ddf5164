"""The buttons that install numba: in the message bar of a slow run, and in Check installation."""

from threading import Event

import pytest

from highground import classFactory
from highground.engine.installer import own_numba
from highground.engine.workers import numba_choice
from support.gui import button, click, settle, shown, wait_until
from support.helpers import hanging, is_running, numba_wheels, pid_in, plant_numba

pytestmark = pytest.mark.slow


@pytest.fixture
def menu(desktop, profile, monkeypatch, tmp_path):
    """Of a QGIS whose own Python has no numba."""
    (tmp_path / "site" / "numba").mkdir(parents=True)
    (tmp_path / "site" / "numba" / "__init__.py").write_text("raise ModuleNotFoundError(name='numba')")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
    (loaded := classFactory(desktop)).initGui()
    numba_choice.host.folder = profile
    yield loaded.menu
    loaded.unload()


def idle(window):
    wait_until(lambda: not window.running)
    return [each.text() for each in (*window.buttons.values(), window.cancel) if each.isVisible()]


def test_a_slow_run_offers_numba_and_it_can_be_undone(menu, desktop, village, tmp_path):
    numba_wheels(tmp_path / "wheels")
    for _ in range(2):
        assert village.run().warned("numba is not available (not installed)", "press Install numba")
        settle()
    (offer,) = desktop.bar.items()
    assert numba_choice.installed_folders() == []
    click(button(offer, "Install numba"))
    window = shown("InstallationWindow")
    assert idle(window) == ["Remove numba"] and "full speed" in window.browser.toPlainText()
    assert not village.run().warned("numba") and desktop.bar.items() == []
    click(button(window, "Remove numba"))
    assert idle(window) == ["Install numba"] and numba_choice.installed_folders() == []


@pytest.mark.parametrize("closes", [False, True])
def test_cancelling_or_closing_the_window_stops_the_installation(menu, profile, tmp_path, closes):
    numba_wheels(tmp_path / "wheels", on_compile=hanging(tmp_path / "pid"))
    next(each for each in menu.menu.actions() if each.text().startswith("Check")).trigger()
    window = shown("InstallationWindow")
    assert idle(window) == ["Install numba"]
    click(button(window, "Install numba"))
    wait_until(lambda: (tmp_path / "pid").exists() and window.bar.value() > 50)
    assert window.bar.isVisible() and "numba" in window.status.text()
    click(button(window, "Close" if closes else "Cancel"))
    if not closes:
        assert idle(window) == ["Install numba"] and window.status.text().startswith("Canceled")
    assert list(profile.iterdir()) == [] and not is_running(pid_in(tmp_path / "pid"))


def test_a_cancel_that_comes_too_late_says_so(menu, monkeypatch):
    plant_numba()
    next(each for each in menu.menu.actions() if each.text().startswith("Check")).trigger()
    window = shown("InstallationWindow")
    assert idle(window) == ["Remove numba"]
    remove, cancelled = own_numba.remove, Event()
    monkeypatch.setattr(own_numba, "remove", lambda monitor: remove(monitor) or cancelled.wait(60))
    click(button(window, "Remove numba"))
    wait_until(lambda: not numba_choice.installed_folders())
    click(button(window, "Cancel"))
    cancelled.set()
    assert idle(window) == ["Install numba"] and "too late to cancel" in window.status.text()


def test_after_a_crash_the_offer_is_to_try_again_and_a_failure_is_shown(menu, desktop, village):
    numba_choice.remember_crash("signal 11", True)
    village.run()
    settle()
    click(button(desktop.bar.currentItem(), "Try numba again"))
    assert idle(window := shown("InstallationWindow")) == ["Install numba", "Try numba again"]
    assert "failed its test" in window.status.text() and "Traceback" not in window.status.text()
