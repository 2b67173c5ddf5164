"""The conditions of one stability rule, as a table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable

from qgis.PyQt.QtWidgets import QComboBox, QStyledItemDelegate

from ..engine.inventory.rules import COMPARISONS, OPERATORS
from ..engine.storage.attribute_table import as_number, as_text
from ..translation import tr
from .grid import Grid


def cells_of(condition: dict[str, Any]) -> list[str]:
    value = condition.get("value")
    shown = ", ".join(map(as_text, value)) if isinstance(value, list) else as_text(value)
    return [condition["field"], condition["operator"], shown]


def _typed(text: str) -> Any:
    """A code with a leading zero, such as 007, stays text."""
    number = as_number(text)
    if not math.isfinite(number) or (text.startswith("0") and text[1:2].isdigit()):
        return text
    return int(number) if number.is_integer() else number


class _Options(QStyledItemDelegate):
    def __init__(self, grid: Grid, options: Callable[[], Sequence[str]]) -> None:
        super().__init__(grid)
        self._options = options

    def createEditor(self, parent: Any, option: Any, index: Any) -> Any:
        box = QComboBox(parent)
        box.setEditable(True)
        box.addItems(self._options())
        box.activated.connect(lambda: self.commitData.emit(box))
        return box


class Conditions(Grid):
    def __init__(self, fields: Callable[[], Sequence[str]]) -> None:
        super().__init__([tr("Field"), tr("Operator"), tr("Value (for 'in', a list with commas)")], False)
        self.setItemDelegateForColumn(0, _Options(self, fields))
        self.setItemDelegateForColumn(1, _Options(self, lambda: OPERATORS))
        self.setEditTriggers(self.editTriggers() | Grid.EditTrigger.SelectedClicked)
        self._shown: dict[tuple[str, ...], dict[str, Any]] = {}

    def show_conditions(self, conditions: list[dict[str, Any]]) -> None:
        self._shown = {tuple(cells_of(each)): each for each in conditions}
        self.show_rows(list(map(cells_of, conditions)))

    def conditions(self) -> list[dict[str, Any]]:
        """A row that was left alone is given back as it came."""
        return [self._shown.get(tuple(row)) or self._condition(*row) for row in self.cells() if any(row)]

    @staticmethod
    def _condition(field: str, operator: str, text: str) -> dict[str, Any]:
        if operator == "is null" or not text:
            return {"field": field, "operator": operator}
        if operator == "in":
            return {"field": field, "operator": operator, "value": [_typed(each.strip()) for each in text.split(",")]}
        return {
            "field": field,
            "operator": operator,
            "value": _typed(text) if operator in ("=", "!=", *COMPARISONS) else text,
        }
