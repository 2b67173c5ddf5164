"""Crop budgets, from HEC-FIA's .crop files or a plain table. Money is for an acre."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import current_monitor
from ..storage.attribute_table import as_number
from ..storage.csv_reading import CsvSheet, read_sheet
from ..storage.dates import MONTHS, moment
from ..storage.number_formats import number_of
from ..storage.text_encoding import read_text

# Each value's column in a table, and its element in a .crop file.
_NAMES = {
    "id": "id",
    "name": "name",
    "first_plant": "FirstPlantDate",
    "last_plant": "LastPlantDate",
    "harvest": "HarvestDate",
    "harvest_cost": "HarvestCost",
    "yield": "Yield",
    "price": "UnitPrice",
    "late_loss": "PctLossLastPlant",
    "dryout": "DryoutPeriod",
    "substitute": "SubstituteCrop",
}
_NUMBERS = ("harvest_cost", "yield", "price", "late_loss", "dryout")
_UNITS = {"late_loss": "percent", "dryout": "days", "row": "days"}
_UNITS |= dict.fromkeys(("harvest_cost", "yield"), "amounts an acre")
Row = tuple[str, list[float]]
"""Where it stands, and its numbers."""


@dataclass(frozen=True)
class Budget:
    code: int
    name: str
    calendar: tuple[date, date, date]
    """First planting, last planting and harvest. The year means nothing."""
    net_value: float
    """Yield times price, less the cost of harvest."""
    late_share: float
    dryout_days: float
    substitute: int | None
    monthly_cost: Array
    days: Array
    loss: Array
    """A share for each duration and month."""


def read_budgets(folder: Path) -> dict[int, Budget]:
    budgets: dict[int, Budget] = {}
    for path in sorted(folder.iterdir()) if folder.is_dir() else [folder]:
        for each in {".crop": _from_xml, ".csv": _from_table}.get(path.suffix.casefold(), lambda _: [])(path):
            if budgets.setdefault(each.code, each) is not each:
                raise InputError(f"{path.name}: crop {each.code} has a budget already. Keep one.")
    if not budgets:
        raise InputError(f"{folder} holds no .crop or .csv file of budgets.")
    if lacking := [each.name for each in budgets.values() if each.substitute not in (None, *budgets)]:
        raise InputError(
            f"The substitute crop of {listing(lacking)} has no budget. Add its budget, or remove the substitute."
        )
    return budgets


def _from_xml(path: Path) -> list[Budget]:
    parser, found, text = expat.ParserCreate(), list[tuple[str, str, str]](), list[str]()
    parser.StartElementHandler, parser.CharacterDataHandler = lambda *_: text.clear(), text.append
    parser.EndElementHandler = lambda name: found.append(
        (name, f"{path.name}, line {parser.CurrentLineNumber}", "".join(text).strip())
    )
    try:
        parser.Parse(read_text(path, "UTF-8"), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{path.name} is not a .crop file: {error}.") from error

    def rows(*names: str) -> list[Row]:
        return [(where, list(map(as_number, cell.split(",")))) for name, where, cell in found if name in names]

    cells = {name: (where, cell) for name, where, cell in found}
    values = {key: cells.get(name, (path.name, "")) for key, name in _NAMES.items()}
    return [_budget(values, rows("MonthlyFixedCost", "MonthlyFirstPlantCost"), rows("Duration"))]


def _from_table(path: Path) -> list[Budget]:
    """A crop's first row has its values. Each row has twelve costs, or the losses of one duration."""
    sheet = read_sheet(path, ("id",))
    kind, months = sheet.require("row"), np.transpose([sheet.numbers(sheet.require(each)) for each in MONTHS]).tolist()
    ids, budgets = sheet.texts(sheet.require("id")), []
    for code in dict.fromkeys(ids):
        own = [(row, f"{sheet.name}, line {sheet.lines[row]}") for row, each in enumerate(ids) if each == code]
        values = {name: (own[0][1], _cell(sheet, own[0][0], name)) for name in _NAMES}
        is_cost = [sheet.rows[row][kind].casefold() == "cost" for row, _ in own]
        costs = [(where, months[row]) for (row, where), yes in zip(own, is_cost) if yes]
        losses = [
            (w, [as_number(_cell(sheet, row, "row")), *months[row]]) for (row, w), yes in zip(own, is_cost) if not yes
        ]
        budgets.append(_budget(values, costs, losses))
    return budgets


def _cell(sheet: CsvSheet, row: int, name: str) -> str:
    column = sheet.find(name) if name in ("dryout", "substitute") else sheet.require(name)
    if column is None or not (cell := sheet.rows[row][column]):
        return ""
    if name not in (*_NUMBERS, "row"):
        return cell
    sheet.check_unit(column, _UNITS.get(name), "as in every crop budget")
    value = number_of(cell, sheet.decimal_mark(column))
    return cell if value == math.inf else f"{value:.15g}"


def _budget(values: dict[str, tuple[str, str]], costs: list[Row], losses: list[Row]) -> Budget:
    def refuse(name: str, wanted: str) -> InputError:
        return InputError(f"{values[name][0]}: {name} is '{values[name][1]}', but must be {wanted}.")

    def number(name: str, most: float = 1e9) -> float:
        if not 0 <= (value := as_number(values[name][1] or ("0" if name == "dryout" else ""))) <= most:
            raise refuse(name, f"a number from 0 to {most:g}")
        return value

    def day(name: str) -> date:
        if (found := moment(f"{values[name][1].replace('-', '')}2001")) is None:
            raise refuse(name, "a day such as 19Apr")
        return found.date()

    first, last, harvest = map(day, ("first_plant", "last_plant", "harvest"))
    if (last - first).days % 365 >= ((harvest - first).days % 365 or 365):
        raise refuse("last_plant", "between the first planting and the harvest")
    if (net := number("yield") * number("price") - number("harvest_cost")) < 0:
        raise refuse("harvest_cost", "no more than yield times price")
    for where, row in costs:
        if len(row) != 12 or not all(0 <= each < math.inf for each in row):
            raise InputError(f"{where}: costs must be twelve numbers, none below 0.")
    for (where, row), shorter in zip(losses, [0.0, *(row[0] for _, row in losses)]):
        if len(row) != 13 or not shorter < row[0] < math.inf or not all(0 <= each <= 100 for each in row[1:]):
            raise InputError(f"{where}: give a duration longer than the one before, and twelve losses of 0 to 100 %.")
    if not costs or not losses:
        raise InputError(f"{values['id'][0]}: the crop needs its monthly costs, and losses for at least one duration.")
    table, cost = np.array([row for _, row in losses]), np.sum([row for _, row in costs], axis=0)
    if not cost[(first.month - 1 + np.arange((harvest.month - first.month) % 12 + 1)) % 12].any():
        raise InputError(f"{costs[0][0]}: the crop has no cost between planting and harvest.")
    if (falls := (np.diff(table[:, 1:], axis=0) < 0).any(axis=1)).any():
        current_monitor().warn(
            f"{losses[falls.argmax() + 1][0]}: a loss is less than that of a shorter flood. The shorter flood's loss "
            "is used instead."
        )
    substitute = int(number("substitute", 65_535)) if values["substitute"][1] else None
    late, dryout = number("late_loss", 100) / 100, number("dryout", 365)
    about = (int(number("id", 65_535)), values["name"][1], (first, last, harvest), net, late, dryout, substitute)
    return Budget(*about, cost, table[:, 0], np.maximum.accumulate(table[:, 1:]) / 100)
