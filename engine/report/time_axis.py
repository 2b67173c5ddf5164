"""A chart's axis of minutes from the breach, marked in words, since a minus sign reads either way."""

from __future__ import annotations

from typing import Any

import numpy as np

_STEPS_MIN = (0.5, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14_400, 43_200, 144_000)


def mark_from_breach(axes: Any, breach: str, before: str, after: str, most: int = 6) -> None:
    """Once the axis has its limits. The words are the caller's, so that a form can translate them."""
    low, high = axes.get_xlim()
    step = next((each for each in _STEPS_MIN if (high - low) / each <= most), (high - low) / most)
    size, unit = (60, "h") if step >= 60 else (1, "min")
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    axes.set_xticks(ticks)
    axes.set_xticklabels(
        [f"{abs(each) / size:g} {unit}\n{before if each < 0 else after}" if each else breach for each in ticks]
    )
