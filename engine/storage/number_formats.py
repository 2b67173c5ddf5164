"""Numbers as people write them, with either decimal mark and with thousands marks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

_SAME = str.maketrans(
    {
        "\u2212": "-",
        "\uff0d": "-",
        "\uff0e": ".",
        **dict.fromkeys("\u00a0\u2007\u2009\u200a\u202f", " "),
        **dict.fromkeys("\u2019\u02bc", "'"),
    }
)
# Thousands are in threes, or in India in twos before the last three.
_WHOLE = r"\d{{1,30}}|[1-9]\d{{0,2}}([{0} '])\d{{3}}(?:\1\d{{3}}){{0,8}}|[1-9]\d?(?:{0}\d\d){{1,8}}{0}\d{{3}}"
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:{_WHOLE.format(re.escape(other))})(?:[{mark}]\d*)?"
        rf"|(?:\d{{1,30}}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,2}})?)"
    )
    for mark, other in ((".", ","), (",", "."))
}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_TWOFOLD = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
MARK_NAMES = {".": "point", ",": "comma"}


class NumberFormat(NamedTuple):
    """What some texts show of the way that their numbers are written."""

    marks: frozenset[str]
    """The decimal marks that one or another of them must have."""
    has_thousands: bool
    """Whether one of those that show it has thousands marks."""

    @property
    def mark(self) -> str | None:
        return min(self.marks) if len(self.marks) == 1 else None


def number_of(text: str, mark: str) -> float:
    """With this decimal mark. Infinity for what is no number."""
    text = text if text.isascii() else text.translate(_SAME)
    return float(text.translate(_PLAIN[mark])) if _PATTERNS[mark].fullmatch(text) else math.inf


def is_twofold(text: str) -> bool:
    """Such as 1,250, whose mark could be either kind."""
    return bool(_TWOFOLD.fullmatch(text))


def style_of(texts: Iterable[str]) -> NumberFormat:
    marks, has_thousands = set(), False
    for text in {each for each in texts if "." in each or "," in each}:
        if len(fitting := [mark for mark in MARK_NAMES if number_of(text, mark) != math.inf]) == 1:
            marks.add(fitting[0])
            has_thousands |= bool(re.search(rf"\d[^\d{fitting[0]}eE]\d", text))
    return NumberFormat(frozenset(marks), has_thousands)
