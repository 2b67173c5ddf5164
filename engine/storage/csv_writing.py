"""Writing tables that a spreadsheet opens as they are."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..common.arrays import Array
from .attribute_table import as_number
from .files import replacing


def inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula and not math.isfinite(as_number(value)) else value


def write_csv(path: Path, columns: Mapping[str, Array]) -> None:
    """Excel needs the byte-order mark to read UTF-8."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(inert, columns))
        for row in zip(*(each.tolist() for each in columns.values())):
            writer.writerow("" if isinstance(each, float) and not math.isfinite(each) else inert(each) for each in row)
