"""Life loss against the time of the warning, by zone (thesis chapters 2 and 5)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, sum_by
from ..errors import InputError
from ..monitor import Monitor
from ..simulation.alternative import alternative_of
from ..simulation.precision import estimate
from ..simulation.results import HourResults, Results
from ..simulation.runner import Course
from ..simulation.study import Study
from ..simulation.tallies import INDOORS
from ..warning.plan import MONTH_MIN
from .losses import EVERYWHERE, deaths_by_zone, rerun
from .ranks import mann_whitney
from .tables import Columns, stacked
from .weights import numbers_of

_LEADS_MIN = (720, 480, 360, 240, 180, 120, 90, 60, 45, 30, 15, 0, -15)


@dataclass(frozen=True)
class LeadTimes:
    zones: list[str]
    """The whole study first."""
    minutes: Array
    warned: Array
    """Deaths by zone, warning time and iteration."""
    unwarned: Array
    """The same, had nobody left."""
    on_roads: Array
    """Means by zone and warning time, as are the people at risk."""
    par: Array
    water_min: Array
    tolerance: float

    def harm(self) -> Array:
        """Where the warning loses more lives than no warning, beyond what chance explains."""
        return estimate(self.warned - self.unwarned).lower > 0

    def enough_min(self) -> Array:
        """The latest time that no earlier one beats by more than the tolerance; NaN if only the earliest does.

        Losses count as shares of those with no warning, since the people present change with the time of day.
        """
        lost, unwarned = self.warned.mean(axis=2), self.unwarned.mean(axis=2)
        share = lost / np.maximum(np.maximum(lost, unwarned), 1e-300)
        is_enough = share <= np.minimum.accumulate(share, axis=1) + self.tolerance
        latest = len(self.minutes) - 1 - np.argmax(is_enough[:, ::-1], axis=1)
        return np.where((latest > 0) & (lost + unwarned).any(axis=1), self.minutes[latest], np.nan)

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
    """If none are typed: from 12 hours before the water reaches the first structures, to just after."""
    if not text.strip():
        first = _water_min(study)[0]
        return np.floor((first if np.isfinite(first) else 0) / 15) * 15 - np.array(_LEADS_MIN, float)
    minutes = np.unique(numbers_of(text, "WARNING_TIMES"))
    if not 2 <= len(minutes) <= 200 or np.abs(minutes).max() > MONTH_MIN:
        raise InputError(
            f"WARNING_TIMES is '{text}'. Give from 2 to 200 times, in minutes, within 30 days of the hazard."
        )
    return minutes


def lead_times(results: Results, minutes: Array, tolerance: float, course: Course, monitor: Monitor) -> LeadTimes:
    """Every zone is warned at each time in turn, so each run is that of Run simulation with WARNING_TIME."""
    study, alternative, found = results.study, alternative_of(results.alternative), []
    for done, minute in enumerate(minutes.tolist()):
        part, issued = monitor.part(done / len(minutes), (done + 1) / len(minutes)), alternative.issued_at(minute)
        warned = rerun(study, issued, course, part.part(0, 0.8))
        unwarned = rerun(study, issued.with_warning(lambda *_: {"destinations": []}), course, part.part(0.8, 1))
        by_zone = (deaths_by_zone(warned, study), deaths_by_zone(unwarned, study), *_means(warned, study))
        found.append([np.concatenate([each.sum(axis=0, keepdims=True), each]) for each in by_zone])
    shown = slice(None if len(study.zone_names) > 1 else 1)
    warned, unwarned, on_roads, par = (np.stack(each, axis=1)[shown] for each in zip(*found))
    zones = [EVERYWHERE, *study.zone_names.tolist()][shown]
    return LeadTimes(zones, minutes, warned, unwarned, on_roads, par, _water_min(study)[shown], tolerance)


def _means(hours: Sequence[HourResults], study: Study) -> Array:
    """By zone: deaths on roads, and people at risk."""
    zones, rows = len(study.zone_names), []
    for hour in hours:
        dead, at_risk = hour.fatalities, hour.structures.people * (study.exposure.depth_m > 0)
        on_roads = sum_by(study.zone[dead.structure], dead.count * (dead.piece != INDOORS), zones) / len(hour.totals)
        rows.append([on_roads, sum_by(study.zone, at_risk, zones)])
    return np.mean(rows, axis=0)


def _water_min(study: Study) -> Array:
    """When the non-evacuation depth reaches the first structure: of all, and then of each zone."""
    by_zone = np.full(len(study.zone_names), np.inf)
    np.minimum.at(by_zone, study.zone, study.exposure.arrival_min)
    return np.append(by_zone.min(), by_zone)
