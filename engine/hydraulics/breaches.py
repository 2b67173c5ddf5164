"""A flood's breach time in words, and what to say of it at the import and at every run."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from ..common.errors import listing
from ..storage.dates import after, date_text

USER, PLAN, ASSUMED = "user", "plan", "assumed"
"""Where the time of the breach came from."""
OPENINGS = ("The breach time", "The plan has several breaches")
"""Of the warnings that a report puts first."""
ARRIVAL_CURE = 'Check "Breach time". It should be 0 if the arrival times already count from the breach.'
_SAME_MIN = 1.0
_IF_LATER = "If the breach comes later, everyone is warned too early and life loss is understated."


class Breach(NamedTuple):
    name: str
    time_min: float
    """On the model's clock."""


def on_clock(minutes: float, start: datetime | None) -> str:
    text = f"minute {round(minutes, 2):,.10g} of the model's clock"
    return f"{text} ({date_text(date)})" if (date := after(start, minutes)) else text


def named(breaches: list[Breach], start: datetime | None) -> str:
    return listing(f"'{each.name}' at {on_clock(each.time_min, start)}" for each in breaches)


def doubts(time_min: float, source: str | None, breaches: list[Breach], start: datetime | None) -> Iterator[str]:
    """`breaches` are those that the model records today. It may have been computed again since the import."""
    if breaches and all(abs(each.time_min - time_min) > _SAME_MIN for each in breaches):
        cure = (
            'To use the plan\'s time, import the flood with "Breach time" not set.'
            if source == USER
            else "Import the flood again to use the plan's time."
        )
        yield (
            f"The breach time used is {on_clock(time_min, start)}, but the plan records the breach of "
            f"{named(breaches, start)}. {cure}"
        )
    elif source == PLAN and not breaches:
        yield "The breach time was taken from the plan, which no longer records a breach. Import the flood again."
    elif source == PLAN and breaches[1:]:
        own = min(breaches, key=lambda each: abs(each.time_min - time_min))
        yield (
            f"The plan has several breaches. Times count from {named([own], start)}. To count from another, import "
            'the flood again with that breach\'s time as "Breach time": '
            f"{named([each for each in breaches if each is not own], start)}."
        )
    elif source == ASSUMED:
        labels = '"Breach time"' + ' or "Breach date and time"' * bool(start)
        yield (
            "No breach time was given, so the breach is assumed to be at minute 0 of the flood model's clock. "
            f"{_IF_LATER} Import the flood again and set {labels}, even if the breach is at minute 0."
        )
    elif source is None and time_min == 0 and not breaches:
        yield (
            "The breach time is minute 0 of the flood model's clock, and the flood event does not record whether that "
            f'time was entered or assumed. {_IF_LATER} Import the flood again and set "Breach time", even if it is 0.'
        )
