"""All that the frames of a replay show, for the map's layers and for the animation alike."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.errors import counted
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent
from ..settings.time_text import from_breach
from ..simulation.study import Study
from .replay import Replay, death_rows
from .replay_story import clock_rows, fates_of, home_rows
from .replay_water import Water, box_around, water_over_time
from .tables import Columns

_MOST_PICTURES = 150


class Film(NamedTuple):
    clock: Columns
    homes: tuple[Columns, Points]
    deaths: tuple[Columns, Points]
    water: Water | None
    caveats: list[str]
    """What the picture leaves out, to be shown with it."""


def view_of(study: Study) -> Points:
    """Two corners around the flooded structures, and the destinations that are near them."""
    points, is_wet = study.structures.points, study.exposure.depth_m > 0
    points = points.take(is_wet) if is_wet.any() else points
    if study.ways:
        reach, places = box_around(points, 0.5, 1000), study.ways.network.destinations.points.to(points.crs)
        near = places.take((np.searchsorted(reach.x, places.x) == 1) & (np.searchsorted(reach.y, places.y) == 1))
        points = Points(points.name, points.crs, np.append(points.x, near.x), np.append(points.y, near.y))
    return box_around(points, 0.06, 100)


def film_of(replayed: Replay, event: FloodEvent | None, with_water: bool, monitor: Monitor) -> Film:
    study, iteration, step_min = replayed.model.study, replayed.iteration, replayed.frame_min
    minutes, water = replayed.minutes(), None
    monitor.info(
        f"The replay has {counted(len(minutes), 'frame')} of {step_min:g} min. It begins {from_breach(minutes[0])} "
        f"and ends {from_breach(minutes[-1])}."
    )
    if with_water:
        if (every := math.ceil(len(minutes) / _MOST_PICTURES)) > 1:
            monitor.warn(
                f"The replay has so many frames that the water is redrawn only every {every * step_min:g} min."
            )
        pictures = np.union1d(minutes[::every], minutes[-1:])
        water = water_over_time(study, event, view_of(study), pictures, monitor)
    homes, structure = home_rows(study, iteration, minutes, step_min)
    clock = clock_rows(iteration, fates_of(study, iteration), minutes, step_min)
    caveats = list(water.caveats if water else ())
    if later := int(replayed.totals["ll_total"]) - int(clock["deaths"][-1]):
        caveats.append(f"Lives lost after the last frame: {later:,}")
        monitor.info(f'{caveats[-1]}. To see them, set a later "Last frame".')
    return Film(clock, (homes, study.structures.points.take(structure)), death_rows(replayed, minutes), water, caveats)
