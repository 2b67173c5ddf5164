"""Who is in each structure when the warning is issued, and the groups that they form (manual 10.3.2-4)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, expand
from ..sampling.curves import UncertainCurve, certain_curve
from ..sampling.random_numbers import RandomNumbers, member_keys
from ..settings.declaration import flag, setting, share
from .structures import Structures


@dataclass(frozen=True)
class PopulationSettings:
    limited_mobility_under_65: float = setting(
        0.051, share, "Share of people under 65 who cannot climb or swim", "USACE (2020), table 4-6"
    )
    limited_mobility_over_65: float = setting(
        0.226, share, "Share of people over 65 who cannot climb or swim", "USACE (2020), table 4-6"
    )
    structure_disability: bool = setting(
        True,
        flag,
        "Where a structure has the fields u65disable and o65disable, they replace the shares with limited mobility",
        "Highground's own",
    )
    can_swim: float = setting(
        0.45, share, "Share of people without limited mobility who can swim", "USACE (2020), table 4-6"
    )
    day_share: UncertainCurve = setting(
        {"hour": [0, 4, 10, 17, 24], "value": [0, 0, 1, 1, 0]},
        certain_curve("hour", (0, 24)),
        "Mix of the two populations at each time of day: 0 is the 2 am population and 1 is the 2 pm population",
        "USACE (2020), section 10.3.2",
    )

    def limited_shares(self, structures: Structures) -> Array:
        """A row for those under 65, and one for those over."""
        shares = np.outer([self.limited_mobility_under_65, self.limited_mobility_over_65], np.ones(len(structures)))
        if structures.disability is None or not self.structure_disability:
            return shares
        return np.where(np.isnan(structures.disability), shares, structures.disability)


class Headcount(NamedTuple):
    """By structure. Its people are numbered from 0, those under 65 first."""

    keys: Array
    under_65: Array
    people: Array
    limited_shares: Array


class Groups(NamedTuple):
    """In the order of their structures."""

    structure: Array
    place: Array
    keys: Array
    first_person: Array
    people: Array


class People(NamedTuple):
    """The members of some groups. `member_of` counts within those groups."""

    member_of: Array
    keys: Array
    limited_share: Array

    def take(self, some: Array) -> People:
        return People(*(each[some] for each in self))

    def limited(self, rng: RandomNumbers) -> Array:
        return rng.draw("limited mobility", self.keys) < self.limited_share


def count_people(
    population: Array, limited_shares: Array, day_share: Array, keys: Array, rng: RandomNumbers
) -> Headcount:
    """Fractions of a person are rounded at random, so that totals are right on average."""
    counts = []
    for age, night, day in (
        ("under 65", population[0], population[2]),
        ("over 65", population[1], population[3]),
    ):
        expected = night + day_share * (day - night)
        counts.append((expected + rng.draw(f"rounding {age}", keys)).astype(np.int64))
    return Headcount(keys, counts[0], counts[0] + counts[1], limited_shares)


def form_groups(count: Headcount, group_size: Array) -> Groups:
    """Full groups, and then the remainder."""
    structure, place = expand(np.ceil(count.people / group_size).astype(np.int64))
    size = group_size[structure]
    first = place * size
    people = np.minimum(size, count.people[structure] - first)
    return Groups(structure, place, member_keys(count.keys[structure], place), first, people)


def keys_of_members(count: Headcount, groups: Groups, chosen: Array) -> Array:
    member_of, place = expand(groups.people[chosen])
    first = member_keys(count.keys[groups.structure[chosen]], groups.first_person[chosen])
    return member_keys(first[member_of], place)


def members(count: Headcount, groups: Groups, chosen: Array) -> People:
    member_of, place = expand(groups.people[chosen])
    structure = groups.structure[chosen][member_of]
    place += groups.first_person[chosen][member_of]
    age = (place >= count.under_65[structure]).view(np.int8)
    return People(member_of, member_keys(count.keys[structure], place), count.limited_shares[age, structure])
