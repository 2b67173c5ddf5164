"""The units in which messages give amounts. Stored numbers are in SI whatever they are."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .units import METRIC, unit_of

_SYSTEM: ContextVar[str] = ContextVar("system", default=METRIC)


@contextmanager
def showing(system: str) -> Iterator[None]:
    token = _SYSTEM.set(system)
    try:
        yield
    finally:
        _SYSTEM.reset(token)


def shown_system() -> str:
    return _SYSTEM.get()


def amount(value: float, ending: str, form: str = ",.2f") -> str:
    """An SI value with its unit, which `ending` names as a field's ending does: (0.6096, "_m") may be "2.00 ft"."""
    unit = unit_of(ending, shown_system())
    shown = value / unit.size
    if unit.size != 1 and form.endswith("g"):  # A round 200 m is 656.2 ft, and never 656.168 or 6.56e+02.
        shown, form = float(f"{shown:{form if form.startswith('.') else '.4g'}}"), ",.12g"
    return f"{shown:{form}} {unit.symbol}"


def stored_amount(value: float, ending: str, form: str = ",.2f") -> str:
    """For a value that the reader will meet in a metric field or file: "100 m", or "100 m (328.1 ft)"."""
    with showing(METRIC):
        stored = amount(value, ending, form)
    return stored if shown_system() == METRIC else f"{stored} ({amount(value, ending, form)})"
