"""The finding of an ensemble: its distribution, its members, and its F-N chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from ..common.errors import counted
from ..ensembles.ensemble import Ensemble
from ..ensembles.tolerability import Limit
from . import html
from .finding import QUANTITIES, Finding, basis, interval, table_of
from .html import figure
from .plotting import BLUE, GREY, RED, STYLES, panels_of, plain


def one_in(chance: float) -> str:
    return f"1 in {float(f'{1 / chance:.3g}'):,.10g}" if chance > 0 else "none"


def ensemble_finding(ensemble: Ensemble, limits: Sequence[Limit]) -> Finding:
    name = "ll_total" if ensemble.has_people else "damage"
    mean, (low, middle, high) = ensemble.mean(name), map(figure, ensemble.quantiles(name, [0.05, 0.5, 0.95]))
    answer = [
        f"{QUANTITIES[name]}, if one of these {counted(len(ensemble.names), 'flood')} comes: a mean of "
        f"{interval(mean.mean, mean.lower, mean.upper)}. The median is {middle}, and nine outcomes in ten lie from "
        f"{low} to {high}."
    ]
    has_fn = bool(ensemble.annual and ensemble.has_people)
    if ensemble.annual:
        answer += _annual(ensemble, ensemble.annual, limits)
    chart, panels = panels_of(1 + has_fn, 3.8)
    _exceedance(panels[0], ensemble, name)
    caption = (
        "The solid line is every iteration of every member, each with its weight. The dashed one is the weighted mean "
        "of each iteration (thesis equation 15), which has the same mean but hides the spread between floods."
    )
    if has_fn:
        _fn(panels[1], ensemble, limits)
        caption += " The F-N curve gives the chance in a year of losing at least so many."
    heads = {"flood": "Flood", "hour": "Hazard at", "weight": "Weight", "par": "At risk", "ll_mean": "Life loss"}
    heads |= {"ll_p05": "5 %", "ll_p95": "95 %", "dmg_mean": "Damage"}
    details = [html.heading("Members"), table_of(ensemble.member_columns(), heads)]
    details += basis(ensemble.first, ensemble.first.iterations)
    return Finding("Ensemble of floods", answer, chart, caption, details)


def _annual(ensemble: Ensemble, annual: float, limits: Sequence[Limit]) -> list[str]:
    damage = (
        f"The chance of such a flood is {one_in(annual)} a year. Expected annual damage is "
        f"{figure(annual * float(ensemble.mean('damage').mean))}"
    )
    if not ensemble.has_people:
        return [f"{damage}."]
    risk, table = np.nan_to_num(ensemble.structures["ind_risk"]), ensemble.distribution_columns()
    lines = [f"{damage}, and expected annual life loss {figure(annual * float(ensemble.mean('ll_total').mean))}."]
    if risk.any():
        worst = ensemble.structures["struct_id"][risk.argmax()]
        lines.append(f"The highest individual risk is {one_in(risk.max())} a year, at structure {worst}.")
    for limit in limits:
        ratio = limit.ratio(table["lives"], table["annual"])
        lines.append(
            f'The F-N curve {"exceeds" if ratio > 1 else "stays under"} "{limit.name}": at worst it is {figure(ratio)} '
            "times that line."
        )
    return lines


def _exceedance(axes: Any, ensemble: Ensemble, name: str) -> None:
    values, chances = ensemble.distribution(name)
    axes.step(values, np.cumsum(chances[::-1])[::-1], where="pre", color=BLUE, label="All outcomes")
    means = np.sort(ensemble.by_iteration(name)[0])
    axes.step(
        means,
        1 - np.arange(len(means)) / len(means),
        where="pre",
        color=GREY,
        linestyle="--",
        label="Weighted mean of each iteration",
    )
    axes.set(xlabel=QUANTITIES[name], ylabel="Chance of at least so much", title="If a flood comes", ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(frameon=False, fontsize=8)


def _fn(axes: Any, ensemble: Ensemble, limits: Sequence[Limit]) -> None:
    table = ensemble.distribution_columns()
    lives, annual = (table[name][table["lives"] >= 1] for name in ("lives", "annual"))
    span = np.array([1, 10 ** np.ceil(np.log10(max(2 * lives.max(initial=1), 100)))])
    axes.set(xscale="log", yscale="log", xlim=span, title="F-N chart")
    if len(lives):
        axes.step(
            np.append(1, lives), np.append(annual[0], annual), where="pre", color=BLUE, linewidth=2, label="This study"
        )
    for place, limit in enumerate(limits):
        corners = np.unique(np.concatenate([span, limit.lives.clip(*span)]))
        axes.plot(corners, limit.at(corners), color=RED, linestyle=STYLES[(place + 1) % 4], label=plain(limit.name))
    axes.set(xlabel="N, lives lost", ylabel="F, annual chance of N or more")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    if axes.lines:
        axes.legend(frameon=False, fontsize=8)
