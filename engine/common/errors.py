"""Errors that say what was found and what to do."""

from __future__ import annotations

from collections.abc import Iterable


class HighgroundError(Exception):
    """The base of every error that Highground raises on purpose."""


class InputError(HighgroundError):
    """An input cannot be used as it is."""


class Cancelled(HighgroundError):
    """The user stopped the work."""

    def __init__(self) -> None:
        super().__init__("Canceled. No results were written.")


def listing(names: Iterable[object], most: int = 10) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
