"""The report of a risk assessment."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .. import VERSION
from ..analysis.areas import zone_areas
from ..analysis.tables import Columns
from ..common.errors import counted, listing
from ..ensembles.tolerability import Limit
from ..risk.assessment import INCREMENTAL, KINDS, NOUNS, PREFIXES, Assessment
from ..risk.losses import Losses
from ..risk.measures import Appraisal
from ..risk.study import Findings
from ..settings.time_text import from_breach
from . import html
from .finding import LIMITS, Finding, assumed_table
from .html import figure
from .plotting import clock
from .record import sources
from .risk_charts import risk_chart
from .stored_text import reworded
from .tolerability import individual_risk, one_in, verdicts

_CAPTION = (
    "The F-N curve gives the annual probability of losing N or more lives. The tolerable risk limits are compared "
    "with the incremental curve. The f-N̄ chart plots each failure mode at its annual probability and its mean "
    "incremental life loss, in the same colors as the other charts."
)
_EXCEEDANCE = (
    "Exceedance probabilities are integrated by the trapezoid rule. Each load represents half of the probability "
    "interval on either side of it, and the rarest load also represents all rarer ones. Loads more frequent than any "
    "in the table are assumed to cause no loss. On the F-N chart, each interval takes the losses of the smaller of "
    "its two loads, so the true curve may lie higher between loads."
)
_INDEPENDENT = (
    "The failure modes under one load are treated as independent. The probability that any of them occurs is 1 − (1 − "
    "p₁)(1 − p₂)…, and it is divided among them in proportion to their own probabilities (the common cause "
    "adjustment)."
)
_EXCLUSIVE = "The failure modes under one load are treated as mutually exclusive, so their probabilities are added."


def risk_finding(found: Findings, limits: Sequence[Limit], appraisal: Appraisal, said: Sequence[str]) -> Finding:
    """`said` are the warnings that the page has at its top."""
    assessment, places, measures, _ = found
    details = [*_risk_tables(found), *(_measures(measures, appraisal) if measures else ())]
    details += [*_method(assessment), *_runs(assessment, said)]
    caption = _CAPTION if assessment.has_people else "These runs are of damage alone, so they give no risk to life."
    chart = risk_chart(assessment, places, limits)
    return Finding("Risk assessment", list(_answer(found, limits)), chart, caption, details)


def _rounded(value: float) -> str:
    """To three significant digits. A probability is easier to read with its exponent."""
    if not math.isfinite(value):
        return "–"
    if abs(value) >= 1000:
        return figure(float(f"{value:.3g}"))
    return f"{value:.2e}" if 0 < abs(value) < 0.001 else f"{float(f'{value:.3g}'):,.15g}"


def _with_interval(mean: float, lower: float, upper: float) -> str:
    is_known = math.isfinite(lower) and _rounded(lower) != _rounded(upper)
    return _rounded(mean) + f" (95 % interval {_rounded(lower)} to {_rounded(upper)})" * is_known


def _annual(assessment: Assessment, kind: str, quantity: str) -> str:
    found = assessment.annual(kind, quantity)
    return _with_interval(float(found.mean), float(found.lower), float(found.upper))


def _answer(found: Findings, limits: Sequence[Limit]) -> Iterator[str]:
    assessment, places, measures, _ = found
    chance, modes = assessment.scenarios.failure_probability, assessment.mode_columns()
    yield f"The annual probability of failure is {_rounded(chance)}" + (f", or {one_in(chance)}." if chance else ".")
    for quantity, noun in ((each, NOUNS[each]) for each in assessment.quantities):
        anyway, total = (_rounded(float(assessment.annual(kind, quantity).mean)) for kind in KINDS[1:])
        yield (
            f"Incremental {noun}, which is the part that failure adds, is "
            f"{_annual(assessment, INCREMENTAL, quantity)} per year. Non-breach {noun} is {anyway} per year, and the "
            f"total is {total}."
        )
    shares, noun = (modes["ll_share"], "life loss") if assessment.has_people else (modes["dmg_share"], "damage")
    if len(shares) > 1 and not np.isnan(shares).any():
        worst, percent = modes["mode"][shares.argmax()], 100 * shares.max()
        yield f'The failure mode with the largest share of the incremental {noun} is "{worst}": {percent:.0f} %.'
    if assessment.has_people:
        yield from _against_limits(assessment, limits)
        yield individual_risk(places.highest_risk(), places.structures["struct_id"], "incremental ")
    if measures and assessment.has_people:
        yield from _best_measures(measures)
    if found.best_by_hour:
        each = "; ".join(f'"{name}" at {clock(hour)}' for hour, name in found.best_by_hour.items())
        yield f"The best measure differs by time of day, so it depends on the weights: {each}."


def _against_limits(assessment: Assessment, limits: Sequence[Limit]) -> Iterator[str]:
    chance, by_case = assessment.scenarios.failure_probability, assessment.case_columns()["ll_incr"]
    if (by_case < 0).any():
        yield (
            "In some scenarios fewer lives are lost with the breach than without it, which offsets the others. With "
            f"those counted as 0, incremental life loss is {_rounded(by_case.clip(0).sum())} per year."
        )
    curves = (assessment.curve(INCREMENTAL), assessment.curve(INCREMENTAL, is_upper=True))
    yield from verdicts(*curves, limits, assessment.unseen(), "incremental F-N curve")
    for limit in limits if by_case.sum() > 0 else ():
        ratio = chance / float(limit.at(np.array([by_case.sum() / chance]))[0])
        yield f'On the f-N̄ chart, the total of all modes is {figure(ratio)} times the limit "{limit.name}".'


def _best_measures(measures: Columns) -> Iterator[str]:
    names, saved, price = measures["measure"], measures["saved"], measures["csls"]
    if not saved[0] > 0:
        yield "None of the measures saves lives."
        return
    lives = _with_interval(saved[0], measures["sv_lower"][0], measures["sv_upper"][0])
    is_close = len(saved) > 1 and measures["sv_upper"][1] > measures["sv_lower"][0]
    yield f'The measure that saves the most lives is "{names[0]}": {lives} per year.' + (
        f' Its interval overlaps that of "{names[1]}".' if is_close else ""
    )
    if np.isfinite(price).any():
        best = int(np.nanargmin(price))
        yield f'The lowest cost per statistical life saved is {_rounded(price[best])}, for "{names[best]}".'


def _table(columns: Columns, heads: Mapping[str, str], text_columns: int = 1) -> str:
    def cell(name: str, value: str | float) -> str:
        if isinstance(value, str):
            return value
        if name.endswith("share") and math.isfinite(value):
            return f"{100 * value:.1f}\N{NO-BREAK SPACE}%"
        return figure(value) if isinstance(value, int) else _rounded(value)

    names = [name for name in heads if name in columns]
    rows = zip(*([cell(name, each) for each in columns[name].tolist()] for name in names))
    return html.table([heads[name] for name in names], rows, text_columns)


def _risk_tables(found: Findings) -> Iterator[str]:
    assessment, places = found[:2]
    yield html.heading("Failure modes")
    yield html.paragraph("Life loss and damage in this table are incremental.")
    heads = {
        "mode": "Failure mode",
        "annual": "Annual probability",
        "p_share": "Share",
        "ll_if": "Life loss given failure",
    }
    heads |= {"ll_incr": "Annual life loss", "ll_share": "Share", "dmg_incr": "Annual damage", "dmg_share": "Share"}
    yield _table(assessment.mode_columns(), heads)
    yield html.heading("Scenarios")
    cases = assessment.case_columns()
    names = {"load": np.array([", ".join(filter(None, each)) for each in zip(cases["hazard"], cases["load"])])}
    heads = {"load": "Load", "mode": "Failure mode"}
    chances = {"p_load": "Annual probability of the load", "p_fail": "Conditional probability of failure, mode alone"}
    chances |= {
        "p_combined": "Conditional probability of failure, modes combined",
        "annual": "Annual probability of failure",
    }
    yield _table(cases | names, heads | chances, 2)
    for noun, prefix in ((NOUNS[each], PREFIXES[each]) for each in assessment.quantities):
        losses = {f"{prefix}_breach": f"Mean {noun} with a breach", f"{prefix}_intact": "With no breach"}
        losses |= {f"{prefix}_if": "Incremental", f"{prefix}_incr": "Annual incremental"}
        yield _table(cases | names, heads | losses, 2)
    if len(zones := places.first.study.zone_names) > 1:
        yield html.heading("Annual risk by zone")
        yield html.paragraph("Life loss is counted in the emergency planning zone that people left from.")
        heads = {"zone": "Zone", "ll_incr": "Incremental life loss", "ll_all": "Total life loss"}
        heads |= {"dmg_incr": "Incremental damage", "dmg_all": "Total damage"}
        heads["ind_risk"] = "Highest incremental individual risk"
        yield _table({"zone": zones, **places.area_columns(zone_areas(places.first))}, heads)


def _measures(measures: Columns, appraisal: Appraisal) -> Iterator[str]:
    yield html.heading("Measures")
    yield html.paragraph(
        "Each measure is evaluated alone, so the benefits cannot be added together. Lives saved are the reduction in "
        "total life loss. The last columns give the risk that remains with the measure in place."
    )
    heads = {
        "measure": "Measure",
        "saved": "Lives saved per year",
        "sv_lower": LIMITS["lower"],
        "sv_upper": LIMITS["upper"],
    }
    heads |= {"dmg_saved": "Damage avoided per year", "annual": "Annual probability of failure"}
    yield _table(
        measures, heads | {"ll_incr": "Annual incremental life loss", "fn_ratio": "Ratio of F-N curve to limit"}
    )
    if np.isnan(measures["cost_year"]).all():
        return
    heads = {"measure": "Measure", "cost_year": "Equivalent annual cost", "csls": "Cost per statistical life saved"}
    heads |= {"csls_net": "Cost per life saved, net of damage avoided", "bcr": "Benefit-cost ratio, damage alone"}
    yield _table(measures, heads | ({"bcr_lives": "Benefit-cost ratio, with lives"} if appraisal.value_of_life else {}))
    terms = [
        "Costs are in the currency of the structure inventory. The loss of the dam and of its benefits is not included."
    ]
    if appraisal.discount_rate is not None:
        years = (
            f"{appraisal.lifetime:g} years, unless the measure has its own lifetime"
            if appraisal.lifetime
            else "the measure's lifetime"
        )
        terms.append(
            f"The initial cost is annualized at a discount rate of {100 * appraisal.discount_rate:g} % over {years}."
        )
    if appraisal.value_of_life:
        terms.append(f"A statistical life is valued at {appraisal.value_of_life:,.0f}.")
    yield html.paragraph(" ".join(terms))


def _method(assessment: Assessment) -> Iterator[str]:
    scenarios, weights = assessment.scenarios, sorted(assessment.hour_weights.items())
    yield html.heading("Basis of these results")
    yield html.paragraph(
        "Incremental loss is the loss with a breach minus the loss under the same load without a breach, calculated "
        "in each iteration. Non-breach risk is the risk that would remain if failure were impossible. Total risk is "
        "the sum of the two. Individual risk is the annual probability of death of a person who is always at a "
        "structure, and who is warned and responds like its other occupants."
    )
    yield html.paragraph(_EXCLUSIVE if scenarios.are_exclusive else _INDEPENDENT)
    if any(each.is_exceedance for each in scenarios.loads):
        yield html.paragraph(_EXCEEDANCE)
    each = listing((f"{clock(hour)} has {100 * weight:.3g} %" for hour, weight in weights), 24)
    yield html.paragraph(
        f"The times of day are weighted: {each}. The probabilities come from {scenarios.name}, and are treated as "
        "exact. The 95 % intervals cover sampling error only. They do not cover errors in the probabilities, the "
        f"floods, the structure inventory or the model. Highground {VERSION}."
    )


def _warning_of(run: Losses) -> str:
    when = "as set in that alternative" if math.isnan(run.warning_min) else from_breach(run.warning_min)
    return f"{run.alternative['name']}. Warning issued {when}."


def _runs(assessment: Assessment, said: Sequence[str]) -> Iterator[str]:
    runs = list(assessment.runs.values())
    rows = (
        [
            run.name,
            run.flood.name,
            _warning_of(run) if assessment.has_people else "–",
            f"{run.setup}, seed {run.setup.seed}",
            f"{run.flood.sha256[:32]} {run.flood.sha256[32:]}",
        ]
        for run in runs
    )
    yield html.table(["Results", "Flood", "Alternative", "Run", "SHA-256 of the flood"], rows, 5, "sources")
    layers = (each for run in runs for each in run.sources if each.role not in ("Flood", "Alternative"))
    yield sources(dict.fromkeys(layers))
    raised: dict[str, list[str]] = {}
    for run in runs:
        for text in run.warnings:
            if f"{run.name}: {text}" not in said:
                raised.setdefault(text, []).append(run.name)
    if raised:
        every = f"All {counted(len(runs), 'run')}"
        yield html.warnings(
            f"{every if len(names) == len(runs) > 1 else listing(names)}: {reworded(text)}"
            for text, names in raised.items()
        )
    if assumed := {row[0]: row[1] for run in runs for row in run.stand_ins}:
        yield assumed_table(assumed.items())
