"""Life loss against the time of the warning, by zone (thesis chapters 2 and 5)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.losses import EVERYWHERE, deaths_by_zone
from ..analysis.tables import Columns, stacked
from ..common.arrays import Array, sum_by
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..ensembles.weights import numbers_of
from ..simulation.advice_record import warn_of_kept_advice
from ..simulation.alternative import Alternative, alternative_of, plan_in
from ..simulation.monte_carlo import RunOptions
from ..simulation.outcome import INDOORS
from ..simulation.precision import Estimate, estimate, is_reversed
from ..simulation.results import HourResults, Results, mean_of_hours, weighted
from ..simulation.study import Study
from ..warning.plan import MONTH_MIN
from .rank_tests import mann_whitney
from .reruns import rerun

_DAY_MIN = 24 * 60
_FEW_ITERATIONS = 30
_DRAWS, _SAME_SHARE = np.linspace(0.025, 0.975, 20), 1e-4
# The presets of protective action still rise until 72 hours after an alert.
_LEADS_MIN = (*(days * _DAY_MIN for days in (7, 4, 3, 2, 1)), 720, 480, 360, 240, 180, 120, 90, 60, 45, 30, 15, 0, -15)
_LATER_LEADS_MIN, _MOST_LATER = (30, 15, 0, -15), 6


@dataclass(frozen=True)
class LeadTimes:
    zones: list[str]
    """The whole study first."""
    minutes: Array
    warned: Array
    """Deaths by zone, warning time and iteration."""
    unwarned: Array
    """The same, had nobody left."""
    floor: Array
    """The same, with the warning a month ahead. It comes at the same time of day, so to the same people."""
    on_roads: Array
    """Means by zone and warning time, as are the people at risk."""
    par: Array
    differs_by_hour: Array
    """Where the warning saves lives at one time of day, and does harm at another."""
    water_min: Array
    tolerance: float

    def harm(self) -> Array:
        """Where the warning loses more lives than no warning, beyond what chance explains."""
        return estimate(self.warned - self.unwarned).lower > 0

    def helps(self) -> Array:
        """By zone, whether any time tried saves more than the tolerance, or loses nobody."""
        lost, unwarned = self.warned.mean(axis=2), self.unwarned.mean(axis=2)
        return ((lost < (1 - self.tolerance) * unwarned) | (lost == 0)).any(axis=1)

    def loses_any(self) -> Array:
        return (self.warned + self.unwarned).any(axis=(1, 2))

    def excess(self) -> Estimate:
        """What the earliest warning would save, less the tolerated share of the loss that remains."""
        return estimate((1 - self.tolerance) * self.warned - self.floor)

    def is_under_floor(self) -> Array:
        """Where the earliest warning loses more than the tolerance more, beyond chance."""
        return estimate((1 + self.tolerance) * self.warned - self.floor).upper < 0

    def level_times(self) -> Array:
        """By zone, how many times in a row, from the earliest, are within the tolerance of the floor beyond chance.

        A loss well under the floor is no plateau either: an early warning does harm there, so the best time is unknown.
        """
        return np.logical_and.accumulate((self.excess().upper <= 0) & ~self.is_under_floor(), axis=1).sum(axis=1)

    def enough_min(self) -> Array:
        """The last of those times. NaN unless there are two or more, and a warning helps."""
        count = self.level_times()
        return np.where((count > 1) & self.loses_any() & self.helps(), self.minutes[count - 1], np.nan)

    def curve_columns(self) -> Columns:
        return stacked([self._curve(place) for place in range(len(self.zones))])

    def _curve(self, place: int) -> Columns:
        warned, unwarned = self.warned[place], self.unwarned[place]
        lost, saved = estimate(warned), estimate(unwarned - warned)
        return {
            "zone": np.full(len(warned), self.zones[place]),
            "warn_min": self.minutes,
            "par": self.par[place],
            "ll_mean": lost.mean,
            "ll_lower": lost.lower,
            "ll_upper": lost.upper,
            "ll_road": self.on_roads[place],
            "ll_nowarn": unwarned.mean(axis=1),
            "saved": saved.mean,
            "sv_lower": saved.lower,
            "sv_upper": saved.upper,
            "harm": self.harm()[place].astype(np.int64),
            "p_earlier": np.array([np.nan, *map(mann_whitney, warned, warned[1:])]),
            "ll_floor": self.floor[place].mean(axis=1),
            "by_hour": self.differs_by_hour[place].astype(np.int64),
        }

    def zone_columns(self) -> Columns:
        return {
            "zone": np.array(self.zones),
            "water_min": self.water_min,
            "enough_min": self.enough_min(),
            "harm_from": np.where(self.harm(), self.minutes, np.inf).min(axis=1),
            "harm_to": np.where(self.harm(), self.minutes, -np.inf).max(axis=1),
        }


def warning_times(text: str, study: Study) -> Array:
    """If none are typed: from a week before the water reaches the first structure, to just after the last.

    After the first, they are around its coming to each zone, and to half of the structures.
    """
    if not text.strip():
        wet = study.exposure.arrival_min[np.isfinite(study.exposure.arrival_min)]
        moments = np.append(_water_min(study), np.quantile(wet, [0.5, 1]) if len(wet) else 0)
        first, *later = np.unique(np.floor(moments[np.isfinite(moments)] / 15) * 15)
        some = [later[round(each)] for each in np.linspace(0, len(later) - 1, min(len(later), _MOST_LATER))]
        return np.union1d(first - np.array(_LEADS_MIN), np.subtract.outer(some, _LATER_LEADS_MIN))
    minutes = np.unique(numbers_of(text, '"Warning issuance times"'))
    if not 2 <= len(minutes) <= 200 or np.abs(minutes).max() > MONTH_MIN:
        raise InputError(
            f"\"Warning issuance times\" is '{text}'. Give from 2 to 200 times, in minutes, within 30 days of the "
            "breach."
        )
    return minutes


def lead_times(results: Results, minutes: Array, tolerance: float, options: RunOptions, monitor: Monitor) -> LeadTimes:
    """Every zone is warned at each time in turn, so each run is that of Run simulation with WARNING_TIME."""
    study, alternative, found = results.study, alternative_of(results.alternative), []
    water_min = _water_min(study)
    warn_of_kept_advice(study, monitor)
    if (later := np.isfinite(water_min[1:]) & (water_min[1:] > minutes[-1] + _LATER_LEADS_MIN[0])).any():
        monitor.warn(
            f"The water reaches {listing(study.zone_names[later])} long after the last warning time tried. A later "
            "warning could do harm there, and this analysis would not show it."
        )
    if uneven := [zone for zone in study.zone_names.tolist() if _widest_alert(alternative, zone)]:
        monitor.warn(
            f"In {listing(uneven)}, the first alert eventually reaches a different share of the people by day than by "
            "night. A warning at the better time of day can then save more lives than an earlier one. The warning a "
            "month ahead therefore uses the curve that reaches more people."
        )
    widest = alternative.with_warning(lambda zone, _: _widest_alert(alternative, zone))
    floors: dict[float, Array] = {}
    for done, minute in enumerate(minutes.tolist()):
        part, issued = monitor.part(done / len(minutes), (done + 1) / len(minutes)), alternative.issued_at(minute)
        warned = rerun(study, issued, options, part.part(0, 0.45))
        unwarned = rerun(study, issued.with_warning(lambda *_: {"destinations": []}), options, part.part(0.45, 0.55))
        if (ahead := minute % _DAY_MIN - MONTH_MIN) not in floors:
            floors[ahead] = deaths_by_zone(rerun(study, widest.issued_at(ahead), options, part.part(0.55, 1)), study)
        by_zone = (
            deaths_by_zone(warned, study),
            deaths_by_zone(unwarned, study),
            floors[ahead],
            *_means(warned, study),
        )
        saved = _with_all(_by_hour(unwarned, study) - _by_hour(warned, study))
        found.append([*map(_with_all, by_zone), is_reversed(saved)])
    shown = slice(None if len(study.zone_names) > 1 else 1)
    warned, unwarned, floor, on_roads, par, differs = (np.stack(each, axis=1)[shown] for each in zip(*found))
    zones = [EVERYWHERE, *study.zone_names.tolist()][shown]
    times = LeadTimes(zones, minutes, warned, unwarned, floor, on_roads, par, differs, water_min[shown], tolerance)
    if options.iterations < _FEW_ITERATIONS and np.isfinite(times.enough_min()).any():
        monitor.warn(
            f"With only {counted(options.iterations, 'iteration')}, a rare loss that an earlier warning would prevent "
            f"can be missed. Use {_FEW_ITERATIONS} or more before you rely on the warning time that is reported as "
            "early enough."
        )
    return times


def _widest_alert(alternative: Alternative, zone: str) -> dict[str, Any]:
    """Settings that give day and night the first alert that reaches more people in the end. Empty if they are alike."""
    plan, given = alternative.plan(zone), plan_in(alternative.document, zone)
    day, night = (
        np.mean([curve.sample(draw).max() for draw in _DRAWS])
        for curve in (plan.first_alert, plan.first_alert_night or plan.first_alert)
    )
    names = ("first_alert", "first_alert_night")
    return dict.fromkeys(names, given[names[int(night > day)]]) if abs(day - night) > _SAME_SHARE else {}


def _with_all(by_zone: Array) -> Array:
    return np.concatenate([by_zone.sum(axis=0, keepdims=True), by_zone])


def _by_hour(hours: Sequence[HourResults], study: Study) -> Array:
    """Deaths by zone, hour and iteration."""
    return np.stack([deaths_by_zone([each], study) for each in weighted(hours, None)], axis=1)


def _means(hours: Sequence[HourResults], study: Study) -> Array:
    """By zone: deaths on roads, and people at risk."""
    zones, rows = len(study.zone_names), []
    for hour in hours:
        dead, at_risk = hour.fatalities, hour.structures.people * (study.exposure.depth_m > 0)
        on_roads = sum_by(study.zone[dead.structure], dead.count * (dead.piece != INDOORS), zones) / len(hour.totals)
        rows.append([on_roads, sum_by(study.zone, at_risk, zones)])
    return mean_of_hours(hours, rows)


def _water_min(study: Study) -> Array:
    """When the non-evacuation depth reaches the first structure: of all, and then of each zone."""
    by_zone = np.full(len(study.zone_names), np.inf)
    np.minimum.at(by_zone, study.zone, study.exposure.arrival_min)
    return np.append(by_zone.min(), by_zone)
