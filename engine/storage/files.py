"""Versioned JSON documents, and writing that never leaves half a file."""

from __future__ import annotations

import hashlib
import json
import os
import re
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from .locks import discard
from .placing import put_in_place


def _temporary_name(path: Path) -> str:
    return f"{path.name}.{uuid.uuid4().hex[:8]}.part"


@contextmanager
def _writing(path: Path, temporary: Path) -> Iterator[None]:
    try:
        temporary.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        discard(temporary)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it is complete."""
    with _writing(path, partial := path.with_name(_temporary_name(path))):
        yield partial
        put_in_place(partial, path)


@contextmanager
def replacing_parts(path: Path) -> Iterator[Path]:
    """As `replacing`, for a format that goes by its file's name or has several parts. The path is in a new folder."""
    # Not from tempfile: on Windows a file that was made in one of its folders stays closed to other users.
    with _writing(path, folder := path.with_name(f"{uuid.uuid4().hex[:8]}.part")):
        folder.mkdir()
        yield (new := folder / path.name)
        # GDAL may not use the name: a Shapefile with no geometry is only a .dbf, and its suffixes are in lower case.
        parts = sorted(folder.iterdir(), key=lambda each: (each.name.casefold() != new.name.casefold(), each.name))
        if parts:
            put_in_place(parts[0], path.with_name(parts[0].name), parts[1:])


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix="highground-"))
    try:
        yield folder
    finally:
        discard(folder)


def require_writable(path: Path) -> None:
    """So that a slip in an output's name is found before the work, and not after it."""
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    if os.name == "nt" and os.path.isfile(path) and not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Clear that in its properties, or choose another name.")
    whole = Path(os.path.abspath(path))
    folder = next((each for each in whole.parents if os.path.exists(each)), Path(whole.anchor))
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {path}: {folder} is not a folder that can be written to.")
    # On Windows os.access says yes of every folder, and knows nothing of the characters that a name may not have.
    first, *rest = whole.relative_to(folder).parts
    with _writing(path, top := folder / _temporary_name(Path(first))):
        (trial := top.joinpath(*rest)).parent.mkdir(parents=True, exist_ok=True)
        trial.touch()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def keep_newest(folder: Path, suffixes: tuple[str, ...], most_bytes: float) -> None:
    """Tidies a cache."""
    with suppress(OSError):  # Another run may be tidying too.
        files, held = [each for each in folder.iterdir() if each.suffix in suffixes], 0
        for status, path in sorted(((each.stat(), each) for each in files), key=lambda pair: -pair[0].st_mtime):
            held += max(status.st_size, 4096)
            if held > most_bytes:
                discard(path)


def header(kind: str, version: int) -> dict[str, Any]:
    return {"format": f"highground-{kind}", "version": version}


def as_json(document: Mapping[str, Any]) -> str:
    """Indented JSON with each list of numbers on one line, so that curves stay readable."""
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    return re.sub(r"\[\n[-+\d.e,\s]+\]", lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def read_document(path: Path, kind: str, newest: int) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the {kind} file {path}: {error.strerror}.") from error
    return parse_document(content, str(path), kind, newest)


def parse_document(content: bytes, where: str, kind: str, newest: int) -> dict[str, Any]:
    """The body of a document, after its format and version have been checked."""
    try:
        # Given bytes, json tells UTF-8, -16 and -32 apart, with or without a byte-order mark.
        document = json.loads(content, object_pairs_hook=lambda pairs: _without_repeats(pairs, where))
    except UnicodeDecodeError as error:
        raise InputError(f"{where} is not UTF-8 text. Save the {kind} file as UTF-8.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{where} is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{where} is nested too deeply, or has a number too long, to be a {kind} file.") from error
    expected = header(kind, newest)["format"]
    found = document.pop("format", None) if isinstance(document, dict) else None
    if found != expected:
        raise InputError(f'{where} is not a Highground {kind} file: "format" is {found!r}, not "{expected}".')
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise InputError(f'{where}: "version" is {version!r}. It must be a whole number such as {newest}.')
    if version > newest:
        raise InputError(
            f"{where} has format version {version}; this Highground reads up to {newest}. Update the plugin."
        )
    return dict(document)


def _without_repeats(pairs: list[tuple[str, Any]], where: str) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f'{where} gives "{key}" twice in one place. Keep one of them.')
        entries[key] = value
    return entries


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return path.resolve().as_posix()


def sha256_of(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


@cache
def engine_hash() -> str:
    """Of the model's source and tables, whatever their line endings."""
    root = Path(__file__).parents[1]
    files = sorted((*root.rglob("*.py"), *root.rglob("*.csv")), key=lambda each: each.relative_to(root).parts)
    return hashlib.sha256(b"".join(each.read_bytes().replace(b"\r", b"") for each in files)).hexdigest()
