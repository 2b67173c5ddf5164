"""What the attributes of the CF conventions say a variable means. It is decoded, or else refused."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from ...settings.units import FOOT_M, spelled
from .quantities import VALUE, Variable

WORD = r"(?<![a-z\d])(?:{})(?![a-z\d])"
AXES = ("x|u|eastward|zonal", "y|v|northward|meridional")
X, Y = (re.compile(WORD.format(each), re.IGNORECASE) for each in AXES)
_LENGTHS_M = {
    r"m|met(er|re)s?": 1.0,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"dm|decimet(er|re)s?": 0.1,
    r"km|kilomet(er|re)s?": 1000.0,
    r"ft|(us ?survey ?|international ?)?f(oo|ee)t": FOOT_M,
    r"in|inch(es)?": FOOT_M / 12,
}
_TIMES_MIN = {
    r"ns|nanosec(ond)?s?": 1 / 60e9,
    r"us|microsec(ond)?s?": 1 / 60e6,
    r"ms|msecs?|millisec(ond)?s?": 1 / 60_000,
    r"s|se|sec(ond)?s?": 1 / 60,
    r"mi|min(ute)?s?": 1.0,
    r"h|ho|hrs?|hours?": 60.0,
    r"d|days?": 1440.0,
    r"weeks?": 10_080.0,
}
_RATE = re.compile(r"([a-z ]+?)(2?) ?(?:(?:/|per ) ?([a-z]+)|[ .*]([a-z]+)-1|(s)-1)")
_PER_HOUR_M = {"knots": 1852.0, "knot": 1852.0, "kt": 1852.0, "kts": 1852.0, "mph": 1609.344}
_NO_UNITS = ("", "-", "1", "none", "unknown")
_NOUNS = {"depth": "depth", "level": "water surface elevation", "bed": "bed elevation", "velocity": "velocity"}


def variable_of(name: str, attributes: Mapping[str, Any]) -> Variable:
    standard, long, units, positive, methods = (
        str(attributes.get(each) or "").strip()
        for each in ("standard_name", "long_name", "units", "positive", "cell_methods")
    )
    names = [each for each in (standard, long, name) if each]
    if re.search(r"time: *maximum", methods):
        names.append("maximum")
    elif re.search(r"time: *minimum", methods):
        names = [f"{each} minimum" for each in names]
    is_downward = positive.casefold() == "down" or bool(re.match(r"sea_floor_depth|depth.below", standard))
    return Variable(tuple(names), units, is_downward, any(each.startswith("flag_") for each in attributes))


def is_component(variable: Variable) -> bool:
    return any(each.search(name) for name in variable.names[:-1] for each in (X, Y))


def _size(sizes: Mapping[str, float], text: str) -> float | None:
    return next((size for pattern, size in sizes.items() if re.fullmatch(pattern, text)), None)


def time_unit_min(units: str) -> float | None:
    """Of 'seconds', or of 'seconds since' a date."""
    return _size(_TIMES_MIN, next(iter(units.casefold().split()), ""))


def _in_si(units: str) -> tuple[str, float] | None:
    """The kind of quantity, as the role that has such units, and the unit's size."""
    text = re.sub(r"\^|\*\*|[()\[\]{}]", "", units.casefold().replace("²", "2").replace("_", " ")).strip()
    if text in _PER_HOUR_M:
        return "velocity", _PER_HOUR_M[text] / 3600
    if rate := _RATE.fullmatch(text.replace("fps", "ft/s")):
        length, time = _size(_LENGTHS_M, rate[1]), _size(_TIMES_MIN, rate[3] or rate[4] or rate[5])
        if length and time:
            return ("unit_flow", length**2 / time / 60) if rate[2] else ("velocity", length / time / 60)
    # A length can go on to name its datum, as in 'm AHD'.
    length = _size(_LENGTHS_M, text) or _size(_LENGTHS_M, re.sub(r" [a-z+][a-z\d .+]+$", "", text))
    return ("depth", length) if length else None


def is_unit_flow(variable: Variable) -> bool:
    stated = _in_si(variable.units)
    return stated[0] == "unit_flow" if stated else variable.meaning()[0] == "unit_flow"


def factor(variable: Variable, role: str, unit_m: float, source: str) -> float:
    """What turns a variable's values into the flood's own units, with heights upward. The file's units rule."""
    noun = _NOUNS.get(role, "unit flow")
    if variable.is_classes:
        raise InputError(
            f"{source} holds class numbers, not the {noun} itself. Give the results that hold the values, such as "
            "D-Flow FM's map file in place of its class map."
        )
    meant, kind = Variable(variable.names[:1]).meaning()
    # Only a standard name, which is written with underscores, outweighs the user's word.
    is_standard = variable.names[0].startswith(("sea_", "water_surface_height", "depth below", "altitude"))
    if is_standard and kind == VALUE and meant not in (None, role) and not (role == "bed" and meant == "depth"):
        raise InputError(f"{source} is '{variable.names[0]}' by its standard name, so it cannot be read as the {noun}.")
    sign = -1 if variable.is_downward and role in ("bed", "level") else 1
    if variable.units.casefold() in _NO_UNITS:
        return sign
    stated = _in_si(variable.units)
    if stated is None or stated[0] != (role if role in ("velocity", "unit_flow") else "depth"):
        raise InputError(
            f"{source} has the units '{variable.units}', which Highground does not recognize as units of {noun}. Name "
            "the right variable, or correct its units."
        )
    return sign * stated[1] / unit_m ** (2 if role == "unit_flow" else 1)


def conversion(variable: Variable, by: float, source: str, units: str) -> list[str]:
    """The warning that goes with a factor, if it needs one."""
    if abs(abs(by) - 1) < 1e-9:
        return []
    return [
        f"{source} says that it is in '{variable.units}'. Those units are used for it, although \"Units of the flood "
        f'data" is {spelled(units)}.'
    ]
