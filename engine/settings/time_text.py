"""A time in words. A bare number of minutes reads as easily as a lead as it does as a delay."""

from __future__ import annotations


def from_breach(minutes: float) -> str:
    hours, rest = divmod(abs(round(minutes)), 60)
    span = " ".join([f"{hours} h"] * bool(hours) + [f"{rest} min"] * bool(rest))
    return f"{span} {'before' if minutes < 0 else 'after'} the breach" if span else "at the breach"
