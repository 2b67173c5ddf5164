"""Waiting at home for the water on the way to the road, and on the road, to fall."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, owners, pick, run_max
from ..hydraulics.exceedance import first_within
from .leaving import MOMENT_MIN, DepartureWindow, Egress
from .traffic import Traffic


class EgressDelay(NamedTuple):
    """The arrays are by traveller. As at the door, people wait for the water to fall only if worse is to come."""

    traffic: Traffic
    egress: Egress
    group: Array
    structure: Array
    start: Array
    limits: Array

    def after_waiting(self, which: Array, ready_min: Array, door: DepartureWindow, enters: str) -> DepartureWindow:
        """`door` is when they could step out, and `enters` the limit on the water that they would go into.

        Those who had to wait go on waiting until only puddles are left, or for half of the time that remains.
        """
        traffic, cut_off, start, structure = self.traffic, self.egress.cut_off, self.start[which], self.structure[which]
        worst_min = cut_off.worst_min[structure]
        some = np.flatnonzero((door.from_min >= traffic.wet_min[start]) & (traffic.falls_min[start] < worst_min))
        if len(some):
            passable_min = self._falls_min(which[some], door.from_min[some], enters)
            waits = (passable_min > ready_min[some]) & (passable_min < worst_min[some])
            some, passable_min = some[waits], passable_min[waits]
            halfway_min = (passable_min + np.maximum(cut_off.from_min[structure[some]], passable_min)) / 2
            minutes = np.minimum(self._falls_min(which[some], passable_min, "puddle"), halfway_min)
            door.from_min[some], door.until_min[some] = self.egress.window(
                self.group[which[some]], minutes + MOMENT_MIN
            )
        return door

    def second_chances(self, which: Array, failed_min: Array) -> tuple[Array, DepartureWindow]:
        """Of those whom a queue or a stalled vehicle kept off the road, the ones who can try again; and when."""
        is_early = failed_min < self.egress.cut_off.from_min[self.structure[which]]
        which, failed_min = which[is_early], failed_min[is_early]
        door = self.egress.window(self.group[which], failed_min + MOMENT_MIN)
        again = self.after_waiting(which, failed_min + MOMENT_MIN, door, "puddle")
        has_ebbed = self.egress.cut_off.water.falls_min[self.structure[which]] < failed_min  # While they queued.
        tries = (has_ebbed | (again.from_min > failed_min + 2 * MOMENT_MIN)) & (again.from_min < np.inf)
        return which[tries], DepartureWindow(*(each[tries] for each in again))

    def _falls_min(self, which: Array, minutes: Array, limit: str) -> Array:
        """When all the pieces in sight are next within that limit at once."""
        traffic, (first, pieces) = self.traffic, self.traffic.routes.in_sight
        own, flat = pick(first, self.start[which])
        traveller, piece = owners(own), pieces[flat]
        mode = traffic.routes.starts["mode"][self.start[which]][traveller] | traffic.links["is_path"][2 * piece]
        depth_m = self.limits[limit][mode, which[traveller]]
        while True:
            found = run_max(first_within(traffic.water, piece, minutes[traveller], (depth_m,)), own, -np.inf)
            if len(piece) == len(which) or (found == minutes).all():
                return found
            minutes = found
