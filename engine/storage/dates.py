"""Dates and times as flood models write them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from ..common.errors import InputError, counted
from ..settings.units import TIME_UNITS_MIN
from .attribute_table import as_number
from .csv_reading import CsvSheet

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SERIAL_DAYS = (20_000, 70_000)  # From 1954 to 2091.
_TIME = r"(?:[ ,T_]+(?P<hour>\d\d?)[: _]?(?P<minute>\d\d)(?:[: _](?P<second>\d\d)(?:[:.](?P<fraction>\d+))?)?)?"
HEC_STAMP = re.compile(rf"(?P<day>\d\d?) ?(?P<month>{'|'.join(MONTHS)}) ?(?P<year>\d{{4}}){_TIME}", re.IGNORECASE)
"""Such as 25JUL2019 00:01:00, with spaces for the colons in a file's name. Midnight can be 2400."""
_ISO_STAMP = re.compile(rf"(?P<year>\d{{4}})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?){_TIME}Z?")
# 3Di can write the day twice.
_SINCE = re.compile(r" since +(?:\d+-\d+-\d+ +)?(\d+)-(\d+)-(\d+)(?:[ T]+(\d+)(?::(\d+))?(?::(\d+))?)?", re.IGNORECASE)


def moment(text: str) -> datetime | None:
    found = HEC_STAMP.fullmatch(text.strip()) or _ISO_STAMP.fullmatch(text.strip())
    if not found:
        return None
    month = found["month"].upper()
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    try:
        day = datetime(
            int(found["year"]), int(month) if month.isdigit() else MONTHS.index(month) + 1, int(found["day"])
        )
    except ValueError:
        return None
    since = timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{found['fraction'] or 0}"))
    return day + since if minute < 60 and second < 60 and since <= timedelta(days=1) else None


def date_text(date: datetime) -> str:
    """As `moment` reads it."""
    return date.isoformat(" ", "seconds").removesuffix(":00")


def after(date: datetime | None, minutes: float) -> datetime | None:
    """To the second. None where there is no date, or no calendar reaches so far."""
    with suppress(OverflowError, ValueError):
        return date and date + timedelta(seconds=round(60 * minutes))
    return None


def epoch(units: str) -> datetime | None:
    """The date in netCDF's 'hours since 2020-1-1 0:0:0', in the file's own time zone."""
    with suppress(ValueError):
        if found := _SINCE.search(units):
            year, month, day, hour, minute, second = (int(each or 0) for each in found.groups())
            # Before that, netCDF's calendar is not Python's.
            return datetime(year, month, day, hour, minute, second) if year > 1582 else None
    return None


def dates_of(text: str, count: int) -> list[datetime]:
    """As a user types them, with commas between."""
    dates = [each for each in map(moment, text.split(",")) if each]
    if not len(dates) == count == text.count(",") + 1:
        raise InputError(f"'{text}' should be {counted(count, 'date')}, written as 2021-06-15 or 2021-06-15 14:00.")
    return dates


def shifted(source: str, start_min: float) -> list[str]:
    """The warning for netCDF dates that count from so shortly before the first step that it may be the model's 0."""
    if not 0 < start_min < 31 * 1440:
        return []
    return [
        f"The first step of {source} is {start_min:,g} minutes after the date that its times count from. The flood's "
        f'clock starts at that step, so if "Breach time" counts from that date, subtract {start_min:,g} from it.'
    ]


TIME_HEADINGS = ("time", "date", "datetime", "date time", "date/time", "date / time")


class Times(NamedTuple):
    minutes: list[float]
    """On the model's clock."""
    start: datetime | None = None
    """The date at its minute 0, if it has a calendar."""


def from_first(moments: Sequence[datetime]) -> Times:
    first = min(moments)
    return Times([(each - first).total_seconds() / 60 for each in moments], first)


def sheet_times(sheet: CsvSheet, time_units: str | None) -> Times:
    """Numbers in the stated unit, or dates counted from the first."""
    column, date = sheet.find(*TIME_HEADINGS) or 0, sheet.find("date")
    texts = sheet.texts(column)
    if date is not None and date != column:
        texts = [f"{day} {time}" for day, time in zip(sheet.texts(date), texts)]
    if re.fullmatch(r"[-+\u2212]?[\d.,]+([eE][-+]?\d+)?", texts[0]) or math.isfinite(as_number(texts[0])):
        if time_units is None:
            raise InputError(f'Choose the "Time units" of the times in {sheet.name}.')
        sheet.check_unit(column, time_units, 'as set in "Time units"')
        numbers = sheet.numbers(column)
        if time_units != "seconds" and _SERIAL_DAYS[0] < numbers[0] < numbers[-1] < min(
            numbers[0] + 400, _SERIAL_DAYS[1]
        ):
            raise sheet.problem(
                0, column, "looks like a spreadsheet's serial number for a date. Write dates like 2019-07-25 13:30."
            )
        times = Times([each * TIME_UNITS_MIN[time_units] for each in numbers])
    else:
        moments = [moment(each) for each in texts]
        if None in moments:
            cure = "is not a time. Write a number, 2019-07-25 13:30 or 25JUL2019 13:30."
            raise sheet.problem(moments.index(None), column, cure)
        times = from_first([each for each in moments if each])
    for row, (earlier, later) in enumerate(zip([-math.inf, *times.minutes], times.minutes)):
        if not later > earlier:
            raise sheet.problem(row, column, "is not later than the time before it.")
    return times
