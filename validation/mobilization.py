"""The share who have left by each minute after the warning, against the figures that Silva (2025) quotes."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.stats import triang

from highground import api
from highground.engine.common.arrays import Array
from highground.engine.report.plotting import BLUE, GREY, ORANGE, panels_of
from highground.engine.warning.presets import first_alert, protective_action

from .inputs import LOCAL, TEMPORARY, column, flood, home, inventory, run
from .page import Case, table

_MINUTES, _QUOTED_AT, _HOMES = np.arange(1451.0), [30, 90, 240, 1440], 2000
# Silva (2025), table 4.3, as lower, most likely and upper: B and C; then a, b and the caps at 8 and 24 hours. Last come
# the shares that sections 4.4.4 and 4.5.1 quote. None of it is read from Highground's own tables.
CASES = {
    ("fast", "good_likely"): (
        ((51.5, 0.081), (9.5, 0.098), (5, 0.1)),
        ((1.8, 114, 0.771, 0.911), (1.37, 64, 0.888, 0.957), (1, 25, 1, 1)),
        (8, 51, 85, 95),
    ),
    ("slow", "poor_unlikely"): (
        ((150, 0.04), (145, 0.042), (103, 0.06)),
        ((2.2, 161.9, 0.48, 0.798), (1.79, 111.8, 0.57, 0.842), (1.35, 61.8, 0.659, 0.887)),
        (0, 2.5, 40, 82.5),
    ),
}


def _alerted(b: float, c: float) -> Array:
    shares = [0.0]
    for t in _MINUTES[1:]:
        shares.append(shares[-1] + (1 - shares[-1]) * (t / b**2 * np.exp(-(t**2) / (2 * b**2)) + c * shares[-1]))
    return np.array(shares)


def _acting(a: float, b: float, *caps: float) -> Array:
    return np.interp(_MINUTES, [480, 1440], caps) * (1 - np.exp(-(_MINUTES**2) / (a * b**2)))


def median_curves(presets: tuple[str, str]) -> list[Array]:
    """Of the first alert and of protective action, each triangular at every minute."""
    curves = []
    for form, bounds in zip((_alerted, _acting), CASES[presets]):
        low, mode, high = np.sort([form(*each) for each in bounds], axis=0)
        width = np.maximum(high - low, 1e-12)
        curves.append(triang.median((mode - low) / width, low, width))
    return curves


def combined(alert: Array, action: Array, step: int, before_end: float) -> Array:
    """Those who are alerted within a step count as alerted this share of it before its end."""
    minutes = _MINUTES[::step]
    acting = np.interp(minutes + before_end * step, _MINUTES, action)
    return np.interp(_MINUTES, minutes, np.convolve(np.diff(alert[::step], prepend=0), acting)[: len(minutes)])


def simulated(folder: Path, alert: str, action: str) -> Array:
    """A run with the median of each of Highground's own presets, in a town that the flood misses."""
    folder.mkdir()
    depth_m = np.array([[0.0, 1.0]])
    event = flood(
        folder / "flood", [(second, depth_m, depth_m) for second in (0, 60)], (0, 100, 0, 100, 0, -100), LOCAL
    )
    homes = inventory(folder / "homes", (((1 + n % 90, 1 + n // 90), home(1, "W", 1, 0, 0)) for n in range(_HOMES)))
    curves = {
        name: {"minutes": each.x.tolist(), "value": np.maximum.accumulate(each.sample(0.5)).clip(0, 1).tolist()}
        for name, each in (("first_alert", first_alert()[alert]), ("protective_action", protective_action()[action]))
    }
    settings = api.alternative(save_as=folder / "settings.json", warning={"issued_min": 0, **curves})
    study = {"EVENT": event, "STRUCTURES": homes, "ALTERNATIVE": settings, "HOURS": "14", "ITERATIONS": 64}
    timeline = run("run_simulation", **study, TIMELINE=TEMPORARY)["TIMELINE"]
    return np.interp(_MINUTES, column(timeline, "minute"), column(timeline, "mobilised")) / _HOMES


def validate(folder: Path) -> Case:
    chart, panels = panels_of(len(CASES), 3)
    rows = []
    for axes, (presets, (_, _, quoted)) in zip(panels, CASES.items()):
        curves, name = median_curves(presets), presets[0].capitalize()
        shares = {
            "Highground": (simulated(folder / name, *presets), {"color": BLUE, "linewidth": 3}),
            "Calculated, 1-minute steps": (combined(*curves, 1, 0.5), {"color": "black", "linewidth": 0.8}),
            "Calculated, 10-minute steps": (combined(*curves, 10, 0), {"color": GREY, "linestyle": "--"}),
        }
        rows.append([f"**{name}**", "**Silva (2025)**", *(f"**{each:g}**" for each in quoted)])
        for label, (share, style) in shares.items():
            rows.append([name, label, *(f"{100 * each:.1f}" for each in share[_QUOTED_AT])])
            axes.plot(_MINUTES, 100 * share, label=label, **style)
        axes.plot(_QUOTED_AT, quoted, "o", color=ORANGE, label="Silva (2025)")
        axes.set(
            title=f"{name} presets",
            xlabel="Minutes after warning issuance",
            xlim=(0, 100),
            ylim=(0, 1.3 * quoted[1] + 1),
        )
    panels[0].set_ylabel("Mobilized (%)")
    panels[1].legend(frameon=False)
    head = ["Presets", "Source", "30 min", "90 min", "4 h", "24 h"]
    return Case([table(head, rows)], chart, "Mobilization over time in Highground and Silva (2025)")
