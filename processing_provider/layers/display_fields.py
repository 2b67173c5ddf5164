"""Virtual fields that give a loaded layer's metric fields in US units. They are never stored, nor copied."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsField

from ... import preferences
from ...engine.settings.units import US
from ...translation import tr
from ..framework.label_units import units_in
from .aliases import ALIASES, FORMER_ALIASES
from .field_types import FIELD_TYPES

# It marks the field in a saved project too, and so is never translated.
_MARK = "Converted by Highground, for display."
_PLAIN = str.maketrans("²³", "23", "/")


def is_for_display(field: Any) -> bool:
    return bool(field.comment() == _MARK)


def update_display_fields(layer: Any) -> None:
    """Adds them or takes them away, as the user prefers. Only a field that has our alias is known to be metric."""
    for field in [QgsField(each) for each in layer.fields()]:
        alias = tr(ALIASES[field.name()]) if field.name() in ALIASES else ""
        is_ours = field.alias() in (alias, FORMER_ALIASES.get(field.name()))
        if not (field.isNumeric() and is_ours and (found := units_in(alias))):
            continue
        metric, unit = found
        name = f"{field.name().rpartition('_')[0]}_{unit.symbol.translate(_PLAIN)}"
        place = layer.fields().lookupField(name)
        if preferences.units() == US and place < 0:
            expression = f'round("{field.name()}" / {unit.size!r}, 3)'
            place = layer.addExpressionField(expression, QgsField(name, FIELD_TYPES["f"], "double", 0, 0, _MARK))
            layer.setFieldAlias(place, alias.replace(f"({metric})", f"({unit.symbol})"))
            _swap_columns(layer, name, field.name())
        elif preferences.units() != US and place >= 0 and layer.expressionField(place):
            if is_for_display(layer.fields().at(place)):
                _swap_columns(layer, name, field.name())
                layer.removeExpressionField(place)


def _swap_columns(layer: Any, one: str, other: str) -> None:
    """The attribute table then has US units where it had metric ones, and the stored fields last."""
    table = layer.attributeTableConfig()
    table.update(layer.fields())
    columns = table.columns()
    first, second = map([each.name for each in columns].index, (one, other))
    columns[first], columns[second] = columns[second], columns[first]
    table.setColumns(columns)
    layer.setAttributeTableConfig(table)
