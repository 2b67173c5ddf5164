"""A replay as an animated GIF. It needs no window, so any thread can draw it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ..analysis.replay import Replay, agent_frame, road_frame
from ..analysis.replay_film import Film, view_of
from ..analysis.replay_story import frame_of
from ..analysis.replay_water import Water, metres_per_unit
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import Points
from ..settings.shown_units import shown_system
from ..settings.units import unit_of
from ..storage.files import replacing
from . import replay_legend as legend
from .plotting import plain

_DPI, _MAP_PX, _LEAST_PX, _SIDE_PX, _TOP_PX = 100, np.array([700, 620]), 480, 230, 62
_LAND, _EDGE = "#f7f5ef", "#444444"
_SHAPES = {"square": "s", "circle": "o", "diamond": "D", "triangle": "^"}
_POINTS_A_MM = 2.1  # Smaller than on the map, as the picture is.
_FRAME_MS, _LAST_MS = 160, 2500
_UNCHANGED, _EDGE_COLOURS = 255, 96
_NO_DITHER, _MAXIMUM_COVERAGE = 0, 1  # Pillow 9.1 moved its names for these.


def require_gif(path: Path) -> None:
    if path.suffix.casefold() != ".gif":
        raise InputError(f"{path.name}: the animation is written as a GIF. Give a name that ends in .gif.")


def write_animation(path: Path, replayed: Replay, film: Film, water: Water, title: str, monitor: Monitor) -> None:
    """A picture for each of the water's grids."""
    picture, count = _Picture(replayed, film, water, title), len(water.minutes)
    palette = _palette([picture.draw(each) for each in (count // 3, 2 * count // 3, count - 1)])
    colours = [*bytes(palette.getpalette()[: 3 * _UNCHANGED]).ljust(3 * _UNCHANGED, b"\0"), 255, 0, 255]

    def frames() -> Iterator[Any]:
        before = None
        for place in range(count):
            monitor.progress(place / count)
            pixels = np.asarray(picture.draw(place).quantize(palette=palette, dither=_NO_DITHER))
            # A pixel that has not changed is left transparent, which takes almost no room.
            changes = pixels if before is None else np.where(pixels == before, _UNCHANGED, pixels).astype(np.uint8)
            frame, before = Image.fromarray(changes), pixels
            frame.putpalette(colours)
            yield frame

    first, *rest = frames()
    durations = [*[_FRAME_MS] * len(rest), _LAST_MS]
    options = {"transparency": _UNCHANGED, "disposal": 1, "optimize": False, "loop": 0}
    with replacing(path) as partial:
        first.save(
            partial, "GIF", save_all=True, append_images=rest, duration=durations if rest else _LAST_MS, **options
        )


def _palette(samples: list[Any]) -> Any:
    """The legend's colours exactly, and a few more for the edges of letters and marks."""
    marks = [*legend.HOMES.values(), *legend.TRAVELERS.values(), legend.DEATH]
    exact = to_rgba_array([_LAND, legend.ROAD, *legend.BLUES, *(each.colour for each in marks)])[:, :3]
    grays = np.repeat(np.linspace(0, 255, 9), 3)
    edges = Image.fromarray(np.vstack(samples)).quantize(_EDGE_COLOURS, method=_MAXIMUM_COVERAGE).getpalette()
    values = [*np.round([*(255 * exact).ravel(), *grays]).astype(int).tolist(), *edges[: 3 * _EDGE_COLOURS]]
    palette = Image.new("P", (1, 1))
    palette.putpalette(values)
    return palette


class _Picture:
    def __init__(self, replayed: Replay, film: Film, water: Water, title: str) -> None:
        self._replayed, self._film, self._water = replayed, film, water
        study = replayed.model.study
        view = view_of(study).to(water.crs)
        unit_m = metres_per_unit(view)
        size_m = np.ptp([view.x, view.y], axis=1) * unit_m
        pixel_m = (size_m / _MAP_PX).max()
        map_px = np.maximum(np.round(size_m / pixel_m), _LEAST_PX)
        self._size = width, height = map_px + np.array([_SIDE_PX, _TOP_PX])
        self._figure = Figure((self._size + 0.01) / _DPI, _DPI)
        self._canvas = FigureCanvasAgg(self._figure)
        axes = self._axes = self._figure.add_axes((0, 0, map_px[0] / width, map_px[1] / height))
        half = map_px * pixel_m / unit_m / 2
        low, high = (np.array([view.x.mean(), view.y.mean()]) + sign * half for sign in (-1, 1))
        axes.set_axis_off()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), autoscale_on=False)

        x, y = np.linspace(low[0], high[0], int(map_px[0])), np.linspace(high[1], low[1], int(map_px[1]))
        self._pixels = water.layout.cells(*np.meshgrid(x, y))
        self._colours = np.round(255 * to_rgba_array([_LAND, *legend.BLUES])).astype(np.uint8)
        self._flood = self._figure.figimage(np.zeros((len(y), len(x), 4), np.uint8), origin="upper", zorder=-1)
        self._slow = axes.add_collection(LineCollection([], colors=legend.SLOW_ROAD, linewidths=2, zorder=2))
        self._homes = {state: self._dots(mark) for state, mark in legend.HOMES.items()}
        self._travelers = {state: self._dots(mark) for state, mark in legend.TRAVELERS.items()}
        self._deaths = self._dots(legend.DEATH)
        self._home_at, self._death_at = self._placed(film.homes[1]), self._placed(film.deaths[1])
        self._frames = {round(each.minute / replayed.frame_min): each for each in replayed.frames}
        if study.ways:
            lines = study.ways.network.roads.lines
            roads = np.split(self._placed(lines.vertices), lines.start[1:-1])
            axes.add_collection(LineCollection(roads, colors=legend.ROAD, linewidths=0.6, zorder=1))
            self._dots(legend.DESTINATION).set_data(*self._placed(study.ways.network.destinations.points).T)
        self._clock = self._text(10, height - 26, "", 14, weight="bold")
        self._counts = self._text(10, height - 50, "", 9.5)
        self._text(12, map_px[1] - 10, "\n".join(film.caveats), 8.5, va="top", style="italic", backgroundcolor=_LAND)
        self._scale(pixel_m)
        # What is beside the map is drawn once, since text takes longer than all the rest.
        fixed = [
            self._legend(map_px / self._size, study.ways is not None),
            self._text(map_px[0] + 12, height - 10, plain(title, 32), 8, va="top", color=_EDGE),
        ]
        self._canvas.draw()
        self._side = np.array(self._canvas.buffer_rgba())[:, int(map_px[0]) :]
        for each in fixed:
            each.remove()

    def _placed(self, points: Points) -> Array:
        return np.column_stack([(moved := points.to(self._water.crs)).x, moved.y])

    def _dots(self, mark: legend.Mark) -> Any:
        return self._axes.add_line(_marker(mark, 1))

    def _text(self, x: float, y: float, text: str, size: float, **look: Any) -> Any:
        return self._figure.text(*(np.array([x, y]) / self._size), text, fontsize=size, **look)

    def _scale(self, pixel_m: float) -> None:
        unit = unit_of("_km", shown_system())
        pixel = pixel_m / 1000 / unit.size
        length = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, 300 * pixel)[1]
        x, y = np.array([[12, 12 + length / pixel], [12, 12]]) / self._size[:, None]
        self._figure.add_artist(Line2D(x, y, color="black", linewidth=2, solid_capstyle="butt"))
        self._text(12, 18, f"{length:g} {unit.symbol}", 8)

    def _legend(self, corner: Array, has_roads: bool) -> Any:
        marks = [*list(legend.HOMES.values())[1:], legend.HOMES["empty"]]
        marks += [*legend.TRAVELERS.values(), legend.DESTINATION] * has_roads
        keys = [_marker(each, 1.5 if each.size_mm < 2 else 1) for each in (*marks, legend.DEATH)]
        keys += [Line2D([], [], color=legend.SLOW_ROAD, linewidth=2, label=legend.SLOW_LABEL)] * has_roads
        for (low, high), colour in zip(legend.depth_classes(shown_system()), legend.BLUES):
            depth = f"up to {high}" if low is None else f"over {low}" if high is None else f"{low} to {high}"
            keys.append(Patch(color=colour, label=f"Water {depth} deep"))
        look = {"frameon": False, "fontsize": 8.5, "labelspacing": 0.8, "handlelength": 1.2}
        return self._figure.legend(handles=keys, loc="upper left", bbox_to_anchor=tuple(corner), **look)

    def draw(self, place: int) -> Any:
        minute, clock, (inside, column, row) = self._water.minutes[place], self._film.clock, self._pixels
        classes = np.zeros(inside.shape, np.uint8)
        classes[inside] = self._water.grids[place][row, column]
        self._flood.set_data(self._colours[classes])
        homes, deaths, now = self._film.homes[0], self._film.deaths[0], minute + self._replayed.frame_min / 2
        is_current = (homes["minute"] < now) & (homes["until_min"] > now)
        for state, dots in self._homes.items():
            dots.set_data(*self._home_at[is_current & (homes["state"] == state)].T)
        self._deaths.set_data(*self._death_at[deaths["minute"] < now].T)
        self._draw_traffic(minute)
        frame = frame_of(clock["minute"], minute)
        self._clock.set_text(clock["clock"][frame])
        counts = legend.counts(self._replayed.model.study.ways is not None)
        self._counts.set_text(" · ".join(f"{legend.COUNTS[name]} {clock[name][frame]:,}" for name in counts))
        self._canvas.draw()
        pixels = np.array(self._canvas.buffer_rgba())
        pixels[:, -self._side.shape[1] :] = np.minimum(pixels[:, -self._side.shape[1] :], self._side)
        return Image.fromarray(pixels).convert("RGB")

    def _draw_traffic(self, minute: float) -> None:
        replayed = self._replayed
        frame, ways = self._frames.get(round(minute / replayed.frame_min)), replayed.model.study.ways
        at, state, slow = np.zeros((0, 2)), np.zeros(0, str), []
        if frame and ways and (travellers := replayed.iteration.evacuation.travellers):
            columns, points = agent_frame(frame, ways.network, travellers)
            at, state = self._placed(points), columns["state"]
            columns, shown = road_frame(replayed, frame, ways.network)
            lines, pieces = ways.network.roads.lines, ways.network.pieces
            for piece in shown[columns["congestion"] > legend.SLOW_FROM]:
                from_m = pieces.from_m[piece]
                x, y = lines.stretch(pieces.road[piece], from_m, from_m + pieces.length_m[piece]).T
                slow.append(self._placed(Points("roads", lines.vertices.crs, x, y)))
        self._slow.set_segments(slow)
        for name, dots in self._travelers.items():
            dots.set_data(*at[state == name].T)


def _marker(mark: legend.Mark, scale: float) -> Any:
    size = mark.size_mm * _POINTS_A_MM * scale * (0.7 if mark.shape == "diamond" else 1)
    look = {"markersize": size, "markeredgecolor": _EDGE, "markeredgewidth": 0.3, "zorder": 3}
    return Line2D([], [], color=mark.colour, marker=_SHAPES[mark.shape], linestyle="", label=mark.label, **look)
