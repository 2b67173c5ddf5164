"""The charts of a risk assessment: F-N, f-N̄, each mode's share, and the map of individual risk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from ..analysis.tables import Columns
from ..ensembles.tolerability import Limit
from ..risk.assessment import INCREMENTAL, NON_BREACH, Assessment
from ..risk.places import Places
from .plotting import COLOURS, GREY, HEAT, panels_of, plain
from .tolerability import draw_curve, finish_chart

RISK_EDGES = (1e-6, 1e-5, 1e-4)
RISK_CLASSES = ("up to 1 in 1,000,000", "up to 1 in 100,000", "up to 1 in 10,000", "over 1 in 10,000")
_MODE_COLOURS = (COLOURS[0], *COLOURS[2:6])
"""Red is for the limits, and black for all modes together."""
_MOST_DOTS, _MOST_DECADES = 60_000, 8


def risk_chart(assessment: Assessment, places: Places, limits: Sequence[Limit]) -> Any:
    modes = assessment.mode_columns()
    order = np.argsort(-modes["ll_incr" if assessment.has_people else "dmg_incr"], kind="stable")
    modes = {name: each[order] for name, each in modes.items()}
    if not assessment.has_people:
        chart, (axes,) = panels_of(1, 2.6)
        _shares(axes, modes)
        return chart
    chart, panels = panels_of(4, 4, across=2)
    _cumulative(panels[0], assessment, modes, limits)
    _means(panels[1], modes, limits)
    _shares(panels[2], modes)
    _map(panels[3], places)
    return chart


def _drawn(modes: Columns) -> list[tuple[int, str, str]]:
    """The modes that matter most, each with its place and its color."""
    return [(place, *each) for place, each in enumerate(zip(modes["mode"].tolist(), _MODE_COLOURS))]


def _cumulative(axes: Any, assessment: Assessment, modes: Columns, limits: Sequence[Limit]) -> None:
    added, anyway = assessment.curve(INCREMENTAL), assessment.curve(NON_BREACH)
    draw_curve(axes, added, "Incremental, all modes", color="black", linewidth=2.2)
    for _, mode, colour in _drawn(modes) if len(modes["mode"]) > 1 else ():
        draw_curve(axes, assessment.curve(INCREMENTAL, mode), mode, color=colour, linewidth=1.1)
    draw_curve(axes, anyway, "Non-breach", color=GREY, linewidth=1.1, linestyle="-.")
    _finish(axes, limits, 1, max(added.values.max(), anyway.values.max()))
    axes.set(title="F-N chart", xlabel="N, lives lost", ylabel="F, annual probability of N or more")


def _means(axes: Any, modes: Columns, limits: Sequence[Limit]) -> None:
    annual, lives = modes["annual"], modes["ll_if"]
    for place, _, colour in _drawn(modes):
        if lives[place] > 0:
            axes.plot(lives[place], annual[place], "o", color=colour, zorder=4)
    shown = lives > 0
    axes.plot(lives[shown], annual[shown], ".", color=GREY)
    if len(annual) > 1 and (risk := modes["ll_incr"].sum()) > 0:
        axes.plot(risk / annual.sum(), annual.sum(), "D", color="black", markersize=8)
        axes.annotate(
            "All modes",
            (risk / annual.sum(), annual.sum()),
            (0, 8),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )
    _finish(axes, limits, max(lives[shown].min(initial=9) / 1.2, 1e-4), lives[shown].max(initial=1))
    axes.set(title=r"f-$\bar{\rm N}$ chart", ylabel="f, annual probability of failure")
    axes.set_xlabel(r"$\bar{\rm N}$, mean incremental life loss given failure")


def _finish(axes: Any, limits: Sequence[Limit], least: float, most: float) -> None:
    if not axes.lines or not any(len(each.get_xdata()) for each in axes.lines):
        axes.set_ylim(1e-7, 1e-2)
        axes.text(0.5, 0.5, "No incremental life loss", transform=axes.transAxes, ha="center")
    finish_chart(axes, limits, least, most)
    low, high = axes.get_ylim()
    top = np.ceil(np.log10(min(high, 1)))
    axes.set_ylim(10 ** max(min(np.floor(np.log10(low)), top - 2), top - _MOST_DECADES), 10**top)


def _shares(axes: Any, modes: Columns) -> None:
    titles = {"p_share": "Probability\nof failure", "ll_share": "Incremental\nlife loss"}
    titles = {name: title for name, title in (titles | {"dmg_share": "Incremental\ndamage"}).items() if name in modes}
    shares, most = np.nan_to_num([modes[name] for name in titles]).clip(0).T, len(_MODE_COLOURS)
    parts = [(mode, colour, shares[place]) for place, mode, colour in _drawn(modes)]
    parts += [("Other modes", GREY, shares[most:].sum(axis=0))] * (len(shares) > most)
    left = np.zeros(len(titles))
    for mode, colour, share in parts:
        axes.barh(list(titles.values()), share, 0.6, left, color=colour, label=plain(mode, 30))
        left = left + share
    axes.set(title="Each failure mode's share", xlim=(0, max(left.max(), 1)))
    axes.set_ylim(len(titles) + 0.2 * len(parts) - 0.3, -0.5)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(False, axis="y")
    if parts:
        axes.legend(fontsize=8, loc="lower left", framealpha=0.85, edgecolor="none")


def _map(axes: Any, places: Places) -> None:
    points, risk = places.first.study.structures.points, np.nan_to_num(places.structures["ind_risk"])
    lon, lat = points.take(np.array([risk.argmax()])).lon_lat()
    moved = points.to(f"+proj=aeqd +lon_0={lon[0]} +lat_0={lat[0]} +datum=WGS84")
    at, colours = np.column_stack([moved.x, moved.y]), np.array(["#cccccc", *HEAT])
    shown = np.argsort(risk)[:: -(len(risk) // _MOST_DOTS + 1)][::-1]
    rank = np.searchsorted([0, *RISK_EDGES], risk[shown])
    axes.scatter(*at[shown].T, float(np.clip(6000 / len(at), 1, 16)), colours[rank], linewidths=0)
    axes.set(title="Annual incremental individual risk", xticks=[], yticks=[])
    axes.set_aspect("equal", "datalim")
    axes.annotate("↑ N", (0.02, 0.93), xycoords="axes fraction", fontsize=9)
    keys = [Line2D([], [], color=colour, marker="o", linestyle="") for colour in colours]
    where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncol": 2}
    axes.legend(keys, ["none", *RISK_CLASSES], fontsize=8, frameon=False, **where)
    for side in axes.spines.values():
        side.set(visible=True, color="#999999")
