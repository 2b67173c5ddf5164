"""Results as the columns of layers and tables, an hour at a time. NaN and infinity stand for null."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, run_max, sum_by
from ..simulation.results import SIMPLIFIED, HourResults, Results
from ..simulation.tallies import INDOORS, MEASURES

Columns = dict[str, Array]


def _mean_deaths(hour: HourResults, index: Array, which: Array, size: int) -> Array:
    return sum_by(index, hour.fatalities.count[which], size) / len(hour.totals)


def people_at_risk(results: Results, hour: HourResults) -> Array:
    return hour.structures.people * (results.study.exposure.depth_m > 0)


def structure_columns(results: Results, hour: HourResults) -> Columns:
    study, dead = results.study, hour.fatalities
    size, indoors = len(study.structures), dead.piece == INDOORS
    return {
        "struct_id": study.structures.ids,
        "hour": np.full(size, hour.hour),
        "depth_m": np.where(study.exposure.in_model, study.exposure.depth_m, np.nan),
        "par": people_at_risk(results, hour),
        "ll_mean": _mean_deaths(hour, dead.structure[indoors], indoors, size),
        "p_collapse": hour.structures.collapsed,
        "dmg_mean": hour.structures.damage,
        "people": hour.structures.people,
        "ll_away": _mean_deaths(hour, dead.structure[~indoors], ~indoors, size),
        "arrive_min": study.exposure.arrival_min,
        "zone": study.zone_names[study.zone],
        "no_route": results.no_route.astype(np.int64),
    }


def road_columns(results: Results, hour: HourResults) -> Columns:
    ways, traffic = results.study.ways, hour.traffic
    ids, deaths, depth_m, closes_min = np.zeros(0, str), np.zeros(0), np.zeros(0), np.zeros(0)
    if ways:
        ids, road = ways.network.roads.ids, ways.network.pieces.road
        start = np.searchsorted(road, np.arange(len(ids) + 1))
        outdoors = hour.fatalities.piece != INDOORS
        deaths = _mean_deaths(hour, road[hour.fatalities.piece[outdoors]], outdoors, len(ids))
        depth_m = run_max(ways.water.max_depth_m(), start)
        closed_m = results.alternative["evacuation"]["road_closed_depth_m"]
        closes_min = -run_max(-ways.water.first_above_min(closed_m), start)
    return {
        "road_id": ids,
        "hour": np.full(len(ids), hour.hour),
        "ll_mean": deaths,
        "caught": traffic.caught_driving + traffic.caught_on_foot,
        "in_vehicle": traffic.caught_driving,
        "on_foot": traffic.caught_on_foot,
        "passing": traffic.passing,
        "congestion": traffic.congestion,
        "depth_m": depth_m,
        "closes_min": closes_min,
    }


def destination_columns(results: Results, hour: HourResults) -> Columns:
    places = results.study.ways.network.destinations if results.study.ways else None
    return {
        "name": places.names if places else np.zeros(0, str),
        "hour": np.full(len(hour.traffic.arrivals), hour.hour),
        "arrivals": hour.traffic.arrivals,
        "capacity": places.capacity if places else np.zeros(0),
    }


def iteration_columns(results: Results, hour: HourResults) -> Columns:
    has_shares = results.method == SIMPLIFIED
    totals = {
        name: hour.total(name).astype(float if has_shares or name in MEASURES else np.int64)
        for name in hour.total_names
    }
    return {
        "hour": np.full(results.iterations, hour.hour),
        "iteration": np.arange(results.iterations) + 1,
        **totals,
    }


def timeline_columns(results: Results, hour: HourResults) -> Columns:
    """A row for each minute in which something happens."""
    changed = np.flatnonzero(np.diff(np.nan_to_num(hour.timeline), axis=1, prepend=0).any(axis=0))
    counts = dict(zip(("warned", "mobilised", "safe"), hour.timeline[:, changed]))
    return {"hour": np.full(len(changed), hour.hour), "minute": hour.first_minute + changed, **counts}
