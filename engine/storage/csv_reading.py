"""Tables of text as spreadsheets save them: any common separator and style of number, with title and unit rows."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..common.errors import InputError, listing
from ..common.monitor import current_monitor
from .number_formats import MARK_NAMES, NumberFormat, is_twofold, number_of, style_of
from .text_encoding import read_text
from .unit_rows import KINDS, is_unit_row, unit_implied, unit_named, unit_shown

_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null")
_CURE = "To avoid ambiguity, save the table with commas between cells, decimal points and no thousands separators."


def folded(name: str) -> str:
    """A name as it is compared: without regard to case, spacing or the way its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _heading(name: str) -> str:
    """A spreadsheet rewrites a heading that is a number, such as a river station, in its own way."""
    if re.fullmatch(r"-?\d+([.,]\d*)?(e[-+]?\d{1,2})?", name := folded(name)):
        return f"{float(name.replace(',', '.')):.12g}"
    return name.replace("_", " ")


@dataclass(frozen=True)
class CsvSheet:
    name: str
    head: list[str]
    lines: list[int]
    rows: list[list[str]]
    separator: str = ","
    units: list[str] | None = None
    """The row of units under the headings, if there is one."""

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        head = [_heading(each) for each in self.head]
        for name in map(_heading, names):
            if head.count(name) > 1:
                raise InputError(f"{self.name} has two columns called '{name}'. Keep one of them.")
            if name in head:
                return head.index(name)
        return None

    def require(self, name: str) -> int:
        if (column := self.find(name)) is None:
            raise InputError(f"{self.name} has no column '{name}'. Its columns are: {listing(self.head)}.")
        return column

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def problem(self, row: int, column: int, problem: str) -> InputError:
        cell = self.rows[row][column]
        return InputError(f"{self.name}, line {self.lines[row]}, column '{self.head[column]}': '{cell}' {problem}")

    def numbers(self, column: int) -> list[float]:
        """NaN for a blank."""
        self.check_heading(column)
        return self.values(column)

    def values(self, column: int) -> list[float]:
        """As `numbers`, whatever their unit."""
        mark = self.decimal_mark(column)
        return [self._number(row, column, mark) for row in range(len(self.rows))]

    def _number(self, row: int, column: int, mark: str) -> float:
        cell = self.rows[row][column]
        if cell.casefold() in _BLANKS:
            return math.nan
        if (value := number_of(cell, mark)) == math.inf:
            cure = f"Use a decimal {MARK_NAMES[mark]} throughout the column, and no other marks."
            if row == 0 and not any(each[:1].isdigit() for each in self.rows[0]):
                cure += " If this is a row of units, put each unit in brackets, or delete it."
            raise self.problem(row, column, f"is not a plain number. {cure}")
        return value

    def decimal_mark(self, column: int) -> str:
        """By the column's own numbers. A number such as 1,250 is never read on weaker evidence without a word."""
        texts = self.texts(column)
        own = style_of(texts)
        if len(own.marks) > 1:
            return "," if self.separator == ";" else "."
        doubtful = {cell[-4]: row for row, cell in reversed(list(enumerate(texts))) if is_twofold(cell)}
        if not doubtful or (own.mark and own.has_thousands):
            return own.mark or "."
        mark = own.mark or self._style.mark or ""
        if set(doubtful) == {mark}:
            if own.mark or self.separator == {".": ",", ",": ";"}[mark]:
                return mark
            row = doubtful[mark]
        elif own.mark or (mark and self._style.has_thousands):
            row = min(row for each, row in doubtful.items() if each != mark)
        else:
            mark, row = min(doubtful.items())
            if (mark, self.separator) == (".", ",") and self._style.mark != ",":
                return mark
            if self._style.marks or len(doubtful) > 1 or (mark == "," and self.separator != ";"):
                raise self.problem(
                    row, column, f"could have a decimal {MARK_NAMES[mark]} or a thousands separator. {_CURE}"
                )
        doubt = f"could have a decimal mark or a thousands separator, and is read as {number_of(texts[row], mark):g}."
        current_monitor().warn(str(self.problem(row, column, f"{doubt} {_CURE}")))
        return mark

    @cached_property
    def _style(self) -> NumberFormat:
        return style_of(cell for row in self.rows for cell in row)

    def unit(self, column: int) -> str | None:
        """What the row of units states for a column, if it is known."""
        return unit_named(self.units[column]) if self.units else ""

    def check_heading(self, column: int) -> None:
        self.check_unit(column, unit_implied(_heading(self.head[column])), "as its heading says")

    def check_unit(self, column: int, expected: str | None, reason: str) -> None:
        """Sets the row of units against the unit that the column is read in."""
        stated = self.unit(column)
        if not self.units or stated in ("", expected, "a label"):
            return
        found = f"{self.name}: the row of units gives '{self.units[column]}' for column '{self.head[column]}'"
        if stated and KINDS[stated] == "scale":
            current_monitor().warn(f"{found}, but its numbers are read without scaling. Write them out in full.")
        elif expected and stated and KINDS[stated] == KINDS[expected]:
            raise InputError(
                f"{found}, which is {unit_shown(stated)}, but it is read in {unit_shown(expected)}, {reason}. Make "
                "them agree."
            )
        elif expected:
            current_monitor().warn(
                f"{found}. It is read in {unit_shown(expected)}, {reason}. Check that this is right."
            )


def read_sheet(path: Path, first_column: tuple[str, ...]) -> CsvSheet:
    """The table whose heading row has one of these names. What stands above that row is a title."""
    return sheet_of(path.name, read_text(path), first_column)


def sheet_of(name: str, text: str, first_column: tuple[str, ...], lack: str = "") -> CsvSheet:
    """`lack` is what the error says if there is no such heading row."""
    table, place, separator = lines_of(name, text, first_column, lack)
    return _sheet(name, table[place][1], table[place + 1 :], separator)


def lines_of(
    name: str, text: str, first_column: tuple[str, ...], lack: str = ""
) -> tuple[list[tuple[int, list[str]]], int, str]:
    """The number and the cells of every line that has any, the place of the headings among them, and the separator."""
    text, wanted = text.replace("\x1a", ""), {*map(_heading, first_column)}
    for separator in ("\t", ";", ",", "|"):
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t")
        try:
            table = [(reader.line_num, cells) for row in reader if any(cells := [cell.strip() for cell in row])]
        except csv.Error as error:
            raise InputError(f"{name} is not a text table: {error}.") from error
        for place, (_, head) in enumerate(table):
            if {*map(_heading, head)} & wanted:
                return table, place, separator
    lack = lack or f"has no heading row with a column called '{first_column[0]}'"
    raise InputError(f"{name} {lack}.")


def _sheet(name: str, head: list[str], table: list[tuple[int, list[str]]], separator: str) -> CsvSheet:
    while not head[-1]:
        head = head[:-1]
    units = None
    if table and is_unit_row(padded := table[0][1] + [""] * (len(head) - len(table[0][1]))):
        units, (line, _), table = padded, table[0], table[1:]
        # A row of dashes, or of words in brackets, could have been meant as data.
        say = current_monitor().info if any(map(unit_named, units)) else current_monitor().warn
        say(f"{name}, line {line}, is read as a row of units, not as data: {listing(filter(None, units))}.")
    for line, row in table:
        if any(row[len(head) :]) or len(row) < len(head):
            raise InputError(f"{name}, line {line}, has {len(row)} cells under {len(head)} headings.")
    if not table:
        raise InputError(f"{name} has no rows under its headings.")
    return CsvSheet(name, head, [line for line, _ in table], [row for _, row in table], separator, units)
