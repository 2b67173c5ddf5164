"""A tree of dataclasses, arrays and plain values as one zip of .npy files and JSON. No pickle."""

from __future__ import annotations

import json
import types
import typing
import zipfile
import zlib
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .errors import InputError
from .files import header, parse_document, replacing

T = TypeVar("T")
_INDEX = "index.json"
_ARRAY = "$array"


def _is_record(kind: Any) -> bool:
    return is_dataclass(kind) or hasattr(kind, "_fields")


def _hints(kind: Any) -> dict[str, Any]:
    """Field types. Stored classes write Optional[X], because Python 3.9 cannot evaluate X | None."""
    return typing.get_type_hints(kind)


def write_archive(path: Path, kind: str, version: int, content: Any) -> None:
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):

        def packed(value: Any, name: str) -> Any:
            if isinstance(value, np.ndarray):
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, np.ascontiguousarray(value), allow_pickle=False)
                return {_ARRAY: f"{name}.npy"}
            if _is_record(type(value)):
                return {key: packed(getattr(value, key), f"{name}/{key}") for key in _hints(type(value))}
            if isinstance(value, list) and value and _is_record(type(value[0])):
                return [packed(each, f"{name}/{place}") for place, each in enumerate(value)]
            return value

        index = json.dumps({**header(kind, version), **packed(content, kind)}, ensure_ascii=False)
        archive.writestr(zipfile.ZipInfo(_INDEX), index, zipfile.ZIP_DEFLATED)


def read_archive(path: Path, kind: str, newest: int, content: type[T]) -> T:
    try:
        with zipfile.ZipFile(path) as archive:

            def unpacked(value: Any, hint: Any) -> Any:
                origin, inner = typing.get_origin(hint), typing.get_args(hint)
                if value is None:
                    return None
                if origin in (typing.Union, getattr(types, "UnionType", typing.Union)):
                    return unpacked(value, inner[0])
                if origin is list:
                    return [unpacked(each, inner[0]) for each in value]
                if _is_record(hint):
                    return hint(
                        **{key: unpacked(value[key], each) for key, each in _hints(hint).items() if key in value}
                    )
                if isinstance(value, dict) and _ARRAY in value:
                    with archive.open(value[_ARRAY]) as file:
                        return np.lib.format.read_array(file, allow_pickle=False)
                return value

            return unpacked(parse_document(archive.read(_INDEX), str(path), kind, newest), content)
    except OSError as error:
        raise InputError(f"Cannot read the {kind} file {path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a Highground {kind} file ({error}).") from error
