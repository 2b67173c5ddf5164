"""The findings that set runs against a baseline: a comparison, and the ranking of measures."""

from __future__ import annotations

import numpy as np

from ..planning.comparison import Comparison
from ..planning.ranking import Ranking
from ..planning.weighted_floods import WeightedFloods
from .finding import LIMITS, QUANTITIES, Finding, basis, basis_of_floods, flood_weights, interval, table_of
from .html import figure
from .plotting import BLUE, GREY, bars, boxes, panels_of, plain, verdict_colours
from .reversals import case_table, cases_of, reversals, times_of_day

_MOST_BARS = 25
_WORDS = {
    "ll_total": "Life loss",
    "ll_struct": "Life loss indoors",
    "ll_road": "Life loss on roads",
    "par": "Population at risk",
    "caught": "Caught on the way",
    "stayed": "Stayed",
    "damage": "Damage",
}


def comparison_finding(comparison: Comparison) -> Finding:
    name, names = comparison.quantities[0], [each.name for each in comparison.runs]
    samples, found = comparison.samples(name), comparison.differences()
    answer = [f"{QUANTITIES[name]} under the baseline, '{names[0]}': {figure(samples[0].mean())}."]
    for other, mean, lower, upper in zip(names[1:], found.mean, found.lower, found.upper):
        verdict = " That difference is within sampling error." if lower <= 0 <= upper and lower < upper else ""
        answer.append(f"'{other}' changes that by {interval(mean, lower, upper)}.{verdict}")
    hours = [each.hour for each in comparison.runs[0].results.hours]
    by_hour = times_of_day(hours, np.stack([comparison.samples(name, hour) for hour in hours], axis=1))
    answer += [*reversals(names, by_hour, comparison.is_stratified), *comparison.doubts()]
    chart, (spread, change) = panels_of(2, max(3.4, 0.55 * len(names)))
    boxes(spread, samples, range(len(names)), [GREY, *[BLUE] * (len(names) - 1)])
    spread.set(xticks=range(len(names)), ylabel=QUANTITIES[name], title="Each run", ylim=(0, None))
    spread.set_xticklabels([plain(each, 14) for each in names], rotation=90 * (len(names) > 4))
    bars(
        change,
        [plain(each, 20) for each in names[1:]],
        found.mean,
        found.lower,
        found.upper,
        verdict_colours(-found.upper, -found.lower),
    )
    change.set(xlabel=f"{QUANTITIES[name]} minus the baseline's", title="Paired difference")
    totals = comparison.total_columns()
    totals = {key: each[np.isnan(totals["hour"])] for key, each in totals.items()}
    totals["quantity"] = np.array([_WORDS[each] for each in totals["quantity"]])
    heads = {"result": "Run", "quantity": "Result", "baseline": "Baseline", "mean": "Mean", "diff": "Difference"}
    details = [
        table_of(totals, heads | LIMITS, 2),
        case_table(names, by_hour, f"Total {_WORDS[name].lower()}"),
        *basis(comparison.runs[0].results, comparison.iterations),
    ]
    caption = (
        "The values are means over the times of day. Each box holds the middle half of the iterations, the whiskers "
        "show the 5–95 % range, and the diamond is the mean. The line on a bar is its 95 % interval. Each run's loss "
        "is its total loss. A difference is the incremental loss of a breach only if the baseline is the same flood "
        "without the breach."
    )
    return Finding("Comparison", answer, chart, caption, details)


def ranking_finding(found: Ranking, floods: WeightedFloods) -> Finding:
    ranking, baseline = found.columns, floods.overall(found.losses[0]).mean()
    names, saved, lower, upper = (ranking[key] for key in ("measure", "saved", "lower", "upper"))
    answer = [f"With no measure, {figure(baseline)} lives are lost in total.", *flood_weights(floods)]
    if saved[0] > 0 and not lower[0] <= 0:
        close = (
            ""
            if ranking["beats_next"][0] or len(names) == 1
            else (f" Its lead over '{names[1]}' is within sampling error.")
        )
        answer.append(f"'{names[0]}' helps most. Lives saved: {interval(saved[0], lower[0], upper[0])}.{close}")
    else:
        answer.append("None of these measures reduces life loss by more than the sampling error.")
    answer += [
        f"'{name}' increases life loss by {figure(-lives)}." for name, lives in zip(names[upper < 0], saved[upper < 0])
    ]
    choices, cases = ["No measure", *names], cases_of(floods, found.losses)
    answer += [sentence for each in cases for sentence in reversals(choices, each)]
    shown = slice(_MOST_BARS)
    chart, (axes,) = panels_of(1, 1.2 + 0.42 * len(names[shown]))
    bars(axes, names[shown], saved[shown], lower[shown], upper[shown], verdict_colours(lower, upper)[shown])
    axes.set(xlabel=f"Lives saved, of {figure(baseline)} lost", title="What helps most")
    heads = {"measure": "Measure", "saved": "Lives saved", **LIMITS}
    heads |= {"saved_road": "Lives saved on roads", "ll_mean": "Remaining life loss"}
    caption = (
        "Each measure is simulated alone, so the lives saved cannot be added together. The line on a bar is its 95 % "
        'interval, and a gray bar is within sampling error. "Faster alert" uses the first alert preset "Fast". '
        '"Better response" uses the protective action initiation preset "Good preparedness, high perceived risk". '
        "Each preset is applied only where it is faster than the existing curve."
    )
    details = [table_of(ranking, heads), *(case_table(choices, each) for each in cases), *basis_of_floods(floods)]
    return Finding("What helps most", answer, chart, caption, details)
