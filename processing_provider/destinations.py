"""Keeping users' files safe from an algorithm's outputs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def staged(value: Any, context: Any) -> Iterator[Any]:
    """Where to write a layer. A file that exists is written aside, and replaced only once the new one is whole."""
    path = Path(text_of(value, context))
    is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
    is_replaced = (
        path.suffix.casefold() in _FORMATS and os.path.isfile(path) and not (is_definition and value.useRemapping())
    )
    if not is_replaced:
        yield value
        return
    try:
        with tempfile.TemporaryDirectory(".part", f"{path.stem}.", path.parent) as folder:
            aside = QgsProcessingOutputLayerDefinition(str(Path(folder) / path.name))
            aside.createOptions = value.createOptions if is_definition else {}
            yield aside
            for pattern in _STALE:
                path.with_name(pattern.format(name=path.name, stem=path.stem)).unlink(missing_ok=True)
            for file in Path(folder).iterdir():
                os.replace(file, path.with_name(file.name))
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
