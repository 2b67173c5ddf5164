"""The folder in which sampled hydrographs, and the hashes of a flood's files, are kept."""

from __future__ import annotations

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..storage.archive import read_archive, write_archive
from ..storage.files import keep_newest, sha256_of, write_text

T = TypeVar("T")
_MOST_BYTES = 2_000_000_000
# A file changed again within its clock's resolution would look unchanged, so a fresh file's hash is not kept.
_SETTLED_S = 2.0


@dataclass(frozen=True)
class Cache:
    folder: Path

    def digest(self, path: Path) -> str:
        """A file's SHA-256, worked out again only when the file's size, times or identity change."""
        status = path.stat()
        state = f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
        note = self.folder / f"{hashlib.sha256(os.fsencode(state)).hexdigest()}.sha256"
        with suppress(OSError, ValueError):
            if len(known := note.read_text()) == 64:
                return known
        digest = sha256_of([path])
        if time.time() - max(status.st_mtime, status.st_ctime) > _SETTLED_S:
            with suppress(InputError):
                write_text(note, digest)
        return digest

    def get(self, key: str, kind: type[T]) -> T | None:
        path = self.folder / f"{key}.hydrographs"
        with suppress(InputError, OSError):  # Missing or damaged: it is read from the flood again.
            found = read_archive(path, "hydrographs", 1, kind)
            path.touch()
            return found
        return None

    def put(self, key: str, sampled: object, monitor: Monitor) -> None:
        try:
            write_archive(self.folder / f"{key}.hydrographs", "hydrographs", 1, sampled)
        except InputError as error:
            monitor.info(f"The hydrographs could not be cached for the next run. {error}")
        keep_newest(self.folder, (".hydrographs", ".sha256"), _MOST_BYTES)
