"""Handing a run's blocks to a Dask scheduler, and taking their outcomes back in order."""

from __future__ import annotations

import pkgutil
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, Callable, NamedTuple, TypeVar

from ..common.errors import InputError, counted
from ..common.installation import how_to_install, package
from ..common.monitor import Monitor
from ..simulation.accumulator import BLOCK
from ..simulation.model import Model
from ..simulation.monte_carlo import Executor, IterationBlock, Outcomes, RunOptions, threads
from ..storage.archive import from_bytes, to_bytes
from ..storage.files import engine_hash
from .worker import Reply, StudyMessage

PATIENCE_S = 60.0
"""For the scheduler to answer, or for it to have a worker."""
_TASK_S, _PARTING_S, _MOST_BLOCKS = 1.0, 3.0, 50
T = TypeVar("T")


class _OnTheWorker:
    """Unpickles as the worker's own function, whatever this copy's folder is called and whichever Python runs it."""

    def __call__(self, *arguments: Any) -> bytes:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, ("highground.engine.cluster.worker:run_blocks",)


@contextmanager
def executor_at(address: str, monitor: Monitor) -> Iterator[Executor]:
    """With no address, this computer's threads."""
    if not address.strip():
        yield threads
        return
    if problem := package("distributed").problem:
        raise InputError(
            f"A cluster needs Dask's 'distributed' ({problem}). To add it: {how_to_install('distributed')}"
        )
    from distributed import Client

    try:
        client = Client(address.strip(), timeout=min(PATIENCE_S, 15), set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    try:
        yield _Cluster(client, address, monitor)
    finally:
        wait([_started(client.close)], _PARTING_S)


def _started(call: Callable[[], T]) -> Future[T]:
    """Dask waits for ever on a scheduler that has gone silent, so it waits on a thread that can be left behind."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except (Exception, CancelledError) as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class _Task(NamedTuple):
    blocks: list[IterationBlock]
    worker: str
    future: Any


class _Cluster:
    def __init__(self, client: Any, address: str, monitor: Monitor) -> None:
        self._client, self._address, self._monitor = client, address, monitor
        self._workers: dict[str, int] = {}
        self._threads, self._counted_s, self._staffed_s = 0, -1e9, time.monotonic()
        while not self._count_threads():
            monitor.stop_if_cancelled()
            time.sleep(0.2)
        monitor.info(f"The cluster has {counted(self._threads, 'thread')}.")

    def __call__(
        self, model: Model, options: RunOptions, blocks: Iterator[IterationBlock], monitor: Monitor
    ) -> Outcomes:
        key, started, size = f"highground-{uuid.uuid4().hex}", deque[_Task](), 1
        left = -(-options.iterations // BLOCK) * len(options.hours)
        with warnings.catch_warnings():  # Dask advises scatter, but scattered data dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph|Large object of size")
            study = self._client.submit(bytes, to_bytes(StudyMessage(model.study, model.alternative.document)), key=key)
        try:
            while True:
                while len(started) < 3 * max(self._threads, 1):
                    # Tasks shrink towards the end, so that no worker is left with a long one.
                    if not (some := list(islice(blocks, max(min(size, left // (4 * max(self._threads, 1))), 1)))):
                        break
                    spans = [[options.hours[place], numbers[0], numbers[-1]] for place, numbers in some]
                    arguments, name = (study, key, engine_hash(), options.seed, spans), f"{key}-blocks-{left}"
                    worker = self._least_busy(started)
                    placing = {"workers": worker, "allow_other_workers": True} if worker else {}
                    future = self._client.submit(_OnTheWorker(), *arguments, key=name, priority=left, **placing)
                    started.append(_Task(some, worker, future))
                    left -= len(some)
                if not started:
                    return
                reply = self._reply(started[0].future, monitor)
                size = int(min(_TASK_S * len(reply.batches) / max(reply.seconds, 1e-3), _MOST_BLOCKS))
                yield from zip((each.place for each in started.popleft().blocks), reply.batches)
        finally:
            wait([_started(partial(self._client.cancel, [study, *(each.future for each in started)]))], _PARTING_S)

    def _least_busy(self, started: deque[_Task]) -> str:
        """Left to itself, Dask piles tasks on the worker that already has the study."""
        waiting = Counter(each.worker for each in started if not each.future.done())
        return min(self._workers, key=lambda each: waiting[each] / self._workers[each], default="")

    def _answer(self, call: Callable[[], T]) -> Future[T]:
        future, asked_s = _started(call), time.monotonic()
        while not wait([future], 0.1).done:
            self._monitor.stop_if_cancelled()
            if time.monotonic() - asked_s > PATIENCE_S:
                raise InputError(f"The scheduler at {self._address} has not answered for {PATIENCE_S:g} s.")
        return future

    def _reply(self, future: Any, monitor: Monitor) -> Reply:
        while not future.done():
            monitor.stop_if_cancelled()
            self._count_threads()
            time.sleep(0.02)
        answer = self._answer(future.result)
        try:
            reply = from_bytes(answer.result(), Reply)
        except (Exception, CancelledError) as error:
            raise InputError(f"The cluster at {self._address} failed: {type(error).__name__}: {error}") from error
        if reply.problem:
            raise InputError(reply.problem)
        for warning in reply.warnings:
            if warning not in monitor.raised:
                monitor.warn(f"On a worker: {warning}")
        if reply.libraries != (own := Reply([], 0, []).libraries):
            monitor.warn(
                f"A worker has {reply.libraries}, and this computer {own}. Last digits can differ from a local run's."
            )
        return reply

    def _count_threads(self) -> int:
        """Workers come and go."""
        if (now_s := time.monotonic()) - self._counted_s > 1:
            if self._client.status != "running":
                raise InputError(f"The connection to the scheduler at {self._address} is lost.")
            try:
                self._workers = self._answer(self._client.nthreads).result()
            except (OSError, AttributeError) as error:
                raise InputError(f"The connection to the scheduler at {self._address} is lost.") from error
            self._threads, self._counted_s = sum(self._workers.values()), now_s
            self._staffed_s = now_s if self._threads else self._staffed_s
        if now_s - self._staffed_s > PATIENCE_S:
            raise InputError(f"The scheduler at {self._address} has had no workers for {PATIENCE_S:g} s. Start some.")
        return self._threads
