"""The page that an import leaves: the hydrograph of one place that the flood reaches, with the breach marked."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.shapes import Points, crs_name
from ..hydraulics.breaches import ASSUMED, PLAN, on_clock
from ..hydraulics.event import FILM_M, FloodEvent
from ..hydraulics.import_check import SampleHydrograph
from ..settings.shown_units import amount, shown_system
from ..settings.time_text import from_breach
from ..settings.units import unit_of
from ..storage.files import write_text
from . import html
from .plotting import BLUE, GREY, RED, SKY, panels_of, png
from .time_axis import mark_from_breach


def write_flood_page(path: Path, event: FloodEvent, sample: SampleHydrograph, warnings: list[str]) -> None:
    source = {PLAN: ", as the plan records", ASSUMED: ", by assumption"}.get(event.hazard_from or "", "")
    parts = [
        html.paragraph(
            f"The breach is at {on_clock(event.hazard_min, event.start)}{source}. Warning times are measured from the "
            "breach. For a tsunami or a river flood, the breach time stands for the earthquake, or for the moment "
            "that warning times are measured from."
        ),
        html.paragraph(f"{_place(event, sample)} {_arrival(sample)}"),
        html.image(_chart(event, sample), "Depth and velocity over time, and a map of the location"),
        *([html.warnings(warnings)] if warnings else []),
    ]
    write_text(path, html.page(f"Flood: {event.name}", parts))


def _place(event: FloodEvent, sample: SampleHydrograph) -> str:
    (lon,), (lat,) = Points(event.name, event.crs, np.array([sample.x]), np.array([sample.y])).lon_lat()
    return (
        f"The hydrograph is from {abs(lat):.4f}° {'S' if lat < 0 else 'N'}, {abs(lon):.4f}° {'W' if lon < 0 else 'E'}, "
        f"which is ({sample.x:.7g}, {sample.y:.7g}) in {crs_name(event.crs)}."
    )


def _arrival(sample: SampleHydrograph) -> str:
    is_wet, times = sample.depth_m >= FILM_M, sample.time_min
    if not is_wet.any():
        return "This location stays dry, as do all the others that were sampled."
    peak = f"is deepest, at {amount(sample.depth_m.max(), '_m', ',.1f')}, {from_breach(times[sample.depth_m.argmax()])}"
    if is_wet[0]:
        return (
            "This location is wet from the start. No location was found that starts dry and floods later. The water "
            f"{peak}."
        )
    first = times[is_wet.argmax()]
    doubt = (" The water arrives before the breach. Unless a river floods first, check the breach time.") * bool(
        first < 0
    )
    return f"This location starts dry. Water has arrived by the time step {from_breach(first)}, and {peak}.{doubt}"


def _chart(event: FloodEvent, sample: SampleHydrograph) -> bytes:
    series = [("Depth", "_m", sample.depth_m), *[("Velocity", "_ms", sample.velocity_ms)] * event.has_velocity]
    figure, (*panels, plan) = panels_of(len(series) + 1, 3.4)
    size, clock = (60, "Hours") if np.ptp(sample.time_min) > 360 else (1, "Minutes")
    for axes, (label, ending, values) in zip(panels, series):
        unit = unit_of(ending, shown_system())
        axes.plot(sample.time_min, values / unit.size, color=BLUE, marker="." if len(values) < 60 else "")
        axes.axvline(0, color=RED, linestyle="--", label="Breach")
        axes.set(ylabel=f"{label} ({unit.symbol})", ylim=(0, 1.1 * values.max() / unit.size or 1))
        mark_from_breach(axes, "Breach", "before", "after", 8 // len(series))
        scales = (lambda t: (t + event.hazard_min) / size, lambda t: t * size - event.hazard_min)
        axes.secondary_xaxis("top", functions=scales).set_xlabel(f"{clock} on the model's clock")
    _locate(plan, sample)
    return png(figure)


def _locate(axes: Any, sample: SampleHydrograph) -> None:
    for points, color, label in ((sample.standing, GREY, "Wet from the start"), (sample.flooded, SKY, "Flooded later")):
        if len(points):
            axes.plot(*points.T, "s", color=color, markersize=3, label=label)
    axes.plot(sample.x, sample.y, "*", color=RED, markeredgecolor="black", markersize=14, label="This location")
    axes.set_aspect("equal", "datalim")
    axes.axis("off")
    axes.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, columnspacing=0.8)
