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
    return f"{value / unit.size:{form}} {unit.symbol}"
