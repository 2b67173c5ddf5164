"""FLO-2D results (manual 3.3): a series in TIMDEP.HDF5 or TIMDEP.OUT, or else the files of maxima."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.monitor import Monitor
from ...geometry.shapes import Points
from ...settings.declaration import list_of, number, optional
from ..event import FloodEvent, PointSeries, Reading, SeriesEvent, Step, StoredPeak, SummaryEvent
from .grids import PEAK_GRIDS
from .hdf import Hdf
from .metadata import FloodMetadata

SOURCES = ("the most detailed available", "TIMDEP.HDF5", "TIMDEP.OUT", "the files of maximum values")
_RESULTS = ("TIMDEP NETCDF OUTPUT RESULTS", "TIMDEP OUTPUT RESULTS")
# Where each file that gives the cells has their x, and each that gives the ground has it.
_X_COLUMN = {"CADPTS.DAT": 1, "TOPO.DAT": 0, "DEPFP.OUT": 1, "DEPTH.OUT": 1}
_GROUND_COLUMN = {"FPLAIN.DAT": 6, "TOPO.DAT": 2}
_MAXIMA = {
    "max_depth": ("DEPFP.OUT", "DEPTH.OUT"),
    "max_velocity": ("VELFP.OUT",),
    "max_dv": ("VEL_X_DEPTH.OUT",),
    "arrival": ("TIMETWOFT.OUT",),
}
# A level is stored to about a thousandth of a foot, so less above the ground is rounding.
_ROUNDING = 0.002


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        yield from ((line, text) for line, text in enumerate(file, 1) if text.strip("\x1a \t\r\n"))


def _numbers(path: Path, lines: list[tuple[int, str]], columns: int) -> Array:
    """The first columns of each line."""
    try:
        table = np.loadtxt([text for _, text in lines], usecols=range(columns), ndmin=2, comments=None)
        if np.isfinite(table).all():
            return table
    except (ValueError, IndexError):
        pass
    for line, text in lines:
        try:
            if len(cells := np.array(text.split()[:columns], float)) == columns and np.isfinite(cells).all():
                continue
        except ValueError:
            pass
        found = text.strip()[:80]
        raise InputError(f"{path.name}, line {line}, should have {columns} numbers: '{found}'. Run the model again.")
    raise InputError(f"{path.name} is not in FLO-2D's format. Run the model again.")


def _table(path: Path, columns: int) -> Array:
    if not (lines := list(_lines(path))):
        raise InputError(f"{path.name} is empty. Run the model again.")
    return _numbers(path, lines, columns)


def _blocks(path: Path) -> Iterator[tuple[float, list[tuple[int, str]]]]:
    """TIMDEP.OUT has a line with the hour, and then a line for each cell."""
    hour, block = None, []
    for line, text in chain(_lines(path), [(0, "0")]):
        if len(text.split(None, 1)) > 1:
            block.append((line, text))
            continue
        if hour is not None:
            yield hour, block
        elif block:
            raise InputError(f"{path.name} should start with a line that holds only the hour.")
        hour, block = float(_numbers(path, [(line, text)], 1)[0, 0]), []


class _Grid(FloodEvent):
    """Square cells, numbered from 1 in the order of the file that gives their centres."""

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._cells: Path = self.read("cells", self.path)
        if self._cells.name.upper() not in _X_COLUMN:
            raise InputError(f"{path}: the cells must be in {' or '.join(_X_COLUMN)}, not in {self._cells.name}.")
        self._centres = _table(self._cells, _X_COLUMN[self._cells.name.upper()] + 2)[:, -2:]
        gaps = np.concatenate([np.diff(np.unique(axis)) for axis in self._centres.T])
        gaps = gaps[gaps > 0.05]  # Coordinates are written to a few decimals.
        if not len(gaps):
            raise InputError(f"{self._cells.name} has too few cells to tell their size.")
        self._size, self._corner = float(np.median(gaps)), self._centres.min(axis=0) - np.median(gaps) / 2
        keys = self._keys(*self._centres.T)
        self._order = np.argsort(keys)
        self._sorted = keys[self._order]

    def _keys(self, x: Array, y: Array) -> Array:
        column, row = (
            np.floor((axis - corner) / self._size).clip(-1, 2**26) for axis, corner in zip((x, y), self._corner)
        )
        return (column + 1) * 2**26 + row + 1

    def locate(self, x: Array, y: Array) -> Array:
        """Each point's row in the files. A point outside gets the row after the last."""
        keys = self._keys(x, y)
        place = np.searchsorted(self._sorted, keys).clip(0, len(self._sorted) - 1)
        return np.where(self._sorted[place] == keys, self._order[place], len(self._order))

    def by_cell(self, path: Path, table: Array, column: int) -> Array:
        """From rows that start with a cell's number. A cell that is not listed is dry."""
        cells, values = table[:, 0].clip(-1, 2**53).astype(np.int64) - 1, np.zeros(len(self._order) + 1)
        if len(cells) and not 0 <= cells.min() <= cells.max() < len(self._order):
            raise InputError(
                f"{path.name} has cells that {self._cells.name} does not. Keep the files of one run together."
            )
        values[cells] = table[:, column]
        return values

    def maximum(self, path: Path, cells: Array) -> Reading:
        table = _table(path, 4)
        if len(table) != len(self._order):
            raise InputError(
                f"{path.name} is incomplete: it has {len(table)} of the {len(self._order)} cells. Run the model again."
            )
        return Reading(self.by_cell(path, table, 3)[cells], path.name)

    def covers(self, x: Array, y: Array) -> Array:
        return self.locate(x, y) < len(self._order)

    def corners(self) -> tuple[Array, Array]:
        x, y = np.transpose([self._corner, self._centres.max(axis=0) + self._size / 2])
        return x, y

    def own_cell_m(self) -> float:
        return float(
            Points(self.name, self.crs, self._corner[0] + np.array([0, self._size]), self._corner[[1, 1]]).steps_m()[0]
        )


class Flo2dSeries(_Grid, SeriesEvent):
    REQUIRED = ("cells", "series", "ground", "hours")
    OPTIONAL = tuple(PEAK_GRIDS)

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._series: Path = self.read("series", self.path)
        self._ground: Path | None = self.read("ground", optional(self.path))
        self._hours: list[float] = self.read("hours", list_of(number()))
        self.set_clock(np.array(self._hours) * 60, self._series.name)
        files = {channel: self.read(key, optional(self.path)) for key, channel in PEAK_GRIDS.items()}
        self._maxima: dict[int, Path] = {channel: file for channel, file in files.items() if file}
        self.stored_maxima = [each.name for each in self._maxima.values()]

    def own_sources(self) -> list[Path]:
        return [each for each in (self._cells, self._series, self._ground, *self._maxima.values()) if each]

    def series_at(self, x: Array, y: Array) -> PointSeries:
        cells, unknown = self.locate(x, y), np.full(len(x), np.nan)
        return PointSeries(
            (self._binary if _is_binary(self._series) else self._text)(cells),
            lambda: [StoredPeak(channel, unknown, self.maximum(path, cells)) for channel, path in self._maxima.items()],
        )

    def _changed(self) -> InputError:
        return InputError(f"{self._series} has different times than when it was imported. Import it again.")

    def _text(self, cells: Array) -> Iterator[Step]:
        hours = iter(self._hours)
        for hour, block in _blocks(self._series):
            if hour != next(hours, None):
                raise self._changed()
            table = _numbers(self._series, block, 3) if block else np.zeros((0, 3))
            depth, speed = (
                Reading(self.by_cell(self._series, table, each)[cells], f"{self._series.name} at {hour:g} h")
                for each in (1, 2)
            )
            yield Step(depth, speed if self.has_velocity else None)
        if next(hours, None) is not None:
            raise self._changed()

    def _binary(self, cells: Array) -> Iterator[Step]:
        file, count = Hdf(self._series), len(self._order)
        path = f"{_results(file)}/FLOW DEPTH/Values"
        if _hours(self._series) != self._hours:
            raise self._changed()
        if file.shape(path) != (len(self._hours), count):
            raise InputError(f"{file.name}: '{path}' is {file.shape(path)}, but {self._cells.name} has {count} cells.")
        inside, rows, ground = cells < count, np.minimum(cells, count - 1), np.zeros(count)
        if self._ground:
            # Some versions of FLO-2D write water levels under the name of depth.
            bed, first = (
                _table(self._ground, _GROUND_COLUMN[self._ground.name.upper()] + 1)[:, -1],
                next(file.rows(path, np.arange(count))),
            )
            if len(bed) != count:
                raise InputError(f"{self._ground.name} has {len(bed)} cells, but {self._cells.name} has {count}.")
            if np.median(np.abs(first - bed)) < np.median(np.abs(first)):
                ground = np.minimum(bed, first)  # The model lowers some cells, such as its outlets.
        speeds: Iterator[Any] = repeat(None)
        if self.has_velocity:
            speeds = (np.hypot(*each.T) for each in file.rows(f"{_results(file)}/Velocity/Values", rows))
        for values, speed in zip(file.rows(path, rows), speeds):
            depth = values - ground[rows]
            water = Reading(
                np.where(inside & (depth > _ROUNDING * ground.any()), depth, 0.0), f"{file.name}: 'FLOW DEPTH'"
            )
            yield Step(water, None if speed is None else Reading(speed.astype(float), f"{file.name}: 'Velocity'"))


class Flo2dSummary(_Grid, SummaryEvent):
    REQUIRED = ("cells", *_MAXIMA, "arrival_min")

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._files: list[Path | None] = [self.read(key, optional(self.path)) for key in _MAXIMA]
        self._arrival_min = self.read("arrival_min", optional(number()))
        self.has_clock = self._arrival_min is None

    def own_sources(self) -> list[Path]:
        return [each for each in (self._cells, *self._files) if each]

    def readings(self, x: Array, y: Array) -> tuple[Step, Reading | None, Array, Array]:
        cells, unknown = self.locate(x, y), np.full(len(x), np.nan)
        depth, speed, dv, hours = (self.maximum(path, cells) if path else None for path in self._files)
        if not depth:
            raise InputError(f"{self.file} names no file of maximum depth.")
        # In an arrival file, 0 means never.
        arrival = (
            np.where(hours.values > 0, hours.values * 60 - self.hazard_min, np.nan)
            if hours
            else np.full(len(x), self._arrival_min, float)
        )
        return Step(depth, speed), dv, arrival, unknown


def _is_binary(path: Path) -> bool:
    return path.suffix.upper() == ".HDF5"


def _results(file: Hdf) -> str:
    return next((each for each in _RESULTS if file.has(each)), _RESULTS[0])


def _hours(path: Path) -> list[float]:
    if _is_binary(path):
        file = Hdf(path)
        return list(file.numbers(f"{_results(file)}/FLOW DEPTH/Times").round(6).tolist())
    hours, sizes = [], []
    for hour, block in _blocks(path):
        hours.append(hour)
        sizes.append(len(block))
    if len(set(sizes[:-1])) == 1 and sizes[-1] < sizes[0]:
        raise InputError(f"{path.name} is cut short at {hours[-1]:g} h. Wait for the model to finish, or run it again.")
    return hours


def _files_in(folder: Path) -> dict[str, Path]:
    return {each.name.upper(): each for each in folder.iterdir() if each.is_file() and each.stat().st_size}


def describe_folder(
    folder: Path, source: str, arrival_min: float | None, metadata: FloodMetadata, monitor: Monitor
) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    present = _files_in(folder)
    if not present.keys() & _X_COLUMN.keys() and "CADPTS.DAT" in (above := _files_in(folder.resolve().parent)):
        monitor.warn(f"{folder.name} has no file of cell coordinates, so the model in the folder above is used.")
        present |= {name: path for name, path in above.items() if name.endswith(".DAT")}

    def first(*names: str) -> Path | None:
        return next((present[name] for name in names if name in present), None)

    cells = first(*_X_COLUMN)
    if cells is None:
        raise InputError(
            f"{folder} has no CADPTS.DAT or TOPO.DAT to say where the cells are. Give a FLO-2D project's folder."
        )
    series = first(*SOURCES[1:3]) if source == SOURCES[0] else first(source)
    if series is None and source in SOURCES[1:3]:
        raise InputError(f'{folder} has no {source}. Turn that output on in FLO-2D, or change "Results to read".')
    kind = "flo2d_series" if series else "flo2d_summary"
    document = {
        **metadata.document(kind, folder.resolve().name, "", "A FLO-2D model", monitor),
        "cells": metadata.link(cells),
    }
    if (control := first("CONT.DAT")) and (switches := next(_lines(control), (0, ""))[1].split()[3:4]):
        metadata.check_unit({"0": "feet", "1": "metres"}.get(switches[0]), "The model's CONT.DAT", monitor)
    if series:
        monitor.info(f"The flood is read from {series.name}.")
        ground = first(*_GROUND_COLUMN) if _is_binary(series) else None
        peaks = {
            key: path
            for key in list(PEAK_GRIDS)[: 1 if metadata.without_velocity else None]
            if (path := first(*_MAXIMA[key]))
        }
        if peaks and source != SOURCES[0]:
            monitor.warn(
                f'"Results to read" is set to {source}, so the peaks in the files of maximum values are left out.'
            )
        elif peaks:
            document |= {key: metadata.link(path) for key, path in peaks.items()}
        return {**document, "series": metadata.link(series), "ground": metadata.link(ground), "hours": _hours(series)}
    files = {key: first(*names) for key, names in _MAXIMA.items()}
    if files["max_depth"] is None:
        raise InputError(f"{folder} has no TIMDEP.HDF5, TIMDEP.OUT or DEPFP.OUT. Run the model first.")
    metadata.check_velocity(files["max_velocity"] is not None, "Put VELFP.OUT in the project folder")
    if metadata.without_velocity:
        files["max_velocity"] = files["max_dv"] = None
    if arrival_min is not None:
        files["arrival"] = None
    elif files["arrival"] is None:
        raise InputError(f'{folder} has no TIMETWOFT.OUT to say when the water arrives. Set "Uniform arrival time".')
    monitor.warn("Only the flood's maximum values are read, so traffic cannot be simulated.")
    return {**document, **{key: metadata.link(path) for key, path in files.items()}, "arrival_min": arrival_min}
