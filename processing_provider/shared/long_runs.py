"""What the algorithms that can run for long share: a cluster, a precision, and progress that outlives them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable, TypeVar

from ...engine.cluster.client import executor_at
from ...engine.common.monitor import Monitor
from ...engine.simulation.progress import Progress
from ...engine.simulation.run import Resources
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.cache import cache_folder

T = TypeVar("T")


def scheduler_parameter() -> Any:
    help = "To run on a Dask cluster, give an address such as tcp://host:8786. If empty, this computer is used."
    return declare.advanced(declare.text("SCHEDULER", "Dask scheduler address", help, optional=True))


def precision_parameter() -> Any:
    help = (
        "The run stops once the 95 % interval of mean life loss is within this percentage of the mean at every time "
        'of day. "Iterations" is then the maximum. The same inputs always stop at the same iteration.'
    )
    return declare.advanced(declare.number("PRECISION", "Stop at this precision (%)", help, None, 0.001, 100))


@contextmanager
def long_run(job: Job, work: Callable[[Monitor, Resources], T], end: float = 0.92) -> Iterator[T]:
    """Gives what the work made. Its saved progress goes only once the outputs have been written."""
    address, progress = job.text("SCHEDULER"), Progress(cache_folder() / "progress")

    def with_resources(monitor: Monitor) -> T:
        with executor_at(address, monitor) as executor:
            return work(monitor, Resources(executor, progress))

    yield job.engine(with_resources, 0.05, end)
    progress.discard()
