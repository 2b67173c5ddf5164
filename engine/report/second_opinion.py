"""A run's life loss beside that of the other methods: a section of its report, and the finding of Cross-check."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..analysis.losses import over_hours
from ..screening import cross_check as checks
from ..screening.cross_check import CrossCheck
from ..screening.empirical import HIGH_SEVERITY_RATE, MEDIUM_DEPTH_M, MEDIUM_DV_M2S
from ..settings.shown_units import shown_system
from ..simulation.provenance import is_still
from ..simulation.results import FULL, Results
from ..simulation.upgrade import is_outdated, outdated
from . import html, record
from .finding import Finding, basis
from .html import figure
from .parts import Part, Picture, Table, as_html
from .plotting import BLUE, GREY, ORANGE, bars, panels_of, png
from .stored_text import in_units

_TITLE = "Cross-check with other methods"
_GRAHAM, _DEKAY = "Graham (1999)", "DeKay and McClelland (1993)"
_WARNING_TIMES = ("None: under 15 min", "Some: 15 to 60 min", "Adequate: over 60 min")
_WAYS_OUT = {
    checks.GIVEN: "",
    checks.MAP: " People go straight to the nearest safe ground on the map of the run's report.",
    checks.PART_OF_MAP: " People go straight to the nearest safe ground on the map of the run's report. There may be "
    'nearer ground beyond its edge, so "Run the simplified method", which reads the whole flood, may give a '
    "lower life loss.",
    checks.DESTINATIONS: " The results have no map with safe ground, so people go straight to the nearest destination.",
    checks.AT_ONCE: " The results have no destinations, and no map with safe ground, so everyone who leaves in time is "
    "safe at once. That understates the simplified method's life loss.",
}


def lives_outside(results: Results, check: CrossCheck) -> float:
    """How far the run is above Graham's range: negative below it, and 0 within it."""
    lost = results.mean("ll_total")
    return float(lost - np.clip(lost, *check.empirical.graham[1:]))


def verdict(results: Results, check: CrossCheck) -> str:
    """One sentence, which page one has room for."""
    gap = lives_outside(results, check)
    side = "outside and above" if gap > 0 else "outside and below" if gap < 0 else "within"
    return (
        f"The life loss of {figure(results.mean('ll_total'))} is {side} the range that Graham's (1999) empirical "
        f"method gives for this population, {html.span(*check.empirical.graham[1:])}."
    )


def section(results: Results, check: CrossCheck, system: str) -> Iterator[Part]:
    yield html.heading(_TITLE)
    yield html.paragraph(" ".join(_answer(results, check)))
    yield Picture(lambda: png(_chart(results, check)), "Life loss by each method")
    yield from _tables(results, check, system)


def cross_check_finding(results: Results, check: CrossCheck) -> Finding:
    each = "; ".join(f"{name}: {figure(value)}" for name, value, *_ in _estimates(results, check))
    answer = [f"Mean life loss by each method is as follows. {each}.", *_answer(results, check)]
    answer += [outdated(results)] * is_outdated(results) + [record.STILL_WATER] * is_still(results)
    details = [*as_html(_tables(results, check, shown_system())), *basis(results, results.iterations)]
    return Finding(_TITLE, answer, _chart(results, check), "The shaded band is Graham's range.", details)


def _answer(results: Results, check: CrossCheck) -> list[str]:
    gap, found = lives_outside(results, check), check.empirical
    answer = [verdict(results, check)]
    if 0 < abs(gap) < 1:
        answer.append("The difference is less than one life.")
    elif gap > 0:
        answer.append(
            "That does not make either estimate wrong. Graham's rates are averages over past floods. They do not "
            "account for which buildings collapse, for deep and slow water, or for people caught on roads. Review how "
            "people died, and the stability criteria and warning that were assumed."
        )
    elif gap < 0:
        answer.append(
            "That does not make either estimate wrong. Graham's rates do not account for strong, tall or raised "
            "buildings, for shelters, or for fast mobilization. Check that evidence supports whichever of these saves "
            "lives in this run."
        )
    if (fallen := found.in_collapses[0].sum()) >= max(1, 0.01 * found.people.sum()):
        estimate, low, high = found.graham_by_collapse
        answer.append(
            f"In this run, buildings that hold {figure(fallen)} people collapse in water that counts as low severity. "
            "Graham describes a flood that destroys homes as medium severity. With those people in that class, his "
            f"estimate would be {figure(estimate)}, with a range of {html.span(low, high)}."
        )
    if severe := found.people[1].sum():
        answer.append(
            "Graham's high severity class is not used. It applies to a near-instant failure that sweeps the ground "
            f"clean, and has a fatality rate of {100 * HIGH_SEVERITY_RATE:g} % among those who remain. If none of the "
            f"{figure(severe)} people in medium severity evacuated, that rate would give a life loss of "
            f"{figure(HIGH_SEVERITY_RATE * severe)}."
        )
    return answer


def _estimates(results: Results, check: CrossCheck) -> list[list[Any]]:
    """Each method's name, its life loss and the ends of its range. The run's own comes first."""
    ends = [np.nan, np.nan]
    if results.has_range:
        ends = list(np.quantile(over_hours(results.hours, "ll_total"), [0.05, 0.95]))
    rows = [["Simplified method (this run)", check.simplified, *ends]]
    if results.method == FULL:
        rows = [["Simulation (this run)", results.mean("ll_total"), *ends]]
        rows.append(["Simplified method", check.simplified, np.nan, np.nan])
    return [*rows, [_GRAHAM, *check.empirical.graham], [_DEKAY, check.empirical.dekay_mcclelland.sum(), np.nan, np.nan]]


def _chart(results: Results, check: CrossCheck) -> Any:
    names, *columns = zip(*_estimates(results, check))
    mean, lower, upper = map(np.array, columns)
    chart, (axes,) = panels_of(1, 2.5)
    axes.axvspan(*check.empirical.graham[1:], color=ORANGE, alpha=0.2, linewidth=0, label="Graham's range")
    labels = [f"{name}: {figure(value)}" for name, value in zip(names, mean)]
    bars(axes, labels, mean, np.where(np.isnan(lower), mean, lower), np.fmax(upper, mean), [BLUE, *[GREY] * 3])
    axes.set(xlabel="Life loss", xlim=(0, 1.05 * np.fmax(upper, mean).max() or 1))
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return chart


def _tables(results: Results, check: CrossCheck, system: str) -> Iterator[Part]:
    found = check.empirical
    yield Table("Cross-check", ["Method", "Life loss", "Range from", "Range to"], _estimates(results, check))
    notes = ["This run's range is the 5–95 % range of its iterations, each as a mean over the times of day."]
    notes *= results.has_range
    if results.method == FULL:
        notes.append(
            "The simplified method is run once, at the median warning issuance time. It uses its own warning system "
            "and mobilization curve, and not this run's curves for first alert and protective action "
            f"initiation.{_WAYS_OUT[check.way_out]}"
        )
    notes.append(
        "The two empirical methods count only the people in flooded structures. A structure's warning time runs from "
        "the warning issuance in its zone until the non-evacuation depth arrives. Where the water stays shallower, it "
        "runs until the first water arrives. The warning time is calculated for every iteration. If a structure "
        "floods twice with a lull in between, the more severe flood counts."
    )
    yield html.note(" ".join(notes))
    rows = [
        [severity, warning, people, f"{100 * rate:g} %", people * rate]
        for severity, row in (("Medium", 1), ("Low", 0))
        for warning, people, rate in zip(_WARNING_TIMES, found.people[row], found.rates[row, :, 0])
    ]
    yield Table("Graham", ["Flood severity", "Warning time", "PAR", "Graham's rate", "Life loss"], rows, 2)
    limit = (
        f"The flood has no velocity, so severity is medium where a structure's water is {MEDIUM_DEPTH_M:.4g} m deep."
        if is_still(results)
        else f"Severity is medium where a structure's maximum depth times velocity (DV) reaches "
        f"{MEDIUM_DV_M2S:g} m²/s. Graham himself defines DV as the discharge divided by the flooded width."
    )
    low, high = map(figure, found.dekay_mcclelland)
    yield html.note(
        f"{in_units(limit, system)} Those who issue the warning are assumed to have a {found.understanding} "
        "understanding of the flood's severity. DeKay and McClelland's equation is applied to two groups. People in "
        f"medium severity count as high force, and {high} of them die. The rest count as low force, and {low} of them "
        "die. With more than 1.7 hours of warning, that equation gives a lower fatality rate for high force than for "
        "low force."
    )
