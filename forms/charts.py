"""The editors' charts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from ..engine.inventory.stability import BuildingCurve
from ..engine.report.plotting import BLUE, COLOURS, GREY, RED, STYLES
from ..engine.report.time_axis import mark_from_breach
from ..engine.roads.classes import RoadClass
from ..engine.sampling.curves import UncertainCurve
from ..engine.settings.units import Unit, unit_of
from ..engine.warning.expected_curves import expected_curves
from ..engine.warning.plan import WarningPlan
from ..translation import tr


def with_unit(label: str, unit: Unit) -> str:
    return f"{label} ({unit.symbol})" if unit.symbol else label


def curves(axes: Any, named: Mapping[str, UncertainCurve], x: str, y: str, unit: Unit) -> None:
    for place, (name, curve) in enumerate(named.items()):
        axes.fill_between(curve.x / unit.size, *curve.bounds(), color=COLOURS[place], alpha=0.2, linewidth=0)
        axes.plot(curve.x / unit.size, curve.most_likely(), color=COLOURS[place], linestyle=STYLES[place], label=name)
    axes.set(xlabel=with_unit(x, unit), ylabel=y, ylim=(0, None))
    if any(named):
        axes.legend(frameon=False)


def warning(axes: Any, plan: WarningPlan, day_share: UncertainCurve, hour: float) -> None:
    found = expected_curves(plan, day_share, hour)
    for label, (low, middle, high), colour in (
        (tr("Warned"), found.warned, BLUE),
        (tr("Mobilized"), found.mobilised, RED),
    ):
        axes.fill_between(found.minutes, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(found.minutes, middle, color=colour, linewidth=2, label=label)
    axes.axvline(found.issued_min[1], color=GREY, linestyle="--", label=tr("Warning issued"))
    axes.axvline(0, color="black", linewidth=0.8, label=tr("Breach"))
    axes.set(ylim=(0, 1.02), xlim=found.minutes[[0, -1]])
    mark_from_breach(axes, tr("Breach"), tr("before"), tr("after"), 5)
    axes.set_title(tr("Median and 5–95 % range"), fontsize=10)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="lower right", fontsize=9, edgecolor="none")


def road(axes: Any, kind: RoadClass, system: str) -> None:
    per_km, speed = unit_of("_per_lane_km", system), unit_of("_kmh", system)
    density = np.linspace(0, 1.1 * kind.jam_per_lane_km, 200)
    axes.plot(density / per_km.size, kind.speed_kmh(density) / speed.size, color=BLUE, linewidth=2)
    axes.set(xlabel=with_unit(tr("Vehicle density"), per_km), ylabel=with_unit(tr("Speed"), speed), ylim=(0, None))
    axes.set_title(tr("Peak flow: {flow:,.0f} per lane per hour").format(flow=kind.peak_per_lane_h()), fontsize=10)


def stability(axes: Any, curve: BuildingCurve, system: str) -> None:
    length, speed = unit_of("_m", system), unit_of("_ms", system)
    velocity, depth = np.meshgrid(np.linspace(0, 8, 120), np.linspace(0.01, 8, 120))
    chance = curve.collapse_chance(depth.ravel(), velocity.ravel()).reshape(depth.shape)
    extent = (0, 8 / speed.size, 0, 8 / length.size)
    shading = axes.imshow(chance, cmap="YlOrRd", vmin=0, vmax=1, origin="lower", extent=extent, aspect="auto")
    axes.figure.colorbar(
        shading, ax=axes, format=PercentFormatter(1, 0), location="bottom", label=tr("Probability of collapse")
    )
    axes.set(xlabel=with_unit(tr("Velocity"), speed), ylabel=with_unit(tr("Depth above the floor"), length))
