"""Before an algorithm starts: no output may take the place of an input, another output, or a user's other layers."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from ...engine.common.errors import InputError, listing
from ...engine.storage.files import require_writable
from .output_files import is_address, is_appended, text_of, with_format

_INPUTS = ("file", "source", "raster", "mesh", "multilayer")
_CONTAINERS = (".gpkg", ".sqlite", ".xlsx", ".ods")


class _Place(NamedTuple):
    file: Path
    table: str
    """Empty for the whole file."""

    def meets(self, other: _Place) -> bool:
        is_same = os.path.normcase(os.path.realpath(self.file)) == os.path.normcase(os.path.realpath(other.file))
        return is_same and (not self.table or not other.table or self.table.casefold() == other.table.casefold())


def _tables_in(file: Path) -> list[str]:
    from osgeo import gdal

    with suppress(RuntimeError):  # Whether GDAL raises or returns None is a global setting that is not ours.
        if file.suffix.casefold() in _CONTAINERS and file.is_file() and (dataset := gdal.OpenEx(str(file))):
            names = [dataset.GetLayer(each).GetName() for each in range(dataset.GetLayerCount())]
            return [each for each in names if each != "layer_styles"]
    return []


def _place_of(text: str, kind: str) -> _Place | None:
    if text.startswith(("ogr:dbname=", "spatialite:dbname=", "dbname=")):
        address = QgsDataSourceUri(text[text.index("dbname=") :])
        return _Place(Path(address.database()), address.table())
    if text.startswith("file:"):
        return _Place(Path(QgsProviderRegistry.instance().decodeUri("delimitedtext", text).get("path") or ""), "")
    file, _, rest = (with_format(text) if kind == "sink" else text).partition("|")
    if is_address(text) or not Path(file).suffix:
        return None
    named = [each.removeprefix("layername=") for each in rest.split("|") if each.startswith("layername=")]
    return _Place(Path(file), next(iter(named or (_tables_in(Path(file)) if kind == "source" else [])), ""))


def require_apart(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    taken: list[tuple[_Place, str]] = []
    for each in sorted(algorithm.parameterDefinitions(), key=lambda each: each.isDestination()):
        name, values = each.name(), parameters.get(each.name())
        for value in (
            values if isinstance(values, list) else [values] * (each.isDestination() or each.type() in _INPUTS)
        ):
            if not (place := _place_of(text := text_of(value, context), each.type())):
                continue
            if each.isDestination() and each.type() != "folderDestination":
                if "|" in text and not is_appended(value):
                    raise InputError(f"{name} cannot be {text}. To add a table, choose Save to GeoPackage.")
                _require_free(name, place, taken, not is_appended(value))
            taken.append((place, name))


def _require_free(name: str, place: _Place, taken: list[tuple[_Place, str]], replaces: bool) -> None:
    for other, owner in taken:
        if place.meets(other):
            raise InputError(f"{name} would overwrite {place.file}, which is {owner}. Choose another name.")
    if replaces and not place.table and len(tables := _tables_in(place.file)) > 1:
        raise InputError(
            f"{name} would overwrite {place.file}, with its layers {listing(tables)}. Choose another name, or Save to "
            "GeoPackage to add a table."
        )
    require_writable(place.file)
