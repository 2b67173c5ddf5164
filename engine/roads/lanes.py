"""A road's lanes in one direction: its own, from OpenStreetMap's tags, or assumed from its kind."""

from __future__ import annotations

import re

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF, ONE_LANE_EACH_WAY
from ..storage.attribute_table import Table
from .osm_layers import SPLIT_CURE, are_merged, class_codes, tag_field, tag_texts
from .osm_tags import values_of

LANE_TAGS = ("lanes", "lanes:forward", "lanes:backward")
_MOST_LANES = 20


def lanes_one_way(
    table: Table, class_field: str | None, cfcc: Array, direction: Array, is_half_closed: Array, monitor: Monitor
) -> Array:
    """NaN where a road has its class's. `direction` is 1 as drawn, -1 against it, and 0 for two-way."""
    field = table.find("dir_lanes")
    lanes = table.numbers(field, 1, _MOST_LANES)
    table.refuse(lanes % 1 > 0, field or "", "is not a whole number")
    total, forward, backward = (_tagged(table, tag, np.isnan(lanes), monitor) for tag in LANE_TAGS)
    is_two_way = (direction == 0) | is_half_closed
    forward, backward = np.fmin(forward, total - backward), np.fmin(backward, total - forward)
    share = np.where(is_two_way & np.isnan(forward), total // 2, total)
    each_way = [share, np.where(direction >= 0, forward, np.nan), np.where(direction <= 0, backward, np.nan)]
    if (mapped := np.isnan(lanes) & ~np.isnan(each_way).all(axis=0)).any():
        lanes[mapped] = np.maximum(np.fmin.reduce(each_way)[mapped], 1)
        monitor.info(
            f"Lanes are read for {counted(int(mapped.sum()), 'road')}. As in OpenStreetMap, 'lanes' counts both "
            "directions of a two-way road."
        )
    if len(doubtful := np.flatnonzero(mapped & (lanes > 1) & are_merged(table))):
        monitor.warn(
            f"More than one lane is read for {counted(len(doubtful), 'road')} that osmnx has merged from several ways "
            f"({listing(table.labels[row] for row in doubtful)}), though only a short part may have them. {SPLIT_CURE}"
        )
    if (assumed := np.isnan(lanes) & is_two_way & _is_main_road(table, class_field, cfcc)).any():
        lanes[assumed] = 1
        monitor.warn(
            f"No lanes are given for {counted(int(assumed.sum()), 'two-way main road')}, so Highground assumes one "
            "each way. Set 'dir_lanes' on those that have more. That field overrides the lanes of the road class in "
            "the alternative."
        )
    if wide := np.count_nonzero(np.isnan(lanes) & (cfcc < "A40")):
        monitor.info(
            f"The lanes of the road class, by default two or three each way, are used for {counted(wide, 'main road')}."
        )
    return lanes


def _tagged(table: Table, tag: str, wanted: Array, monitor: Monitor) -> Array:
    field = tag_field(table, tag)
    texts = np.array(tag_texts(table, field))
    counts = np.array([_count(each) for each in texts.tolist()])
    if (unread := wanted & (texts != "") & np.isnan(counts)).any():
        monitor.warn(
            f"'{field}' is not a number of lanes on {counted(int(unread.sum()), 'road')}, and is ignored there: "
            f"{listing(np.unique(texts[unread]))}."
        )
    return np.minimum(counts, _MOST_LANES)


def _count(text: str) -> float:
    """The fewest, where osmnx lists those of the ways that it has merged."""
    words = values_of(text) if text.startswith("[") else [text]
    return min((float(each) for each in words if re.fullmatch(r"[1-9]\d?(\.0*)?", each)), default=np.nan)


def _is_main_road(table: Table, class_field: str | None, cfcc: Array) -> Array:
    """By an OSM or TIGER code, unless the road has been given another class than that code's."""
    found = np.zeros(len(table), bool)
    for field in {class_field, *map(table.find, ("highway", "fclass", "mtfcc"))} - {None}:
        codes = np.array(class_codes(table, field))
        for code in ONE_LANE_EACH_WAY:
            found |= (codes == code) & (cfcc == CFCC_OF[code])
    return found
