"""The findings about time: how early to warn, and whether and until when to leave."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.ticker import FixedLocator, MaxNLocator, ScalarFormatter

from ..analysis.losses import EVERYWHERE
from ..analysis.tables import Columns
from ..common.arrays import Array
from ..common.errors import counted, listing
from ..planning.lead_time import LeadTimes
from ..planning.stay_or_go import StayOrGoAdvice
from ..planning.weighted_floods import WeightedFloods
from ..settings.time_text import from_breach
from ..simulation.advice import GO, STAY
from ..simulation.precision import estimate
from ..simulation.results import Results
from . import html
from .finding import LIMITS, Finding, basis, basis_of_floods, flood_weights, interval, table_of
from .html import figure
from .plotting import BLUE, GREEN, GREY, ORANGE, RED, SKY, panels_of, plain
from .reversals import case_table, cases_of, reversals

_MOST_PANELS = 12


def lead_time_finding(found: LeadTimes, results: Results) -> Finding:
    answer = []
    for place, zone in enumerate(found.zones):
        text = _how_early(found, place)
        if (harm := found.harm()[place]).any():
            text += (
                f" A warning {_stretches(found.minutes, harm)} does harm: life loss is higher than if everyone had "
                "stayed."
            )
        if (differs := found.differs_by_hour[place]).any():
            text += f" Whether a warning {_stretches(found.minutes, differs)} helps or harms differs by time of day."
        answer.append(f"{'Whole study' if zone == EVERYWHERE else zone}: {text}")
    shown = np.argsort(-found.unwarned.mean(axis=(1, 2)), kind="stable")[:_MOST_PANELS]
    chart, panels = panels_of(len(shown), 3.8)
    for axes, place in zip(panels, shown):
        _curve(axes, found, place)
    panels[0].set_ylabel("Life loss")
    keys = {label: handle for axes in panels for handle, label in zip(*axes.get_legend_handles_labels())}
    chart.supxlabel(" \n ")  # Room for the legend, which matplotlib before 3.7 does not make.
    chart.legend(keys.values(), keys.keys(), fontsize=8, loc="lower center", ncol=4, frameon=False)
    caption = (
        '"Adds little" means that a warning issued a month ahead, at the same time of day, would reduce the remaining '
        f"life loss by less than {100 * found.tolerance:g} %, even allowing for sampling error. The population is "
        "counted when the warning is issued, so it changes with that time of day. Life loss is counted in the zone "
        "that people left from." + " The time axis is compressed far from the breach." * _is_long(found)
    )
    heads = {"zone": "Zone", "warn_min": "Warning issued", "par": "Population at risk", "ll_mean": "Life loss"}
    heads |= {
        "ll_road": "On roads",
        "ll_nowarn": "With no warning",
        "ll_floor": "Warned a month ahead",
        "saved": "Lives saved",
        "sv_lower": LIMITS["lower"],
        "sv_upper": LIMITS["upper"],
    }
    details = [table_of(found.curve_columns(), heads), *basis(results, found.warned.shape[2])]
    return Finding("How early must the warning be?", answer, chart, caption, details)


def _how_early(found: LeadTimes, place: int) -> str:
    count, excess = found.level_times()[place], found.excess()
    at = max(count - 1, 0)
    when, lost, floor = from_breach(found.minutes[at]), found.warned[place, at].mean(), found.floor[place, at].mean()
    tolls = f"Life loss is {figure(lost)} with a warning at that time, and {figure(floor)} with one a month ahead."
    if not found.loses_any()[place]:
        return "no life is lost at the times tried, with or without a warning."
    if not found.helps()[place]:
        if count:
            return "a warning saves few lives, even a month ahead."
        cure = " Try earlier times." * bool(floor < lost)
        return f"a warning saves few lives at the times tried. The earliest is {when}. {tolls}{cure}"
    if count > 1:
        is_open = count < len(found.minutes) and not excess.lower[place, count] > 0
        later = " A later warning may do as well, but these iterations cannot show it." * bool(is_open)
        return f"a warning earlier than {when.removeprefix('at ')} adds little. {tolls}{later}"
    if count:
        return f"only the earliest time tried, {when}, is shown to be early enough. {tolls} Try more times near it."
    if excess.lower[place, 0] > 0:
        return f"an earlier warning still helps {when}, the earliest time tried. {tolls}"
    if found.is_under_floor()[place, 0]:
        return f"an earlier warning is not always better here. The earliest time tried is {when}. {tolls}"
    return (
        f"it is not clear whether an earlier warning still helps {when}, the earliest time tried. {tolls} Use more "
        "iterations."
    )


def _stretches(minutes: Array, chosen: Array) -> str:
    """Each unbroken run of the chosen times, in words."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    ends = zip(map(from_breach, minutes[edges[::2]]), map(from_breach, minutes[edges[1::2] - 1]))
    return " or ".join(a if a == b else f"from {a} to {b}".replace(" at the", " the time of the") for a, b in ends)


def _is_long(found: LeadTimes) -> bool:
    return bool(np.ptp(found.minutes) > 24 * 60 and found.minutes[0] < -24 * 60)


def _curve(axes: Any, found: LeadTimes, place: int) -> None:
    in_hours = np.ptp(found.minutes) > 180
    scale, lost, harm = 60 if in_hours else 1, estimate(found.warned[place]), found.harm()[place]
    x, zone = found.minutes / scale, found.zones[place]
    if _is_long(found):
        axes.set_xscale("symlog", linthresh=2, linscale=0.6)
        axes.xaxis.set_major_locator(FixedLocator([-720, -96, -24, -6, -2, 0, 2, 6, 24, 96, 720]))
        axes.minorticks_off()
        axes.xaxis.set_major_formatter(ScalarFormatter())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 6, 10]))
    axes.plot(x, found.unwarned[place].mean(axis=1), color=GREY, linestyle="--", label="No warning")
    axes.plot(x, found.floor[place].mean(axis=1), color="black", linewidth=0.8, label="Warned a month ahead")
    axes.fill_between(x, lost.lower, lost.upper, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(x, lost.mean, color=BLUE, marker=".", label="Warned at this time")
    axes.plot(x, found.on_roads[place], color=ORANGE, label="Of those, on roads")
    if harm.any():
        axes.plot(x[harm], lost.mean[harm], "X", color=RED, markersize=7, label="Warning does harm")
    marks = (
        (found.enough_min(), GREEN, ":", "Earlier warning adds little"),
        (found.water_min, SKY, "-", "Water arrives"),
    )
    for minutes, colour, style, label in marks:
        if found.minutes[0] <= minutes[place] <= found.minutes[-1] + np.ptp(found.minutes):
            axes.axvline(minutes[place] / scale, color=colour, linestyle=style, linewidth=2, label=label)
    axes.set(title="Whole study" if zone == EVERYWHERE else plain(zone, 28), ylim=(0, None))
    axes.set_xlabel(f"Warning issued, {'hours' if in_hours else 'minutes'}\nbefore (−) or after the breach")


def choices_finding(choices: StayOrGoAdvice, accepted: float, floods: WeightedFloods) -> Finding:
    table, (all_go, followed) = choices.structures, floods.overall(choices.losses)
    saved = estimate(all_go - followed)
    flooded = table["depth_m"] > 0
    go, stay = (flooded & (table["advice"] == each) for each in (GO, STAY))
    answer = [
        f"Of the occupied structures that flood, leaving is the safer choice in {go.sum():,} and sheltering in "
        f"{stay.sum():,}. In the {((table['advice'] == STAY) & ~flooded).sum():,} that stay dry, it is safest to stay.",
        f"With everyone told to go, {figure(all_go.mean())} lives are lost in total. Following the advice for each "
        f"structure reduces life loss by {interval(saved.mean, saved.lower, saved.upper)}.",
        *flood_weights(floods),
    ]
    if len(times := table["safe_min"][flooded & np.isfinite(table["safe_min"])]):
        answer.append(
            f"The last safe time to leave ranges from {from_breach(times.min())} to {from_breach(times.max())}."
        )
    names, cases = ["Everyone is told to go", "Everyone follows the advice"], cases_of(floods, choices.losses)
    for each, field in zip(cases, ("by_hour", "by_flood")):
        answer += reversals(names, each)
        if count := int(table[field].sum()):
            answer.append(
                f"The safer choice differs by {each.noun} in {counted(count, 'structure')} (field '{field}')."
            )
        if len(zones := choices.zones["zone"][choices.zones[field] > 0]):
            answer.append(f"The better advice for a whole zone differs by {each.noun} in: {listing(zones)}.")
    chart, (risks, clock) = panels_of(2, 3.8)
    _risks(risks, table, go, stay)
    _closing(clock, table, flooded)
    heads = {
        "zone": "Zone",
        "advice": "Advice for the whole zone",
        "ll_go": "Life loss if the zone evacuates",
        "ll_stay": "Life loss if it shelters",
    }
    details = [
        html.heading("By zone"),
        html.paragraph(
            f"The table gives life loss in the whole study, from {len(all_go):,} further iterations with another "
            "seed. Where several zones would benefit from sheltering, each is simulated with the zones that benefit "
            "more already sheltering."
        ),
        table_of(choices.zones, {**heads, "diff": "Difference", **LIMITS}, 2),
        *(case_table(names, each) for each in cases),
        *basis_of_floods(floods),
    ]
    caption = (
        f"Each dot is a flooded structure. Leaving counts as safe while fewer than {accepted:.0%} of those who try "
        f"fail to reach safety. The advice was made for {table['for_flood'][0]}, under the warning of "
        f"{table['for_warn'][0]}. A structure that is safe in this flood can be deadly in another. The risk of being "
        "cut off for days is not included."
    )
    return Finding("Stay or go?", answer, chart, caption, details)


def _risks(axes: Any, table: Columns, go: Any, stay: Any) -> None:
    least = 1e-6
    axes.plot([least, 1], [least, 1], color=GREY, linewidth=1)
    for which, colour, label in ((go, BLUE, "Safer to go"), (stay, ORANGE, "Safer to stay")):
        x, y = (np.nan_to_num(table[name][which]).clip(least) for name in ("risk_stay", "risk_go"))
        axes.scatter(x, y, 14, colour, alpha=0.6, linewidths=0, label=label)
    ticks = {least: "none seen", 1e-4: "1 in 10,000", 1e-2: "1 in 100", 1: "certain"}
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="Probability of death if sheltering",
        ylabel="Probability of death if leaving as planned",
    )
    axes.set(xticks=list(ticks), xticklabels=ticks.values(), yticks=list(ticks), yticklabels=ticks.values())
    axes.minorticks_off()
    axes.set_title("Which is safer")
    axes.legend(frameon=False, loc="upper center", fontsize=8)


def _closing(axes: Any, table: Columns, flooded: Any) -> None:
    known = flooded & ~np.isnan(table["safe_min"])
    for name, colour, style, label in (
        ("safe_min", BLUE, "-", "Can still leave safely"),
        ("arrive_min", SKY, "--", "Water has not yet arrived"),
    ):
        times, people = table[name][known], table["people"][known]
        order = np.argsort(times)
        left, ends = people.sum() - np.cumsum(people[order]), np.isfinite(times[order])
        axes.step(times[order][ends], left[ends], where="post", color=colour, linestyle=style, label=label)
    axes.set(
        xlabel="Minutes before (−) or after the breach",
        ylabel="People in flooded structures",
        title="Time available to leave",
        ylim=(0, None),
    )
    axes.legend(frameon=False, loc="lower left", fontsize=8)
