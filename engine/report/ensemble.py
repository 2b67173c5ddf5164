"""The finding of an ensemble: its distribution, its members, and its F-N chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import PercentFormatter

from ..ensembles.ensemble import Ensemble
from ..ensembles.tolerability import Limit
from . import html
from .finding import QUANTITIES, Finding, basis, interval, table_of
from .html import figure
from .plotting import BLUE, GREY, panels_of
from .tolerability import draw_curve, finish_chart, individual_risk, one_in, verdicts


def ensemble_finding(ensemble: Ensemble, limits: Sequence[Limit]) -> Finding:
    name = "ll_total" if ensemble.has_people else "damage"
    mean, (low, middle, high) = (
        ensemble.mean(name),
        map(figure, ensemble.distribution(name).quantiles([0.05, 0.5, 0.95])),
    )
    which = f"one of these {len(ensemble.names)} floods" if len(ensemble.names) > 1 else "this flood"
    answer = [
        f"If {which} occurs, mean {QUANTITIES[name].lower()} is {interval(mean.mean, mean.lower, mean.upper)}. The "
        f"median is {middle}, and the 5–95 % range is {low} to {high}."
    ]
    has_fn = bool(ensemble.annual and ensemble.has_people)
    if ensemble.annual:
        answer += _annual(ensemble, ensemble.annual, limits)
    chart, panels = panels_of(1 + has_fn, 3.8)
    _exceedance(panels[0], ensemble, name)
    caption = (
        "The solid line is the distribution of all iterations of all floods, each with its weight. The dashed line "
        "first takes the weighted mean over the floods in each iteration, as in Silva (2025), equation 15. It has the "
        "same mean, but it hides the spread between floods."
    )
    if has_fn:
        curve = ensemble.annual_curve("ll_total")
        draw_curve(panels[1], curve, "This study", color=BLUE, linewidth=2)
        finish_chart(panels[1], limits, 1, curve.values.max())
        panels[1].set(title="F-N chart", xlabel="N, total life loss", ylabel="F, annual probability of N or more")
        caption += " The F-N curve gives the annual probability of losing N or more lives."
        if ensemble.weighting.are_exceedances:
            caption += (
                " It uses each flood's own exceedance probability. The true curve may lie higher between the floods."
            )
    heads = {
        "flood": "Flood",
        "hour": "Breach at",
        "weight": "Weight",
        "annual": "Annual probability",
        "par": "Population at risk",
        "ll_mean": "Life loss",
    }
    heads |= {"ll_p05": "5 %", "ll_p95": "95 %", "dmg_mean": "Damage"}
    details = [html.heading("Floods"), table_of(ensemble.member_columns(), heads)]
    details += basis(ensemble.first, ensemble.first.iterations)
    return Finding("Ensemble of floods", answer, chart, caption, details)


def _annual(ensemble: Ensemble, annual: float, limits: Sequence[Limit]) -> list[str]:
    damage = (
        f"The annual probability of such a flood is {one_in(annual)}. Expected annual damage is "
        f"{figure(annual * float(ensemble.mean('damage').mean))}"
    )
    if not ensemble.has_people:
        return [f"{damage}."]
    lines = [f"{damage}, and expected annual life loss is {figure(annual * float(ensemble.mean('ll_total').mean))}."]
    lines.append(
        "These are total losses. A tolerable risk limit may be meant for incremental loss, which the Assess risk "
        "algorithm gives."
    )
    lines.append(individual_risk(ensemble.highest_risk(), ensemble.structures["struct_id"]))
    return lines + verdicts(
        ensemble.annual_curve("ll_total"), ensemble.annual_curve("ll_total", True), limits, ensemble.unseen()
    )


def _exceedance(axes: Any, ensemble: Ensemble, name: str) -> None:
    found = ensemble.distribution(name)
    axes.step(found.values, found.at_least(), where="pre", color=BLUE, label="All outcomes")
    means = np.sort(ensemble.by_iteration(name)[0])
    axes.step(
        means,
        1 - np.arange(len(means)) / len(means),
        where="pre",
        color=GREY,
        linestyle="--",
        label="Weighted mean of each iteration",
    )
    axes.set(
        xlabel=QUANTITIES[name], ylabel="Probability of this loss or more", title="If a flood occurs", ylim=(0, 1.02)
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(frameon=False, fontsize=8)
