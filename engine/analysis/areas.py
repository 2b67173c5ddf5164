"""Results by area. Quantiles do not add, so they come from each area's total in each iteration."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..common.arrays import Array, starts
from ..common.errors import counted
from ..common.monitor import Monitor
from ..geometry.shapes import Polygons
from ..simulation.economic_losses import by_polygon
from ..simulation.outcome import INDOORS
from ..simulation.results import HourResults, Results
from .tables import Columns, categories, further_columns, people_at_risk

_BATCH_VALUES = 20_000_000


class Areas(NamedTuple):
    """For each area, its structures and its pieces of road."""

    structures: list[Array]
    pieces: list[Array] | None
    """None to count a death on the road at the structure that the person left."""


def zone_areas(results: Results) -> Areas:
    study = results.study
    return Areas([np.flatnonzero(study.zone == zone) for zone in range(len(study.zone_names))], None)


def polygon_areas(results: Results, polygons: Polygons, by_origin: bool, monitor: Monitor) -> Areas:
    """An area for each polygon, and a last one for whatever lies outside them all."""
    study = results.study
    structures = polygons.members(study.structures.points)
    held = np.bincount(np.concatenate(structures), minlength=len(study.structures))
    pieces = None
    if study.ways and not by_origin:
        pieces = polygons.members(study.ways.network.midpoints())
    if not held.any() and not any(len(each) for each in pieces or ()):
        polygons.require_near(study.structures.points)
        monitor.warn(f"The polygons of '{polygons.name}' hold no structure or road of the study.")
    if (held > 1).any():
        monitor.warn(
            f"The polygons overlap at {counted(int((held > 1).sum()), 'structure')}. A structure is counted in every "
            "polygon that contains it, so the rows add up to more than the total."
        )
    if study.ways and pieces:
        pieces.append(np.setdiff1d(np.arange(len(study.ways.network.pieces)), np.concatenate(pieces)))
    return Areas([*structures, np.flatnonzero(held == 0)], pieces)


def _membership(members: list[Array], size: int) -> csr_matrix:
    flat = np.concatenate(members)
    start = starts(np.array([len(each) for each in members]))
    return csr_matrix((np.ones(len(flat)), flat, start), (len(members), size))


def area_columns(results: Results, hour: HourResults, areas: Areas, monitor: Monitor) -> Columns:
    structures, dead = len(results.study.structures), hour.fatalities
    holds = holds_place = _membership(areas.structures, structures)
    place, outdoors = dead.structure, dead.piece != INDOORS
    if areas.pieces and results.study.ways:
        # Places are the structures, and after them the pieces of road.
        both = [np.concatenate([own, structures + pieces]) for own, pieces in zip(areas.structures, areas.pieces)]
        holds_place = _membership(both, structures + len(results.study.ways.network.pieces))
        place = np.where(outdoors, structures + dead.piece, place)
    places, count = holds_place.shape[1], len(areas.structures)
    deaths = csr_matrix((dead.count.astype(float), place, dead.start), (results.iterations, places)).T.tocsr()
    quantiles = []
    step = max(_BATCH_VALUES // results.iterations, 1)
    for first in range(0, count, step):
        monitor.progress(first / count)
        quantiles.append(np.quantile((holds_place[first : first + step] @ deaths).toarray(), [0.05, 0.5, 0.95], axis=1))
    indoors, on_roads = (
        holds_place @ np.bincount(place[which], dead.count[which], places) / results.iterations
        for which in (~outdoors, outdoors)
    )
    return {
        "hour": np.full(count, hour.hour),
        "par": holds @ people_at_risk(results, hour),
        "ll_mean": indoors + on_roads,
        **dict(zip(("ll_p05", "ll_p50", "ll_p95"), np.concatenate(quantiles, axis=1))),
        "dmg_mean": holds @ hour.structures.damage,
        "ll_struct": indoors,
        "ll_road": on_roads,
        "structures": np.array([len(each) for each in areas.structures]),
        **{name: holds @ each for name, each in further_columns(hour).items()},
    }


def category_totals(results: Results, hour: HourResults, areas: Areas) -> Columns:
    """Damage, in a field such as cat_reside for each category."""
    holds, of_structure = _membership(areas.structures, len(results.study.structures)), categories(results)
    columns: Columns = {}
    for number, name in enumerate(np.unique(of_structure).tolist(), 1):
        field = "cat_" + re.sub("[^a-z0-9]", "", name.lower())[:6]
        columns[f"cat_{number}" if field in (*columns, "cat_") else field] = holds @ (
            hour.structures.damage * (of_structure == name)
        )
    return columns


def added_columns(results: Results, polygons: Polygons, areas: Areas) -> Columns:
    """Of the analyses that have been added to the results, for `polygon_areas`."""
    columns, holds = {}, _membership(areas.structures, len(results.study.structures))
    if results.crops:
        columns["dmg_crop"] = by_polygon(results.crops, polygons.members(results.crops.places))
    if results.indirect and results.indirect.by_sector["sector"]:
        columns |= {"out_loss": holds @ results.indirect.output_loss, "job_loss": holds @ results.indirect.job_loss}
    return columns
