"""The finished runs of one or more floods, with their weights, from which further runs are made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..ensembles.matching import Run, matching_rows, with_common_weights
from ..simulation.monte_carlo import RunOptions
from ..simulation.results import HourResults
from .reruns import options_of


class WeightedFloods(NamedTuple):
    """Losses over them are arrays whose last three axes are the flood, the hour and the iteration."""

    runs: list[Run]
    weights: Array
    options: list[RunOptions]
    """With each run's own seed, and the hours and their weights in one order for all."""

    @property
    def names(self) -> list[str]:
        """The floods' own, unless one flood is there under two warnings."""
        names = [run.results.sources[0].name for run in self.runs]
        return names if len(set(names)) == len(names) else [run.name for run in self.runs]

    def with_weight(self) -> WeightedFloods:
        kept = np.flatnonzero(self.weights).tolist()
        return WeightedFloods([self.runs[at] for at in kept], self.weights[kept], [self.options[at] for at in kept])

    def totals(self, hours: Sequence[HourResults], name: str) -> Array:
        """Of one flood, with a row for each hour."""
        by_hour = {each.hour: each.total(name) for each in hours}
        return np.array([by_hour[hour] for hour in self.options[0].hours])

    def by_hour(self, losses: Array) -> Array:
        return np.average(losses, -3, self.weights)

    def by_flood(self, losses: Array) -> Array:
        return np.average(losses, -2, self.options[0].hour_weights)

    def overall(self, losses: Array) -> Array:
        return np.average(self.by_flood(losses), -2, self.weights)


def weighted_floods(
    runs: Sequence[Run],
    weights: Array,
    hour_weights: str,
    size: tuple[int, int],
    what: str,
    may_differ: bool,
    monitor: Monitor,
) -> WeightedFloods:
    """`size` is the numbers of iterations and of workers, and `what` is the algorithm's title."""
    seeds = [options_of(run.results, *size, what).seed for run in runs]
    for run in runs[1:]:
        matching_rows(runs[0], run, may_differ, monitor)
        first, own = runs[0].results.study, run.results.study
        if not all(
            map(
                np.array_equal,
                (first.structures.ids, first.zone_names, first.zone),
                (own.structures.ids, own.zone_names, own.zone),
            )
        ):
            raise InputError(
                f"'{runs[0].name}' and '{run.name}' have different zones. Run both with the same \"Emergency planning "
                'zones".'
            )
    runs = with_common_weights(runs, hour_weights, monitor)
    options = options_of(runs[0].results, *size, what)
    return WeightedFloods(runs, weights, [options._replace(seed=seed) for seed in seeds])
