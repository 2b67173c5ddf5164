"""Maps from weighted floods (thesis equations 7 to 14), on one grid that spans them all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..hydraulics.event import FloodEvent
from ..hydraulics.maps import cell_batches, layout_over
from ..hydraulics.raster import Layout
from ..hydraulics.summary import water_at
from ..settings.shown_units import amount
from .matching import flood_names

# Smith, Davey and Cox 2014, in thesis tables 3.4 and 3.5.
CLASS_LIMITS = {
    "dv_m2s": (0.3, 0.6, 0.6, 1.0, 4.0),
    "depth_m": (0.3, 0.5, 1.2, 2.0, 4.0),
    "vel_ms": (2.0, 2.0, 2.0, 2.0, 4.0),
}
CLASS_NAMES = (
    "generally safe",
    "unsafe for small cars",
    "unsafe for cars, children, elderly",
    "unsafe for all cars and people",
    "weak buildings fail",
    "any building can fail",
)
_ROUNDING = 1 + 1e-6
"""Grids hold seven digits, and 0.3 is still 0.3."""
_QUANTITIES = {"depth": "depth_m", "velocity": "vel_ms", "dv": "dv_m2s"}
_MOST_CELLS = 25_000_000


@dataclass(frozen=True)
class SelfRescue:
    """Where help cannot come in time: the water arrives within some minutes, or the dam is near (thesis 3.5)."""

    minutes: float
    distance_m: float
    dam: Points | None


class Maps(NamedTuple):
    grids: dict[str, Array]
    layout: Layout
    crs: str
    cell_area_m2: float


class _Moments:
    """A weighted mean and deviation, a flood at a time (West 1979)."""

    def __init__(self, size: int) -> None:
        self._weight, self._mean, self._squares = np.zeros((3, size))

    def add(self, values: Array, weight: Array | float) -> None:
        self._weight += weight
        gap = values - self._mean
        self._mean += gap * weight / np.where(self._weight > 0, self._weight, 1)
        self._squares += weight * gap * (values - self._mean)

    def grids(self, name: str) -> dict[str, Array]:
        weight = np.where(self._weight > 0, self._weight, np.nan)
        return {f"{name}_mean": self._mean + 0 * weight, f"{name}_sd": np.sqrt(self._squares.clip(0) / weight)}


def hazard_class(water: dict[str, Array]) -> Array:
    """From 1 to 6: the lowest class whose three limits all hold."""
    return 1 + np.max([np.searchsorted(np.array(at) * _ROUNDING, water[name]) for name, at in CLASS_LIMITS.items()], 0)


def probability_maps(
    events: Sequence[FloodEvent],
    weights: Array,
    names: Iterable[str],
    wet_m: float,
    cell_m: float | None,
    rescue: SelfRescue,
    monitor: Monitor,
) -> Maps:
    """In the first flood's CRS, and no finer than the finest."""
    crs = events[0].crs
    extents = [each.extent().to(crs) for each in events]
    _require_one_valley(flood_names(events), extents)
    extent = Points(events[0].name, crs, *np.concatenate([[each.x, each.y] for each in extents], axis=1))
    layout = layout_over(extent, cell_m, min(each.cell_m() for each in events), _MOST_CELLS)
    grids = {name: np.empty(layout.width * layout.height, np.float32) for name in {*names, "inundation", "coverage"}}
    for event in events:
        event.warn_of_limits(monitor)
    for cells, x, y, part in cell_batches(layout, monitor):
        found = _at(events, weights, Points("maps", crs, x, y), wet_m, rescue, part)
        for name, grid in grids.items():
            grid[cells] = found[name]
    middle = Points("maps", crs, *layout.at(np.array([layout.width / 2]), np.array([layout.height / 2])))
    area_m2 = float(middle.true_areas_m2(np.array([layout.transform[1] ** 2]))[0])
    if not (is_wet := grids["inundation"] > 0).any():
        monitor.warn(f"No flood is anywhere deeper than {amount(wet_m, '_m', 'g')}, so the maps are empty.")
    if rescue.dam and is_wet.any():
        row, column = np.divmod(np.flatnonzero(is_wet), layout.width)
        wet = Points("maps", crs, *layout.at(column + 0.5, row + 0.5))
        rescue.dam.require_near(wet)
        if (apart_m := np.linalg.norm(wet.in_space() - rescue.dam.in_space(), axis=1).min()) > rescue.distance_m > 0:
            monitor.warn(
                f'"Dam location" is {amount(apart_m / 1000, "_km", ".3g")} from any water, so the self-rescue zone '
                "is based on arrival time alone."
            )
    if unknown := int((is_wet & (grids["coverage"] < 1 - 1e-6)).sum()):
        monitor.warn(
            f"{amount(unknown * area_m2 / 1e6, '_km2', '.3g')} are wet in one flood but outside another flood's model, "
            'where they count as dry. The output "Coverage" shows where.'
        )
    return Maps({name: grid.reshape(layout.height, layout.width) for name, grid in grids.items()}, layout, crs, area_m2)


def _require_one_valley(names: list[str], extents: list[Points]) -> None:
    first = extents[0].in_space()
    for name, extent in zip(names[1:], extents[1:]):
        space = extent.in_space()
        apart_m = np.linalg.norm(space.mean(axis=0) - first.mean(axis=0))
        if apart_m > 20_000 + np.linalg.norm(np.ptp(space, axis=0)) + np.linalg.norm(np.ptp(first, axis=0)):
            raise InputError(
                f"The floods '{names[0]}' and '{name}' lie {amount(apart_m / 1000, '_km', ',.0f')} apart. Check that "
                "both have the right CRS and belong to one study."
            )


def _at(
    events: Sequence[FloodEvent], weights: Array, points: Points, wet_m: float, rescue: SelfRescue, monitor: Monitor
) -> dict[str, Array]:
    size = len(points)
    moments = {name: _Moments(size) for name in (*_QUANTITIES, "arrival")}
    by_class, (coverage, cut_off), is_near = np.zeros((6, size)), np.zeros((2, size)), np.zeros(size, bool)
    if rescue.dam:
        is_near = np.linalg.norm(points.in_space() - rescue.dam.in_space(), axis=1) <= rescue.distance_m
    for done, (event, weight) in enumerate(zip(events, weights)):
        water = water_at(event, points, wet_m, False, monitor.part(done / len(events), (done + 1) / len(events)))
        coverage += weight * ~np.isnan(water["depth_m"])
        is_wet = water["depth_m"] > wet_m
        is_timed = is_wet & np.isfinite(water["arrive_min"])
        if (is_wet & ~is_timed).any():
            monitor.warn(
                f"'{event.name}' has no arrival time for some of its flooded area, so the arrival time there comes "
                "from the other floods."
            )
        for name, column in _QUANTITIES.items():
            moments[name].add(np.nan_to_num(water[column]) * is_wet, weight)
        moments["arrival"].add(np.where(is_timed, water["arrive_min"], 0), weight * is_timed)
        by_class[hazard_class(water)[is_wet] - 1, is_wet] += weight
        cut_off += weight * (is_wet & (is_near | (water["arrive_min"] <= rescue.minutes)))
    inundation = by_class.sum(axis=0)
    where_wet = {name: grid for key, each in moments.items() for name, grid in each.grids(key).items()}
    where_wet["hazard_class"] = 6 - np.argmax(by_class[::-1].round(12), axis=0)  # A tie goes to the worse.
    where_wet["self_rescue"] = is_near | (where_wet["arrival_mean"] <= rescue.minutes * _ROUNDING)
    chances = {"inundation": inundation, "coverage": coverage, "self_rescue_chance": cut_off}
    chances |= {f"class_{number}": each for number, each in enumerate(by_class, 1)}
    return {
        **{name: np.where(inundation > 0, grid, np.nan) for name, grid in where_wet.items()},
        **{name: np.where(coverage > 0, grid, np.nan) for name, grid in chances.items()},
    }
