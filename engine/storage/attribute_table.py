"""A layer's attributes, and reading them as the numbers and names that the engine needs."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from .number_formats import is_twofold, number_of, style_of


class LazyColumns(Mapping[str, list[Any]]):
    """Reads only the fields that are asked for."""

    def __init__(self, names: Sequence[str], read: Callable[[str], list[Any]]) -> None:
        self._names, self._read = dict.fromkeys(names), read

    def __getitem__(self, name: str) -> list[Any]:
        if name not in self._names:
            raise KeyError(name)
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True)
class Table:
    name: str
    columns: Mapping[str, list[Any]]
    """Nulls are None."""
    labels: Sequence[Any]
    """What errors call each row."""

    def __len__(self) -> int:
        return len(self.labels)

    def find(self, *names: str) -> str | None:
        """The first of these fields that the table has, in any case."""
        folded = {column.casefold(): column for column in reversed(list(self.columns))}
        for name in names:
            if name in self.columns:
                return name
            if name.casefold() in folded:
                return folded[name.casefold()]
        return None

    def chosen(self, name: str | None, *recognised: str) -> str | None:
        """The field that the user named, or else one that is recognised."""
        if not name:
            return self.find(*recognised)
        return self.require(name, f"Its fields are: {listing(self.columns, 40)}.")

    def needed(self, name: str | None, *recognised: str, cure: str) -> str:
        """As `chosen`, where there must be one. The error names the first that is recognised."""
        return self.chosen(name, *recognised) or self.require(recognised[0], cure)

    def require(self, name: str, cure: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(f"Layer '{self.name}' has no field '{name}'. {cure}")
        return found

    def texts(self, field: str | None) -> Array:
        """Trimmed text. A null, like a field that is not there, is empty."""
        if field is None:
            return np.full(len(self), "")
        values = self.columns[field]
        return np.array(list(map(str.strip if {*map(type, values)} == {str} else as_text, values)), dtype=str)

    def numbers(self, field: str | None, least: float = 0.0, most: float = math.inf) -> Array:
        """Floats. A null, like a field that is not there, is NaN."""
        if field is None:
            return np.full(len(self), np.nan)
        cells = self.columns[field]
        try:
            values = self._from_texts(field) if str in map(type, cells) else np.fromiter(cells, float, len(self))
        except (TypeError, ValueError):
            values = np.array([as_number(value) for value in cells], dtype=float)
        self.refuse(np.isinf(values), field, "is not a number (write decimals with a point)")
        self.refuse(values < least, field, f"is below {least:g}")
        self.refuse(values > most, field, f"is above {most:g}")
        return values

    def _from_texts(self, field: str) -> Array:
        """A number such as 1,250 goes by the rest of its field."""
        cells = self.columns[field]
        texts = {each: each.strip() for each in cells if isinstance(each, str)}
        style, known = style_of(texts.values()), {each: as_number(each) for each in texts}
        doubtful = {each for each, text in texts.items() if is_twofold(text)}
        # A layer has no separator to hint at its language, so its commas are believed only beside thousands marks.
        if style.mark and style.has_thousands:
            read = {each: number_of(text, style.mark) for each, text in texts.items()}
            known |= {each: value for each, value in read.items() if value != math.inf}
        elif doubtful:
            if "," not in (style.marks or self._decimal_marks()):
                doubtful = {each for each in doubtful if "," in each}
            self.refuse(
                np.array([isinstance(each, str) and each in doubtful for each in cells]),
                field,
                "is not a number that can be read unambiguously",
                "Write decimals with a point and no thousands separators, or store them in a numeric field.",
            )
        return np.array([known[each] if isinstance(each, str) else as_number(each) for each in cells])

    def _decimal_marks(self) -> frozenset[str]:
        return style_of(each for cells in self.columns.values() for each in cells if isinstance(each, str)).marks

    def refuse(self, bad: Array, field: str, problem: str, cure: str = "Correct it and run again.") -> None:
        rows = np.flatnonzero(bad)
        if len(rows):
            found = listing(f"{self.labels[row]} ({_shown(self.columns[field][row])})" for row in rows)
            raise InputError(
                f"Layer '{self.name}': '{field}' {problem} in {counted(len(rows), 'feature')}: {found}. {cure}"
            )

    def unique_texts(self, field: str, cure: str) -> Array:
        texts = self.texts(field)
        _, which, counts = np.unique(texts, return_inverse=True, return_counts=True)
        self.refuse((texts == "") | (counts[which] > 1), field, "is empty or repeated", cure)
        return texts


def table_of(name: str, records: Sequence[Mapping[str, Any]]) -> Table:
    fields = dict.fromkeys(key for each in records for key in each)
    columns = {field: [each.get(field) for each in records] for field in fields}
    return Table(name, columns, [f"feature {number}" for number in range(1, len(records) + 1)])


def as_column(values: list[Any]) -> Array:
    """Numbers if all are, and otherwise text."""
    if all(type(each) is int for each in values):
        return np.array(values)
    if all(each is None or type(each) in (int, float) for each in values) and any(v is not None for v in values):
        return np.array(values, float)
    return np.array([as_text(each) for each in values], object)


def _shown(value: Any) -> str:
    return "null" if value is None else repr(value)


def as_text(value: Any) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if value.is_integer():
            return str(int(value))
    return "" if value is None else str(value).strip()


def as_number(value: Any) -> float:
    """NaN for a null, infinity for what is no number. Thousands marks are read where they can be nothing else."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError):
        text = str(value).strip()
        style = style_of([text])
        is_doubtful = "," in text and not style.has_thousands
        return math.inf if is_doubtful else number_of(text, style.mark or ".")


def stable_ids(table: Table, field: str | None, places: Sequence[str], monitor: Monitor) -> Array:
    """Unique ids that do not depend on the order of the features.

    Random draws are keyed by id, so a feature must keep its id when others come and go. One without an id
    is named after its place. Those that share an id are told apart by place, then by their attributes.
    """
    given = table.texts(field).tolist()
    repeats = Counter(given)
    marks = [hashlib.blake2b(place.encode(), digest_size=5).hexdigest() for place in places]
    ids = [
        f"at-{mark}" if not name else name if repeats[name] == 1 else f"{name}-{mark[:6]}"
        for name, mark in zip(given, marks)
    ]
    taken = Counter(ids)
    attributes = [column for name, column in table.columns.items() if name.casefold() != "fid"]
    stacked = [row for row, name in enumerate(ids) if taken[name] > 1]
    last: Counter[str] = Counter()
    for row in sorted(stacked, key=lambda row: (places[row], [as_text(each[row]) for each in attributes])):
        base = ids[row]
        while ids[row] in taken:
            last[base] += 1
            ids[row] = f"{base}-{last[base]}"
        taken[ids[row]] = 1
    repeated = sorted(name for name, count in repeats.items() if name and count > 1)
    if repeated:
        monitor.warn(
            f"'{field}' repeats {counted(len(repeated), 'value')} in '{table.name}': {listing(repeated)}. Every "
            "feature is kept, with a suffix on its ID."
        )
    if repeats[""]:
        monitor.info(f"IDs were made from the location for {counted(repeats[''], 'feature')} that had none.")
    return np.array(ids, dtype=str)
