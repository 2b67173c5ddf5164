"""When the breach occurs on a flood model's clock: the user's word, or else the plan's, or else an assumed 0."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..storage.dates import date_text, moment
from .breaches import ASSUMED, PLAN, USER, named, on_clock
from .event import FloodEvent, SeriesEvent


def stated_date(text: str, time_min: float | None, monitor: Monitor) -> datetime | None:
    """It can be checked before the flood is read."""
    if not (text := text.strip()):
        return None
    if time_min is not None:
        raise InputError('Give either "Breach time" or "Breach date and time", not both.')
    if (date := moment(text)) is None:
        raise InputError(
            f"'{text}' in \"Breach date and time\" is not a date. Write 1999-01-02 14:30 or 02JAN1999 14:30."
        )
    if date.time() == time() and not re.search(r"[ ,T_](00?|24)[: _]?00", text):
        monitor.warn(
            f"'{text}' in \"Breach date and time\" has no time of day, so the breach is assumed to be at 00:00."
        )
    return date


def settle_hazard(event: FloodEvent, time_min: float | None, date: datetime | None, monitor: Monitor) -> None:
    if date:
        time_min = _minutes_to(date, event)
    if not event.has_clock:
        if time_min:
            monitor.warn(
                'The flood has a uniform arrival time, which already counts from the breach, so "Breach time" is not '
                "used."
            )
        return
    breaches = event.breaches()
    if time_min is not None:
        event.set_hazard(time_min, USER)
        monitor.info(f"The breach is at {on_clock(time_min, event.start)}.")
    elif breaches:
        event.set_hazard(breaches[0].time_min, PLAN)
        monitor.info(f"The breach time is taken from the plan: {named(breaches[:1], event.start)}.")
    else:
        event.set_hazard(0.0, ASSUMED)


def _minutes_to(date: datetime, event: FloodEvent) -> float:
    if event.start is None or not isinstance(event, SeriesEvent):
        cure = 'Give "Breach time" instead, in minutes on the model\'s clock.' if event.has_clock else "Leave it empty."
        raise InputError(f'The flood\'s files have no dates, so "Breach date and time" cannot be used. {cure}')
    minutes, last_min = (date - event.start).total_seconds() / 60, float(event.clock_min[-1])
    first_min = min(float(event.clock_min[0]), 0)
    if not first_min <= minutes < last_min:
        first, last = (date_text(event.start + timedelta(minutes=each)) for each in (first_min, last_min))
        cure = f' If the breach does come before the simulation starts, set "Breach time" to {minutes:.10g}.' * (
            -1440 <= minutes < first_min
        )
        raise InputError(
            f"The breach date, {date_text(date)}, is outside the simulation, which runs from {first} to {last}. "
            f'Correct "Breach date and time".{cure}'
        )
    return minutes
