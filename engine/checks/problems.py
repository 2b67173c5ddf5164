"""The list that every check adds to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import listing
from ..common.monitor import Monitor
from ..geometry.shapes import Points

SEVERITIES = ("error", "warning", "note")
"""An error changes who lives; a warning may; a note is to be looked at."""
_FIELDS = ("severity", "problem", "feature", "detail")


@dataclass
class Problems:
    crs: str
    _rows: list[tuple[Any, ...]] = field(default_factory=list)

    def add(self, severity: str, problem: str, where: Points, features: Array, details: Iterable[str] | str) -> None:
        if len(where):
            moved, details = where.to(self.crs), repeat(details) if isinstance(details, str) else details
            self._rows += [(severity, problem, *row) for row in zip(features.tolist(), details, moved.x, moved.y)]

    def layer(self, monitor: Monitor) -> tuple[dict[str, Array], Points]:
        """The worst first."""
        rows = sorted(self._rows, key=lambda row: (SEVERITIES.index(row[0]), *row[1:3]))
        for severity in SEVERITIES:
            if found := Counter(row[1] for row in rows if row[0] == severity):
                text = f"{severity.capitalize()}s: {listing((f'{name} ({n:,})' for name, n in found.items()), 30)}."
                (monitor.info if severity == "note" else monitor.warn)(text)
        x, y = np.reshape([row[4:] for row in rows], (-1, 2)).T
        columns = {name: np.array([row[place] for row in rows], str) for place, name in enumerate(_FIELDS)}
        return columns, Points("problems", self.crs, x, y)
