"""Writing a GeoTIFF whole, or not at all."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..geometry.shapes import parse_crs
from ..storage.files import replacing
from .raster import Layout

_NO_DATA = -9999.0
_OPTIONS = ["COMPRESS=DEFLATE", "ZLEVEL=1", "SPARSE_OK=YES", "BIGTIFF=IF_SAFER"]
Change = Callable[[Any], Any]


@contextmanager
def _watched(path: Path) -> Iterator[None]:
    """GDAL tells of a failed write only in its log, and whether it also raises is a setting that is not ours."""
    from osgeo import gdal

    failures: list[str] = []
    gdal.PushErrorHandler(lambda kind, _, text: failures.extend([text] * (kind >= gdal.CE_Failure)))
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise InputError(f"Cannot write {path}: {failures[0]}")


@contextmanager
def new_raster(path: Path, layout: Layout, crs: str, no_data: float) -> Iterator[Callable[[Change], None]]:
    """Gives a function that applies a change to GDAL's dataset. GDAL finishes the file when its last reference goes."""
    from osgeo import gdal

    if path.suffix.casefold() not in (".tif", ".tiff"):
        raise InputError(f"{path.name}: maps are written as GeoTIFF. Give a name that ends in .tif.")
    held: list[Any] = []
    wkt = parse_crs(crs, path.name).to_wkt()

    def apply(change: Change) -> None:
        with _watched(path):
            change(held[0])
            held[0].FlushCache()

    with replacing(path) as partial:
        with _watched(path):
            size = (layout.width, layout.height, 1)
            held.append(gdal.GetDriverByName("GTiff").Create(str(partial), *size, gdal.GDT_Float32, _OPTIONS))
        try:
            with _watched(path):
                held[0].SetGeoTransform(layout.transform)
                held[0].SetProjection(wkt)
                held[0].GetRasterBand(1).SetNoDataValue(no_data)
            yield apply
        except BaseException:
            with suppress(InputError), _watched(path):
                held.clear()
            raise
        with _watched(path):
            held.clear()
        with _watched(path):
            if _is_cut_short(partial):
                raise InputError(f"Cannot write all of {path}. The disk may be full.")


def _is_cut_short(path: Path) -> bool:
    """GDAL 3.10 does not report a failure of its last write."""
    from osgeo import gdal

    if (dataset := gdal.Open(str(path))) is None:
        return True
    band, size = dataset.GetRasterBand(1), path.stat().st_size
    return any(
        sum(int(band.GetMetadataItem(f"BLOCK_{each}_0_{strip}", "TIFF") or 0) for each in ("OFFSET", "SIZE")) > size
        for strip in range(-(-band.YSize // band.GetBlockSize()[1]))
    )


def rows_from(first: int, values: Array) -> Change:
    return lambda dataset: dataset.WriteRaster(0, first, *values.shape[::-1], np.asarray(values, np.float32).tobytes())


def write_raster(path: Path, values: Array, transform: tuple[float, ...], crs: str, unit: str = "") -> None:
    """With no data wherever a value is not finite."""
    with new_raster(path, Layout(transform, values.shape[1], values.shape[0]), crs, _NO_DATA) as apply:
        if unit:
            apply(lambda dataset: dataset.GetRasterBand(1).SetUnitType(unit))
        apply(rows_from(0, np.where(np.isfinite(values), values, _NO_DATA)))
