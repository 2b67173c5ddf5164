"""Text that was stored with a run, in the units and the words of its report."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..settings.units import METRIC, US, unit_of
from ..settings.value_text import in_words
from ..simulation.setting_labels import FROM_BREACH, label_of, preset_label

_ENDINGS = {unit_of(each, "").symbol: each for each in ("_m3s2", "_m2s", "_kmh", "_ms", "_m2", "_km", "_m")}
_NUMBER = r"\d[\d,]*(?:\.\d+)?(?<!,)"
# An amount in quotes is part of a name, and one with a bracket after it is given in both units already.
_AMOUNT = re.compile(
    rf"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w.])(?:{_NUMBER} to )?{_NUMBER} (?P<unit>{"|".join(_ENDINGS)})"""
    rf"(?![\w/²]| \(\d)(?:, (?:likeliest|most likely) {_NUMBER})?"
)
_QUOTED = re.compile(r"""((?<!\w)'[^']*'|"[^"]*")""")
# What earlier versions stored, and how it is said now.
_REWORDED = (
    (r"\b[Mm]anual (?=table |equation |appendix )", "USACE (2020), "),
    (r"\b[Mm]anual (?=[A-E]-\d)", "USACE (2020), equation "),
    (r"\b[Mm]anual (?=\d+\.[\d.]+ and \d)", "USACE (2020), sections "),
    (r"\b[Mm]anual (?=(?:\d+|[A-E])\.\d)", "USACE (2020), section "),
    (r"\b[Tt]he manual says", "USACE (2020) says"),
    (r"\b[Tt]hesis (?=table |equation )", "Silva (2025), "),
    (r"\b[Tt]hesis (?=\d\.\d)", "Silva (2025), section "),
    (r"\(USACE \(2020\)", "(USACE 2020"),
    (r"\(Silva \(2025\)", "(Silva 2025"),
    (r"(?:[Tt]he )?HEC-FIA paper", "Lehman and Needham (n.d.)"),
    (
        "Fast is a pair in HEC's published tests",
        "The coefficients of Fast come from a test case in HEC's go-consequences",
    ),
    (r"\ba stand-in", "an assumed value"),
    (r"\bstand-in", "assumed value"),
    (r"\bStand-in", "Assumed value"),
    (r", likeliest\b", ", most likely"),
)
_PRESET = re.compile(r"\b(?:good|poor|unknown)_(?:likely|unlikely|unknown)\b")
AFTER_THE_BREACH = " (after the breach; negative is before)"


def reworded(text: str) -> str:
    """What is in quotes is a name, and stays."""
    parts = _QUOTED.split(text)
    for old, new in _REWORDED:
        parts[::2] = [re.sub(old, new, each) for each in parts[::2]]
    return "".join(parts)


def assumed_row(row: Sequence[str], system: str) -> list[str]:
    """An assumed value and its basis. A setting is stored as "key: value", and is shown as its form shows it."""
    what, basis = row
    name, _, value = what.partition(": ")
    if label_of(name) != name:
        if re.fullmatch("[a-z_]+", value):
            value = preset_label(value)
        elif re.fullmatch(r"\d+(\.\d+)?", value):  # The first version left the unit to the key.
            value = in_words(float(value), name, METRIC)
        what = label_of(name) + f": {value}{AFTER_THE_BREACH * (name in FROM_BREACH)}" * bool(value)
    basis = _PRESET.sub(lambda found: f'"{preset_label(found[0])}"', basis)
    return [in_units(reworded(each), system) for each in (what, basis)]


def in_units(text: str, system: str) -> str:
    def converted(found: re.Match[str]) -> str:
        if not found["unit"]:
            return found[0]
        unit = unit_of(_ENDINGS[found["unit"]], system)

        def number(digits: re.Match[str]) -> str:
            return f"{float(format(float(digits[0].replace(',', '')) / unit.size, '.3g')):,.12g}"

        return re.sub(_NUMBER, number, found[0]).replace(f" {found['unit']}", f" {unit.symbol}")

    return _AMOUNT.sub(converted, text) if system == US else text
