"""Finding a series of grids in a folder, and each one's time from its name."""

from __future__ import annotations

import re
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ...common.errors import InputError, counted, listing
from ...common.monitor import Monitor
from ...storage.dates import HEC_STAMP, moment

_SIDECARS = (".prj", ".xml", ".hdr", ".ovr", ".tfw", ".wld", ".stx", ".qml", ".qmd", ".aux", ".json", ".msk")
_DATE_LIKE = 19_000_000
# A hyphen is a minus sign only where it cannot be a separator.
_NUMBER = re.compile(r"(?:(?<![^_ (=])-)?\d+(?:\.\d+)?")


def matching(folder: Path, pattern: str) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    parts = pattern.replace("\\", "/").strip("/").casefold().split("/")
    found = [folder]
    for part in parts:
        inside = (each for parent in found if parent.is_dir() for each in sorted(parent.iterdir()))
        found = [each for each in inside if fnmatchcase(each.name.casefold(), part)]
    grids = [each for each in found if each.is_file() and each.suffix.casefold() not in _SIDECARS]
    if not grids:
        there = listing(sorted(each.name for each in folder.iterdir())) or "nothing"
        raise InputError(f"No grid in {folder} matches '{pattern}'. The folder holds: {there}.")
    return grids


def _left_out(names: list[str]) -> str:
    has_maxima = any("max" in each.casefold() for each in names)
    return (
        f"{listing(names)}."
        + ' To use a grid of maximum values from the same run, give it as "Maximum depth" or "Maximum velocity".'
        * has_maxima
    )


def stamped(paths: list[Path], monitor: Monitor) -> dict[datetime, Path]:
    """The grids that RAS Mapper named by date, in order. A step's .vrt stands for all of its tiles."""
    steps: dict[datetime, list[Path]] = {}
    for path in paths:
        if (found := HEC_STAMP.search(path.name)) and (when := moment(found[0])):
            steps.setdefault(when, []).append(path)
    if steps and (others := sorted(set(paths).difference(*steps.values()))):
        monitor.warn(
            "These files are left out of the series, because their names have no date: "
            f"{_left_out([p.name for p in others])}"
        )
    series = {}
    for when, files in sorted(steps.items()):
        files = [each for each in files if each.suffix.casefold() == ".vrt"] or files
        if len(files) > 1:
            raise InputError(
                f"{listing(p.name for p in files)} have the same time. If they are tiles, use a pattern that matches "
                "that time step's .vrt file."
            )
        series[when] = files[0]
    return series


def numbered(paths: list[Path], monitor: Monitor) -> dict[float, Path]:
    """The grids by the one number that changes from name to name, in rising order."""
    numbers = {path: [float(each) for each in _NUMBER.findall(path.stem)] for path in paths}
    plain = [path.name for path in paths if not numbers[path]]
    numbers = {path: found for path, found in numbers.items() if found}
    if len(numbers) < 2:
        raise InputError(
            f"A series needs two or more grids with a number in their names; found {listing(p.name for p in paths)}. "
            "For a single grid of maximum depth, use Import summary grids."
        )
    if plain:
        monitor.warn(f"These files are left out of the series, because their names have no number: {_left_out(plain)}")
    columns = list(zip(*numbers.values()))
    changing = [column for column in columns if len(set(column)) > 1]
    if len(changing) > 1 or any(len(found) != len(columns) for found in numbers.values()):
        raise InputError(
            f"Cannot tell which number is the time in {listing((p.name for p in numbers), 4)}. Narrow the "
            "pattern or rename the grids, so that only one number changes."
        )
    series: dict[float, Path] = {}
    for number, path in sorted(zip((changing or columns)[0], numbers)):
        if number in series:
            raise InputError(f"{series[number].name} and {path.name} have the same time. Narrow the pattern.")
        series[number] = path
    return series


def times_min(
    series: dict[float, Path], unit_min: float | None, interval_min: float | None, monitor: Monitor
) -> list[float]:
    """Each grid's time on the flood model's clock."""
    gaps = np.diff(list(series))
    names = np.array([path.name for path in series.values()])[:-1]
    if interval_min is not None:
        if after := names[gaps > 1.02 * gaps.min()].tolist():
            raise InputError(
                f"The grids are not evenly numbered: a step seems to be missing after {listing(after)}. Restore it, "
                'or leave "Interval between grids" empty if the numbers are times.'
            )
        return [step * interval_min for step in range(len(series))]
    if unit_min is None:
        raise InputError(
            'Choose the "Time units" of the numbers in the grids\' names, or give "Interval between grids".'
        )
    if min(series) > _DATE_LIKE:
        raise InputError(
            f'The number in {names[0]} looks like a date. Give "Table of times" or "Interval between grids".'
        )
    before, following = gaps[:-2], gaps[2:]
    lone = np.isclose(before, following, rtol=0.02) & (gaps[1:-1] > 1.5 * before)
    if after := names[1:-1][lone].tolist():
        monitor.warn(
            f"The series is regular except for {counted(len(after), 'longer gap')}, after {listing(after)}. If a grid "
            "is missing there, the flood is interpolated across it."
        )
    return [number * unit_min for number in series]
