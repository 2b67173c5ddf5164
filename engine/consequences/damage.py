"""Damage to structures, contents, vehicles and other property (manual 11.3.1)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Array
from ..inventory.occupancy import COMPONENTS
from ..sampling.curves import UncertainCurve
from ..sampling.random_numbers import MedianNumbers, RandomNumbers, keys_of
from ..settings.declaration import number, setting, share
from .buildings import Buildings, Loads

_TOOLBOX = "USACE's screening toolbox"
_NO_DAMAGE = UncertainCurve("fixed", np.array([0.0, 1.0]), np.zeros((1, 2)))


@dataclass(frozen=True)
class ConsequenceSettings:
    price_index: float = setting(
        1, number(1e-6, 1e6), "Factor that multiplies every money value in the inventory", "HEC-FDA"
    )
    indirect_rate_evacuees: float = setting(
        0.001, share, "Indirect life loss as a share of the people who evacuate", _TOOLBOX
    )
    indirect_rate_staying: float = setting(
        0.005, share, "Indirect life loss as a share of the population at risk who stay", _TOOLBOX
    )

    def indirect_deaths(self, people: Array, left: Array, flooded: Array) -> Array:
        """By structure; `flooded` are rows."""
        deaths = self.indirect_rate_evacuees * left
        deaths[flooded] += self.indirect_rate_staying * (people - left)[flooded]
        return deaths


class _Component:
    """One kind of value. Every occupancy type's curve is laid end to end, after a zero for the undamaged."""

    def __init__(self, name: str, buildings: Buildings, value: Array, own: Mapping[str, Mapping[str, Any]]) -> None:
        self._name, self._buildings = name, buildings
        self.value = buildings.variation(name, value)
        self._curves = [getattr(each, f"{name}_damage_pct") or _NO_DAMAGE for each in buildings.types]
        # A structure with a curve of its own is a type of its own.
        names, type_of, key = buildings.type_names.tolist(), buildings.type_of.copy(), f"{name}_damage_pct"
        for row in np.flatnonzero(np.isin(buildings.structures.ids, [each for each in own if key in own[each]])):
            type_of[row] = len(names)
            names.append(buildings.structures.ids[row])
            self._curves.append(own[names[-1]][key] or _NO_DAMAGE)
        self._keys = keys_of(names)
        self._rows = [np.flatnonzero(type_of == kind) for kind in range(len(self._curves))]
        self._start = 2 + np.cumsum([0, *(len(curve.x) for curve in self._curves)])
        # Nearly all curves are normal or certain, and those are sampled in one go.
        self._normal = np.zeros((2, self._start[-1]))
        self._type_of_ordinate = np.zeros(self._start[-1], np.int64)
        self._others = []
        for kind, curve in enumerate(self._curves):
            span = slice(self._start[kind], self._start[kind + 1])
            self._type_of_ordinate[span] = kind
            if curve.kind in ("fixed", "normal"):
                self._normal[: len(curve.rows), span] = curve.rows
            else:
                self._others.append((kind, span))
        # A vehicle stands on the ground, whatever the height of the floor.
        on_ground = name == "vehicle"
        proof_m = buildings.structures.own("proof_m")
        self._proof_m = None if on_ground or np.isnan(proof_m).all() else proof_m
        certain = buildings.certain_loads
        depth_m = buildings.depth_m if on_ground else certain.inside.depth_m if certain else None
        self._certain_places = None if depth_m is None else self._places(depth_m)

    def _places(self, depth_m: Array) -> tuple[Array, Array]:
        """The ordinate below each depth and the share of the way to the next. Below a curve is no damage."""
        below, share = np.zeros(len(depth_m), np.int64), np.zeros(len(depth_m))
        for start, curve, rows in zip(self._start, self._curves, self._rows):
            rows = rows[depth_m[rows] >= curve.x[0] - 1e-9]
            place = np.interp(depth_m[rows], curve.x, np.arange(len(curve.x)))
            whole = np.minimum(place.astype(np.int64), len(curve.x) - 2)
            below[rows], share[rows] = start + whole, place - whole
        return below, share

    def sample(self, loads: Loads, collapsed: Array, rng: RandomNumbers) -> Array:
        u = rng.draw(f"{self._name} damage", self._keys)
        percent = np.clip(self._normal[0] + ndtri(u)[self._type_of_ordinate] * self._normal[1], 0, 100)
        for kind, span in self._others:
            percent[span] = (
                self._curves[kind].most_likely()
                if isinstance(rng, MedianNumbers)
                else self._curves[kind].sample(u[kind])
            )
        below, share = self._certain_places or self._places(loads.inside.depth_m)
        lost = (percent / 100)[below] + share * (np.diff(percent) / 100)[below]
        if self._proof_m is not None:
            lost[loads.inside.depth_m <= self._proof_m] = 0.0
        if self._name != "other":
            lost[collapsed] = 1.0
        return lost * self.value.sample(rng)


class Damage:
    def __init__(self, buildings: Buildings, own: Mapping[str, Mapping[str, Any]]) -> None:
        self._structures = len(buildings.rows)
        self._components = {
            name: _Component(name, buildings, value, own)
            for name, value in zip(COMPONENTS, buildings.structures.values)
            if value.any()
        }

    def sample(self, loads: Loads, collapsed: Array, saved: dict[str, Array], rng: RandomNumbers) -> Array:
        """A row for each component, by flooded structure. `saved` has shares by component."""
        damage, fallen = np.zeros((len(COMPONENTS), self._structures)), np.flatnonzero(collapsed)
        for name, component in self._components.items():
            damage[COMPONENTS.index(name)] = component.sample(loads, fallen, rng) * (1 - saved.get(name, 0))
        return damage

    def values(self, rng: RandomNumbers) -> Array:
        """Those that `sample` has with the same random numbers."""
        parts = self._components
        return np.array(
            [parts[name].value.sample(rng) if name in parts else np.zeros(self._structures) for name in COMPONENTS]
        )
