"""The names under which flood models store depth, level, bed and velocity."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...errors import InputError
from ...settings import suggestion

# The best name first. "Elevation" is the bed in ANUGA but the water elsewhere, so it is not among them.
DEPTH = ("depth", "water depth", "hauteur d'eau", "flow depth", "total water depth", "waterdepth", "wassertiefe", "h")
LEVEL = (
    "water level",
    "water surface",
    "water surface elevation",
    "free surface",
    "surface libre",
    "stage",
    "wse",
    "surface elevation",
    "waterlevel",
)
BED = ("bottom", "fond", "bed level", "bed elevation", "bottom elevation")
VELOCITY = (
    "vector velocity",
    "velocity",
    "vitesse",
    "flow velocity",
    "flow element center velocity vector",
    "speed",
    "magnitude of velocity",
    "velocity magnitude",
    "flow element center velocity magnitude",
    "current speed",
    "scalar velocity",
    "vitesse scalaire",
    "flow velocity abs",
)
UNIT_FLOW = ("momentum", "vector unit flow", "unit flow", "specific discharge", "spec discharge", "unit discharge")
_SUFFIXES = r"( at pressure points| in flow element center)?( \(?(m|ft|ms|m/s|ft/s|m2/s|m2s)\)?)?$"


def plain(name: str) -> str:
    return re.sub(_SUFFIXES, "", " ".join(name.casefold().replace("_", " ").split()), count=1)


def find(names: Iterable[str], chosen: str, known: tuple[str, ...], source: str) -> str | None:
    """The name that the user chose, or else the best known one."""
    by_plain = {plain(name): name for name in reversed(list(names))}
    if not chosen:
        return next((by_plain[name] for name in known if name in by_plain), None)
    if plain(chosen) not in by_plain:
        raise InputError(f"{source} has nothing called '{chosen}'. {suggestion(chosen, reversed(by_plain.values()))}")
    return by_plain[plain(chosen)]
