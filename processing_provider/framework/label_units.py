"""The metric unit that a label gives in parentheses, as in "Cell size (m)", and the US unit that takes its place."""

from __future__ import annotations

from ... import preferences
from ...engine.settings.units import US, Unit, us_units
from ...translation import tr


def units_in(label: str) -> tuple[str, Unit] | None:
    """The metric symbol and the US unit, if it has one."""
    return next(((metric, unit) for metric, unit in us_units().items() if f"({metric})" in label), None)


def is_converted(label: str) -> bool:
    return units_in(label) is not None and preferences.units() == US


def map_title(title: str) -> str:
    """For the units that the user prefers, from the title for either. Identify gives a raster's own, metric, value."""
    for metric, unit in us_units().items():
        words = tr("(legend in {us}, cells in {metric})").format(us=unit.symbol, metric=metric)
        title = title.replace(words, f"({metric})")
        if preferences.units() == US:
            title = title.replace(f"({metric})", words)
    return title
