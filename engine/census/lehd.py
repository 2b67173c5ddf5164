"""The LEHD method (manual 4.7.2): residents and workers by block, shared out by households."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..common.errors import counted
from ..common.monitor import Monitor
from ..geometry.shapes import Points, Polygons
from ..storage.attribute_table import Table
from . import placing
from .blocks import BlockSources, gather

_AT_WORK = (0.05, 0.95)
"""By night and by day."""


def populate(
    table: Table,
    points: Points,
    sources: BlockSources,
    area: Polygons | None,
    growth: float,
    households: Path | None,
    any_structure: bool,
    monitor: Monitor,
) -> placing.Populated:
    day, night, is_home = placing.households_of(table, households)
    blocks = gather(sources, points, area, monitor.part(0, 0.7))
    owner = placing.owners_of(blocks.polygons, points)
    scale = growth * placing.covered_shares(blocks.polygons, area, points, table, monitor)
    ages = np.array([1 - blocks.over_65_share, blocks.over_65_share]) * scale
    if excess := np.count_nonzero(scale * _AT_WORK[1] * blocks.workers > scale * blocks.residents):
        monitor.info(
            f"In {counted(excess, 'block')}, LODES has more people away at work than there are residents, so nobody "
            "is at home there."
        )
    people, unplaced = np.zeros((4, len(table))), np.zeros((4, len(scale)))
    for hour, at_work, weight in zip((placing.NIGHT, placing.DAY), _AT_WORK, (night, day)):
        # The manual misplaces a bracket here, which would count residents twice.
        at_home = np.maximum(blocks.residents - at_work * blocks.workers, 0)
        for pool, fits in ((at_home, is_home), (at_work * blocks.jobs, ~is_home)):
            placed, left = placing.share_out(pool * ages, owner, weight * fits)
            if any_structure:
                more, left = placing.share_out(left, owner, weight)
                placed += more
            people[hour] += placed
            unplaced[hour] += left
    structures = np.bincount(owner[owner >= 0], minlength=len(scale))
    rows, report = placing.unplaced_columns(np.char.zfill(blocks.codes.astype(str), 15), unplaced, structures, monitor)
    columns = placing.inventory_columns(table, people, owner >= 0, blocks.polygons.name, monitor)
    return placing.Populated(columns, report, blocks.polygons.take(rows))
