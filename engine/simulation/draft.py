"""An alternative that is being edited. What is not touched stays exactly as its file had it."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import cache
from typing import Any

from ..common.errors import InputError
from ..defaults import roads, stability
from ..inventory.occupancy import Occupancy
from ..settings.declaration import defaults_of, entries
from ..warning.plan import WarningPlan
from .alternative import (
    EVERY,
    SECTIONS,
    alternative_of,
    codes_of,
    occupancy_settings,
    road_class_settings,
    zone_settings,
)

Place = tuple[str, ...]
"""A section, such as ("evacuation",), or an entry of a table, such as ("zones", "Upper town")."""


class Draft:
    def __init__(self, document: Mapping[str, Any], where: str = "alternative") -> None:
        self.document: dict[str, Any] = copy.deepcopy(dict(document))
        self.alternative = alternative_of(self.document, where)
        """The last that was valid."""
        self.problem = ""

    def own(self, place: Place) -> dict[str, Any]:
        """What the file itself says there."""
        found = self.document.get(place[0], {})
        return dict(found.get(self._key(place), {}) if len(place) > 1 else found)

    def names(self, table: str) -> list[str]:
        """The built-in entries of a table, and then the file's."""
        own = list(entries(self.document.get(table, {}), table))
        if table == "occupancy":
            return [EVERY, *sorted(occupancy_settings(self.own((table,)), table))]
        built_in = {"road_classes": [EVERY, *roads.CLASSES], "building_stability": stability.CURVES}.get(table, ())
        return list(dict.fromkeys([*built_in, *own]))

    def settings(self, place: Place, without: str = "") -> dict[str, Any]:
        """All that apply there; or that would, if one of its own were reset."""
        own = {name: value for name, value in self.own(place).items() if name not in (without, "comment")}
        if len(place) == 1:
            return {**(defaults_of(SECTIONS[place[0]]) if place[0] in SECTIONS else stability.CURVES), **own}
        table, key = place[0], self._key(place)
        if table == "zones":
            return zone_settings({**defaults_of(WarningPlan), **self.own(("warning",))}, own, table)
        entries_ = {**entries(self.own((table,)), table), key: own}
        if table == "occupancy":
            return {**defaults_of(Occupancy), **own} if key == EVERY else occupancy_settings(entries_, table)[place[1]]
        codes = codes_of("A40" if key == EVERY else key, (), table)
        wider = {
            name: each
            for name, each in entries_.items()
            if name in (EVERY, key) or (key != EVERY and set(codes) <= set(codes_of(name, (), table)))
        }
        return road_class_settings(wider, table)[codes[0]]

    def set(self, place: Place, name: str, value: Any) -> None:
        self._entry(place)[name] = value
        self._check()

    def reset(self, place: Place, name: str) -> None:
        self._entry(place).pop(name, None)
        self._check()

    def add(self, place: Place, content: dict[str, Any]) -> None:
        """A new entry of a table. One that is not valid is refused."""
        if not place[1] or self._key(place) in self.names(place[0]):
            raise InputError(f"The name '{place[1]}' is empty or already in use. Give another name.")
        alternative_of({place[0]: {**self.own(place[:1]), place[1]: content}}, "")
        self.set(place[:1], place[1], content)

    def remove(self, place: Place) -> None:
        """The file's own entry, unless another is based on it."""
        rest = {name: each for name, each in self.own(place[:1]).items() if name != self._key(place)}
        if place[0] == "occupancy":
            occupancy_settings(rest, place[0])
        self.reset(place[:1], self._key(place))

    def _key(self, place: Place) -> str:
        """As the file spells it: the case of a type or a road class does not matter."""
        spellings = () if place[0] not in ("occupancy", "road_classes") else self.document.get(place[0], {})
        return next((each for each in spellings if each.upper() == place[1].upper()), place[1])

    def _entry(self, place: Place) -> dict[str, Any]:
        section: dict[str, Any] = self.document.setdefault(place[0], {})
        return section.setdefault(self._key(place), {}) if len(place) > 1 else section

    def _check(self) -> None:
        try:
            self.alternative, self.problem = alternative_of(self.document), ""
        except InputError as error:
            self.problem = str(error).removeprefix("alternative: ")


@cache
def built_in(place: Place) -> dict[str, Any]:
    """The settings that an entry would have if the file said nothing at all."""
    blank = Draft({})
    return blank.settings(
        (place[0], EVERY) if place[0] == "occupancy" and place[1] not in blank.names(place[0]) else place
    )
