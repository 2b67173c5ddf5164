"""The outline of all that a flood reaches, with a margin."""

from __future__ import annotations

import numpy as np
import shapely.geometry
import shapely.ops

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Polygons
from .event import FloodEvent
from .maps import summary_grids

_LEAST_BLOCK_M, _MOST_BLOCKS_ACROSS = 100.0, 100


def flooded_area(event: FloodEvent, monitor: Monitor) -> Polygons:
    """Square blocks that hold water, and one more all round for what wets between the cells. Islands are filled."""
    grids, layout = summary_grids(event, ["depth_m"], 0.0, None, monitor)
    size = max(round(_LEAST_BLOCK_M / layout.cell_m(event.crs)), max(grids["depth_m"].shape) // _MOST_BLOCKS_ACROSS, 1)
    blocks = np.unique(np.argwhere(grids["depth_m"] > 0) // size, axis=0)
    if not len(blocks):
        raise InputError(f"The flood '{event.name}' is dry everywhere, so it has no flooded area.")
    (west, north), (east, south) = (layout.at(size * (blocks[:, 1] + by), size * (blocks[:, 0] + by)) for by in (-1, 2))
    union = shapely.ops.unary_union(list(map(shapely.geometry.box, west, south, east, north)))
    filled = shapely.ops.unary_union(
        [shapely.geometry.Polygon(each.exterior) for each in getattr(union, "geoms", [union])]
    )
    return Polygons(f"the flooded area of {event.name}", event.crs, [filled.simplify(0).wkb])
