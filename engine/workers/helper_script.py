"""The script that a helper process runs. It takes over the pipes and finds the libraries, before any is imported."""

from __future__ import annotations

import ctypes
import importlib
import json
import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_NO_ERROR_BOXES = 0x1 | 0x2  # SEM_FAILCRITICALERRORS and SEM_NOGPFAULTERRORBOX


class _SameLibraries:
    """Another plugin may have put its own numpy on the path, after QGIS had imported the usual one."""

    def __init__(self, folders: dict[str, str]) -> None:
        self._folders = folders

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self._folders[name]]) if name in self._folders else None


def main() -> None:
    # Stray prints go to stderr. And on Windows a library that looks at stdin hangs while a thread is reading it.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform == "win32":  # A crash must end the process, and not wait behind an error box.
        ctypes.windll.kernel32.SetErrorMode(_NO_ERROR_BOXES)
    setup = json.loads(requests.readline())
    if setup["python"] != list(sys.version_info[:3]):
        sys.exit(f"It is a different Python version, {sys.version.split()[0]}.")
    sys.path[:] = setup["path"]
    sys.meta_path.insert(0, _SameLibraries(setup["libraries"]))
    # One name whatever the folder is called, so that every way of running shares the compiled kernel.
    sys.modules["highground"] = package = ModuleType("highground")
    package.__path__ = [str(Path(__file__).parents[2])]
    importlib.import_module("highground.engine.workers.helper_loop").serve(requests, replies, setup["engine"])


if __name__ == "__main__":
    main()
