"""The names under which flood models store depth, level, bed and velocity, and the maxima of each."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...common.errors import InputError
from ...settings.declaration import suggestion

# The best name first. CF's standard names come last, since several variables of a file can share one.
# "Elevation" is the bed in ANUGA but the water elsewhere, so it is not among them.
# fmt: off
ROLES = {
    "depth": (
        "depth", "water depth", "hauteur d'eau", "flow depth", "total water depth", "waterdepth", "wassertiefe",
        "fliesstiefe", "h", "dep", "sea floor depth below sea surface",
    ),
    "level": (
        "water level", "water surface", "water surface elevation", "free surface", "surface libre", "stage", "wse",
        "surface elevation", "waterlevel", "wspl", "wasserspiegel", "wasserspiegellage", "water elev", "cote", "zs",
        "zeta", "sea surface height", "water surface height",
    ),
    "bed": (
        "bottom", "fond", "bed level", "bed elevation", "bottom elevation", "zb", "sea floor depth",
        "depth below geoid", "altitude", "surface altitude", "bedrock altitude",
        "time varying bottom level in flow cell center",
    ),
    "velocity": (
        "vector velocity", "velocity", "vitesse", "flow velocity", "flow element center velocity vector", "speed",
        "magnitude of velocity", "velocity magnitude", "flow element center velocity magnitude", "current speed",
        "scalar velocity", "vitesse scalaire", "flow velocity abs", "veloc", "vel", "vel mag", "geschwindigkeit",
        "fliessgeschwindigkeit", "sea water velocity", "barotropic sea water velocity", "water velocity",
        "sea water speed",
    ),
    "unit_flow": (
        "momentum", "vector unit flow", "unit flow", "specific discharge", "spec discharge", "unit discharge",
        "magnitude of unit flow", "flowrate", "scalar flowrate", "debit", "debit scalaire",
    ),
}
# fmt: on
VALUE, PEAK, PEAK_TIME = range(3)
"""What a variable holds of its quantity: the values, their maximum, or the time of that."""

_SUFFIXES = (
    r"( at pressure points| in flow element center| (above|below) (geoid|mean sea level|reference \w+))?"
    r"( \(?(m|ft|ms|m/s|ft/s|m p s|ft p s|m2/s|m2s)\)?)?$"
)
_OF_PEAKS = {"max", "maxi", "maximum", "maximums", "maxima", "peak", "highest", "high"}
_OF_TIMES = {"time", "times", "temps", "t"}
_FILLING = {"of", "at", "in", "value", "when", "occurs", "mesh2d", "fourier", "analysis"}
# Names of TELEMAC, TUFLOW and SFINCS. Z0 is DV in TUFLOW, but a roughness in models that keep no maximum of it.
_ALIASES = {
    "high water mark": "water level max",
    "high water time": "water level max time",
    "time of peak v": "velocity max time",
    "vmax": "velocity max",
    "qmax": "unit flow max",
    "z0/maximums": "unit flow max",
    "maximum z0": "unit flow max",
}


class Variable(NamedTuple):
    """What a file says of one quantity. Only netCDF says more than a name."""

    names: tuple[str, ...]
    """The most telling first."""
    units: str = ""
    is_downward: bool = False
    is_classes: bool = False

    def meaning(self) -> tuple[str | None, int]:
        """One of ROLES, if the names tell; and VALUE, PEAK or PEAK_TIME."""
        found = [_meaning(name) for name in self.names]
        return next((role for role, _, _ in found if role), None), max(kind for _, kind, _ in found)

    def rank(self) -> int:
        return min(rank for role, _, rank in map(_meaning, self.names) if role == self.meaning()[0])


def plain(name: str) -> str:
    name = " ".join(name.casefold().replace("_", " ").split())
    return name if name == "depth below geoid" else re.sub(_SUFFIXES, "", name, count=1)


def _words(name: str) -> list[str]:
    return [word for word in re.findall(r"[\w']+", name) if word not in _FILLING and not word.isdigit()]


_KNOWN = {" ".join(_words(name)): (role, rank) for role, names in ROLES.items() for rank, name in enumerate(names)}


def _meaning(name: str) -> tuple[str | None, int, int]:
    name = plain(name)
    words = _words(re.sub(r"\b(zs|h|wspl|depth|veloc)max\b", r"\1 max", _ALIASES.get(name, name)))
    kind = VALUE if _OF_PEAKS.isdisjoint(words) else PEAK if _OF_TIMES.isdisjoint(words) else PEAK_TIME
    rest = [word for word in words if kind == VALUE or word not in _OF_PEAKS | _OF_TIMES]
    role, rank = _KNOWN.get(" ".join(_words(plain(" ".join(rest)))), (None, 0))
    return role, kind, rank


def best(variables: Mapping[str, Variable], role: str, kind: int = VALUE) -> str | None:
    fitting = [name for name, each in variables.items() if each.meaning() == (role, kind)]
    return min(fitting, key=lambda name: variables[name].rank(), default=None)


def peak_of(
    variables: Mapping[str, Variable], series: Mapping[str, Variable], role: str, name: str | None
) -> str | None:
    """The stored maximum of the series called `name`, or of the usual one for the role."""
    # TUFLOW's maximum of the vector is 0 at some nodes where its maximum of the speed is not.
    for own in (f"{name}/Maximums".removeprefix("Vector "), f"{name}/Maximums"):
        if own in variables:
            return own
    # The usual maximum is not that of a second series which the user chose in its place.
    return best(variables, role, PEAK) if name is None or best(series, role) in (name, None) else None


def peak_time(variables: Mapping[str, Variable], role: str) -> str | None:
    roles = ("depth", "level") if role in ("depth", "level") else (role,)
    return next(filter(None, (best(variables, each, PEAK_TIME) for each in roles)), None)


def named(variables: Mapping[str, Variable], chosen: str, source: str) -> str:
    """The variable that the user means, by any of its names or by the one that QGIS shows."""

    def bare(name: str) -> str:
        return "".join(_words(plain(name))).replace("magnitude", "").replace("speed", "velocity")

    for form in (str, plain, bare):
        for names_of in (lambda key: (key,), lambda key: variables[key].names):
            for key in variables:
                if form(chosen) and form(chosen) in map(form, names_of(key)):
                    return key
    raise InputError(f"{source} has nothing called '{chosen}'. {suggestion(chosen, variables)}")
