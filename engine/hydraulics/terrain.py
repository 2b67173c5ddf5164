"""The ground's height under structures."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..geometry.shapes import Points, parse_crs
from .raster import Band, Raster, Sampler


def ground_m(terrain: Path, points: Points, ids: Array, unit_m: float) -> Array:
    parse_crs(Raster(Band(terrain)).crs, terrain.name)
    height_m = Sampler(points).read(Band(terrain)) * unit_m
    if (unknown := ~(np.abs(height_m) < 9000) | (height_m < -500)).any():
        raise InputError(
            f"{terrain.name} has no ground elevation under {counted(int(unknown.sum()), 'structure')}: "
            f"{listing(ids[unknown])}."
        )
    return height_m
