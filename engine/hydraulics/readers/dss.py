"""Time series in HEC-DSS version 7, through HEC's optional package hecdss."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, listing
from ...common.installation import why_unavailable
from ...storage.csv_reading import folded
from ...storage.files import scratch_folder

_PARAMETERS = ("stage", "elev", "elevation")
_UNITS = {"ft": "feet", "feet": "feet", "m": "metres", "meters": "metres", "metres": "metres"}


class Record(NamedTuple):
    pathname: str
    moments: list[datetime]
    values: Array
    """NaN where one is missing."""
    unit: str | None


def is_dss(path: Path) -> bool:
    return path.suffix.casefold() == ".dss"


def read_stages(path: Path, wanted: Sequence[tuple[str, str]], run: str) -> list[Record]:
    """For each reach and name. A name is a pathname's B part, or a whole pathname; `run` is its F part."""
    with path.open("rb") as file:
        start = file.read(18)
    if start[:4] != b"ZDSS" or start[16:] != b"7-":
        found = "a DSS version 6 file" if start[:4] == b"ZDSS" else "not a DSS file"
        raise InputError(
            f"{path.name} is {found}, and only version 7 can be read. Convert it in HEC-DSSVue, or save a CSV."
        )
    try:
        from hecdss import HecDss

        HecDss.set_global_debug_level(0)
    except Exception as error:  # Its compiled library may not load.
        raise InputError(
            why_unavailable("hecdss")
            or f"Reading DSS needs the Python package hecdss ({error}). Install it for the Python that QGIS uses, "
            "or save the stages as a CSV."
        ) from error
    # The library opens files for writing, and an input is never changed.
    with (
        scratch_folder() as folder,
        HecDss(str(shutil.copyfile(path, folder / "stages.dss"))) as dss,
    ):
        pathnames = sorted({_without_dates(str(each)) for each in dss.get_catalog()})
        records = []
        for reach, name in wanted:
            pathname = _matching(pathnames, reach, name, run, path.name)
            series = dss.get(pathname)
            if not hasattr(series, "times"):
                raise InputError(f"{path.name}: {pathname} is not a time series.")
            values = np.array(series.values, float)
            values[np.isin(values, (-901, -902)) | (values < -1e30)] = np.nan
            moments = [each.replace(tzinfo=None) for each in series.times]
            records.append(Record(pathname, moments, values, _UNITS.get(folded(series.units or ""))))
        return records


def _without_dates(pathname: str) -> str:
    parts = pathname.split("/")
    return "/".join([*parts[:4], "", *parts[5:]])


def _matching(pathnames: list[str], reach: str, name: str, run: str, file: str) -> str:
    parts = {each: [folded(part) for part in each.split("/")] for each in pathnames}
    stages = [each for each in pathnames if parts[each][3] in _PARAMETERS]
    if name.startswith("/"):
        found = [each for each in pathnames if folded(each) == folded(_without_dates(name))]
    else:
        found = [each for each in stages if parts[each][2] == folded(name) and folded(run) in ("", parts[each][6])]
        found = [each for each in found if parts[each][1] == folded(reach)] or ([] if reach else found)
    if not found:
        raise InputError(f"{file} has no stage for '{f'{reach} {name}'.strip()}'. It has: {listing(stages) or 'none'}.")
    if len(found) > 1:
        raise InputError(f'{file} has several stages for \'{name}\': {listing(found)}. Set "DSS run" or "Reach field".')
    return found[0]
