"""How an iteration's dead died. Each is counted once, so the causes add up to the life loss."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from .iteration import Iteration
from .model import Model


class Causes(NamedTuple):
    """Their order is stored."""

    collapse: float = 0.0
    submergence: float = 0.0
    low_hazard: float = 0.0
    """In a building, at the fatality rate of those who withstand the water."""
    in_the_open: float = 0.0
    """At a place with no stories."""
    in_vehicles: float = 0.0
    on_foot: float = 0.0
    on_the_way: float = 0.0
    """In the simplified method, which does not say how people travel."""

    def sums(self) -> dict[str, Array]:
        """The last counts the iterations, since the stored sums that an extension goes on from may lack these."""
        return {"causes": np.array([*self, 1.0])}


def causes_of(model: Model, iteration: Iteration) -> Causes:
    indoors, caught, buildings = iteration.indoors, iteration.caught, model.buildings
    row = np.searchsorted(buildings.rows, iteration.groups.structure[indoors.group])
    inside, fell = ~buildings.outdoors[row], iteration.collapsed[row]
    return Causes(
        collapse=indoors.in_high_hazard[inside & fell].sum(),
        submergence=indoors.in_high_hazard[inside & ~fell].sum(),
        low_hazard=(indoors.people - indoors.in_high_hazard)[inside].sum(),
        in_the_open=indoors.people[~inside].sum(),
        in_vehicles=caught.deaths[~caught.on_foot].sum(),
        on_foot=caught.deaths[caught.on_foot].sum(),
    )
