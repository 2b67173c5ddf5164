"""What all charts share. None uses pyplot, so any thread can draw them."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..common.arrays import Array
from ..settings.units import METRIC, US
from . import html

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, GREEN, _, ORANGE, SKY, _ = COLOURS
HEAT = ("#fed976", "#fd8d3c", "#e31a1c", "#67001f")
GREY = "#777777"
STYLES = ("-", "--", ":", "-.")
# Between the classes of a map: those of HEAT, and those of depth in each system's own unit.
LIFE_EDGES, DAMAGE_EDGES = (0.01, 0.1, 1), (10_000, 100_000, 1e6)
DEPTH_EDGES = {METRIC: (0.5, 1, 2, 4), US: (2, 4, 8, 13)}


def clock(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(hour * 60), 60))


def class_names(edges: Sequence[float]) -> list[str]:
    texts = [html.figure(each) if each >= 1 else f"{each:g}" for each in edges]
    return [f"up to {texts[0]}", *map("{} to {}".format, texts, texts[1:]), f"over {texts[-1]}"]


def plain(text: str, width: int = 42) -> str:
    """A user's words as a label. matplotlib would read dollars as a formula, and hide what starts with _."""
    return (
        textwrap.fill(textwrap.shorten(text, 3 * width, placeholder="…") or text[:width], width)
        .replace("$", r"\$")
        .lstrip("_")
    )


def tidy(axes: Any) -> Any:
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    return axes


def panels_of(count: int, height: float = 3.2, across: int = 3, **options: Any) -> tuple[Any, list[Any]]:
    """In rows, each of this height in inches."""
    rows = -(-count // across)
    figure = Figure(figsize=(9, height * rows), dpi=130, constrained_layout=True)
    FigureCanvasAgg(figure)
    panels = figure.subplots(rows, min(count, across), squeeze=False, **options).ravel().tolist()
    for spare in panels[count:]:
        spare.remove()
    return figure, list(map(tidy, panels[:count]))


def png(figure: Any) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", metadata={"Software": None})
    return content.getvalue()


def line(place: int) -> dict[str, str]:
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": STYLES[place // len(COLOURS) % len(STYLES)]}


def bars(axes: Any, names: Sequence[str], mean: Array, lower: Array, upper: Array, colours: Any) -> None:
    """From the top down, each with its interval."""
    at = -np.arange(len(names))
    axes.barh(at, mean, 0.62, color=colours)
    if not np.isnan(lower).any():
        axes.hlines(at, lower, upper, color="black", linewidth=1.4)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(at)
    axes.set_yticklabels([plain(each) for each in names])
    axes.set_ylim(at[-1] - 0.6, 0.6)
    axes.grid(False, axis="y")


def verdict_colours(lower: Array, upper: Array) -> Array:
    """For a gain: blue where it is sure, red where it is a sure loss, and grey where chance could explain it."""
    return np.where(lower > 0, BLUE, np.where(upper < 0, RED, "#bbbbbb"))


def boxes(axes: Any, samples: Sequence[Array], positions: Any, colours: Sequence[str], width: float = 0.6) -> None:
    """Quartiles, with whiskers at 5 and 95 % and a diamond at the mean."""
    marks = {"marker": "D", "markerfacecolor": "white", "markeredgecolor": "black", "markersize": 4}
    drawn = axes.boxplot(
        list(samples),
        positions=positions,
        widths=width,
        whis=(5, 95),
        showfliers=False,
        showmeans=True,
        meanprops=marks,
        medianprops={"color": "black"},
        patch_artist=True,
        manage_ticks=False,
    )
    for box, colour in zip(drawn["boxes"], colours):
        box.set(facecolor=colour, alpha=0.75)
