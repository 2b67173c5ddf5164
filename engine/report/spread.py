"""The findings about a run's spread: what drives it, and whether its statistics have settled."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.ticker import PercentFormatter

from ..analysis.tables import Columns
from ..simulation.precision import LEAST_DEADLY_ITERATIONS
from ..simulation.results import Results
from .finding import LIMITS, QUANTITIES, Finding, basis, table_of
from .plotting import BLUE, RED, STYLES, bars, clock, line, panels_of

_MOST_BARS = 8


def sensitivity_finding(table: Columns, quantity: str, results: Results) -> Finding:
    hours, answer = list(dict.fromkeys(table["hour"].tolist())), []
    chart, panels = panels_of(len(hours[:4]), 3.1, 1)
    for place, hour in enumerate(hours):
        own = {name: each[table["hour"] == hour] for name, each in table.items()}
        rest = max(1 - own["share"][own["lower"] > 0].sum(), 0)
        first = (
            f"'{own['input'][0]}' explains {own['share'][0]:.0%}"
            if own["lower"][0] > 0
            else "no single input explains any"
        )
        answer.append(
            f"At {clock(hour)}, {first} of the variance. Random variation, minor inputs and interactions between "
            f"inputs account for {rest:.0%}."
        )
        if place < len(panels):
            top = {name: each[:_MOST_BARS] for name, each in own.items()}
            colours = np.where(top["lower"] > 0, np.where(top["spearman"] > 0, RED, BLUE), "#bbbbbb")
            bars(panels[place], top["input"], top["share"], top["lower"], top["upper"], colours)
            panels[place].set(title=f"Breach at {clock(hour)}", xlim=(0, 1))
            panels[place].xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panels[-1].set_xlabel(f"Share of the variance of {QUANTITIES[quantity].lower()}")
    heads = {"input": "Input", "hour": "Breach at", "share": "Share of variance", **LIMITS}
    shown = {name: each[table["lower"] > 0] for name, each in table.items()}
    caption = (
        "A red bar means that a higher value of the input gives a higher loss, and a blue bar a lower loss. A gray "
        "bar is within sampling error. Better data on the input with the longest bar would narrow the result most. "
        "Whatever is sampled for each person or structure, such as collapse, counts as random variation. The speed of "
        "the alert refers to the first alert curve, and the speed of the response to the protective action initiation "
        "curve. The danger depths and the air pocket are an occupancy type's high-hazard depths."
    )
    details = [table_of(shown, {**heads, "spearman": "Rank correlation"}), *basis(results, results.iterations)]
    return Finding("What drives the spread?", answer, chart, caption, details)


def convergence_finding(
    traces: list[Columns], quantity: str, reached: float, wanted: float, needed: float, results: Results
) -> Finding:
    answer = [f"{QUANTITIES[quantity]}: none in any of the {results.iterations:,} iterations."]
    if not math.isnan(reached):
        answer = [
            f"After {results.iterations:,} iterations, the mean is known to within {reached:.1%} at every time of "
            f"day, with 95 % confidence. A precision of {100 * wanted:g}% takes about {needed:,.0f} iterations."
        ]
    if (fewest := min(np.count_nonzero(each.total(quantity)) for each in results.hours)) < LEAST_DEADLY_ITERATIONS:
        answer.append(
            f"At one time of day, the number of iterations with any loss is only {fewest}. With fewer than "
            f"{LEAST_DEADLY_ITERATIONS}, a run can look precise before any of its rare, large losses has been sampled."
        )
    titles = {
        "mean": "Mean and 95 % interval",
        "sd": "Standard deviation",
        "skewness": "Skewness",
        "kurtosis": "Excess kurtosis",
    }
    chart, panels = panels_of(5, 2.7)
    for place, trace in enumerate(traces):
        x, look = trace["iterations"], line(place)
        panels[0].fill_between(x, trace["lower"], trace["upper"], color=look["color"], alpha=0.2, linewidth=0)
        for axes, name in zip(panels, titles):
            axes.plot(x, trace[name], label=clock(trace["hour"][0]), **look)
        for name, style in zip(("p50", "p05", "p95"), (STYLES[0], STYLES[2], STYLES[1])):
            panels[4].plot(x, trace[name], color=look["color"], linestyle=style)
    settled = np.concatenate([trace[name][len(trace[name]) // 20 :] for trace in traces for name in ("lower", "upper")])
    if np.ptp(settled):
        panels[0].set_ylim(settled.min(), settled.max())
    for axes, title in zip(panels, (*titles.values(), "5 %, median and 95 %")):
        axes.set(title=title, xlabel="Iterations")
    chart.legend(
        *panels[1].get_legend_handles_labels(),
        title="Breach at",
        frameon=False,
        loc="center",
        bbox_to_anchor=(0.85, 0.27),
        ncol=1 + len(traces) // 7,
    )
    last = {name: np.array([trace[name][-1] for trace in traces]) for name in traces[0]}
    heads = {"hour": "Breach at", "mean": "Mean", **LIMITS, "sd": "Standard deviation"}
    heads |= {"skewness": "Skewness", "kurtosis": "Kurtosis", "p05": "5 %", "p50": "Median", "p95": "95 %"}
    caption = (
        "A flat line shows that a statistic has converged for the losses sampled so far. A loss too rare to have been "
        "sampled yet can still change it. The tails of the distribution, and therefore skewness and kurtosis, "
        "converge last."
    )
    return Finding(
        "Has the run converged?",
        answer,
        chart,
        caption,
        [table_of(last, heads), *basis(results, results.iterations)],
    )
