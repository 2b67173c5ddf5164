"""Census blocks and their people: TIGER, the Census API, and tables exported from data.census.gov."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Polygons
from ..storage.attribute_table import Table
from ..storage.csv_reading import CsvSheet, read_sheet
from .containers import read_json, read_zipped_polygons
from .download import Downloader, Request

API_ROOT, TIGER_ROOT = "https://api.census.gov/data", "https://www2.census.gov/geo/tiger"
KEY_VARIABLE = "CENSUS_API_KEY"
# Table P12, sex by age: the total, and then men and women of 65 and over.
_CELLS = (1, *range(20, 26), *range(44, 50))
_VARIABLES = {2020: [f"P12_{cell:03}N" for cell in _CELLS], 2010: [f"P012{cell:03}" for cell in _CELLS]}
_DATASETS = {2020: "2020/dec/dhc", 2010: "2010/dec/sf1"}
_KEY_CURE = (
    f"The Census API needs a valid key, which is free: put it in the environment variable {KEY_VARIABLE}. Or give an "
    'exported table in "Census table".'
)


class Residents(NamedTuple):
    census: int
    by_block: dict[int, tuple[float, float]]
    """All, and those of 65 and over."""


def block_codes(texts: list[str]) -> Array:
    """-1 for what is no code. A number has lost its leading zero, and GEO_ID has a prefix."""
    found = [re.fullmatch(r"(?:\w+US)?(\d{14,15})", each) for each in texts]
    return np.array([int(each[1]) if each else -1 for each in found], np.int64)


def read_exported(path: Path) -> Residents:
    return _residents(read_sheet(path, ("geo_id", "geoid")))


def _residents(sheet: CsvSheet) -> Residents:
    census = next((year for year, names in _VARIABLES.items() if None not in map(sheet.find, names)), None)
    if census is None:
        raise InputError(f"{sheet.name} lacks columns of table P12, sex by age, such as P12_001N and P12_049N.")
    column = sheet.find("geo_id", "geoid") or 0
    if not re.search(r"\d", sheet.rows[0][column]):  # An export has a second row of headings.
        sheet = replace(sheet, lines=sheet.lines[1:], rows=sheet.rows[1:])
    codes = block_codes(sheet.texts(column))
    if (codes < 0).any():
        raise sheet.problem(int(np.argmin(codes)), column, "is not a block. Export the table for blocks.")
    counts = np.array([sheet.numbers(sheet.find(name) or 0) for name in _VARIABLES[census]]).reshape(len(_CELLS), -1)
    if (bad := ~(counts >= 0)).any():
        name, row = np.argwhere(bad)[0]
        raise sheet.problem(row, sheet.find(_VARIABLES[census][name]) or 0, "is not a count of people.")
    return Residents(census, dict(zip(codes.tolist(), zip(counts[0].tolist(), counts[1:].sum(axis=0).tolist()))))


def download_residents(blocks: Array, census: int, root: str, key: str, web: Downloader, monitor: Monitor) -> Residents:
    found: dict[int, tuple[float, float]] = {}
    for county in (f"{each:05}" for each in np.unique(blocks // 10**10)):
        query = f"get=GEO_ID,{','.join(_VARIABLES[census])}&for=block:*&in=state:{county[:2]}%20county:{county[2:]}"
        url = f"{root.rstrip('/')}/{_DATASETS[census]}?{query}"
        request = Request(f"the population of county {county}", url, ".json", _KEY_CURE, key=key)
        found |= web.get(request, _read_reply, monitor).by_block
    return Residents(census, found)


def _read_reply(path: Path) -> Residents:
    rows = read_json(path)
    if not isinstance(rows, list) or len(rows) < 2 or any(type(r) is not list or len(r) != len(rows[0]) for r in rows):
        raise InputError(f"{path.name} is not a table.")
    head, *cells = ([str(cell) for cell in row] for row in rows)
    return _residents(CsvSheet(path.name, head, list(range(2, len(rows) + 1)), cells))


def download_blocks(near: Any, census: int, root: str, web: Downloader, monitor: Monitor) -> tuple[Table, Polygons]:
    """The blocks that meet a shape in longitude and latitude."""

    def get(what: str, path: str) -> tuple[Table, Polygons]:
        request = Request(what, f"{root.rstrip('/')}/TIGER{census}/{path}.zip", ".zip", 'Check "Web address of TIGER".')
        return web.get(request, partial(read_zipped_polygons, name=f"{census} blocks", near=near), monitor)

    # The blocks of 2020 are published by state, and those of 2010 by county.
    what, index, part = {
        2020: ("state", "STATE/tl_2020_us_state", "TABBLOCK20/tl_2020_{}_tabblock20"),
        2010: ("county", "COUNTY/2010/tl_2010_us_county10", "TABBLOCK/2010/tl_2010_{}_tabblock10"),
    }[census]
    areas = get(f"the {what} outlines", index)[0]
    codes = sorted(areas.texts(areas.find("GEOID", "GEOID10")).tolist())
    parts = [each for code in codes if len((each := get(f"the blocks of {what} {code}", part.format(code)))[0])]
    if not parts:
        raise InputError(
            f"The inventory overlaps no US census block ({what} codes tried: {listing(codes) or 'none'}). Check its "
            "CRS, or use Populate from a census."
        )
    field = f"GEOID{census % 100}"
    ids = [
        code
        for table, _ in parts
        for code in table.texts(table.require(field, 'Check "Web address of TIGER".')).tolist()
    ]
    name, crs = parts[0][1].name, parts[0][1].crs
    return Table(name, {field: ids}, ids), Polygons(name, crs, [each for _, shapes in parts for each in shapes.wkb])
