"""The report's map, drawn from the results alone. Its classes are the same for every run, so maps can be compared."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ..analysis.tables import road_columns, structure_columns
from ..common.arrays import Array
from ..geometry.shapes import LON_LAT, Points, crs_name
from ..settings.units import unit_of
from ..simulation.backdrop import frame_of, size_m
from ..simulation.results import DAMAGE_ONLY, Results
from ..simulation.run_record import Backdrop
from .plotting import DAMAGE_EDGES, DEPTH_EDGES, GREEN, HEAT, LIFE_EDGES, class_names, plain, png
from .worst import mean_columns

_MOST_DOTS, _MOST_NAMES = 60_000, 12
_UNHARMED, _DRY, _ROAD = "#ffffff", "#9a9a9a", "#777777"
_BLUES = ("#c6dbef", "#9ecae1", "#6baed6", "#3182bd", "#08519c")
_OUTSIDE = (0.75, 0.68, 0.5, 0.25)
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def with_picture(frame: Backdrop, rgb: Array, credit: str) -> Backdrop:
    content = io.BytesIO()
    imsave(content, rgb, format="jpeg", pil_kwargs={"quality": 85})
    return replace(frame, picture=np.frombuffer(content.getvalue(), np.uint8), credit=credit)


def map_caption(results: Results) -> str:
    frame = results.record.backdrop
    notes = ["The map and the table below are means over the times of day."] * (len(results.hours) > 1)
    if frame is None or frame.depth_m is None:
        notes.append("These results hold no map of the flood, so the inundation is not drawn.")
    else:
        notes.append(f"The map shows the maximum depth around the flooded structures, in {crs_name(frame.crs)}.")
    if frame and frame.picture is not None:
        notes.append(f"Background: {frame.credit}.")
    elif frame and frame.shade is not None:
        notes.append("The terrain is in shaded relief.")
    elif frame:
        notes.append("The flood has no terrain, and none was given for the map.")
    return " ".join([*notes, "The legend's classes are the same in every report."])


def loss_map(results: Results, system: str) -> bytes:
    study, has_people = results.study, results.method != DAMAGE_ONLY
    frame, edges = results.record.backdrop or frame_of(study), LIFE_EDGES if has_people else DAMAGE_EDGES
    (west, east, south, north), (width_m, height_m) = frame.bounds, size_m(frame)

    def placed(points: Points) -> Array:
        return np.column_stack([(moved := points.to(frame.crs)).x, moved.y])

    chart = Figure(figsize=(9, 7 * height_m / width_m), dpi=150)
    FigureCanvasAgg(chart)
    axes = chart.add_axes((0.003, 0.005, 7 / 9, 0.99))
    keys = _backdrop(axes, frame, system)
    lost = mean_columns(results, structure_columns)["ll_mean" if has_people else "dmg_mean"]
    _structures(axes, placed(study.structures.points), study.exposure.depth_m > 0, lost, edges)
    keys += [_title("Mean life loss" if has_people else "Mean damage")]
    keys += map(_dot, (_DRY, _UNHARMED, *HEAT), ("dry", "flooded, no loss", *class_names(edges)))
    if study.ways:
        lines, places = study.ways.network.roads.lines, study.ways.network.destinations
        _roads(axes, placed(lines.vertices), lines.start, mean_columns(results, road_columns)["ll_mean"], edges)
        _destinations(axes, placed(places.points), places.names)
        keys += [_title(""), Line2D([], [], color=_ROAD, linewidth=0.8, label="road")]
        keys += [Line2D([], [], color=HEAT[2], linewidth=2.2, label="road with life loss,\nin the colors above")]
        keys += [_dot(GREEN, "destination", "^")]
    aspect = height_m / (north - south) / (width_m / (east - west))
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect, xticks=[], yticks=[])
    for side in axes.spines.values():
        side.set(visible=True, color="#999999")
    _scale(axes, width_m, system)
    _north(axes, frame, aspect)
    legend = axes.legend(
        handles=keys, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, labelspacing=0.3
    )
    for text, key in zip(legend.get_texts(), keys):
        text.set_fontweight("normal" if key.get_visible() else "bold")
    return png(chart)


def _title(text: str) -> Any:
    return Patch(visible=False, label=text or " ")


def _dot(colour: str, label: str, marker: str = "o") -> Any:
    return Line2D([], [], color=colour, marker=marker, linestyle="", mec="#333333", mew=0.4, label=label)


def _backdrop(axes: Any, frame: Backdrop, system: str) -> list[Any]:
    """Gives its part of the legend."""
    if frame.picture is not None:
        axes.imshow(imread(io.BytesIO(frame.picture.tobytes()), "jpeg"), extent=frame.bounds, zorder=0)
    elif frame.shade is not None:
        shade = np.ma.masked_equal(frame.shade, 0)
        axes.imshow(shade, cmap="gray", vmin=-480, vmax=256, extent=frame.bounds, zorder=0)
    if frame.depth_m is None:
        return []
    unit, edges, depth_m = unit_of("_m", system), DEPTH_EDGES[system], frame.depth_m.astype(float)
    colours = to_rgba_array(_BLUES)[np.searchsorted(np.array(edges) * unit.size * (1 + 5e-4), depth_m)]
    colours[..., 3] = (depth_m > 0) * (opacity := 0.8 if frame.picture is None else 0.65)
    colours[outside := np.isnan(depth_m)] = _OUTSIDE
    axes.imshow(colours, extent=frame.bounds, interpolation="nearest", zorder=0.5)
    classes = (Patch(color=colour, alpha=opacity, label=name) for colour, name in zip(_BLUES, class_names(edges)))
    unknown = Patch(color=_OUTSIDE, label="not modeled")
    return [_title(f"Depth ({unit.symbol})"), *classes, *[unknown] * bool(outside.any()), _title("")]


def _structures(axes: Any, at: Array, is_wet: Array, lost: Array, edges: Sequence[float]) -> None:
    size = float(np.clip(9000 / max(is_wet.sum(), len(at) / 4), 1, 16))
    rim = {"edgecolors": "#333333", "linewidths": 0.25 if size > 2 else 0}
    for which, colour, look in ((~is_wet, _DRY, {"linewidths": 0}), (is_wet & (lost == 0), _UNHARMED, rim)):
        axes.scatter(*at[which][:: which.sum() // _MOST_DOTS + 1].T, 0.7 * size, colour, **look, zorder=2)
    order = np.argsort(lost)[(lost == 0).sum() :][-_MOST_DOTS:]
    rank = np.searchsorted(edges, lost[order])
    axes.scatter(*at[order].T, size * (1 + 0.7 * rank), np.array(HEAT)[rank], **rim, zorder=3)


def _roads(axes: Any, vertices: Array, start: Array, lost: Array, edges: Sequence[float]) -> None:
    lines, order = np.split(vertices, start[1:-1]), np.argsort(lost)
    rank = np.where(lost > 0, 1 + np.searchsorted(edges, lost), 0)[order]
    look = {"colors": np.array([_ROAD, *HEAT])[rank].tolist(), "linewidths": 0.4 + 0.6 * rank}
    axes.add_collection(LineCollection([lines[each] for each in order], **look, zorder=1))


def _destinations(axes: Any, at: Array, names: Array) -> None:
    axes.scatter(*at.T, 70, GREEN, marker="^", edgecolors="white", linewidths=0.7, zorder=4)
    for place, name in zip(at, names.tolist() if len(names) <= _MOST_NAMES else ()):
        look = {"fontsize": 9, "ha": "center", "va": "bottom", "path_effects": _HALO, "clip_on": True}
        axes.annotate(plain(name, 24), place, (0, 6), textcoords="offset points", zorder=5, **look)


def _scale(axes: Any, width_m: float, system: str) -> None:
    long, short = unit_of("_km", system), unit_of("_m", system)
    symbol, unit_m = (long.symbol, 1000 * long.size) if width_m > 3000 else short
    length = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, width_m / unit_m)[1]
    look = {"transform": axes.transAxes, "color": "black", "zorder": 5}
    axes.plot([0.04, 0.04 + length * unit_m / width_m], [0.04] * 2, linewidth=2.5, solid_capstyle="butt", **look)
    axes.text(0.04, 0.055, f"{length:,g} {symbol}", fontsize=9, path_effects=_HALO, **look)


def _north(axes: Any, frame: Backdrop, aspect: float) -> None:
    """True north, which is not up in every CRS."""
    x, y = np.reshape(frame.bounds, (2, 2)).mean(axis=1)
    lon, lat = Points("the map", frame.crs, np.array([x]), np.array([y])).lon_lat()
    line = Points("the map", LON_LAT, np.repeat(lon, 2), lat + np.array([-1e-4, 0])).to(frame.crs)
    turn = np.degrees(np.arctan2(aspect * np.diff(line.y)[0], np.diff(line.x)[0])) - 90
    look = {"ha": "center", "va": "center", "fontsize": 12, "path_effects": _HALO, "zorder": 5}
    axes.text(0.04, 0.93, "↑\nN", transform=axes.transAxes, rotation=turn, **look)
