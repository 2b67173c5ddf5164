"""The finding of which assumptions matter, with its tornado chart."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..planning.tornado import Tornado
from ..planning.weighted_floods import WeightedFloods
from ..simulation.setting_labels import label_of
from . import html
from .finding import LIMITS, Finding, basis_of_floods, interval, table_of
from .html import figure
from .plotting import BLUE, RED, panels_of, plain

_SLIGHT = 0.05
"""Of the life loss."""


def tornado_finding(found: Tornado, floods: WeightedFloods) -> Finding:
    heads = {"assumption": "Assumption", "low": "Bound with lower life loss", "high": "Bound with higher life loss"}
    heads |= {
        "ll_low": "Life loss, low",
        "ll_high": "Life loss, high",
        "swing": "Swing",
        **LIMITS,
    }
    sections = {"building_stability": "Building stability", "road_classes": "Road classes"}
    settings = np.array([sections.get(each) or label_of(each) for each in found.columns["setting"].tolist()])
    bases = {"assumption": "Assumption", "setting": "Set in", "basis": "Basis of its bounds"}
    details = [
        table_of(found.columns, heads, 3),
        html.note(
            "The swing is the difference in life loss between the two bounds. The limits are those of its 95 % "
            "interval."
        ),
        html.heading("Where the bounds come from"),
        table_of(found.columns | {"setting": settings}, bases, 3),
        *basis_of_floods(floods),
    ]
    caption = (
        "Each bar shows life loss with one assumption set to each of its two bounds, and the others unchanged. All "
        "runs use the same random numbers. The bounds are plausible values and not a confidence interval, and the "
        "bars cannot be added together. Published defaults, settings that you changed, the flood's depths and the "
        "population are not varied. A setting that you set to its default value still counts as assumed."
    )
    return Finding("Which assumptions matter", _answer(found), _chart(found), caption, details)


def _answer(found: Tornado) -> list[str]:
    rows = [dict(zip(found.columns, each)) for each in zip(*found.columns.values())]
    answer, first = [f"With no change, the mean life loss of these iterations is {figure(found.baseline)}."], rows[0]
    if first["swing"] == 0:
        return [*answer, "No single assumption changes life loss. Several together still might."]
    if first["lower"] <= 0:
        return [
            *answer,
            "Even the widest swing is within sampling error. If a small swing matters, use more iterations.",
        ]
    answer.append(
        f"'{first['assumption']}' matters most. Between its bounds life loss goes from {figure(first['ll_low'])} to "
        f"{figure(first['ll_high'])}, a swing of {interval(first['swing'], first['lower'], first['upper'])}."
    )
    if len(rows) > 1 and rows[1]["upper"] >= first["lower"]:
        answer.append(f"'{rows[1]['assumption']}' could matter as much.")
    if slight := [f"'{each['assumption']}'" for each in rows if each["upper"] < _SLIGHT * found.baseline]:
        answer.append(
            f"With the others unchanged, each of these changes life loss by less than {100 * _SLIGHT:g} %: "
            f"{', '.join(slight)}."
        )
    if backward := [f"'{each['assumption']}' ({each['high']})" for each in rows if each["reversed"]]:
        answer.append(
            f"For these assumptions, the bound that would seem safer increases life loss: {', '.join(backward)}."
        )
    answer.append(
        "One assumption can hide the effect of another. For example, protective action initiation hardly matters if "
        "the warning is too late, and stability hardly matters in still water. Run this again once you have a better "
        f"value for '{first['assumption']}'."
    )
    return answer


def _chart(found: Tornado) -> Any:
    columns, base = found.columns, found.baseline
    low, high, at = columns["ll_low"], columns["ll_high"], -np.arange(len(columns["rank"]))
    chart, (axes,) = panels_of(1, 1.1 + 0.5 * len(at))
    axes.barh(at, (np.minimum(high, base) - low).clip(0), 0.6, low, color=BLUE)
    axes.barh(at, (high - np.maximum(low, base)).clip(0), 0.6, np.maximum(low, base), color=RED)
    for end, side, align in (("low", -1, "right"), ("high", 1, "left")):
        for place, lives, words in zip(at, columns[f"ll_{end}"], columns[end]):
            where, text = side * max(side * lives, side * base), f"{plain(words, 22)}: {figure(lives)}"
            axes.annotate(
                text, (where, place), (4 * side, 0), textcoords="offset points", ha=align, va="center", size=8
            )
    least, most = min(low.min(), base), max(high.max(), base)
    room = 0.5 * (most - least) or max(base, 1) / 2
    axes.axvline(base, color="black", linewidth=1)
    axes.set(xlim=(least - room, most + room), ylim=(at[-1] - 0.6, 0.6), yticks=at)
    axes.set_xticks([each for each in axes.get_xticks() if max(least - room, 0) <= each <= most + room])
    axes.set_xlabel(f"Mean life loss (vertical line: {figure(base)}, with no change)")
    axes.set_yticklabels([plain(each, 30) for each in columns["assumption"]])
    axes.grid(False, axis="y")
    return chart
