"""Page one of a run's report: what was run, what came of it, and what to beware of. It has to fit one page."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

import numpy as np

from ..analysis.tables import deaths_from
from ..common.errors import counted, listing
from ..hydraulics.breaches import OPENINGS
from ..hydraulics.event import NO_VELOCITY
from ..screening.cross_check import CrossCheck
from ..settings.time_text import from_breach
from ..settings.units import unit_of
from ..simulation.provenance import is_still
from ..simulation.results import DAMAGE_ONLY, FULL, HourResults, Results, shares_of_hours
from ..simulation.upgrade import is_outdated, outdated
from . import html, record, second_opinion, warning_text
from .html import figure
from .parts import Part, Share, Table
from .plotting import clock
from .stored_text import in_units, reworded

_MOST_HOURS = 4
_ENOUGH_FOR_A_RANGE = 40
"""With fewer iterations, fewer than two lie beyond each end of a 5–95 % range."""
# The lines that the facts, hours and warnings share, the least that the warnings get, and the length of each kind.
_LINES, _LEAST_LINES, _FACT_CHARACTERS, _WARNING_CHARACTERS = 30, 6, 85, 105
_NOT_HELD = "Not recorded in these results"
_TAKEN_FROM = {
    "user": "The user entered this time.",
    "plan": "It was taken from the HEC-RAS plan.",
    "assumed": "This time is assumed.",
}
_ASSUMED = (
    "The breach time is assumed: it was not entered, and the flood model does not record it. If the breach is "
    "actually later, everyone is warned too early and life loss is understated. Import the flood again and set "
    '"Breach time".'
)
_ASSUMED_IN_THE_LOG = "No breach time was given"


def first_page(results: Results, check: CrossCheck | None, system: str) -> Iterator[Part]:
    facts = _facts(results, system)
    yield html.facts(facts)
    yield Table("Study", ["Item", "Value"], [[name, " ".join(lines)] for name, lines in facts.items()], 2, shown=0)
    yield html.heading("Results")
    yield from _damage(results) if results.method == DAMAGE_ONLY else _life_loss(results)
    if check and abs(second_opinion.lives_outside(results, check)) >= 1:
        yield html.paragraph(f"{second_opinion.verdict(results, check)} See the Cross-check section.")
    yield html.note(f"{record.TOTAL_LOSS} Estimates are rounded to three significant digits.")
    if warnings := all_warnings(results, system):
        shown = _on_page_one(results, system)
        more = [f"The next page lists all {counted(len(warnings), 'warning')} in full."] * (shown != warnings)
        yield html.heading("Warnings about this run")
        yield html.warnings(shown + more)


def further_warnings(results: Results, system: str) -> Iterator[Part]:
    warnings = all_warnings(results, system)
    yield Table("Warnings about this run", ["Number", "Warning"], list(enumerate(warnings, 1)), shown=0)
    if _on_page_one(results, system) != warnings:
        yield html.heading("All warnings about this run")
        yield html.warnings(warnings)


def all_warnings(results: Results, system: str) -> list[str]:
    foremost = _foremost(results)
    said = tuple(
        start
        for text, start in ((_ASSUMED, _ASSUMED_IN_THE_LOG), (record.STILL_WATER, NO_VELOCITY))
        if text in foremost
    )
    stored = [each for each in results.warnings if not each.startswith(said)]
    stored += results.record.summary.warnings if results.record.summary else []
    return foremost + [in_units(reworded(each), system) for each in stored if each not in foremost]


def _foremost(results: Results) -> list[str]:
    breach = results.record.breach
    is_assumed = breach is not None and breach.taken_from == "assumed" and results.method != DAMAGE_ONLY
    of_the_breach = [each for each in results.warnings if each.startswith(OPENINGS)]
    still = [record.STILL_WATER] * (is_still(results) and results.method != DAMAGE_ONLY)
    return [outdated(results)] * is_outdated(results) + [_ASSUMED] * is_assumed + of_the_breach + still


def _on_page_one(results: Results, system: str) -> list[str]:
    """As many warnings as there is room for. Long lists of ids give way to the short warnings about the whole run."""
    facts, warnings = _facts(results, system).values(), all_warnings(results, system)
    room = _LINES - sum(len(line) // _FACT_CHARACTERS + 1 for each in facts for line in each)
    room -= min(len(results.hours), _MOST_HOURS)
    first = len(_foremost(results))
    ranked = warnings[:first] + sorted(warnings[first:], key=len)
    lines = np.cumsum([len(each) // _WARNING_CHARACTERS + 1 for each in ranked])
    kept = set(ranked[: max(int(np.searchsorted(lines, max(room, _LEAST_LINES), "right")), first)])
    return [each for each in warnings if each in kept]


def _facts(results: Results, system: str) -> dict[str, list[str]]:
    facts = {"Flood event": [_flood(results, system)]}
    if results.method != DAMAGE_ONLY:
        facts |= {"Breach time": [_breach(results)], "Warning": warning_text.summary(results)}
    return facts | {
        "Alternative": [results.alternative["name"]],
        "Method": [_method(results)],
        "Date of the run": [results.record.date or _NOT_HELD],
        "Author": [results.record.author or ("Not given" if results.record.date else _NOT_HELD)],
    }


def _flood(results: Results, system: str) -> str:
    exposure, unit = results.study.exposure, unit_of("_m", system)
    floods = [each for each in results.sources if each.role == "Flood"]
    text = listing((f"{each.name} ({each.detail})" for each in floods), 3)
    text += f". It reaches {(exposure.depth_m > 0).sum():,} of {counted(len(exposure.depth_m), 'structure')}"
    if exposure.depth_m.any():
        text += f", to a maximum depth of {exposure.depth_m.max() / unit.size:.3g} {unit.symbol}"
    if results.method != DAMAGE_ONLY and np.isfinite(first := exposure.arrival_min.min()):
        text += (
            f". The non-evacuation depth ({record.non_evacuation_depth(results, system)}) first reaches a structure "
        )
        text += from_breach(first)
    return f"{text}."


def _breach(results: Results) -> str:
    if (breach := results.record.breach) is None:
        return f"{_NOT_HELD}. It is the breach time that was set when the flood was imported."
    if breach.arrival_min is not None:
        return f"The flood has no time series. It is assumed to arrive everywhere {from_breach(breach.arrival_min)}."
    when = f"minute {breach.minute:,.10g} on the flood model's clock"
    if breach.minute >= 60:
        when += f" ({from_breach(breach.minute).removesuffix(' after the breach')})"
    date = breach.date
    with suppress(ValueError):
        date = datetime.fromisoformat(date).isoformat(" ", "minutes")
    origin = _TAKEN_FROM.get(breach.taken_from, "The flood event does not say whether this time was given or assumed.")
    return f"{f'{date}, which is {when}' if date else f'At {when}'}. {origin}"


def _method(results: Results) -> str:
    name = {DAMAGE_ONLY: "Damage alone, with no people", FULL: "The full method"}.get(results.method)
    if results.method == FULL:
        off = record.traffic_off(results)
        name = f"{name}, with traffic {off}" if off else f"{name}, {'with' if results.study.ways else 'without'} roads"
    count = counted(results.iterations, "iteration") + " for each time of day" * (len(results.hours) > 1)
    return f"{name or 'The simplified method'}; {'deterministic results' if results.is_deterministic else count}."


def _range(hour: HourResults, name: str) -> list[float]:
    return list(np.quantile(hour.total(name), [0.05, 0.95]))


def _damage(results: Results) -> Iterator[Part]:
    ends = dict(zip(("5 %", "95 %"), _range(results.hours[0], "damage") * results.has_range))
    yield Table("Damage in all", ["Damage", *ends], [[results.mean("damage"), *ends.values()]], 0, shown=0)
    spread = f", with a 5–95 % range of {html.span(*_range(results.hours[0], 'damage'))}" * results.has_range
    yield html.paragraph(
        f"Damage is {figure(results.mean('damage'))}{spread}, in the currency of the structure inventory."
    )


def _life_loss(results: Results) -> Iterator[Part]:
    yield from _day_and_night(results)
    flooded, is_assumed = results.study.exposure.depth_m > 0, results.study.structures.is_assumed
    lost = (
        f"The population at risk (PAR) is {figure(results.mean('par'))}, of whom "
        f"{figure(deaths_from(results, flooded))} lose their lives"
    )
    if from_dry := deaths_from(results, ~flooded):
        lost += (
            f". Another {figure(from_dry)} die while evacuating from structures that stay dry, so total life loss is "
            f"{figure(results.mean('ll_total'))}"
        )
    weights = record.hour_weights(results, _MOST_HOURS)
    means = f"These are means over the times of day. {weights}" if weights else ""
    damage = f"Damage is {figure(results.mean('damage'))}"
    if not results.study.structures.values.any():
        damage = "The structure inventory has no values, so damage is not estimated"
    yield html.paragraph(f"{lost}. {damage}. {means}".strip())
    if is_assumed is not None and (assumed := is_assumed & flooded).any():
        yield html.paragraph(
            f"The construction type or the number of stories is assumed for {assumed.sum():,} of the "
            f"{counted(int(flooded.sum()), 'flooded structure')}. Their occupants account for "
            f"{figure(deaths_from(results, assumed))} of the {figure(results.mean('ll_total'))} lives lost."
        )


def _day_and_night(results: Results) -> Iterator[Part]:
    names = {"ll_total": "Life loss", "par": "Population at risk", "damage": "Damage"}
    ranged = ("ll_total", "damage") if results.has_range else ()
    head, exact_head, rows, exact = ["Time of day", "Breach at"], ["Time of day", "Breach at", "Weight"], [], []
    for name, label in names.items():
        shown = "Population at risk" if name == "par" else label
        head += [shown + ", mean" * bool(ranged), *["5–95 % range"] * (name in ranged)]
        exact_head += [label, *[f"{label}, 5 %", f"{label}, 95 %"] * (name in ranged)]
    for hour, share in zip(results.hours, shares_of_hours(results.hours)):
        rows.append(["Day" if 6 <= hour.hour < 18 else "Night", clock(hour.hour)])
        exact.append([*rows[-1], Share(share)])
        for name in names:
            mean, ends = hour.total(name).mean(), _range(hour, name) * (name in ranged)
            rows[-1] += [figure(mean), *([html.span(*ends)] if ends else [])]
            exact[-1] += [mean, *ends]
    yield Table("Day and night", exact_head, exact, 2, shown=0)
    notes = [
        "Each range holds 90 % of the iterations."
        if ranged
        else "There is one result for each time of day, so no range is given."
    ]
    if ranged and results.iterations < _ENOUGH_FOR_A_RANGE:
        notes = [f"The ranges are rough, and likely too narrow, with only {results.iterations} iterations."]
    if results.record.breach and results.record.breach.date:
        notes.append("Each row assumes a breach at that time of day, regardless of the flood model's clock.")
    if len(rows) > _MOST_HOURS:
        by_loss = np.argsort([hour.total("ll_total").mean() for hour in results.hours]).tolist()
        parts = ([place for place in by_loss if rows[place][0] == name] for name in ("Night", "Day"))
        rows = [rows[place] for part in parts for place in dict.fromkeys(part[:1] + part[-1:])]
        notes.append(
            "Only the times with the lowest and highest life loss by night and by day are shown. The Life loss "
            "section lists them all."
        )
    yield html.table(head, rows, 2, "headline")
    yield html.note(" ".join(notes))
