"""What roads from any public source share: they end as prepared roads, without the fragments that would trap people."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted
from ..common.monitor import Monitor
from ..defaults.roads import CLEAR_M, WALKWAYS
from ..geometry.lines import Lines, lines_of
from ..settings.shown_units import amount
from ..storage.attribute_table import as_column, table_of
from .lanes import LANE_TAGS
from .preparing import SHUT_IN, PreparedRoads, prepare_roads, shut_in, warn_of_bridges

_FRAGMENT_M = 500.0


def finish(name: str, crs: str, parts: list[Array], records: list[dict[str, Any]], monitor: Monitor) -> PreparedRoads:
    """`records` hold each part's road_id, cfcc, oneway, review and any other attributes.

    They may hold `is_closed` and `is_half_closed`, as a `RoadTags` has them.
    """
    if not parts:
        raise InputError(f"{name} has no road or path.")
    lines = lines_of(name, crs, parts)
    # People join the nearest road open to them, so a stray scrap of road would hold its neighbours at home.
    by_car = np.array([each["cfcc"] not in WALKWAYS for each in records])
    closed, half_closed = (np.array([r.pop(key, False) for r in records]) for key in ("is_closed", "is_half_closed"))
    stray = _in_fragments(lines, np.ones(len(parts), bool))
    behind = shut_in(lines, np.array([each.get("road_id", "") for each in records]), by_car, closed & ~stray, monitor)
    cut_off = _in_fragments(lines, by_car & ~behind)
    for row in np.flatnonzero(cut_off | behind):
        reason = SHUT_IN if behind[row] else "cut off"
        records[row] |= {"cfcc": WALKWAYS[0], "review": records[row]["review"] or reason}
    if stray.any() or cut_off.any():
        monitor.info(
            f"Some groups of roads are under {amount(_FRAGMENT_M, '_m', 'g')} long in all. Those joined to nothing "
            f"are left out: {counted(int(stray.sum()), 'road')}. Those joined only by paths are used only on foot: "
            f"{np.count_nonzero(cut_off & ~stray):,}."
        )
    rows = np.flatnonzero(~stray)
    table = table_of(name, [{**records[r], "offset_m": CLEAR_M * (records[r]["review"] == "bridge")} for r in rows])
    warn_of_bridges(table.columns["review"].count("bridge"), monitor)
    roads = prepare_roads(table, lines.take(rows), {}, "A41", None, monitor, half_closed[rows])
    used = (*roads.columns, *LANE_TAGS)
    others = {field: as_column(each)[roads.rows] for field, each in table.columns.items() if field not in used}
    if "speed_kmh" in others:
        others["speed_kmh"] = table.numbers("speed_kmh")[roads.rows]
    return roads._replace(columns={**roads.columns, **others})


def _in_fragments(lines: Lines, among: Array) -> Array:
    part, total_m = lines.components(among)
    return among & (total_m[part] < _FRAGMENT_M) & (part != total_m.argmax())
