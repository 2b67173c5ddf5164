"""A raster of crops from elsewhere: CropScape, or a layer of fields."""

from __future__ import annotations

import html
import math
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points, Polygons, parse_crs
from ..hydraulics.event import FloodEvent
from ..hydraulics.geotiff import new_raster
from ..hydraulics.raster import Band, Layout, Raster
from ..sources.download import Downloader, Request
from ..storage.attribute_table import Table
from ..storage.csv_reading import folded
from .budgets import Budget

ROOT = "https://nassgeodata.gmu.edu/axis2/services/CDLService"
_MOST_CELLS = 1e9


def download_cropland(event: FloodEvent, year: int, root: str, web: Downloader, path: Path, monitor: Monitor) -> None:
    moved = event.lattice(21, to_edges=True).to("EPSG:5070")
    box = f"{moved.x.min() - 30:.0f},{moved.y.min() - 30:.0f},{moved.x.max() + 30:.0f},{moved.y.max() + 30:.0f}"
    url, cure = (
        f"{root.rstrip('/')}/GetCDLFile?year={year}&bbox={box}",
        "The Cropland Data Layer for that year may not be published yet.",
    )

    def address(reply: Path) -> str:
        if found := re.search(r"<returnURL>(.+?)</returnURL>", reply.read_text("utf-8", "replace")):
            return html.unescape(found[1])
        raise InputError(f"{reply.name} names no file. {cure}")

    def keep(reply: Path) -> Path:
        from osgeo import gdal

        layout, dataset = Raster(Band(reply)).layout, gdal.Open(str(reply))
        try:
            last_row = dataset.ReadRaster(0, layout.height - 1, layout.width, 1)
        except RuntimeError:
            last_row = None
        if last_row is None:
            raise InputError(f"{reply.name} is cut short.")
        return Path(shutil.copyfile(reply, path))

    where = web.get(Request(f"the address of {year}'s cropland", url, ".xml", cure), address, monitor)
    web.get(Request(f"the cropland of {year}", where, ".tif", 'Turn on "Download again".'), keep, monitor)


def burn_fields(
    table: Table, polygons: Polygons, chosen: str, budgets: Mapping[int, Budget], cell_m: float, path: Path
) -> None:
    """A field's crop is a budget's name or any class's number."""
    from osgeo import gdal, ogr, osr

    field = table.needed(chosen, "crop", "crop_id", cure='Choose the field in "Crop name field".')
    by_name = {folded(each.name.replace("_", " ")): code for code, each in budgets.items()}
    codes = np.array(
        [
            int(each) if each.isdigit() else by_name.get(folded(each.replace("_", " ")), -1)
            for each in table.texts(field)
        ]
    )
    table.refuse((codes < 0) | (codes > 65_535), field, "is neither the name of a crop budget nor a crop class number")
    bounds = np.array([each.bounds for each in polygons.shapes()])
    (west, south), (east, north) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    cell = (
        cell_m
        * (north - south)
        / Points(table.name, polygons.crs, np.array([west] * 2), np.array([south, north])).steps_m()[0]
    )
    layout = Layout(
        (west, cell, 0, north, 0, -cell), math.ceil((east - west) / cell), math.ceil((north - south) / cell)
    )
    if layout.width * layout.height > _MOST_CELLS:
        raise InputError(f'The fields span {layout.width * layout.height:,} cells. Increase "Cell size for fields".')
    store = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = store.CreateLayer("fields", osr.SpatialReference(parse_crs(polygons.crs, table.name).to_wkt()))
    layer.GetSpatialRef().SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    for code, wkb in zip(codes.tolist(), polygons.wkb):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, code)
        feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        layer.CreateFeature(feature)
    with new_raster(path, layout, polygons.crs, 0.0) as apply:
        apply(lambda target: gdal.RasterizeLayer(target, [1], layer, options=["ATTRIBUTE=code"]))
