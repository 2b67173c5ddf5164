"""The table of a risk assessment: loads, the failure modes under each, and their floods."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import InputError, listing
from ..ensembles.weights import ROUNDING, bands
from ..storage.csv_reading import CsvSheet, folded, read_sheet
from ..warning.plan import MONTH_MIN
from .table_cells import check_columns, file_in, numbers, probabilities, texts

FLOODS = ("breach", "non_breach")
_TO_RUN = ("event", "warning_min", "alternative")
COLUMNS = (
    *("load", "annual_probability", "exceedance", "mode", "p_fail", *FLOODS, "stage", "hazard"),
    *(f"{flood}_{part}" for flood in FLOODS for part in _TO_RUN),
)
HEADINGS = ("load", "p_fail")
"""The row of headings is the one with either of these."""
NONE = "none"
"""In place of the non-breach results, where a load does no harm unless there is a breach."""


class Flood(NamedTuple):
    """A results file, and how to make it."""

    results: Path
    event: Path | None = None
    warning_min: float | None = None
    alternative: Path | None = None


class Failure(NamedTuple):
    mode: str
    p_fail: float
    """Given the load, as if there were no other mode."""
    breach: Path | None
    """None only where it cannot fail."""


@dataclass(frozen=True)
class Load:
    name: str
    hazard: str
    probability: float
    """As the table gives it."""
    is_exceedance: bool
    stage: float
    non_breach: Path | None
    is_non_breach_stated: bool
    failures: tuple[Failure, ...]
    below: float = 0.0
    """The annual chance that it takes from the band of smaller loads."""
    above: float = 0.0

    @property
    def annual(self) -> float:
        return self.below + self.above if self.is_exceedance else self.probability

    def failure(self, mode: str) -> Failure | None:
        return next((each for each in self.failures if each.mode == mode), None)


class Case(NamedTuple):
    """One failure mode under one load."""

    load: Load
    failure: Failure
    p_combined: float
    """Given the load, once it is combined with the other modes."""

    @property
    def annual(self) -> float:
        return self.load.annual * self.p_combined


@dataclass(frozen=True)
class Scenarios:
    name: str
    loads: list[Load]
    floods: dict[Path, Flood]
    are_exclusive: bool
    """Whether the modes under a load exclude one another, or else are independent."""

    @property
    def modes(self) -> list[str]:
        return list(dict.fromkeys(each.mode for load in self.loads for each in load.failures))

    @property
    def failure_probability(self) -> float:
        return sum(each.annual for each in self.cases())

    def cases(self) -> list[Case]:
        """Independent modes fail with the chance that any does, which they share in proportion to their own."""
        found = []
        for load in self.loads:
            own = np.array([each.p_fail for each in load.failures])
            if self.are_exclusive and own.sum() > 1 + 1e-9:
                raise InputError(
                    f"{self.name}: under the load '{load.name}' the probabilities of failure sum to {own.sum():.6g}, "
                    "so its modes cannot be mutually exclusive. Treat them as independent, or correct p_fail."
                )
            # This is 1 - (1 - p1)(1 - p2)..., in a form that does not round a very small chance away.
            either = own.sum() if self.are_exclusive else own @ np.cumprod(np.append(1, 1 - own))[:-1]
            scale = float(either / own.sum()) if own.any() else 0.0
            found += [Case(load, each, each.p_fail * scale) for each in load.failures]
        return found

    def curves(self) -> list[list[Load]]:
        """The loads of one hazard and one kind of probability, from the most frequent."""
        found: dict[tuple[str, bool], list[Load]] = {}
        for load in sorted(self.loads, key=lambda each: -each.probability):
            found.setdefault((load.hazard, load.is_exceedance), []).append(load)
        return list(found.values())

    def neighbors(self, load: Load) -> tuple[Load, Load]:
        """The next smaller and the next greater load on its curve of exceedance. At an end it is itself."""
        curve = next(each for each in self.curves() if load in each)
        place = curve.index(load)
        return curve[max(place - 1, 0)], curve[min(place + 1, len(curve) - 1)]


def read_scenarios(path: Path, are_exclusive: bool) -> Scenarios:
    return scenarios_of(read_sheet(path, HEADINGS), path.parent, are_exclusive)


def scenarios_of(sheet: CsvSheet, folder: Path, are_exclusive: bool) -> Scenarios:
    """It opens none of the files."""
    sheet = replace(sheet, head=[each.replace("-", "_") for each in sheet.head])
    for name in ("load", "mode", "p_fail"):
        sheet.require(name)
    for either in (("annual_probability", "exceedance"), *((name, f"{name}_event") for name in FLOODS)):
        if sheet.find(*either) is None:
            raise InputError(
                f"{sheet.name} has no column '{either[0]}' or '{either[1]}'. It has {listing(sheet.head)}."
            )
    check_columns(sheet, COLUMNS)
    rows, floods = _rows(sheet), dict[Path, Flood]()
    by_load: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in rows:
        if not row["load"]:
            raise InputError(f"{row['where']} has no load. Repeat the load's name in each of its rows.")
        if not row["hazard"] and any(each["hazard"] for each in rows):
            raise InputError(f"{row['where']} has no hazard, although other rows have. Name it in every row.")
        by_load.setdefault((row["hazard"] or "", row["load"]), []).append(row)
    loads = [_load(own, folder, floods) for own in by_load.values()]
    scenarios = _with_bands(Scenarios(sheet.name, loads, floods, are_exclusive))
    if not floods:
        raise InputError(f"{sheet.name} names no flood. Give each failure mode its results in the column 'breach'.")
    if (total := scenarios.failure_probability) > 1 + ROUNDING:
        raise InputError(f"{sheet.name}: the annual probabilities of failure sum to {total:.6g}, which is over 1.")
    return scenarios


def _rows(sheet: CsvSheet) -> list[dict[str, Any]]:
    """None stands for a blank. A name has the spelling that it first had."""
    columns: dict[str, list[Any]] = {name: texts(sheet, name) for name in COLUMNS}
    columns |= {name: probabilities(sheet, name) for name in ("annual_probability", "exceedance", "p_fail")}
    columns |= {name: numbers(sheet, name, -MONTH_MIN, MONTH_MIN) for name in COLUMNS if name.endswith("_min")}
    columns |= {"stage": numbers(sheet, "stage"), "where": [f"{sheet.name}, line {each}," for each in sheet.lines]}
    for name in ("load", "mode", "hazard"):
        first = {folded(each): each for each in columns[name][::-1]}
        columns[name] = [first[folded(each)] for each in columns[name]]
    return [
        {name: None if cell == "" or cell != cell else cell for name, cell in zip(columns, cells)}
        for cells in zip(*columns.values())
    ]


def _load(rows: list[dict[str, Any]], folder: Path, floods: dict[Path, Flood]) -> Load:
    """What belongs to the load may stand in any or all of its rows."""
    shared, name = dict(rows[0]), rows[0]["load"]
    for column in ("annual_probability", "exceedance", "stage", *(c for c in COLUMNS if c.startswith("non_breach"))):
        for row in (each for each in rows if each[column] is not None):
            shared[column] = row[column] if shared[column] is None else shared[column]
            if not _agree(shared[column], row[column], folder):
                raise InputError(
                    f"{row['where']} gives the load '{name}' another {column} than an earlier row does: "
                    f"{row[column]} against {shared[column]}. A load has only one."
                )
    annual, exceedance = shared["annual_probability"], shared["exceedance"]
    if (annual is None) == (exceedance is None) or not (annual or exceedance):
        raise InputError(
            f"{shared['where']} must give the load '{name}' either an annual_probability or an exceedance, above 0."
        )
    failures: dict[str, Failure] = {}
    for row in rows:
        if row["mode"] in failures:
            raise InputError(f"{row['where']} repeats the mode '{row['mode']}' under the load '{name}'. Keep one row.")
        if failure := _failure(row, folder, floods):
            failures[failure.mode] = failure
    non_breach = _flood({**shared, "mode": "non-breach"}, "non_breach", folder, floods)
    stage, is_stated = (
        math.nan if shared["stage"] is None else shared["stage"],
        bool(non_breach or shared["non_breach"]),
    )
    own = tuple(failures.values())
    return Load(name, shared["hazard"] or "", annual or exceedance, annual is None, stage, non_breach, is_stated, own)


def _agree(one: Any, other: Any, folder: Path) -> bool:
    if isinstance(one, str):
        return folded(one) == folded(other) == NONE or file_in(folder, one) == file_in(folder, other)
    return math.isclose(one, other)


def _failure(row: dict[str, Any], folder: Path, floods: dict[Path, Flood]) -> Failure | None:
    """A row with no mode gives a load alone."""
    if not row["mode"]:
        if row["p_fail"] or row["breach"] or row["breach_event"]:
            raise InputError(
                f"{row['where']} has a probability of failure or a breach flood, but no mode. Name the mode."
            )
        return None
    if row["p_fail"] is None:
        raise InputError(
            f"{row['where']} has no p_fail. Give the probability of failure by '{row['mode']}' under that load."
        )
    breach = _flood(row, "breach", folder, floods)
    if row["p_fail"] and not breach:
        raise InputError(f"{row['where']} has no breach flood. Give its results (breach) or its event (breach_event).")
    return Failure(row["mode"], row["p_fail"], breach)


def _flood(row: dict[str, Any], column: str, folder: Path, floods: dict[Path, Flood]) -> Path | None:
    """Adds it to `floods`."""
    name, (event, minutes, alternative) = row[column], (row[f"{column}_{part}"] for part in _TO_RUN)
    if not name and event:
        words = " ".join(filter(None, (row["hazard"], row["load"], row["mode"])))
        name = "results/" + re.sub(r"[^\w.+-]+", "_", words.casefold()) + ".hgr"
    if not name or folded(name) == NONE:
        if event or alternative or minutes is not None:
            raise InputError(
                f"{row['where']} gives an event, warning or alternative for a {column} flood, but has no such flood. "
                "Name the flood, or clear those cells."
            )
        return None
    path = file_in(folder, name)
    if path.suffix.casefold() == ".json":
        raise InputError(f"{row['where']} has '{name}' in {column}, which is for results. Move it to {column}_event.")
    flood = Flood(path, event and file_in(folder, event), minutes, alternative and file_in(folder, alternative))
    add_flood(floods, flood, row["where"], "row")
    return path


def add_flood(floods: dict[Path, Flood], flood: Flood, where: str, part: str) -> None:
    """A results file can be named often, but made in only one way. `part` is what names it: a row or a table."""
    path, bare = flood.results, Flood(flood.results)
    if floods.get(path, bare) == bare:
        floods[path] = flood
    elif flood not in (bare, floods[path]):
        raise InputError(
            f"{where} gives {path.name} another event, warning or alternative than an earlier {part} does. Give each "
            "run a results file of its own."
        )


def _with_bands(scenarios: Scenarios) -> Scenarios:
    banded, totals = {}, dict[str, float]()
    for curve in scenarios.curves():
        given = np.array([each.probability for each in curve])
        if curve[0].is_exceedance and len(same := np.flatnonzero(np.diff(given) == 0)):
            raise InputError(
                f"{scenarios.name}: the loads '{curve[same[0]].name}' and '{curve[same[0] + 1].name}' have the same "
                "exceedance. If one is a flood and one an earthquake, say so in a column 'hazard'."
            )
        for load, (below, above) in zip(curve, bands(given).T if curve[0].is_exceedance else np.zeros((len(curve), 2))):
            banded[id(load)] = replace(load, below=float(below), above=float(above))
            # A load that is there every year, such as the normal pool, does not exclude the others.
            totals[load.hazard] = totals.get(load.hazard, 0) + banded[id(load)].annual % 1
    if (most := max(totals.values())) > 1 + ROUNDING:
        raise InputError(
            f"{scenarios.name}: the loads' annual probabilities sum to {most:.6g}, which is over 1. If they are "
            "probabilities of exceedance, put them in the column 'exceedance'. If they are of separate hazards, such "
            "as floods and earthquakes, name those in a column 'hazard'."
        )
    return replace(scenarios, loads=[banded[id(each)] for each in scenarios.loads])
