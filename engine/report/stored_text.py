"""Text that was stored with a run, in the units of its report."""

from __future__ import annotations

import re

from ..settings.units import US, unit_of

_ENDINGS = {unit_of(each, "").symbol: each for each in ("_m3s2", "_m2s", "_kmh", "_ms", "_m2", "_km", "_m")}
_NUMBER = r"\d[\d,]*(?:\.\d+)?(?<!,)"
# An amount in quotes is part of a name, and one with a bracket after it is given in both units already.
_AMOUNT = re.compile(
    rf"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w.])(?:{_NUMBER} to )?{_NUMBER} (?P<unit>{"|".join(_ENDINGS)})"""
    rf"(?![\w/²]| \(\d)(?:, likeliest {_NUMBER})?"
)


def in_units(text: str, system: str) -> str:
    def converted(found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        unit = unit_of(_ENDINGS[found["unit"]], system)

        def number(digits: re.Match[str]) -> str:
            return f"{float(format(float(digits[0].replace(',', '')) / unit.size, '.3g')):,.12g}"

        return re.sub(_NUMBER, number, found[0]).replace(f" {found['unit']}", f" {unit.symbol}")

    return _AMOUNT.sub(converted, text) if system == US else text
