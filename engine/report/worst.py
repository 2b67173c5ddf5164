"""The report's sections on where the losses are: by depth, and at the worst structures and roads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np

from ..analysis.tables import Columns, road_columns, structure_columns
from ..common.arrays import Array, sum_by
from ..settings.units import unit_of
from ..simulation.results import DAMAGE_ONLY, HourResults, Results, mean_of_hours
from . import html, record
from .parts import Minutes, Part, Share, Table
from .plotting import DEPTH_EDGES, class_names

_SHOWN, _KEPT = 10, 100


def mean_columns(results: Results, columns: Callable[[Results, HourResults], Columns]) -> Columns:
    """Over the hours, with their weights."""
    hours = [columns(results, hour) for hour in results.hours]
    varying = ("par", "ll_mean", "ll_away", "dmg_mean", "p_collapse", "in_vehicle", "on_foot", "passing")
    return {
        name: mean_of_hours(results.hours, [each[name] for each in hours]) if name in varying else values
        for name, values in hours[0].items()
    }


def by_depth(results: Results, system: str) -> Iterator[Part]:
    unit, edges, columns = unit_of("_m", system), DEPTH_EDGES[system], mean_columns(results, structure_columns)
    band = np.searchsorted(np.array([0, *edges]) * unit.size * (1 + 1e-6), results.study.exposure.depth_m)
    names = ["dry, or not modeled", *class_names(edges)]
    heads = {"par": "PAR", "ll_mean": "Lives lost in place", "ll_away": "After leaving", "dmg_mean": "Damage"}
    heads = {key: label for key, label in heads.items() if key in columns}
    totals = [np.bincount(band, minlength=len(names)), *(sum_by(band, columns[key], len(names)) for key in heads)]
    head = [f"Maximum depth ({unit.symbol})", "Structures", *heads.values()]
    yield Table("By depth", head, list(zip(names, *totals)))


def structures(results: Results, system: str) -> Iterator[Part]:
    unit, columns = unit_of("_m", system), mean_columns(results, structure_columns)
    table = {"Structure": columns["struct_id"], "Type": results.study.structures.occtype}
    table[f"Depth ({unit.symbol})"] = columns["depth_m"] / unit.size
    table["Collapse"] = np.array(list(map(Share, columns["p_collapse"])), object)
    losses = [columns["dmg_mean"]]
    if results.method != DAMAGE_ONLY:
        table["Arrival time"] = np.array(list(map(Minutes, columns["arrive_min"])), object)
        table |= {
            "PAR": columns["par"],
            "Lost in place": columns["ll_mean"],
            "After leaving": columns["ll_away"],
        }
        losses.append(columns["ll_mean"] + columns["ll_away"])
    yield html.heading("Structures with the highest losses")
    if not (rows := _worst(table | {"Damage": columns["dmg_mean"]}, losses)):
        yield html.paragraph("No structure has a loss.")
        return
    yield Table("Worst structures", [*table, "Damage"], rows, 2, _SHOWN)
    if results.method != DAMAGE_ONLY:
        yield html.note(
            f"{_means(results)} Structures are ranked by life loss, in place and after leaving together, and then by "
            "damage. The Collapse column gives the probability of collapse."
        )


def roads(results: Results, system: str) -> Iterator[Part]:
    if results.study.ways is None:
        return
    unit, columns = unit_of("_m", system), mean_columns(results, road_columns)
    table = {
        "Road": columns["road_id"],
        f"Depth ({unit.symbol})": columns["depth_m"] / unit.size,
        "Closes": np.array(list(map(Minutes, columns["closes_min"])), object),
        "People who use it": columns["passing"],
        "Caught in vehicles": columns["in_vehicle"],
        "Caught on foot": columns["on_foot"],
        "Life loss": columns["ll_mean"],
    }
    yield html.heading("Roads with the highest losses")
    if rows := _worst(table, [columns["in_vehicle"] + columns["on_foot"], columns["ll_mean"]]):
        yield Table("Worst roads", list(table), rows, 1, _SHOWN)
        closed = results.alternative["evacuation"]["road_closed_depth_m"] / unit.size
        meaning = (
            f"{_means(results)} Roads are ranked by life loss, and then by the number of people caught, which "
            f"includes those stranded on a dry road. A road closes when the water on it is {closed:.2g} {unit.symbol} "
            "deep."
        )
        yield html.note(" ".join([meaning, *record.without_traffic(results)]))
    else:
        yield html.paragraph(" ".join(record.without_traffic(results)) or "Nobody is caught on a road.")


def _means(results: Results) -> str:
    if len(results.hours) == 1:
        return "These are means."
    return (
        "These are means over the times of day. A school or a workplace holds more people by day, and a home more by "
        "night."
    )


def _worst(table: Columns, losses: Sequence[Array]) -> list[tuple[object, ...]]:
    """The last of the losses counts most."""
    some = np.flatnonzero(np.any(losses, axis=0))
    order = some[np.lexsort(-np.array(losses)[:, some])][:_KEPT]
    return list(zip(*(each[order].tolist() for each in table.values())))
