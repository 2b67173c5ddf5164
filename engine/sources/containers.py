"""The containers that public data comes in."""

from __future__ import annotations

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from shapely.validation import make_valid
from shapely.wkb import loads

from ..common.errors import InputError
from ..geometry.shapes import LON_LAT, Polygons, moved_shape
from ..storage.attribute_table import Table, table_of


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except UnicodeDecodeError as error:
        raise InputError(f"{path.name} is not JSON in UTF-8, or is cut short. Save it as UTF-8.") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path.name} is not JSON, or is cut short.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def read_zipped_polygons(path: Path, name: str, near: Any) -> tuple[Table, Polygons]:
    """The features of a zipped Shapefile that meet a shape in longitude and latitude."""
    from osgeo import gdal

    try:
        with zipfile.ZipFile(path) as archive:
            inner = next(each for each in archive.namelist() if each.casefold().endswith(".shp"))
            if archive.testzip():
                raise zipfile.BadZipFile
        dataset = gdal.OpenEx(f"/vsizip/{{{path}}}/{inner}", gdal.OF_VECTOR)
        layer = dataset.GetLayer(0)
        crs = layer.GetSpatialRef().ExportToWkt()
    except (zipfile.BadZipFile, zlib.error, EOFError, StopIteration, RuntimeError, AttributeError) as error:
        raise InputError(f"{path.name} is not a zipped Shapefile, or is cut short.") from error
    near = moved_shape(near, name, LON_LAT, crs)
    layer.SetSpatialFilterRect(*near.bounds)
    records, shapes = [], []
    for feature in layer:
        shape = make_valid(loads(bytes(feature.GetGeometryRef().ExportToWkb())))
        if shape.intersects(near):
            records.append(feature.items())
            shapes.append(shape.buffer(0).wkb)
    return table_of(name, records), Polygons(name, crs, shapes)
