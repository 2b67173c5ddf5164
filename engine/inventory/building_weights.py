"""The weight of a house, which chooses between the light and the heavy buoyant curve (manual E.5)."""

from __future__ import annotations

import re

import numpy as np

from ..common.arrays import Array
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..settings.shown_units import amount, shown_system
from ..settings.units import POUND_KG, US
from ..storage.attribute_table import Table

KG_FIELD, LB_FIELD = "weight_kg", "weight_lb"
# Well beyond the houses of manual E.5, which weigh 7,121 to 48,246 kg, yet clear of weights in tonnes or grams.
_LEAST_KG, _MOST_KG = 2_000, 500_000
_NO_DATA = (9_999, 32_767, 65_535, 99_999, 999_999)


def chosen_weights(table: Table, chosen: str | None, monitor: Monitor) -> dict[str, Array]:
    """The user's field as `weight_kg`, so that later rules find it. `weight_lb` is pounds even when it is chosen."""
    field = table.chosen(chosen)
    if field is None:
        return {}
    values = table.numbers(field, -np.inf)
    if field.casefold() == LB_FIELD:
        monitor.info(f"'{field}' is read in pounds, as its name says.")
        return {KG_FIELD: np.where(np.isin(values, _NO_DATA), values, values * POUND_KG)}
    if re.search("lb|pound", field.casefold()):
        monitor.warn(
            f"'{field}' is read in kilograms, though its name suggests pounds. If it is in pounds, rename it "
            f"{LB_FIELD}."
        )
    return {KG_FIELD: values}


def house_weights_kg(table: Table) -> Array:
    """NaN where there is no weight, or none that a wooden house could have."""
    given, unit_kg = _given(table)
    kg = given * unit_kg
    return np.where((kg >= _LEAST_KG) & (kg <= _MOST_KG) & ~np.isin(given, _NO_DATA), kg, np.nan)


def warn_of_unused_weights(table: Table, unweighed: Array, monitor: Monitor) -> None:
    """`unweighed` marks the houses that have the curve for an unknown weight."""
    given = _given(table)[0]
    if len(rows := np.flatnonzero(unweighed & ~np.isnan(given) & np.isnan(house_weights_kg(table)))):
        limits = f"{_LEAST_KG:,} to {_MOST_KG:,} kg"
        if shown_system() == US:
            limits += f" ({amount(_LEAST_KG, '_kg', ',.0f')} to {amount(_MOST_KG, '_kg', ',.0f')})"
        monitor.warn(
            f"The weight of {counted(len(rows), 'wooden building')} is treated as unknown, because it looks like a "
            f"no-data value or is outside {limits}: "
            f"{listing(f'{table.labels[row]} ({given[row]:g})' for row in rows)}. Give weights in kilograms, or in "
            f"pounds in a field called {LB_FIELD}."
        )


def _given(table: Table) -> tuple[Array, Array]:
    kg, lb = (table.numbers(table.find(name), -np.inf) for name in (KG_FIELD, LB_FIELD))
    return np.where(np.isnan(kg), lb, kg), np.where(np.isnan(kg), POUND_KG, 1)
