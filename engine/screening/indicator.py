"""USACE's Life Safety Hazard Indicator, and the risk indicator that its source recommends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from ..common.arrays import Array, sum_by
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Polygons
from ..hydraulics.event import DEEPEST_M
from ..hydraulics.terrain import ground_m
from ..inventory.structures import Structures
from ..settings.shown_units import amount
from ..storage.attribute_table import Table

NOTE = "A relative indicator for ranking projects, not an estimate of deaths."
RANKINGS = {"hazard indicator": "lshi", "risk reduced": "risk_red", "residual risk": "risk_res"}
_MISLEADING = {
    "risk_red": "Ranking by risk reduced rewards weaker projects: one built for the 10-year flood scores 50 times as "
    "much as one built for the 500-year flood.",
    "risk_res": "Ranking by residual risk favors weaker projects: one built for the 10-year flood is given less "
    "residual risk than one built for the 500-year flood.",
}
_ZONES = 10
# Each input's recognised fields, its parameter and its range.
INPUTS = {
    "warning": (("warn_min", "warning"), "WARNING_TIME", (0, 1e6)),
    "chance": (("chance", "ace", "aep"), "ANNUAL_CHANCE", (0, 0.5)),
    "level": (("level",), "LEVEL", (-2000, 30_000)),
    "par": (("par",), "PAR_FIELD", (0, 1e10)),
    "depth": (("depth",), "DEPTH_FIELD", (0, 500)),
}
_LABELS = {
    "WARNING_TIME": "Lead time",
    "ANNUAL_CHANCE": "Annual exceedance probability",
    "LEVEL": "Water level",
    "PAR_FIELD": "Field of population at risk",
    "DEPTH_FIELD": "Field of mean depth",
}


def fatality_rate(depth_m: Any) -> Any:
    """The source calls 2 a variance, but its equation has it as the standard deviation."""
    return np.where(depth_m > 0, ndtr((np.log(np.maximum(depth_m, 1e-300)) - 5.2) / 2), 0.0)


def lshi(par: Any, warning_min: Any, rate: Any) -> Any:
    return par * (1 - 0.98 * expit(0.0425 * warning_min - 4.825)) * rate


@dataclass(frozen=True)
class ProjectAreas:
    polygons: Polygons
    terrain: Path
    structures: Structures


def rank_projects(
    table: Table,
    ground: ProjectAreas | None,
    fields: Mapping[str, str],
    usual: Mapping[str, float | None],
    unit_m: float,
    ranking: str,
    monitor: Monitor,
) -> dict[str, Array]:
    """`fields` and `usual` are by the names of INPUTS: the field chosen, and the value where a row has none."""

    def read(name: str, is_needed: bool = True) -> Array:
        recognised, parameter, limits = INPUTS[name]
        field, default = table.chosen(fields[name], *recognised), usual.get(name)
        values = table.numbers(field, *limits)
        values[np.isnan(values)] = np.nan if default is None else default
        if field and np.isnan(values).any():
            table.refuse(np.isnan(values), field, "is empty")
        if is_needed and np.isnan(values).any():
            raise InputError(
                f"Layer '{table.name}' has no field '{recognised[0]}'. Add one, or set \"{_LABELS[parameter]}\"."
            )
        return values

    if ground:
        par, depth_m, rate = _by_zones(ground, read("level") * unit_m, unit_m, table, monitor)
    else:
        par, depth_m = read("par"), read("depth") * unit_m
        rate = fatality_rate(depth_m)
    hazard, chance = lshi(par, read("warning"), rate), read("chance", ranking != "lshi")
    total = np.where(np.isnan(chance), np.nan, hazard / 2)
    columns = {"par": par, "depth_m": depth_m, "fatal_rate": rate, "lshi": hazard}
    columns |= {"risk_total": total, "risk_red": hazard * chance, "risk_res": total - hazard * chance}
    rank = 1 + np.searchsorted(np.sort(-columns[ranking]), -columns[ranking])
    monitor.info(NOTE)
    if ranking in _MISLEADING:
        monitor.warn(f"{_MISLEADING[ranking]} Rank by the hazard indicator, or compare measures with Assess risk.")
    return {**columns, "rank": rank, "note": np.full(len(table), NOTE)}


def _by_zones(ground: ProjectAreas, level_m: Array, unit_m: float, table: Table, monitor: Monitor) -> Array:
    """Each project's people at risk, their mean depth, and the rate weighted over ten equal bands of depth."""
    structures, members = ground.structures, ground.polygons.members(ground.structures.points)
    if not len(held := np.unique(np.concatenate(members))):
        raise InputError(f"No structure lies in '{table.name}'. Check that both layers have the right CRS.")
    height_m, residents = np.full(len(structures), np.nan), structures.population[:2].sum(axis=0)
    height_m[held] = ground_m(ground.terrain, structures.points.take(held), structures.ids[held], unit_m)
    found = np.zeros((3, len(table)))
    for row, own in enumerate(members):
        own = own[(height_m[own] <= level_m[row]) & (residents[own] > 0)]
        if len(own):
            depth, people = level_m[row] - height_m[own], residents[own]
            if depth.max() > DEEPEST_M:
                raise InputError(
                    f"{table.labels[row]} has water {amount(depth.max(), '_m', ',.0f')} deep. Check its water level, "
                    'and "Units of levels and depths".'
                )
            zone = np.minimum(depth / max(depth.max(), 1e-9) * _ZONES, _ZONES - 1).astype(np.int64)
            in_zone, depths = sum_by(zone, people, _ZONES), sum_by(zone, people * depth, _ZONES)
            rate = in_zone @ fatality_rate(depths / in_zone.clip(1e-300)) / people.sum()
            found[:, row] = people.sum(), depths.sum() / people.sum(), rate
    if len(empty := np.flatnonzero(found[0] == 0)):
        monitor.warn(f"Nobody lives at or below the water level of: {listing(table.labels[row] for row in empty)}.")
    return found
