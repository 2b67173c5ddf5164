"""The floods and warnings that advice was made for. They travel in its own fields, so any copy of it keeps them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import listing
from ..common.monitor import Monitor
from .advice import RECORD, Advice
from .alternative import DELAYS, plan_in
from .provenance import digest
from .results import Results, Source
from .study import Study

_SETTINGS = (
    "identified_by_zone",
    "issued_min",
    "issuance_shift_min",
    "first_alert",
    "first_alert_night",
    "protective_action",
    "leave_early_share",
    "leave_early_lead_min",
    "simulate_traffic",
)
_DIGITS = 6
"""Few, so that twelve floods fit in a Shapefile's field."""


class _Hashes(NamedTuple):
    """A flood is known by its files, whatever the inventory, or by its water, whatever its name and folder."""

    files: str
    water: str
    warning: str


def _plans(study: Study, alternative: dict[str, Any]) -> list[dict[str, Any]]:
    return [plan_in(alternative, name) for name in study.zone_names.tolist()]


def warning_hash(study: Study, alternative: dict[str, Any]) -> str:
    plans = [
        # Advice is made with any order to stay put lifted. A time of issue takes the place of the delays.
        [plan["destinations"] or None, *(plan.get(name) for name in _SETTINGS + DELAYS * (plan["issued_min"] is None))]
        for plan in _plans(study, alternative)
    ]
    by_zone = [digest(json.loads(json.dumps(each), parse_int=float)) for each in plans]
    return digest(by_zone[:1] if len(set(by_zone)) == 1 else by_zone)


def _hashes(flood: Source, study: Study, alternative: dict[str, Any]) -> _Hashes:
    water = digest([digest(study.exposure), digest(study.ways and study.ways.water)])
    return _Hashes(*(each[:_DIGITS] for each in (flood.sha256, water, warning_hash(study, alternative))))


def _in_words(study: Study, alternative: dict[str, Any]) -> str:
    plans = _plans(study, alternative)
    if not all(isinstance(plan["issued_min"], (int, float)) for plan in plans):
        return f"'{alternative['name']}'"
    minutes = sorted({plan["issued_min"] + plan["issuance_shift_min"] for plan in plans})
    return f"'{alternative['name']}', issued at minute {listing((f'{each:g}' for each in minutes), 3)}"


def record_columns(runs: Sequence[Results], rows: int) -> dict[str, Array]:
    texts = (
        listing(dict.fromkeys(f"'{run.sources[0].name}'" for run in runs), 3),
        "; ".join(list(dict.fromkeys(_in_words(run.study, run.alternative) for run in runs))[:3]),
        " ".join("_".join(_hashes(run.sources[0], run.study, run.alternative)) for run in runs),
    )
    return {name: np.broadcast_to(np.array(text), rows) for name, text in zip(RECORD, texts)}


def warn_of_other_use(
    advice: Advice, flood: Source, study: Study, alternative: dict[str, Any], monitor: Monitor
) -> None:
    own, subject = _hashes(flood, study, alternative), f"The advice in '{advice.name}'"
    risk = "Advice for one flood and warning can cost lives in another."
    for floods, warning, hashes in advice.records:
        made_for = [_Hashes(*each) for each in (text.split("_") for text in hashes.split()) if len(each) == 3]
        same = [each for each in made_for if each.files == own.files or each.water == own.water]
        if not made_for:
            monitor.warn(
                f"{subject} does not record which flood and warning it was made for. {risk} Check that it suits this "
                "run, or run Stay or go again."
            )
            continue
        if not same:
            monitor.warn(
                f"{subject} was made for another flood ({floods}) than this run's ('{flood.name}'). {risk} Run Stay "
                "or go over all the floods that could come."
            )
        if own.warning not in {each.warning for each in same or made_for}:
            monitor.warn(
                f"{subject} was made for another warning ({warning}) than this run's "
                f"({_in_words(study, alternative)}): its time or its settings differ. {risk} Run Stay or go again "
                "with this warning."
            )


def warn_of_kept_advice(study: Study, monitor: Monitor) -> None:
    """For further runs that change the warning."""
    if study.leave_by_min is not None:
        monitor.warn(
            "In these results, people follow advice to stay or go. That advice is kept for every other warning tried "
            "here, although it was not made for those warnings and can cost lives under them. Start from a run without "
            '"Advice to stay or go".'
        )
