"""A report's tables as one Excel workbook: a sheet for each, with exact numbers."""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..storage.csv_writing import inert
from ..storage.files import replacing_parts
from .parts import Minutes, Share, Table

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_CHARACTERS = 32_000
"""In a cell of Excel's."""


def write_tables(path: Path, tables: Iterable[Table]) -> None:
    from osgeo import ogr

    if path.suffix.casefold() != ".xlsx":
        raise InputError(f"The spreadsheet is an Excel workbook, so it cannot be {path.name}. End its name in .xlsx.")
    if (driver := ogr.GetDriverByName("XLSX")) is None:
        raise InputError("This computer's GDAL has no XLSX driver, so it cannot write the spreadsheet. Update QGIS.")
    with replacing_parts(path) as new:
        try:
            if (book := driver.CreateDataSource(str(new))) is None:
                raise OSError("GDAL cannot create it")
            for table in tables:
                if table.rows:
                    _add_sheet(book, table)
            del book  # GDAL writes the file as it closes it, and says nothing if that fails.
            with zipfile.ZipFile(new) as written:
                if damaged := written.testzip():
                    raise zipfile.BadZipFile(damaged)
        except (RuntimeError, zipfile.BadZipFile) as error:
            raise InputError(f"Cannot write all of {path} ({error}). The disk may be full.") from error


def _add_sheet(book: Any, table: Table) -> None:
    from osgeo import ogr

    sheet = book.CreateLayer(table.name, geom_type=ogr.wkbNone)
    for name, value in zip(table.head, table.rows[0]):
        unit = " (minutes after the breach)" * isinstance(value, Minutes) + " (0 to 1)" * isinstance(value, Share)
        sheet.CreateField(ogr.FieldDefn(name + unit, ogr.OFTString if isinstance(value, str) else ogr.OFTReal))
    for row in table.rows:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for place, value in enumerate(row):
            if isinstance(value, str):
                feature.SetField(place, inert(_NOT_IN_XML.sub(" ", value))[:_MOST_CHARACTERS])
            elif math.isfinite(value):
                feature.SetField(place, float(value))
        sheet.CreateFeature(feature)
