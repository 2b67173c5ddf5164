"""Where each structure takes its water from: its point, its walls, or the edge of the void that it stands in."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, owners, pick, starts
from ..common.errors import counted, listing
from ..common.monitor import Monitor
from ..geometry.outlines import covered
from ..geometry.shapes import Points
from .enclosed_footprints import enclosed
from .event import FloodEvent, Maxima
from .hydrographs import Hydrographs
from .maximum_depth import WET_M, deepest_m
from .sampling import Places
from .voids import edges, lattice_around, metre_of, rays_from
from .walls import banks, own_water, walls_of

_STEP_M, _DEEPER_NODES, _BLOCKED_M = 1.0, 7, 0.5


class SiteProblem(NamedTuple):
    severity: str
    problem: str
    """Its name in Check a study."""
    condition: str
    advice: str


AT_WALLS = SiteProblem(
    "note",
    "structure flooded at its walls",
    "The water against the walls is deeper than at the structure's point",
    "The depth at the walls is used, as is necessary for a building that is blocked out of the flood model.",
)
IN_VOID = SiteProblem(
    "warning",
    "structure in a void of the flood",
    "The point lies in a small void (a gap in the flood model), with water all around",
    "The void is assumed to be a building that is blocked out of the model, so the water at its edge is used.",
)
RINGED = SiteProblem(
    "warning",
    "dry structure ringed by water",
    "The point is on a small dry patch, with water around it or close on both sides",
    "The patch is assumed to be an island, so the water is not used. If buildings are blocked out of the flood "
    "model, import their footprints or move their points into the water.",
)
ON_ROOF = SiteProblem(
    "warning",
    "structure on a submerged block",
    "The point is on a small raised patch, with much deeper water all around",
    "The shallow water over the patch is used. If buildings are raised in the flood model's terrain, that is the "
    "water over the roof: import their footprints, or move their points into the street.",
)
BESIDE_WATER = SiteProblem(
    "warning",
    "dry footprint beside water",
    "Water touches a corner of the footprint, stops short of it, or lies below the ground beside it",
    "The building is assumed to stand on a bank or an island, so the water is not used. If it floods, put its point "
    "in the water.",
)
BESIDE_DEEPER = SiteProblem(
    "warning",
    "footprint beside deeper water",
    "The water a short distance from the walls is much deeper than the water against them",
    "The deeper water is assumed to be in a channel or down a slope, and is not used. If it reaches the building, put "
    "its point in that water.",
)
FROM_AFAR = SiteProblem(
    "warning",
    "footprint flooded from a cell away",
    "The point is dry, and the water reaches its full depth only about one cell from the walls",
    "The building is assumed to be blocked out of the flood model, so that depth is used. If it stands on a levee or a "
    "bank, give it as a point with no 'outline_m'.",
)
ON_ONE_SIDE = SiteProblem(
    "warning",
    "footprint flooded on one side",
    "The point and most of the walls are dry, but deep water stands against the rest",
    "That water is used. If the building stands above it on a quay or a bank, give the flood a terrain, or give the "
    "building as a point with no 'outline_m'.",
)
IN_BLOCK = SiteProblem(
    "warning",
    "footprint inside a flooded block",
    "Other footprints enclose the building, and most of those around the block are flooded at their walls",
    "The block is assumed to be left out of the flood model as a whole, so the water at the nearest of those flooded "
    "footprints is used.",
)


class Sites(NamedTuple):
    places: Places
    """One for each structure: its point, and then any others whose water it takes."""
    findings: dict[SiteProblem, Array]
    """The rows of the structures that each applies to."""

    def report(self, ids: Array, noun: str, monitor: Monitor) -> None:
        for finding, rows in self.findings.items():
            if len(rows):
                text = f"{finding.condition}, for {counted(len(rows), noun)} ({listing(ids[rows])}). {finding.advice}"
                (monitor.info if finding.severity == "note" else monitor.warn)(text)


def find_sites(event: FloodEvent, points: Points, outlines: Array | None, monitor: Monitor) -> Sites:
    """The flood is read twice: for who has water anywhere near, and then closely around those alone."""
    points = points.to(event.crs)
    rows = np.flatnonzero(_is_within_reach(event, points))
    some = points.take(rows)
    at = some.x + 1j * some.y
    drawn = np.zeros(0, np.int64) if outlines is None else np.flatnonzero(outlines[rows] != "")
    texts = drawn if outlines is None else outlines[rows[drawn]]
    walls = walls_of(some.take(drawn), texts, event.own_cell_m())
    (lattice, around), (scouts, scouted) = lattice_around(event, at), walls.scouts()
    centre_m, lattice_m, scouts_m = deepest_m(event, monitor.part(0, 0.5), at, lattice, scouts)
    has_no_value, centre_m = np.isnan(centre_m), np.nan_to_num(centre_m)
    is_near = (lattice_m >= WET_M)[around].any(axis=1) | (centre_m > 0)

    in_hole = has_no_value[drawn]
    if in_hole.any():
        in_hole[in_hole] = ~event.covers(some.x[drawn[in_hole]], some.y[drawn[in_hole]])
    matters = is_near[drawn] | walls.is_long | in_hole
    matters[scouted[scouts_m > 0]] = True
    every_drawn, every_wall = drawn, walls
    drawn, texts, walls, in_hole = drawn[matters], texts[matters], walls.take(np.flatnonzero(matters)), in_hole[matters]
    # Around a dry point any water is sought; around a wet one, only what is much deeper.
    sought_m = np.where(centre_m < WET_M, WET_M, centre_m + _STEP_M)
    deeper = sum(lattice_m[nodes] >= sought_m for nodes in around.T)
    high = np.flatnonzero(deeper >= np.where(centre_m < WET_M, 1, _DEEPER_NODES))
    rings, rays = walls.rings(), rays_from(some.take(high))
    rings_m, rays_m = map(np.nan_to_num, deepest_m(event, monitor.part(0.5, 1), rings, rays))

    water, owner, is_dry = own_water(walls, centre_m[drawn], rings_m), owners(walls.start), centre_m < WET_M
    on_bank, may_be = banks(
        event, walls, water, is_dry[drawn], lambda each: covered(some.take(drawn), texts, each.real, each.imag)
    )
    depth_m = centre_m.copy()
    depth_m[drawn[~on_bank]] = water.depth_m[~on_bank]
    at_wall = water.is_taken & ~on_bank[owner]
    is_blocked = (depth_m >= centre_m + _BLOCKED_M)[every_drawn]
    inner, outer = (every_drawn[each] for each in enclosed(every_wall, at[every_drawn], is_blocked, metre_of(event)))
    is_deeper = depth_m[outer] >= depth_m[inner] + _BLOCKED_M
    inner, outer = inner[is_deeper], outer[is_deeper]
    depth_m[inner] = depth_m[outer]
    start, lent = pick(walls.start, np.searchsorted(drawn, outer))
    # The dry walls of a footprint in a hole, near or far, show that it is within the model.
    ring, by_hole = np.nonzero((in_hole & (depth_m[drawn] == 0))[owner] & (rings_m[::2] == 0))

    is_on_patch, is_like_building, edge, at_edge = edges(rays, rays_m, centre_m[high], sought_m[high])
    is_on_patch &= (depth_m[high] < sought_m[high]) & ~np.isin(high, drawn[on_bank])
    in_void = is_on_patch & is_like_building & has_no_value[high]
    in_doubt, has_outline = is_on_patch & ~in_void, np.isin(high, drawn)
    afar, one_sided = drawn[water.is_from_afar & ~on_bank], drawn[may_be & ~water.is_from_afar]
    beside = np.union1d(drawn[water.is_beside_deeper | on_bank], high[in_doubt & has_outline])
    beside = np.setdiff1d(beside, np.concatenate([high[in_void], afar, inner]))
    findings = {
        AT_WALLS: np.setdiff1d(
            np.flatnonzero(depth_m > centre_m + WET_M * (centre_m > 0)), [*afar, *one_sided, *inner]
        ),
        FROM_AFAR: afar,
        ON_ONE_SIDE: one_sided,
        IN_BLOCK: inner,
        IN_VOID: high[in_void],
        RINGED: high[in_doubt & ~has_outline & is_dry[high]],
        ON_ROOF: high[in_doubt & ~has_outline & ~is_dry[high]],
        BESIDE_WATER: beside[depth_m[beside] < WET_M],
        BESIDE_DEEPER: beside[depth_m[beside] >= WET_M],
    }
    at_edge &= in_void[:, None]
    places = _places(
        points,
        (rows[drawn[owner[at_wall]]], water.places[at_wall]),
        (rows[inner[owners(start)]][at_wall[lent]], water.places[lent[at_wall[lent]]]),
        (rows[drawn[owner[by_hole]]], rings[::2][ring, by_hole]),
        (rows[high[np.nonzero(at_edge)[0]]], edge[at_edge]),
    )
    return Sites(places, {finding: rows[found] for finding, found in findings.items()})


def _is_within_reach(event: FloodEvent, points: Points) -> Array:
    """In the model's box, or no further from it than its own size."""
    x, y = event.corners()
    reach = 1.5 * max(np.ptp(x), np.ptp(y))
    return (np.abs(points.x - (x.min() + x.max()) / 2) <= reach) & (np.abs(points.y - (y.min() + y.max()) / 2) <= reach)


def _places(points: Points, *others: tuple[Array, Array]) -> Places:
    """Each of the others is the structures that take some places, and those places."""
    owner = np.concatenate([np.arange(len(points)), *(rows for rows, _ in others)])
    order = np.argsort(owner, kind="stable")
    x = np.concatenate([points.x, *(at.real for _, at in others)])
    y = np.concatenate([points.y, *(at.imag for _, at in others)])
    return Places(x[order], y[order], starts(np.bincount(owner)), np.zeros(len(points)))


def one_hydrograph(water: Hydrographs, places: Places) -> Hydrographs:
    """The depth at one wall and the speed at another would make a DV that is nowhere, so the speed is held to DV."""
    if len(places.x) == len(water):
        return water
    is_joint = (np.diff(places.start) > 1)[owners(water.start)]
    return replace(water, velocity_ms=_held(water.velocity_ms, water.depth_m, water.dv_m2s, is_joint))


def one_maximum(maxima: Maxima, places: Places, arrival_depth_m: float) -> Maxima:
    """Likewise from the maxima at each point. The times are those of the points that pass the depth, if any do."""
    if len(places.x) == len(places.offset_m):
        return maxima
    depth, velocity, dv, arrival, duration = maxima
    depth_m, first = places.worst(depth), places.start[:-1]
    is_timely = (depth > arrival_depth_m) | (depth == depth_m[owners(places.start)])
    return Maxima(
        depth_m,
        _held(places.worst(velocity), depth_m, places.worst(depth * velocity), np.diff(places.start) > 1),
        places.worst(dv),
        np.fmin.reduceat(np.where(is_timely, arrival, np.nan), first),
        np.fmax.reduceat(np.where(is_timely, duration, np.nan), first),
    )


def _held(velocity_ms: Array, depth_m: Array, dv_m2s: Array, is_joint: Array) -> Array:
    most_ms = dv_m2s / np.where(depth_m > 0, depth_m, 1)
    return np.where(is_joint & (most_ms < velocity_ms * (1 - 1e-9)), most_ms, velocity_ms)
