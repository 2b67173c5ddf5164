"""The depth and velocity at which a building collapses (manual 4.3), or a car or person is swept away."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..sampling.distributions import Distribution, distribution, triangular_cdf, uniform_cdf
from ..settings.declaration import choice, entries, list_of, number

_BOUNDS = ("lower", "most_likely", "upper")
_LIMITS = ("dv_m2s", "dv2_m3s2", "velocity_ms", "points")
_NEVER = 1e6


@dataclass(frozen=True)
class Bound:
    """One line on the chart of depth against velocity."""

    limits: dict[str, Any]
    needs_all: bool
    depth_m: float | None
    floats_m: float | None

    def velocity_ms(self, depth_m: Array) -> Array:
        """The velocity above which water of this depth brings the building down."""
        lines = []
        for name, limit in self.limits.items():
            if name == "dv_m2s":
                # Manual equation E-4: buoyancy takes weight off the foundation in step with the depth.
                grounded = 1 if self.floats_m is None else (1 - depth_m / self.floats_m).clip(0)
                lines.append(limit / depth_m * np.sqrt(grounded))
            elif name == "dv2_m3s2":
                lines.append(np.sqrt(limit / depth_m))
            elif name == "velocity_ms":
                lines.append(np.full(len(depth_m), limit))
            else:  # Where the points come down to zero, still water is enough.
                line = np.interp(depth_m, limit[:, 0], limit[:, 1])
                lines.append(np.where(line > 0, line, -1e-9))
        if not lines:
            return np.full(len(depth_m), _NEVER)
        return np.max(lines, axis=0) if self.needs_all else np.min(lines, axis=0)


@dataclass(frozen=True)
class BuildingCurve:
    """Certain with one bound, uniform between two, triangular with three."""

    bounds: tuple[Bound, ...]
    min_velocity_ms: float | None

    def collapse_chance(self, depth_m: Array, velocity_ms: Array) -> Array:
        """For water above the floor. One draw samples the whole curve, so it collapses if the draw is lower."""
        chance = _exceeded(velocity_ms, np.array([bound.velocity_ms(depth_m) for bound in self.bounds]))
        if self.min_velocity_ms is not None:
            chance[velocity_ms <= self.min_velocity_ms] = 0
        if self.bounds[0].floats_m is not None:  # The flow acts on those that have not floated.
            chance += (1 - chance) * _exceeded(depth_m, np.array([[each.floats_m] for each in self.bounds]))
        if self.bounds[0].depth_m is not None:
            chance = np.maximum(chance, _exceeded(depth_m, np.array([[each.depth_m] for each in self.bounds])))
        return chance


def _exceeded(value: Array, bounds: Array) -> Array:
    bounds = np.sort(bounds, axis=0)
    return triangular_cdf(value, *bounds) if len(bounds) == 3 else uniform_cdf(value, bounds[0], bounds[-1])


def _points(value: Any, where: str) -> Array:
    pairs = list_of(list_of(number(0)))(value, where)
    if len(pairs) < 2 or any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{where} must be two or more pairs of [depth in m, velocity in m/s].")
    points = np.array(sorted(pairs))
    if (np.diff(points[:, 0]) == 0).any() or (np.diff(points[:, 1]) > 0).any():
        raise InputError(f"{where}: each depth must appear only once, and velocity must not rise with depth.")
    return points


def _bound(value: Any, where: str) -> Bound:
    given = entries(value, where, [*_LIMITS, "depth_m", "floats_m", "exceed"])
    limits = {
        name: (_points if name == "points" else number(0))(given[name], f"{where}.{name}")
        for name in _LIMITS
        if name in given
    }
    depth = number(0)(given["depth_m"], f"{where}.depth_m") if "depth_m" in given else None
    if not limits and depth is None:
        raise InputError(f"{where} needs at least one of {', '.join(_LIMITS)} or depth_m.")
    floats = number(0.01)(given["floats_m"], f"{where}.floats_m") if "floats_m" in given else None
    if floats is not None and "dv_m2s" not in limits:
        raise InputError(f"{where}: floats_m lowers the limit dv_m2s, so give that too. For depth alone, use depth_m.")
    return Bound(limits, choice("any", "all")(given.get("exceed", "any"), f"{where}.exceed") == "all", depth, floats)


def read_building_curve(value: Any, where: str) -> BuildingCurve:
    given = entries(value, where, [*_BOUNDS, "min_velocity_ms"])
    names = tuple(name for name in _BOUNDS if name in given)
    if names not in (("most_likely",), ("lower", "upper"), _BOUNDS):
        raise InputError(f"{where} needs most_likely alone, lower and upper, or all three.")
    bounds = tuple(_bound(given[name], f"{where}.{name}") for name in names)
    if len({(bound.depth_m is None, bound.floats_m is None, not bound.limits) for bound in bounds}) > 1:
        raise InputError(f"{where}: a limit on depth, on floating or on flow must be in every bound or in none.")
    least = given.get("min_velocity_ms")
    return BuildingCurve(bounds, None if least is None else number(0)(least, f"{where}.min_velocity_ms"))


@dataclass(frozen=True)
class StabilityCriteria:
    """The water that a vehicle or a person withstands (manual 4.7.3 and 6.2.3)."""

    depth_m: Distribution
    velocity_ms: Distribution
    dv_m2s: Distribution

    def limits(self, u: Array) -> tuple[Array, Array, Array]:
        """One draw sets all three, as it does every ordinate of a curve."""
        return self.depth_m.ppf(u), self.velocity_ms.ppf(u), self.dv_m2s.ppf(u)


def read_criteria(value: Any, where: str) -> StabilityCriteria:
    names = ("depth_m", "velocity_ms", "dv_m2s")
    given = entries(value, where, names, names)
    return StabilityCriteria(*(distribution(0)(given[name], f"{where}.{name}") for name in names))
