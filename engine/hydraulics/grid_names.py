"""Finding a series of grids in a folder, and each one's time from its name."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ..errors import InputError, counted, listing
from ..monitor import Monitor

_SIDECARS = (".prj", ".xml", ".hdr", ".ovr", ".tfw", ".wld", ".stx", ".qml", ".qmd", ".aux", ".json", ".msk")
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
        monitor.warn(f"Left out of the series, for want of a number in the name: {listing(plain)}.")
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
                f"The grids are not evenly numbered: a step seems to be missing after {listing(after)}. "
                "Restore it, or leave the interval empty if the numbers are times."
            )
        return [step * interval_min for step in range(len(series))]
    if unit_min is None:
        raise InputError(
            "State the unit of the numbers in the grids' names (TIME_UNITS), or the interval between grids."
        )
    before, following = gaps[:-2], gaps[2:]
    lone = np.isclose(before, following, rtol=0.02) & (gaps[1:-1] > 1.5 * before)
    if after := names[1:-1][lone].tolist():
        monitor.warn(
            f"The series is regular but for {counted(len(after), 'longer gap')}, after {listing(after)}. "
            "If a grid is missing there, the flood is interpolated across it."
        )
    return [number * unit_min for number in series]
