"""Tables of text as spreadsheets save them: any common encoding and separator, decimal commas, title rows."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError, listing

_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


def folded(name: str) -> str:
    """A name as it is compared: without regard to case, spacing or the way its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _heading(name: str) -> str:
    """A spreadsheet rewrites a heading that is a number, such as a river station, in its own way."""
    if re.fullmatch(r"-?\d+([.,]\d*)?(e[-+]?\d{1,2})?", name := folded(name)):
        return f"{float(name.replace(',', '.')):.12g}"
    return name.replace("_", " ")


@dataclass(frozen=True)
class Sheet:
    name: str
    head: list[str]
    lines: list[int]
    rows: list[list[str]]
    has_decimal_commas: bool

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
        values = []
        for row, cell in enumerate(self.texts(column)):
            plain = cell.replace("\u2212", "-")
            if self.has_decimal_commas:
                plain = plain.replace(".", "?").replace(",", ".")
            if cell.casefold() in _BLANKS:
                values.append(math.nan)
            elif re.fullmatch(r"[-+]?(\d{1,30}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?", plain):
                values.append(float(plain))
            else:
                mark = "comma" if self.has_decimal_commas else "point"
                raise self.problem(row, column, f"is not a plain number. Use a decimal {mark} and no other marks.")
        return values


def decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if b"\0" in content[:4]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:  # Under another code page names will not match, which is then an error.
        return content.decode("cp1252", "replace")


def read_sheet(path: Path, first_column: tuple[str, ...]) -> Sheet:
    """The table whose heading row has one of these names. What stands above that row is a title."""
    try:
        text = decoded(path.read_bytes()).replace("\x1a", "")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    for separator in ("\t", ";", ",", "|"):
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t")
        try:
            table = [(reader.line_num, cells) for row in reader if any(cells := [cell.strip() for cell in row])]
        except csv.Error as error:
            raise InputError(f"{path.name} is not a table of text: {error}.") from error
        for place, (_, head) in enumerate(table):
            if {*map(_heading, head)} & {*map(_heading, first_column)}:
                return _sheet(path.name, head, table[place + 1 :], separator)
    raise InputError(f"{path.name} has no heading row with a column called '{first_column[0]}'.")


def _sheet(name: str, head: list[str], table: list[tuple[int, list[str]]], separator: str) -> Sheet:
    while not head[-1]:
        head = head[:-1]
    for line, row in table:
        if any(row[len(head) :]) or len(row) < len(head):
            raise InputError(f"{name}, line {line}, has {len(row)} cells under {len(head)} headings.")
    if not table:
        raise InputError(f"{name} has no rows under its headings.")
    commas = [cell for _, row in table for cell in row if re.fullmatch(r"[-\u2212]?\d*,\d+", cell)]
    if commas and all(_GROUPED.fullmatch(cell) for cell in commas) and separator != ";":
        raise InputError(f"{name}: '{commas[0]}' could have a decimal comma or a thousands mark. Use decimal points.")
    return Sheet(name, head, [line for line, _ in table], [row for _, row in table], bool(commas))
