"""A time in words. A bare number of minutes reads as easily as a lead as it does as a delay."""

from __future__ import annotations


def span_text(minutes: float) -> str:
    hours, rest = divmod(abs(round(minutes)), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{rest} min"] * bool(rest or not hours))


def from_breach(minutes: float) -> str:
    return (
        f"{span_text(minutes)} {'before' if minutes < 0 else 'after'} the breach" if round(minutes) else "at the breach"
    )
