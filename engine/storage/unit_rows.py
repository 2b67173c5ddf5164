"""Telling a row of units from a row of data, and what each unit is."""

from __future__ import annotations

import re
import unicodedata

from ..settings.units import spelled

_METRE, _FOOT, _PER_SECOND = (
    r"(m|m[eè]t(er|re|ro)s?|м|米)",
    r"((us ?)?(ft|feet|foot)( ?us)?|')",
    r"( ?/ ?(s|sec|с)| ?s-1)",
)
_DATUM = r"([ .,_-]*(navd|ngvd|a?msl|a\.?s\.?l|a?od|ahd|nap|ngf|n?hn|nn|s\.?n\.?m|ü|above|\+)\.?\d*( [\w .]+)?)?"
_MONEY = r"(us ?\$|[$€£¥]|usd|eur|gbp|cad|aud|chf|jpy|cny|dollars?|euros?|руб|円|元|원)"
_MANY = r"(thousands?|millions?|billions?|mn|bn|mio|1[,. ]?000s?|'?000s?)"
_SIZE = r"(acres?|ha|bu|bushels?|t|tons?|tonnes?|cwt|kg|lbs?|units?|yr|years?|months?)"
# By kind, each unit's name and its spellings.
_UNITS = {
    "length": {
        "metres": _METRE + _DATUM,
        "feet": _FOOT + _DATUM,
        "centimetres": r"cm|centimet(er|re)s?",
        "millimetres": r"mm|millimet(er|re)s?",
        "kilometres": r"km|kilomet(er|re)s?",
        "inches": r"in|inch(es)?",
        "miles": r"mi|miles?",
    },
    "time": {
        "seconds": r"s|secs?|seconds?|с|сек|秒",
        "minutes": r"mins?|minut(es?|en|os)|мин|分|分钟|분",
        "hours": r"h|hrs?|hours?|std|stunden|heures|horas|ч|小时|時間?|시간",
        "days": r"d|days?",
    },
    "speed": {
        "metres a second": rf"{_METRE}{_PER_SECOND}|mps",
        "feet a second": rf"{_FOOT}{_PER_SECOND}|fps",
        "centimetres a second": rf"cm{_PER_SECOND}",
        "kilometres an hour": r"km/hr?|kph",
        "miles an hour": r"mph",
        "knots": r"kn|kts?|knots",
    },
    "flow": {"a unit of flow": rf"(m|м|ft)\^?3{_PER_SECOND}|cfs|cms|cumecs?|l/s"},
    "area": {"square metres": r"m\^?2|sq ?m", "square feet": r"ft\^?2|sq ?ft"},
    "weight": {"kilograms": r"kg", "pounds": r"lbs?", "tonnes": r"t|tons?|tonnes?"},
    "share": {"percent": r"%( of [\w ]+)?|pct|per ?cent(age)?", "shares of 1": r"fraction|ratio|share"},
    "angle": {"degrees": r"°[enws]?|dd|(decimal )?deg(rees?)?([ _](east|north|[enws]))?"},
    "date": {"dates": r"(yyyy|yy|mm{1,2}|dd|hh?|ss)([-/:. t]*(yyyy|yy|mm{1,2}|dd|hh|ss))+|date|time|utc|gmt"},
    "scale": {
        "thousands or millions": rf"{_MONEY} ?({_MANY}|[km])|({_MANY}|[km]) ?(of )?{_MONEY}|thousands?|millions?"
    },
    "rate": {"amounts an acre": r".{1,9}(/|per) ?(ac|acre)", "amounts a hectare": r".{1,9}(/|per) ?(ha|hectare)"},
    "other": {
        "money or a rate": rf"({_MONEY}|{_SIZE})( ?(/|per) ?{_SIZE})?",
        "a label": r"units?|text|name|file(name)?|code|id|type|yes/no|#|no|number|count|people|persons?|households?"
        r"|jobs|fte|stor(ies|eys)|floors|levels|respondents|string|integer|path|y/n|unitless|dimensionless|人|чел",
    },
}
_SPELLINGS = {name: re.compile(pattern) for units in _UNITS.values() for name, pattern in units.items()}
KINDS = {name: kind for kind, units in _UNITS.items() for name in units}
_NO_UNIT = re.compile(r"[(\[]? ?([-\u2010-\u2015\u2212]*|n/?a) ?[)\]]?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[] ?([^\W\d]|[$€£¥%°]).*[)\]]")
_LONGEST = 30
_BY_HEADING = {
    r".* m": "metres",
    r".* min": "minutes",
    r".* h": "hours",
    r".* m2": "square metres",
    r"sqft": "square feet",
    r".* kg": "kilograms",
    r".* lb": "pounds",
    r".* ratio|[uo]65disable": "shares of 1",
    r"percent": "percent",
}


def unit_named(cell: str) -> str | None:
    """Empty where the cell says that there is no unit, and None where it is not one that is known."""
    if _NO_UNIT.fullmatch(cell):
        return ""
    if len(cell) > _LONGEST:
        return None
    bare = " ".join(re.sub(r"[][(){}]", " ", unicodedata.normalize("NFKC", cell).casefold()).split()).rstrip(".")
    return next((name for name, spelling in _SPELLINGS.items() if spelling.fullmatch(bare)), None)


def unit_shown(name: str) -> str:
    """As a message gives it: "meters per second" for "metres a second"."""
    return re.sub(r" an? (?=second|hour|acre|hectare)", " per ", spelled(name)).replace("tonnes", "metric tons")


def unit_implied(heading: str) -> str | None:
    """By a heading such as 'found m', folded and with spaces for its underscores."""
    return next((unit for pattern, unit in _BY_HEADING.items() if re.fullmatch(pattern, heading)), None)


def is_unit_row(cells: list[str]) -> bool:
    """One cell that could be data, such as a number or a name, makes it a row of data."""
    units = list(map(unit_named, cells))
    if len(cells) == 1:
        return bool(units[0])
    return all(unit is not None or _BRACKETED.fullmatch(cell) for unit, cell in zip(units, cells))
