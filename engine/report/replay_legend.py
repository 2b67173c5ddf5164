"""How a replay looks, on the map and in its animation. Readers with colour blindness can tell the marks apart."""

from __future__ import annotations

from typing import NamedTuple

from ..analysis.replay_story import EMPTY, FLOODED, NOT_WARNED, WARNED
from ..analysis.replay_water import DEPTHS_M
from ..settings.units import unit_of


class Mark(NamedTuple):
    label: str
    colour: str
    shape: str
    """As QGIS names it."""
    size_mm: float


# Later marks are drawn on top.
HOMES = {
    EMPTY: Mark("Everyone has left", "#ffffff", "square", 0.9),
    NOT_WARNED: Mark("People inside, not warned", "#555555", "square", 1.4),
    WARNED: Mark("People inside, warned", "#f0c808", "square", 1.4),
    FLOODED: Mark("People inside, water has come", "#b0479b", "square", 1.4),
}
TRAVELERS = {
    "moving": Mark("On the way", "#009e73", "circle", 1.9),
    "in a jam": Mark("In a traffic jam", "#e66100", "circle", 1.9),
    "caught": Mark("Caught by the flood", "#000000", "circle", 1.7),
}
DEATH = Mark("Lives lost here", "#d7191c", "diamond", 2.8)
DESTINATION = Mark("Destination", "#009e73", "triangle", 4.0)
BLUES = ("#d4e8f7", "#aad1ee", "#7ab4e0", "#4a90cc", "#2768ab")
ROAD, SLOW_ROAD, SLOW_FROM = "#9a9a9a", "#e66100", 0.5
SLOW_LABEL = "Traffic at under half speed"
COUNTS = {"indoors": "Indoors", "on_way": "On the way", "safe": "Safe", "caught": "Caught", "deaths": "Lives lost"}


def counts(has_roads: bool) -> list[str]:
    """Without roads, to leave is to be safe."""
    return [name for name in COUNTS if has_roads or name not in ("on_way", "caught")]


def depth_classes(system: str) -> list[tuple[str | None, str | None]]:
    """The ends of each class, as a legend gives them. The first and the last are open."""
    unit = unit_of("_m", system)
    ends = [f"{round(each / unit.size, 1):g}" for each in DEPTHS_M[1:]]
    highs = [f"{each} {unit.symbol}" for each in ends]
    return [(None, highs[0]), *zip(ends, highs[1:]), (highs[-1], None)]
