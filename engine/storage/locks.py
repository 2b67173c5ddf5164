"""Files that are open. Windows cannot replace, rename or delete one, though Linux and macOS can."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import traceback
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from time import sleep

from ..common.errors import InputError, listing

PAUSES_S = (0.05, 0.15, 0.3)
"""Before each further attempt. A virus scanner or a search index holds a new file for a moment."""
# What is read as part of a file, and so must go when the file is replaced. Each follows the file's stem.
_COMPANIONS = {
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gml": (".xsd", ".gfs"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr"),
}


class FileInUse(InputError):
    def __init__(self, files: Sequence[Path], kept: Sequence[Path] = ()) -> None:
        """`kept` are the new files, where they were saved under other names."""
        super().__init__(files, kept)
        self.files, self.kept = files, kept

    def __str__(self) -> str:
        return self.advice({})

    def advice(self, layers: Mapping[Path, Sequence[str]]) -> str:
        """`layers` has the names of the layers in the QGIS project that read each file."""
        sentences = []
        for file in (each for each in self.files if layers.get(each)):
            names, s = listing(f"'{each}'" for each in layers[file]), "s" * (len(layers[file]) > 1)
            sentences.append(f"Cannot write {file} while it is loaded. Remove the layer{s} {names} from the project.")
        if others := [each for each in self.files if not layers.get(each)]:
            subject, pronoun = ("it is", "it") if len(others) == 1 else ("they are", "them")
            sentences.append(
                f"Cannot write {listing(others)} while {subject} open in another program, such as Excel, or in a "
                f"window of QGIS. Close {pronoun} there."
            )
        kept = f"Any file that was open is unchanged, and the new output is in {listing(self.kept)}."
        return "\n".join(sentences) + " " + (kept if self.kept else "Then try again, or choose another name.")


def companions_of(path: Path) -> list[Path]:
    """Those that exist."""
    found = (path.with_name(path.stem + each) for each in _COMPANIONS.get(path.suffix.casefold(), ()))
    return [each for each in found if os.path.isfile(each)]


def is_lock(error: OSError) -> bool:
    """EPERM is a matter of ownership. EBUSY is how Linux tells of a file that is open on a Windows share."""
    return error.errno == errno.EBUSY or (isinstance(error, PermissionError) and error.errno != errno.EPERM)


def move(source: Path, target: Path) -> None:
    for pause_s in PAUSES_S:
        try:
            return os.replace(source, target)
        except OSError as error:
            if not is_lock(error):
                raise
        sleep(pause_s)
    return os.replace(source, target)


def _is_open(file: Path) -> bool:
    """Giving a file the name that it has changes nothing, but Windows refuses it if the file is open."""
    try:
        os.replace(file, file)
    except OSError as error:
        return is_lock(error)
    return False


def open_part(path: Path) -> Path | None:
    """The file if it is open, or else the first of its companions that is."""
    return next((each for each in (path, *companions_of(path)) if os.path.isfile(each) and _is_open(each)), None)


def require_closed(paths: Iterable[Path]) -> None:
    """Names all that are open at once, so that the user need not find them one run at a time."""
    held = list(filter(open_part, paths))
    for pause_s in PAUSES_S:
        if held:
            sleep(pause_s)
            held = list(filter(open_part, held))
    if held:
        raise FileInUse([open_part(each) or each for each in held])


def discard(path: Path) -> None:
    """Deletes a temporary file or folder if it can. It never raises, since that would hide how the work ended."""
    _delete(path)
    if os.path.lexists(path):
        # The frames of the error in hand may be all that keeps one of GDAL's datasets open.
        error = sys.exc_info()[1]
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        _delete(path)


def _delete(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
