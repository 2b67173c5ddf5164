"""Keeping users' files safe from an algorithm's outputs."""

from __future__ import annotations

import os
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty

from ..engine.errors import InputError

_FORMATS = (".gpkg", ".csv", ".shp", ".geojson", ".fgb", ".xlsx", ".ods", ".sqlite", ".dbf")
# These would be read as part of the new file.
_STALE = ("{name}-wal", "{name}-shm", "{stem}.qix", "{stem}.sbn", "{stem}.sbx")


def text_of(value: Any, context: Any) -> str:
    """A layer's source, a file's path or a destination, however it was given."""
    inner = getattr(value, "sink", None) or getattr(value, "source", value)
    value = inner() if callable(inner) else inner
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    layer = context.getMapLayer(value) if isinstance(value, str) and value else None
    return str(layer.source()) if layer else value if isinstance(value, str) else ""


def require_apart(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    """No output may take the place of an input, or of another output."""
    taken: dict[str, str] = {}
    for each in sorted(algorithm.parameterDefinitions(), key=lambda each: each.isDestination()):
        if not each.isDestination() and each.type() not in ("file", "source", "raster", "mesh", "multilayer"):
            continue
        values = parameters.get(each.name())
        for value in values if isinstance(values, list) else [values]:
            text = text_of(value, context)
            if Path(file := text.partition("|")[0]).suffix and not text.startswith(("ogr:", "memory:")):
                path = os.path.normcase(os.path.realpath(file))
                if each.isDestination() and path in taken:
                    raise InputError(
                        f"{each.name()} would overwrite {file}, which is {taken[path]}. Choose another name."
                    )
                taken[path] = each.name()


def is_file(value: Any, context: Any) -> bool:
    """Whether a sink is a file of its own, and not a table of a database or rows added to another layer."""
    text = text_of(value, context)
    is_appended = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
    return Path(text).suffix.casefold() in _FORMATS and not re.match(r"\w{2,}:", text) and not is_appended


@contextmanager
def staged(path: Path, value: Any) -> Iterator[Any]:
    """A sink's definition for writing aside. The file takes its place only once it is whole."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".part", f"{path.stem}.", path.parent) as folder:
            aside = QgsProcessingOutputLayerDefinition(str(Path(folder) / path.name))
            aside.createOptions = getattr(value, "createOptions", {})
            yield aside
            for pattern in _STALE:
                path.with_name(pattern.format(name=path.name, stem=path.stem)).unlink(missing_ok=True)
            for file in Path(folder).iterdir():
                os.replace(file, path.with_name(file.name))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def require_whole(destination: str, rows: int, path: Path) -> None:
    """On a full disk QGIS can close a file short of its rows, and say nothing."""
    from osgeo import gdal

    file, is_whole = destination.partition("|")[0], not rows
    with suppress(RuntimeError):  # Whether GDAL raises or returns None is a global setting that is not ours.
        if rows and (dataset := gdal.OpenEx(file, gdal.OF_VECTOR)) and (layer := dataset.GetLayer(0)):
            is_whole = layer.GetFeatureCount() >= rows
    if (
        is_whole and (table := Path(file).with_suffix(".dbf")).exists()
    ):  # A Shapefile's count is only its header's word.
        with table.open("rb") as content:
            head_bytes, row_bytes = struct.unpack("<8xHH", content.read(12).ljust(12, b"\xff"))
        is_whole = table.stat().st_size >= head_bytes + rows * row_bytes
    if not is_whole:
        raise InputError(f"Cannot write all of {path}. The disk may be full.")
