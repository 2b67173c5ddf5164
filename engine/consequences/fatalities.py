"""Who dies, given the hazard zone that each person ends in (manual chapter 9 and 11.2)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by
from ..defaults import tables
from ..inventory.population import Groups, Headcount, People, PopulationSettings, members
from ..inventory.stability import StabilityCriteria
from ..sampling.curves import UncertainCurve, certain_curve
from ..sampling.random_numbers import RandomNumbers
from ..settings.declaration import setting

_curve = certain_curve("exceedance_frequency", (0, 1), trend=-1)
_SOURCE = "Figures published by HEC with go-consequences"


@dataclass(frozen=True)
class FatalitySettings:
    high_hazard: UncertainCurve = setting(
        tables.fatality_curve("high_hazard"),
        _curve,
        "Fatality rate of a group in high hazard, which is swept away or submerged",
        _SOURCE,
    )
    low_hazard: UncertainCurve = setting(
        tables.fatality_curve("low_hazard"),
        _curve,
        "Fatality rate of a group in low hazard, which is in water that it can withstand",
        _SOURCE,
    )

    @cached_property
    def low_hazard_harmless_from(self) -> float:
        """The frequency beyond which the low-hazard rate is zero."""
        return float(self.low_hazard.x[self.low_hazard.rows[0] == 0].min(initial=1.0))

    @cached_property
    def mean_rates(self) -> list[float]:
        """In high hazard and in low, by the trapezoid rule. scipy's would be imported at every helper's start."""
        curves = ((each.x, each.rows[0]) for each in (self.high_hazard, self.low_hazard))
        return [float((np.diff(x) * (rate[1:] + rate[:-1]) / 2).sum()) for x, rate in curves]


class Water(NamedTuple):
    """The worst that some places see. The three need not come at one moment."""

    depth_m: Array
    velocity_ms: Array
    dv_m2s: Array

    def take(self, places: Array) -> Water:
        return Water(*(each[places] for each in self))

    def passes(self, limits: Water) -> Array:
        return (self.depth_m > limits.depth_m) | (self.velocity_ms > limits.velocity_ms) | (self.dv_m2s > limits.dv_m2s)


class Deaths(NamedTuple):
    """The groups in which anyone died."""

    group: Array
    people: Array
    expected: Array
    """By structure: the deaths that its people's hazard zones give at their mean rates, with no luck in them."""
    in_high_hazard: Array
    """How many of each group's dead were."""


def withstood(people: People, human: StabilityCriteria, population: PopulationSettings, rng: RandomNumbers) -> Water:
    """Manual 4.7.3: fast water overwhelms anyone; deep, slow water those who cannot swim."""
    depth_m, velocity_ms, dv_m2s = human.limits(rng.draw("footing", people.keys))
    swims = (rng.draw("swims", people.keys) < population.can_swim) & ~people.limited(rng)
    return Water(np.where(swims, np.inf, depth_m), velocity_ms, dv_m2s)


def sample_deaths(
    count: Headcount,
    groups: Groups,
    exposed: Array,
    may_be_high: Array,
    in_high_hazard: Callable[[People, Array], Array],
    settings: FatalitySettings,
    rng: RandomNumbers,
) -> Deaths:
    """One rate for each exposed group, then one draw for each person.

    `in_high_hazard` is given people and each one's place in `exposed`. It is asked only about groups in
    which somebody could die, which spares the draws of nearly everyone in low hazard.
    """
    frequency = rng.draw("fatality rate", groups.keys[exposed])
    at_risk = np.flatnonzero(may_be_high | (frequency < settings.low_hazard_harmless_from))
    high, low = (np.interp(frequency[at_risk], c.x, c.rows[0]) for c in (settings.high_hazard, settings.low_hazard))
    people = members(count, groups, exposed[at_risk])
    is_high = in_high_hazard(people, at_risk[people.member_of])
    rate = np.where(is_high, high[people.member_of], low[people.member_of])
    dies = rng.draw("dies", people.keys) < rate
    dead, dead_high = (np.bincount(people.member_of[each], minlength=len(at_risk)) for each in (dies, dies & is_high))
    struck = np.flatnonzero(dead)
    (high_rate, low_rate), homes, size = settings.mean_rates, groups.structure[exposed], len(count.people)
    expected = sum_by(homes, low_rate * groups.people[exposed], size)
    expected += (high_rate - low_rate) * np.bincount(homes[at_risk[people.member_of[is_high]]], minlength=size)
    return Deaths(exposed[at_risk[struck]], dead[struck], expected, dead_high[struck])
