"""Copying a temporary file into a study."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Callable

from ..hydraulics.event_file import FORMAT_VERSION
from ..storage.files import as_json, header, replacing, write_text
from ..storage.locks import companions_of
from .event_links import with_links
from .folder import StudyFolder, named


def copy_file(source: Path, target: Path) -> None:
    for each in (*companions_of(source), source):
        name = target.stem + each.name.removeprefix(source.stem)
        with replacing(target.with_name(name)) as partial:
            shutil.copyfile(each, partial)


def copy_event(source: Path, target: Path, study: StudyFolder, is_temporary: Callable[[Path], bool]) -> None:
    """An event file names the flood's files from where it lies. Those that are temporary too come along."""

    def relinked(file: Path) -> str:
        if is_temporary(file) and not study.holds(file):
            folder = named(target.with_suffix(""), "", "files") / file.parent.name[:8]
            copy_file(file, file := folder / file.name)
        return study.link(str(file), target.parent)

    document = with_links(source, relinked)
    write_text(target, as_json({**header("event", FORMAT_VERSION), **document}))
