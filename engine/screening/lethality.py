"""The lethality zone of those who stay in a flooded structure, and each zone's fatality rate."""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv

from ..common.arrays import Array, run_max
from ..common.errors import InputError, listing
from ..consequences.buildings import Buildings, Loads
from ..hydraulics.exposure import Peaks
from ..hydraulics.hydrographs import Hydrographs
from ..sampling.random_numbers import RandomNumbers, keys_of
from ..settings.units import FOOT_M
from ..simulation.setting_labels import label_of
from ..simulation.simplified_settings import SimplifiedSettings

SAFE, COMPROMISED, CHANCE = range(3)
RANGES = {"compromised_rate": (0.0, 0.5), "chance_rate": (0.38, 1.0)}
# The technical reference's table: feet at which the zone is compromised, under and over 65. Chance is 2 ft higher.
_BY_OCCUPANCY = {
    (4, 4): "AGR1 COM1 COM2 COM3 COM8 COM9 GOV1 GOV2 IND1 IND2 IND3 IND4 IND5 IND6 RES1 RES1-1SNB RES1-1SWB RES1-SLNB "
    "RES1-SLWB RES2 RES5 RES6",
    (13, 13): "COM4 COM5 COM6 COM7 COM10 RES1-2SNB RES1-2SWB RES3A RES3B RES3C RES3D RES3E RES3F RES3AI RES3BI RES3CI "
    "RES3DI RES3EI RES3FI RES4",
    (13, 4): "REL1 RES1-3SNB RES1-3SWB",
    (22, 13): "EDU1 EDU2",
}
_TABLE_M = {
    name: np.array([young, young + 2, old, old + 2]) * FOOT_M
    for (young, old), names in _BY_OCCUPANCY.items()
    for name in names.split()
}
# Depths are stored to about seven digits, and a depth that equals a height has reached it.
_ROUNDING_M = 1e-6


class Lethality:
    def __init__(self, buildings: Buildings, settings: SimplifiedSettings) -> None:
        self._buildings, self._settings, structures = buildings, settings, buildings.structures
        old = [settings.compromised_over_65_m, settings.chance_over_65_m]
        heights = np.array([settings.compromised_m, settings.chance_m, *old])
        own = [each.lethality_heights_m for each in buildings.types]
        if settings.zone_heights == "by_occupancy":
            names = buildings.type_names.tolist()
            own = [each or _TABLE_M.get(name) for each, name in zip(own, names)]
            if missing := [name for name, each in zip(names, own) if each is None]:
                raise InputError(
                    f"HEC-FIA's table has no lethality zone heights for {listing(missing)}. Set \"Lethality zone "
                    'heights of this type" for each of these occupancy types in the alternative.'
                )
        by_type = np.reshape([np.full(4, np.nan) if each is None else each for each in own], (-1, 4))[
            buildings.type_of
        ].T
        by_story = heights[:, None] + settings.story_m * (structures.stories - 1)
        in_the_open = buildings.outdoors
        by_story[:, in_the_open] = np.array(old * 2)[:, None]
        uses_type = ~np.isnan(by_type) & ~(in_the_open & (settings.zone_heights == "by_occupancy"))
        self._heights_m = np.where(uses_type, by_type, by_story).reshape(2, 2, -1)
        self._keys = keys_of(RANGES)

    def battered_below_m(self, water: Peaks | Hydrographs) -> Array:
        """By place: a building with a lower floor than this meets both limits of partial survival at once."""
        is_fast = water.velocity_ms > self._settings.partial_velocity_ms
        floor_m = water.depth_m - self._settings.partial_dv_m2s / np.where(is_fast, water.velocity_ms, 1)
        return run_max(np.where(is_fast, floor_m, -np.inf), water.start, -np.inf)

    def zones(self, loads: Loads, collapsed: Array, battered_below_m: Array) -> Array:
        """A row for those under 65 and one for those over."""
        zone = (loads.inside.depth_m + _ROUNDING_M >= self._heights_m).sum(axis=1)
        is_battered = loads.foundation_m < battered_below_m
        zone = np.maximum(zone, np.where(collapsed, CHANCE, (loads.collapse_chance > 0) | is_battered))
        return np.where(self._buildings.sheltered, SAFE, zone)

    def rates(self, rng: RandomNumbers | None) -> Array:
        """Their means, or else one sample for the whole iteration."""
        settings = self._settings
        rates = np.array([settings.safe_rate, settings.compromised_rate, settings.chance_rate])
        draws = rng.draw("zone rate", self._keys) if rng else ()
        for zone, (name, (low, high)), u in zip((COMPROMISED, CHANCE), RANGES.items(), draws):
            if not low < rates[zone] < high:
                raise InputError(
                    f'In a run with iterations, the alternative\'s "{label_of(name)}" must lie between {low:g} and '
                    f"{high:g}."
                )
            mean = (rates[zone] - low) / (high - low)
            shape = np.array([mean, 1 - mean]) * settings.rate_concentration
            rates[zone] = low + (high - low) * betaincinv(*shape, u)
        return rates
