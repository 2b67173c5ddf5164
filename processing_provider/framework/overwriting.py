"""Before an algorithm starts: no output may be open, or replace an input, another output or a user's other layers."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from ...engine.common.errors import InputError, listing
from ...engine.storage.files import require_writable
from ...engine.storage.locks import FileInUse, is_lock, open_part
from ...engine.storage.placing import claiming
from .model_outputs import later_outputs
from .open_layers import close_own_layers, is_same_file, layers_on, require_released
from .output_files import is_address, is_appended, text_of, with_format
from .parameter_names import in_quotes

_INPUTS = ("file", "source", "raster", "mesh", "multilayer")
_DATABASES = (".gpkg", ".sqlite")
_CONTAINERS = (*_DATABASES, ".xlsx", ".ods")
_REPORT_SHEETS = (["Study", "Day and night"], ["Study", "Damage in all"])
"""The first two of a run's spreadsheet, which the next run may replace."""


class _Place(NamedTuple):
    file: Path
    table: str
    """Empty for the whole file."""

    def meets(self, other: _Place) -> bool:
        is_same = is_same_file(self.file, other.file)
        return is_same and (not self.table or not other.table or self.table.casefold() == other.table.casefold())


def _tables_in(file: Path) -> list[str]:
    from osgeo import gdal

    with suppress(RuntimeError):  # Whether GDAL raises or returns None is a global setting that is not ours.
        if file.suffix.casefold() in _CONTAINERS and os.path.isfile(file) and (dataset := gdal.OpenEx(str(file))):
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
    if is_address(text) or not (Path(file).suffix or kind in ("fileDestination", "rasterDestination")):
        return None
    named = [each.removeprefix("layername=") for each in rest.split("|") if each.startswith("layername=")]
    return _Place(Path(file), next(iter(named or (_tables_in(Path(file)) if kind == "source" else [])), ""))


@contextmanager
def guarding_outputs(algorithm: Any, parameters: dict[str, Any], context: Any) -> Iterator[None]:
    """Checks the outputs, and lets the work go on past one that is opened later."""
    inputs = [
        place.file
        for each in algorithm.parameterDefinitions()
        if not each.isDestination() and each.type() in _INPUTS
        for value in _listed(parameters.get(each.name()))
        if isinstance(value, str) and (place := _place_of(value, "file"))
    ]
    try:
        replaced = _replaced_files(algorithm, parameters, context)
        require_released([*replaced, *_replaced_later(algorithm, context)], context)
        with claiming(replaced):
            yield
    except Exception:
        # QGIS never frees an algorithm's exception, whose frames lead back to the context.
        close_own_layers(inputs, context)
        raise


def close_layers_on_outputs(algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
    """For the caller's context. A background task works in a copy of it, and cannot reach its layers."""
    if context.temporaryLayerStore().count():
        with suppress(InputError):  # The run itself reports it.
            close_own_layers(_replaced_files(algorithm, parameters, context), context)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _replaced_later(algorithm: Any, context: Any) -> Iterator[Path]:
    """By the rest of a model. The step that writes a file closes any of the model's own layers on it."""
    for definition, value in later_outputs(algorithm, context):
        place = _place_of(text_of(value, context), definition.type())
        if place and not (place.table or is_appended(value) or layers_on(place.file, context.temporaryLayerStore())):
            yield place.file


def _replaced_files(algorithm: Any, parameters: dict[str, Any], context: Any) -> list[Path]:
    replaced = []
    taken: list[tuple[_Place, str]] = []
    for each in sorted(algorithm.parameterDefinitions(), key=lambda each: each.isDestination()):
        label = in_quotes(each)
        for value in _listed(parameters.get(each.name())) * (each.isDestination() or each.type() in _INPUTS):
            if not (place := _place_of(text := text_of(value, context), each.type())):
                continue
            if each.isDestination() and each.type() != "folderDestination":
                if "|" in text and not is_appended(value):
                    raise InputError(f"{label} cannot be saved as {text}. To add a table, choose Save to GeoPackage.")
                is_table = each.type() == "sink" and not each.hasGeometry() and not is_appended(value)
                if is_table and place.file.suffix.casefold() in (".shp", ".dbf"):
                    raise InputError(
                        f"{label} is a table, so it cannot be saved as {text}. Save it as a CSV or a GeoPackage."
                    )
                _require_free(each.name(), label, place, taken, not is_appended(value))
                if place.table or is_appended(value):
                    _require_changeable(place.file)
                else:
                    replaced.append(place.file)
            taken.append((place, label))
    return replaced


def _require_changeable(file: Path) -> None:
    """A loaded layer lets others write in its file, but Excel does not."""
    # SQLite minds its own locks, and on Linux and macOS closing its file here would drop them.
    if file.suffix.casefold() not in _DATABASES and file.is_file():
        try:
            file.open("r+b").close()
        except OSError as error:
            if is_lock(error) and open_part(file):
                raise FileInUse([file]) from error
            raise InputError(f"Cannot write to {file}: {error.strerror}.") from error


def _require_free(name: str, label: str, place: _Place, taken: list[tuple[_Place, str]], replaces: bool) -> None:
    for other, owner in taken:
        if place.meets(other):
            raise InputError(
                f"{label} would overwrite {place.file}, which is also given as {owner}. Choose another name."
            )
    tables = _tables_in(place.file) if replaces and not place.table else []
    is_earlier_report = name == "SPREADSHEET" and tables[:2] in _REPORT_SHEETS
    if len(tables) > 1 and not is_earlier_report:
        raise InputError(
            f"{label} would overwrite {place.file}, with its layers {listing(tables)}. Choose another name, or Save "
            "to GeoPackage to add a table."
        )
    require_writable(place.file)
