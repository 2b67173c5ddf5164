"""Which numba the helpers use: the plugin's own, Python's, or none since it has crashed."""

from __future__ import annotations

import platform
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

from ..common.errors import InputError
from ..common.installation import how_to_install, package, why_unavailable
from ..storage.files import as_json, header, read_document, write_text
from .helper import Setup

FORMAT_VERSION = 1
_KIND = "numba-crash"
_DOUBT_S = 7 * 24 * 3600
"""How long numba is blamed for a helper that was killed, which may have had another cause."""


@dataclass
class Host:
    """What the plugin provides. The command has none of it."""

    folder: Path | None = None
    """In the profile, and outside the plugin's code, which an upgrade replaces."""
    on_slow_run: Callable[[], None] = lambda: None
    crash: dict[str, Any] = field(default_factory=dict)
    """For this session, in case it cannot be written."""


host = Host()


def build_name() -> str:
    """A numba suits one Python and a range of numpy versions, so a QGIS with others must not find it."""
    numpy = ".".join(package("numpy").version.split(".")[:2])
    return f"python{sys.version_info[0]}.{sys.version_info[1]}-numpy{numpy}-{platform.machine()}"


def folder_name() -> str:
    return f"numba-{build_name()}"


def installed_folders() -> list[Path]:
    """For this QGIS and for any other that has used the profile."""
    return sorted(host.folder.glob("numba-*")) if host.folder else []


def own_folder() -> Path | None:
    """Of the numba that the plugin has installed, if it has."""
    return folder if host.folder and (folder := host.folder / folder_name()).is_dir() else None


def why_not() -> str:
    """Why numba is not even tried, if it is not."""
    if sys.modules.get("numba", True) is None:
        return "its import is blocked in this Python"
    return f"it crashed a worker process, with {how}" if (how := remembered_crash()) else ""


def setup() -> Setup:
    return Setup(False) if why_not() else Setup(True, own_folder())


def advice() -> str:
    if host.folder is None:
        return f"To install it here: {how_to_install('numba')}"
    if not remembered_crash() and (reason := why_unavailable("numba")):
        return reason
    button = "Try numba again" if remembered_crash() else "Install numba"
    return f"For full speed, press {button} in Plugins ▸ Highground ▸ Check installation."


def _crash_file() -> Path | None:
    return host.folder and host.folder / f"crash-{build_name()}.json"


def remembered_crash() -> str:
    """How the helper ended."""
    crash, path = host.crash, _crash_file()
    with suppress(InputError):  # At worst numba is tried once more, and the file is written again.
        crash = read_document(path, _KIND, FORMAT_VERSION) if path and not crash else crash
    until_s = crash.get("until_s")
    return "" if isinstance(until_s, (int, float)) and until_s < time.time() else str(crash.get("how", ""))


def remember_crash(how: str, is_certain: bool) -> None:
    host.crash = {"how": how, "until_s": None if is_certain else round(time.time() + _DOUBT_S)}
    if path := _crash_file():
        with suppress(InputError):
            write_text(path, as_json({**header(_KIND, FORMAT_VERSION), **host.crash}))
            host.crash = {}


def forget_crash() -> None:
    host.crash = {}
    if path := _crash_file():
        path.unlink(missing_ok=True)
