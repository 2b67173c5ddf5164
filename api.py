"""For scripts and the Python console: reading results, and writing alternatives. Only `run` needs QGIS."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Union

from .engine.analysis import tables
from .engine.analysis.tables import Columns
from .engine.common.errors import HighgroundError, InputError
from .engine.report.report import write_report, write_spreadsheet
from .engine.settings.declaration import choice, suggestion
from .engine.settings.units import METRIC, SYSTEMS
from .engine.simulation.alternative import write_with
from .engine.simulation.results import HourResults, Results, read_results, shares_of_hours
from .engine.storage.csv_writing import write_csv

__all__ = ["HighgroundError", "Run", "alternative", "load", "run", "save_csv"]
AnyPath = Union[str, os.PathLike[str]]


class Run:
    """A finished run. Each table is a dict of numpy arrays, as pandas.DataFrame takes, with the layers' fields."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self.hours = [each.hour for each in results.hours]
        self.hour_weights = shares_of_hours(results.hours).tolist()
        self.seed, self.warnings, self.settings = results.seed, results.warnings, results.alternative

    def __repr__(self) -> str:
        return f"<Run '{self.settings['name']}': {self._results.iterations} iterations at hours {self.hours}>"

    def mean(self, field: str = "ll_total") -> float:
        """Of a field of the iterations, over all hours with their weights."""
        if field not in (known := self._results.hours[0].total_names):
            raise InputError(f"The iterations have no field '{field}'. {suggestion(field, known)}")
        return self._results.mean(field)

    def iterations(self, hour: float | None = None) -> Columns:
        return self._table(tables.iteration_columns, hour)

    def structures(self, hour: float | None = None) -> Columns:
        return self._table(tables.structure_columns, hour)

    def roads(self, hour: float | None = None) -> Columns:
        return self._table(tables.road_columns, hour)

    def timeline(self, hour: float | None = None) -> Columns:
        return self._table(tables.timeline_columns, hour)

    def report(self, path: AnyPath, units: str = METRIC) -> None:
        """As HTML."""
        if Path(path).suffix.casefold() == ".pdf":
            raise InputError('A PDF needs QGIS. Write it with run("load_results", RESULTS=..., REPORT_PDF=...).')
        write_report(Path(path), self._results, choice(*SYSTEMS)(units, "units"))

    def spreadsheet(self, path: AnyPath, units: str = METRIC) -> None:
        """The report's tables, as an .xlsx file."""
        write_spreadsheet(Path(path), self._results, choice(*SYSTEMS)(units, "units"))

    def _table(self, columns: Callable[[Results, HourResults], Columns], hour: float | None) -> Columns:
        if hour is not None and hour not in self.hours:
            raise InputError(f"The run does not include the time of day {hour:g}. Its times of day are {self.hours}.")
        return tables.stacked(
            [columns(self._results, each) for each in self._results.hours if hour in (None, each.hour)]
        )


def load(path: AnyPath) -> Run:
    return Run(read_results(Path(path)))


def alternative(start: AnyPath | None = None, *, save_as: AnyPath | None = None, **changes: Any) -> str:
    """Writes `start`, or the defaults, with these sections changed, and gives the new file's path."""
    path = Path(save_as) if save_as else Path(tempfile.mkdtemp(prefix="highground-")) / "alternative.json"
    write_with(path, Path(start) if start else None, changes)
    return str(path)


def run(algorithm: str, **parameters: Any) -> dict[str, Any]:
    """processing.run for one of Highground's algorithms, but it prints warnings. OUTPUT is temporary unless given."""
    import processing
    from qgis.core import QgsProcessingFeedback

    class Printing(QgsProcessingFeedback):
        def pushWarning(self, warning: str) -> None:
            print(f"Warning: {warning}", file=sys.stderr)

    values = {name: os.fspath(each) if isinstance(each, os.PathLike) else each for name, each in parameters.items()}
    return dict(
        processing.run(f"highground:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **values}, feedback=Printing())
    )


def save_csv(table: Columns, path: AnyPath) -> None:
    write_csv(Path(path), table)
