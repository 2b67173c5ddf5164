"""Users' depth-damage curves, from a table or HEC-FDA's text, as entries of an alternative."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from ..common.errors import InputError, counted
from ..common.monitor import Monitor
from ..sampling.distributions import triangular
from ..settings.units import length_unit
from ..storage.attribute_table import as_number
from ..storage.csv_reading import CsvSheet, sheet_of
from ..storage.text_encoding import read_text
from .occupancy import COMPONENTS, read_damage_curve

Sections = dict[str, dict[str, dict[str, Any]]]
_FDA_COMPONENTS = {"S": "structure", "C": "contents", "O": "other"}
_FDA_ROWS = {"": "value", "N": "sd", "TL": "lower", "TU": "upper"}
_FDA_CATEGORIES = {"RES": "Residential", "COM": "Commercial", "IND": "Industrial", "PUB": "Public"}


def read_curves(path: Path, unit_m: float, monitor: Monitor) -> Sections:
    """The sections `occupancy` and `structures`."""
    text = read_text(path)
    lines = [line.split("\t") for line in text.splitlines()]
    is_fda = any(line[0].strip().casefold() == "occ_name" for line in lines)
    if is_fda:
        return _from_fda(path.name, lines, unit_m, monitor)
    return _from_table(sheet_of(path.name, text, ("component",)), unit_m)


def _checked(depths: list[float], rows: dict[str, list[float]], unit_m: float, where: str) -> dict[str, Any]:
    if "lower" in rows and "value" in rows:
        rows["most_likely"] = rows.pop("value")
    curve = {"depth_m": [round(each * unit_m, 9) for each in depths], **rows}
    read_damage_curve(curve, where)
    return curve


def _from_table(sheet: CsvSheet, unit_m: float) -> Sections:
    """A row for each point of each curve."""
    component, depth, category = sheet.require("component"), sheet.require("depth"), sheet.find("category")
    sheet.check_unit(depth, length_unit(unit_m), 'as set in "Units of the depths"')
    owners = {"structures": sheet.find("struct_id"), "occupancy": sheet.find("occtype")}
    columns = {"value": sheet.require("percent"), **{name: sheet.find(name) for name in ("sd", "lower", "upper")}}
    numbers = {name: sheet.numbers(column) for name, column in columns.items() if column is not None}
    curves, depths = defaultdict[tuple[str, str, str], list[int]](list), sheet.numbers(depth)
    for row, cells in enumerate(sheet.rows):
        if (kind := cells[component].casefold()) not in COMPONENTS:
            raise sheet.problem(row, component, f"must be one of: {', '.join(COMPONENTS)}.")
        named = [(section, cells[column]) for section, column in owners.items() if column is not None and cells[column]]
        if not named:
            raise sheet.problem(row, component, "belongs to no occtype or struct_id.")
        if not 0 <= numbers["value"][row] <= 100:
            raise sheet.problem(row, sheet.require("percent"), "must be from 0 to 100.")
        section, name = named[0]
        own = curves[section, name.upper() if section == "occupancy" else name, kind]
        if not depths[row] > (depths[own[-1]] if own else -math.inf):
            raise sheet.problem(row, depth, "must be deeper than the previous point of the curve.")
        own.append(row)
    found: Sections = {"occupancy": {}, "structures": {}}
    for (section, name, kind), own in curves.items():
        rows = {key: [each[row] for row in own] for key, each in numbers.items()}
        rows = {key: each for key, each in rows.items() if not all(map(math.isnan, each))}
        where = f"{sheet.name}, lines {sheet.lines[own[0]]} to {sheet.lines[own[-1]]}"
        entry = found[section].setdefault(name, {})
        entry[f"{kind}_damage_pct"] = _checked([depths[row] for row in own], rows, unit_m, where)
        if section == "occupancy" and category is not None and sheet.rows[own[0]][category]:
            entry["category"] = sheet.rows[own[0]][category]
    return found


def _from_fda(file: str, lines: list[list[str]], unit_m: float, monitor: Monitor) -> Sections:
    """Each curve is a row of stages, a row of percentages and perhaps rows of their uncertainty."""
    types: dict[str, dict[str, Any]] = {}
    curves: dict[tuple[str, str], tuple[str, list[float], dict[str, list[float]]]] = {}
    is_inside, stages, unsure_floors = False, list[float](), 0
    for number, raw in enumerate(lines, 1):
        name, _, category, row, *cells = [each.strip() for each in (*raw, *[""] * 16)]
        if not name or name.casefold().endswith(("_name", "_nme")):
            is_inside = name.casefold() == "occ_name" if name else is_inside
            continue
        if not is_inside:
            continue
        where, values, row = f"{file}, line {number}", [as_number(each) for each in cells if each], row.upper()
        if name.upper() not in types:
            types[name.upper()], stages = {"structure_damage_pct": None, "contents_damage_pct": None}, []
        entry = types[name.upper()]
        entry |= {"category": _FDA_CATEGORIES.get(category.upper(), category)} if category else {}
        if row == "STAGE":
            stages = values
        elif row == "STRUCT":
            unsure_floors += as_number(cells[2]) > 0
            entry |= _fda_values(cells, where)
        elif row[:1] in _FDA_COMPONENTS and row[1:] in _FDA_ROWS:
            if len(values) != len(stages):
                raise InputError(f"{where}, has {len(values)} numbers for {len(stages)} stages.")
            curve = curves.setdefault((name.upper(), _FDA_COMPONENTS[row[0]]), (where, stages, {}))
            curve[2][_FDA_ROWS[row[1:]]] = values
        else:
            raise InputError(
                f"{where}: a row '{row}' cannot be read. Only normal and triangular uncertainty are supported."
            )
    if not curves:
        raise InputError(f"{file} has no depth-damage curve.")
    for (name, kind), (where, depths, rows) in curves.items():
        types[name][f"{kind}_damage_pct"] = _checked(depths, rows, unit_m, f"{where}, {name}'s {kind}")
    monitor.warn(
        "The uncertainty of the first floor elevation is not imported; the file gives it for "
        f"{counted(unsure_floors, 'occupancy type')}. The uncertainty of the content-to-structure value ratio is not "
        "imported either."
    )
    return {"occupancy": types, "structures": {}}


def _fda_values(cells: list[str], where: str) -> dict[str, Any]:
    """Four cells each for the floor, the structure and the contents: a kind, a ratio and two errors in percent."""
    kind, (low, high, ratio) = cells[4].upper(), (as_number(cells[place]) for place in (6, 7, 9))
    if math.inf in (low, high, ratio) or kind not in ("", "N", "T"):
        raise InputError(f"{where}: the structure's uncertainty must be N (normal) or T (triangular), with numbers.")
    found: dict[str, Any] = {"contents_ratio": ratio / 100} if ratio > 0 else {}
    if kind == "T":
        found["structure_variation_pct"] = triangular(-low, 0, high)
    elif kind == "N" and low > 0:
        found["structure_variation_pct"] = {"distribution": "normal", "mean": 0, "sd": low}
    return found
