"""A finished run's life loss by the other methods, from nothing but its results."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..simulation.alternative import alternative_of
from ..simulation.backdrop import size_m
from ..simulation.model import Model
from ..simulation.results import DAMAGE_ONLY, FULL, Results, mean_of_hours
from ..simulation.run import runnable
from .empirical import Empirical, empirical
from .simplified import Simplified, median_cut_off
from .travel import given_min, shore_of

GIVEN, MAP, PART_OF_MAP, DESTINATIONS, AT_ONCE = "given", "map", "part of map", "destinations", "at once"


class CrossCheck(NamedTuple):
    empirical: Empirical
    simplified: float
    """The run's own life loss, if it is of that method."""
    way_out: str
    """Where the simplified method's times to safety came from; empty if it was not run here."""


def cross_check(results: Results, understanding: str = "vague") -> CrossCheck:
    if results.method == DAMAGE_ONLY:
        raise InputError("These results hold damage only, with no people. Give results of Run simulation.")
    found = empirical(results, understanding)
    if results.method != FULL:
        return CrossCheck(found, results.mean("ll_total"), "")
    today = runnable(results, Monitor())
    model = Model(replace(today.study, ways=None), alternative_of(today.alternative), Monitor())
    cut_off, minutes = median_cut_off(model), given_min(model, None)
    is_cut_off, way_out = np.isfinite(cut_off.first_min) & (model.study.exposure.depth_m > 0), GIVEN
    if len(rows := np.flatnonzero(is_cut_off & np.isnan(minutes))):
        distance_m, way_out = _to_safety_m(results, model, model.study.structures.points.take(rows))
        minutes[rows] = distance_m / model.alternative.simplified.m_per_min
    method = Simplified(model, cut_off, np.where(is_cut_off, minutes, 0.0))
    losses = [method.deterministic(each.hour, results.seed).total("ll_total")[0] for each in results.hours]
    return CrossCheck(found, float(mean_of_hours(results.hours, losses)), way_out)


def _to_safety_m(results: Results, model: Model, points: Points) -> tuple[Array, str]:
    """Results hold no flood but the depths of their map."""
    frame = results.record.backdrop
    if frame is not None and frame.depth_m is not None:
        (west, east, south, north), (rows, columns) = frame.bounds, frame.depth_m.shape
        cell_m = size_m(frame)[0] / columns
        is_low = frame.depth_m.astype(float) <= model.alternative.evacuation.non_evacuation_depth_m
        row, column = shore_of(is_low, cell_m, model.alternative.simplified.least_island_m2)
        if len(row):
            x, y = west + (column + 0.5) / columns * (east - west), north - (row + 0.5) / rows * (north - south)
            distance_m = (points.nearest_m(Points("the map", frame.crs, x, y)) - cell_m / 2).clip(0)
            at, unit_m = points.to(frame.crs), size_m(frame) / (east - west, north - south)
            edge_m = (np.array([[at.x - west, at.y - south], [east - at.x, north - at.y]]) * unit_m[:, None]).min(
                (0, 1)
            )
            return distance_m, PART_OF_MAP if (edge_m < distance_m).any() else MAP
    if results.study.ways:
        return points.nearest_m(results.study.ways.network.destinations.points), DESTINATIONS
    return np.zeros(len(points)), AT_ONCE
