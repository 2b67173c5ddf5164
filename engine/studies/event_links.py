"""The files that an event file names, found without opening the flood."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable

from ..common.errors import InputError
from ..hydraulics.event_file import FORMAT_VERSION
from ..storage.files import read_document

_ALWAYS_FILES = ("plan", "terrain", "file", "files", "cells", "series", "stages")


def with_links(event: Path, change: Callable[[Path], str]) -> dict[str, Any]:
    """Its document, with each link to a file changed. Raises InputError if one of the flood's main files is missing."""

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: changed(name, each) for name, each in value.items()}
        if isinstance(value, list):
            return [changed(key, each) for each in value]
        if not isinstance(value, str) or key in ("name", "crs"):
            return value
        if os.path.isfile(file := os.path.realpath(event.resolve().parent / value)):
            return change(Path(file))
        if key in _ALWAYS_FILES:
            raise InputError(f"{file} does not exist. If the flood's files have moved, import them again.")
        return value

    return dict(changed("", read_document(event, "event", FORMAT_VERSION)))
