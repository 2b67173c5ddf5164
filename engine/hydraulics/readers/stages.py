"""Stage hydrographs at cross-sections and storage areas, from a table or a DSS file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely.wkt
from shapely.errors import ShapelyError

from ...common.arrays import Array
from ...common.errors import InputError, counted, listing
from ...common.monitor import Monitor
from ...geometry.lines import Lines
from ...geometry.shapes import Polygons, same_crs
from ...settings.declaration import Reader, choice, entries, list_of, number, optional, text
from ...settings.units import TIME_UNITS_MIN, spelled
from ...storage.attribute_table import Table, as_number
from ...storage.csv_reading import read_sheet
from ...storage.dates import TIME_HEADINGS, Times, from_first, sheet_times
from ..event import PointSeries, Reading, SeriesEvent, Step
from . import dss
from .metadata import FloodMetadata
from .reaches import Reaches


def _entry(**readers: Reader) -> Reader:
    def read(value: Any, where: str) -> dict[str, Any]:
        given = entries(value, where, readers, readers)
        return {key: reader(given[key], f"{where}.{key}") for key, reader in readers.items()}

    return read


def _line(value: Any, where: str) -> Array:
    points = list_of(list_of(number(-1e12, 1e12)))(value, where)
    if len(points) < 2 or {*map(len, points)} != {2}:
        raise InputError(f"{where} must be two or more pairs of x and y.")
    return np.array(points)


def _polygon(value: Any, where: str) -> Any:
    try:
        return shapely.wkt.loads(text(value, where))
    except ShapelyError as error:
        raise InputError(f"{where} is not well-known text. Import the stages again.") from error


class Stages(SeriesEvent):
    REQUIRED = ("stages", "velocities", "time_units", "dss_run", "sections", "storage_areas")

    def __init__(self, document: dict[str, Any], path: Path) -> None:
        super().__init__(document, path)
        self._files: list[Path | None] = [self.read("stages", self.path), self.read("velocities", optional(self.path))]
        sections = self.read("sections", list_of(_entry(reach=text, name=text, line=_line)))
        storage = self.read("storage_areas", list_of(_entry(name=text, polygon=_polygon)))
        if not sections and not storage:
            raise InputError(f"{path} has neither cross-sections nor storage areas. Import the stages again.")
        lines, shapes = [each["line"] for each in sections], [each["polygon"] for each in storage]
        self._reaches = Reaches(lines, [each["reach"] for each in sections], shapes)
        if not len(self._reaches.corners()):
            raise InputError(
                "The flood covers no ground. Give two or more cross-sections on a reach, or a storage area."
            )
        wanted = [(each.get("reach", ""), each["name"]) for each in (*sections, *storage)]
        (minutes, self.start), self._levels = self._series(
            self.read("stages", self.path), wanted, self.document["units"]
        )
        self.set_clock(minutes, document["stages"])
        self._speeds = np.zeros_like(self._levels)
        if self._files[1] and not sections:
            raise InputError(
                f"{self._files[1].name} gives velocities, but there are no cross-sections to apply them to."
            )
        if self._files[1]:
            (own_minutes, _), speeds = self._series(
                self._files[1], wanted[: len(sections)], f"{self.document['units']} a second"
            )
            if own_minutes != minutes:
                raise InputError(f"{self._files[1].name} must have the same times as the stages.")
            self._speeds[:, : len(sections)] = np.abs(speeds)

    def _series(self, path: Path, wanted: list[tuple[str, str]], unit: str) -> tuple[Times, Array]:
        """The times at which every place has a value, and a column for each. Gaps within are bridged."""
        if dss.is_dss(path):
            records = dss.read_stages(path, wanted, self.read("dss_run", text))
            for record in records:
                if record.unit not in (None, self.document["units"]):
                    raise InputError(
                        f'{path.name}: {record.pathname} is in {spelled(str(record.unit))}, but "Units of the flood '
                        f'data" is {spelled(self.document["units"])}.'
                    )
            moments = sorted({each for record in records for each in record.moments})
            times, row_of = from_first(moments), {each: row for row, each in enumerate(moments)}
            table = np.full((len(moments), len(records)), np.nan)
            for column, record in zip(table.T, records):
                column[[row_of[each] for each in record.moments]] = record.values
        else:
            sheet = read_sheet(path, TIME_HEADINGS)
            times = sheet_times(sheet, self.read("time_units", optional(choice(*TIME_UNITS_MIN))))
            names = [name for _, name in wanted]
            found = [sheet.find(f"{reach} {name}", *[name] * (names.count(name) == 1)) for reach, name in wanted]
            if missing := [f"{reach} {name}".strip() for (reach, name), column in zip(wanted, found) if column is None]:
                raise InputError(
                    f"{path.name} has no column for: {listing(missing)}. Its columns are: {listing(sheet.head)}."
                )
            for place in found:
                sheet.check_unit(place or 0, unit, 'as set in "Units of the flood data"')
            table = np.transpose([sheet.numbers(column or 0) for column in found])
            table[np.isin(table, (-901, -902, -999, -9999))] = np.nan
        minutes, known = np.array(times.minutes), ~np.isnan(table)
        shared = (np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]).all(axis=1)
        if shared.sum() < 2:
            raise InputError(f"{path.name}: the time series must all overlap for at least two time steps.")
        if not known.all():
            self.limits.append(
                f"{path.name} lacks {counted(int((~known).sum()), 'value')}. Gaps are interpolated linearly, and "
                f"{counted(int((~shared).sum()), 'step')} at the ends are left out."
            )
        columns = [np.interp(minutes[shared], minutes[has], column[has]) for column, has in zip(table.T, known.T)]
        return Times(minutes[shared].tolist(), times.start), np.transpose(columns).reshape(shared.sum(), -1)

    def own_sources(self) -> list[Path]:
        return [each for each in self._files if each]

    def covers(self, x: Array, y: Array) -> Array:
        return np.isin(np.arange(len(x)), self._reaches.locate(x, y).points)

    def corners(self) -> tuple[Array, Array]:
        x, y = self._reaches.corners().T
        return x, y

    def own_cell_m(self) -> float:
        return np.inf

    def series_at(self, x: Array, y: Array) -> PointSeries:
        between, names = self._reaches.locate(x, y), [each.name for each in self.own_sources()]

        def steps() -> Iterator[Step]:
            for rows in zip(self._levels, self._speeds):
                water, speed = np.full((2, len(x)), np.nan)
                water[between.points], speed[between.points] = map(between.of, rows)
                yield Step(Reading(water, names[0]), Reading(speed, names[-1]))

        return PointSeries(steps())


def describe_stages(
    stages: Path,
    velocities: Path | None,
    dss_run: str,
    sections: tuple[Table, Lines, str, str] | None,
    storage: tuple[Table, Polygons, str] | None,
    metadata: FloodMetadata,
    monitor: Monitor,
) -> dict[str, Any]:
    """The layers come with the fields chosen for their names, and for a section's reach."""
    if not sections and not storage:
        raise InputError('Give "Cross-sections", "Storage areas" or both.')
    if velocities and (dss.is_dss(velocities) or not sections):
        raise InputError('"Velocities" must be a CSV with a column for each cross-section.')
    metadata.check_velocity(velocities is not None, 'Give "Velocities"')
    crs = storage[1].crs if storage else sections[1].vertices.crs if sections else ""
    areas = []
    if storage:
        table, polygons, field = storage
        names = table.unique_texts(
            table.needed(field, "name", cure='Choose the "Area name field".'), "Give each storage area a unique name."
        )
        areas = [{"name": name, "polygon": shape.wkt} for name, shape in zip(names.tolist(), polygons.shapes())]
    return {
        **metadata.document("stages", stages.stem, crs, "The layer", monitor),
        "stages": metadata.link(stages),
        "velocities": None if metadata.without_velocity else metadata.link(velocities),
        "time_units": metadata.time_units,
        "dss_run": dss_run,
        "sections": _sections(*sections, crs) if sections else [],
        "storage_areas": areas,
    }


def _sections(table: Table, lines: Lines, station_field: str, reach_field: str, crs: str) -> list[dict[str, Any]]:
    field = table.needed(station_field, "station", "rs", "riverstati", "name", cure='Choose the "River station field".')
    rivers, reaches = (
        table.texts(each)
        for each in (table.find("river", "rivercode"), table.chosen(reach_field, "reach", "reachcode"))
    )
    names, reach = table.texts(field).tolist(), [" ".join(dict.fromkeys(pair)).strip() for pair in zip(rivers, reaches)]
    # HEC-RAS marks an interpolated section with an asterisk.
    stations = np.array([as_number(name.rstrip("*")) for name in names])
    table.refuse(~np.isfinite(stations), field, "is not a river station", "Give numbers that run along each reach.")
    places = list(zip(reach, stations.tolist()))
    table.refuse(
        np.array([places.count(each) > 1 for each in places]),
        field,
        "is repeated",
        'If there are several reaches, choose the "Reach field".',
    )
    vertices = lines.vertices if same_crs(lines.vertices.crs, crs) else lines.vertices.to(crs)
    parts = np.split(np.column_stack([vertices.x, vertices.y]), lines.start[1:-1])
    order = sorted(range(len(names)), key=places.__getitem__)
    return [{"reach": reach[row], "name": names[row], "line": parts[row].tolist()} for row in order]
