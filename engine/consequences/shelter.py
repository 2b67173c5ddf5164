"""What becomes of those who stay: vertical evacuation and submergence (manual 4.2.3 and 10.5)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..defaults.stability import HUMAN
from ..inventory.population import Groups, Headcount, People, PopulationSettings
from ..inventory.stability import Footing
from ..sampling.luck import Luck, keys_of
from .buildings import Buildings, Loads
from .fatalities import Deaths, FatalitySettings, cannot_stand, sample_deaths

CRITERIA = ("high_hazard_above_floor_m", "high_hazard_below_ceiling_m", "high_hazard_above_roof_m")


def criteria_keys(types: list[str]) -> Array:
    return keys_of(f"{kind}: {name}" for name in CRITERIA for kind in types)


class Submergence(NamedTuple):
    """The depth above the ground floor beyond which a person is in high hazard, by where they get to."""

    limited_mobility: Array
    top_floor: Array
    attic: Array
    roof: Array


class Shelter:
    def __init__(
        self,
        buildings: Buildings,
        structures: int,
        population: PopulationSettings,
        human: Footing,
        fatality: FatalitySettings,
    ) -> None:
        self._buildings, self._population, self._human, self._fatality = (
            buildings,
            population,
            human,
            fatality,
        )
        self._flooded_row = np.full(structures, -1)
        self._flooded_row[buildings.rows] = np.arange(len(buildings.rows))
        stories, (_, ground_floor, upper_floor, attic) = (
            buildings.structures.stories,
            buildings.structures.heights_m,
        )
        self._outdoors = (stories == 0) | (buildings.structures.stability == HUMAN)
        self._ceiling_m = ground_floor + (stories - 1) * upper_floor
        self._top_floor_m = np.where(stories > 1, self._ceiling_m - upper_floor, 0.0)
        self._roof_m = self._ceiling_m + attic
        self._access = np.array([each.roof_or_attic_access for each in buildings.types])[buildings.type_of]
        self._roof_share = np.array([each.roof_share for each in buildings.types])[buildings.type_of]
        # Types mostly share their criteria, so each distinct distribution is sampled in one go.
        criteria = [getattr(each, name) for name in CRITERIA for each in buildings.types]
        self._criteria = [(each, np.flatnonzero([c == each for c in criteria])) for each in dict.fromkeys(criteria)]
        self._criteria_keys = criteria_keys(buildings.type_names.tolist())

    def submergence(self, luck: Luck) -> Submergence:
        """Sampled for each occupancy type (manual 10.3.5)."""
        sampled = luck.draw("submergence", self._criteria_keys)
        for criterion, places in self._criteria:
            sampled[places] = criterion.ppf(sampled[places])
        above_floor, air_pocket, above_roof = (each[self._buildings.type_of] for each in sampled.reshape(3, -1))
        return Submergence(
            self._top_floor_m + above_floor,
            self._ceiling_m - air_pocket,
            self._roof_m - air_pocket,
            self._roof_m + above_roof,
        )

    def deaths(
        self, count: Headcount, groups: Groups, stayed: Array, loads: Loads, collapsed: Array, luck: Luck
    ) -> Deaths:
        """Everyone who stays in a flooded structure is in low hazard at least, even if its floor is dry."""
        exposed = np.flatnonzero(stayed & (self._flooded_row[groups.structure] >= 0))
        row_of = self._flooded_row[groups.structure[exposed]]
        limits, depth_m = self.submergence(luck), loads.inside.depth_m
        deep = depth_m > np.minimum(limits.limited_mobility, limits.top_floor).clip(0)
        may_be_high = np.where(self._outdoors, depth_m > 0, collapsed | deep)

        def in_high_hazard(people: People, place: Array) -> Array:
            row = row_of[place]
            outdoors = self._outdoors[row]
            high = collapsed[row]
            if len(some := np.flatnonzero(outdoors)):
                water = loads.inside.take(row[some])
                high[some] = cannot_stand(people.take(some), water, self._human, self._population, luck)
            if len(some := np.flatnonzero(~outdoors & ~high & deep[row])):
                high[some] = depth_m[row[some]] > self._reached(people.take(some), row[some], limits, luck)
            return high & ~self._buildings.sheltered[row]

        return sample_deaths(count, groups, exposed, may_be_high[row_of], in_high_hazard, self._fatality, luck)

    def _reached(self, people: People, row: Array, limits: Submergence, luck: Luck) -> Array:
        climbs = luck.draw("roof or attic access", people.keys) < self._access[row]
        to_roof = luck.draw("roof", people.keys) < self._roof_share[row]
        able = np.where(climbs, np.where(to_roof, limits.roof[row], limits.attic[row]), limits.top_floor[row])
        return np.where(people.limited(luck), limits.limited_mobility[row], able)
