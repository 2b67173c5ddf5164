"""What OpenStreetMap's tags say of a road: whether cars may use it, which way, and whether it can flood."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..defaults.roads import CFCC_OF, CLEAR_BRIDGES, CLOSED_TO_CARS, OPEN_TO_CARS, WALKWAYS

Tags = Mapping[str, str]

# The most particular first.
_MODES = ("motorcar", "motor_vehicle", "vehicle")
_ONEWAY = (*(f"oneway:{mode}" for mode in _MODES), "oneway")
_ACCESS = {
    way: tuple(key for mode in (*_MODES, "access") for key in (f"{mode}:{word}", mode))
    for way, word in ((1, "forward"), (-1, "backward"))
}
_BUILD = ("bridge:structure", "bridge:movable", "footway")
_WATER = ("bridge", *_BUILD, "tunnel", "ford", "flood_prone", "tidal", "hazard")
TAGS = tuple(dict.fromkeys((*_ONEWAY, "oneway:conditional", "junction", *_ACCESS[1], *_ACCESS[-1], "service", *_WATER)))
_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0, "false": 0, "0": 0, "alternating": 0}
_NO = {"no", "false", "f", "0", "none", "nan"}

_CLOSED = "Access tags close some roads to cars, so they are used only on foot: {}."
_REVERSIBLE = (
    "One-way roads whose direction changes with the time of day are closed to cars: {}. To open one, give it a road "
    "class in 'cfcc' and set 'oneway'."
)
_DIRECTION = "The one-way tags are unclear, or depend on the time, on {}. Check 'oneway' on them."
_UNKNOWN = "An access tag has a value that is not known, and is ignored, on {}. Check that cars may use them."
_LOW = (
    "Boardwalks, and bridges that are tagged as flood-prone or are of an unknown kind, flood with the ground under "
    "them: {}. Give the deck's height above the terrain in 'offset_m', or a river in its channel will close them."
)


class RoadTags(NamedTuple):
    cfcc: str
    direction: int
    """1 for one-way as drawn, -1 for one-way against it, 0 for two-way."""
    review: str
    is_closed: bool
    """A road that its tags leave to walkers."""
    is_half_closed: bool
    """A two-way road that its access tags close in one direction."""


def values_of(text: str) -> list[str]:
    """A tag's values. OpenStreetMap parts them with semicolons, and osmnx writes a list."""
    return [word for each in re.split(r"[;,]", text.lower()) if (word := each.strip(" []'\""))]


def read_tags(names: Sequence[str], classes: Sequence[str], tags: Sequence[Tags], monitor: Monitor) -> list[RoadTags]:
    """For roads with these names and classes. The log tells which are affected."""
    found, noted = [], defaultdict(list)
    for name, cfcc, own in zip(names, classes, tags):
        notes: list[str] = []
        found.append(_meaning(cfcc, own, notes))
        for note in dict.fromkeys(notes):
            noted[note].append(name)
    for note, named in noted.items():
        say = monitor.info if note == _CLOSED else monitor.warn
        say(note.format(f"{counted(len(named), 'road')} ({listing(named)})"))
    return found


def _meaning(cfcc: str, tags: Tags, notes: list[str]) -> RoadTags:
    direction, is_path = _direction(tags, notes), cfcc in WALKWAYS
    is_half_closed = False
    if is_path:
        notes.clear()
    elif direction is None:
        cfcc = WALKWAYS[0]
    else:
        ways = [way for way in (1, -1) if way != -direction and _is_open(tags, way, notes)]
        is_half_closed = not direction and len(ways) == 1
        cfcc, direction = (cfcc, sum(ways)) if ways else (WALKWAYS[0], direction)
        notes += [] if ways else [_CLOSED]
    doubt = "direction" if {_REVERSIBLE, _DIRECTION} & {*notes} else "access" if _UNKNOWN in notes else ""
    if (kind := crossing(tags)) in ("low bridge", "ford") and _said(tags, "bridge"):
        notes.append(_LOW)
    return RoadTags(cfcc, direction or 0, kind or doubt, cfcc in WALKWAYS and not is_path, is_half_closed)


def _direction(tags: Tags, notes: list[str]) -> int | None:
    """None if it is reversed for hours at a time, so that nobody can count on either direction."""
    words = next((values_of(tags[key]) for key in _ONEWAY if tags.get(key)), [])
    is_implied = tags.get("highway") == "motorway" or {"roundabout", "circular"} & _said(tags, "junction")
    given = {_DIRECTIONS[word] for word in words if word in _DIRECTIONS} or {int(bool(is_implied))}
    at_times = re.findall(r"([\w-]+)\s*@", tags.get("oneway:conditional", ""))
    if "reversible" in (*words, *at_times) or {1, -1} <= given | {_DIRECTIONS.get(word) for word in at_times}:
        notes.append(_REVERSIBLE)
        return None
    if at_times or len(given) > 1 or not {*words} <= _DIRECTIONS.keys():
        notes.append(_DIRECTION)
    return sum(given)


def _is_open(tags: Tags, way: int, notes: list[str]) -> bool:
    is_for_emergencies = "emergency_access" in _said(tags, "service")
    for key in _ACCESS[way]:
        if key not in tags:
            continue
        words = {*values_of(tags[key])}
        # "agricultural;destination" lets in either, but osmnx's list is of stretches that must all be passed.
        if words & CLOSED_TO_CARS and (tags[key].startswith("[") or not words & OPEN_TO_CARS):
            return False
        if words & OPEN_TO_CARS:
            return not (is_for_emergencies and "private" in words)
        notes += [_UNKNOWN] if words else []
    return not is_for_emergencies


def crossing(tags: Tags) -> str:
    """Bridge, low bridge, ford, tunnel or nothing. Only the first stands clear of the water."""
    bridge = _said(tags, "bridge")
    if "low_water_crossing" in bridge or _said(tags, "ford") or tags.get("highway") == "ford":
        return "ford"
    if not bridge:
        return "tunnel" if _said(tags, "tunnel") - {"building_passage"} else ""
    floods = _said(tags, "flood_prone") or _said(tags, "tidal") or {"flood", "flooding"} & _said(tags, "hazard")
    build = {value for key in _BUILD for value in _said(tags, key)}
    is_low = floods or not bridge <= CLEAR_BRIDGES or build & {"floating", "clapper", "boardwalk", "submersible"}
    return "low bridge" if is_low else "bridge"


def _said(tags: Tags, key: str) -> set[str]:
    return {*values_of(tags[key])} - _NO if key in tags else set()


def is_highway(code: str) -> bool:
    """Whether a class, in capitals, is one of OpenStreetMap's, as opposed to TIGER's."""
    return code in CFCC_OF and not code[-1].isdigit()
