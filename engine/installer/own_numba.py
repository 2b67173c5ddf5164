"""Installing, removing and trying again. The folder gets its real name only once its numba has been proved."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..storage.locks import discard
from ..workers import numba_choice, pool
from ..workers.helper_team import NumbaCrash
from .proof import prove
from .wheels import Origin, fetch, unpack

_changing = threading.Lock()


def install(origin: Origin, monitor: Monitor) -> None:
    if origin.folder and not origin.folder.is_dir():
        raise InputError(f'"Folder of wheels" is {origin.folder}, which is not a folder.')
    with _scratch() as scratch:
        monitor.info("Downloading numba and llvmlite with pip.")
        wheels, new = fetch(origin, scratch, monitor.part(0, 0.4)), scratch / "new"
        unpack(wheels, new, scratch, monitor.part(0.4, 0.55))
        try:
            version = prove(new, monitor.part(0.55, 1))
        except NumbaCrash as crash:
            raise InputError(
                f"numba crashed a worker process during its test, with {crash}, so it is not installed. Runs continue "
                "as before."
            ) from None
        monitor.stop_if_cancelled()
        folder = scratch.with_name(numba_choice.folder_name())
        _put_away([folder], scratch)
        new.rename(folder)
        numba_choice.forget_crash()
        monitor.info(f"numba {version} is installed in {folder}.")


def remove(monitor: Monitor) -> None:
    """Also those that were installed for an earlier QGIS."""
    with _scratch() as scratch:
        folders = numba_choice.installed_folders()
        _put_away(folders, scratch)
        if folders:
            numba_choice.forget_crash()
        monitor.info(
            "Highground's copy of numba was removed."
            if folders
            else "Highground has not installed numba, so there is nothing to remove."
        )


def try_again(monitor: Monitor) -> None:
    with _scratch() as scratch:
        if folder := numba_choice.own_folder():  # A damaged cache may have been the cause.
            _put_away([folder / "compiled"], scratch)
        try:
            version = prove(folder, monitor)
        except NumbaCrash as crash:
            raise InputError(f"numba crashed a worker process again, with {crash}.") from None
        numba_choice.forget_crash()
        monitor.info(f"numba {version} works, and runs will use it.")


@contextmanager
def _scratch() -> Iterator[Path]:
    """Inside the plugin's folder, so that a rename is all it takes to put something in place or out of it."""
    if (home := numba_choice.host.folder) is None:
        raise InputError("numba can be installed only where the Highground plugin has been loaded.")
    if not _changing.acquire(blocking=False):
        raise InputError("numba is being installed or removed already. Wait until that has finished.")
    scratch = home / f"{uuid.uuid4().hex[:8]}.part"
    try:
        _require_unused()
        for left in home.glob("*.part"):  # By a QGIS that was killed.
            discard(left)
        scratch.mkdir(parents=True)
        yield scratch
    except OSError as error:
        raise InputError(
            f"Cannot change {home}: {error.strerror or error}. If another QGIS is open, close it and try again."
        ) from error
    finally:
        discard(scratch)
        _changing.release()


def _require_unused() -> None:
    if any(each.setup.numba_folder for each in pool.busy()):
        raise InputError("A run is using Highground's numba. Let it finish or cancel it, and then try again.")


def _put_away(folders: list[Path], scratch: Path) -> None:
    _require_unused()
    pool.stop_idle()  # Windows cannot move or delete a library that a process has loaded.
    for folder in filter(Path.exists, folders):
        folder.rename(scratch / folder.name)
