"""Handing a run's tasks to a Dask scheduler."""

from __future__ import annotations

import pkgutil
import threading
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Callable, TypeVar

from ..common.errors import InputError, counted
from ..common.installation import how_to_install, package
from ..common.monitor import Monitor
from ..workers.assignment import Assignment, Executor, Reply, Request
from ..workers.helper import ENGINE
from ..workers.local import on_this_computer
from ..workers.messages import from_bytes, to_bytes
from ..workers.scheduling import Task, in_order
from ..workers.serving import LIBRARIES

PATIENCE_S = 60.0
"""For the scheduler to answer, or for it to have a worker."""
_PARTING_S, _MOST_MODELS = 3.0, 4
T = TypeVar("T")


class _OnTheWorker:
    """Unpickles as the worker's own function, whatever this copy's folder is called and whichever Python runs it."""

    def __call__(self, *arguments: Any) -> bytes:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, ("highground.engine.workers.serving:run_task",)


@contextmanager
def executor_at(address: str, monitor: Monitor) -> Iterator[Executor]:
    """With no address, this computer's helper processes."""
    if not address.strip():
        yield on_this_computer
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


class _Cluster:
    def __init__(self, client: Any, address: str, monitor: Monitor) -> None:
        self.client, self._address, self._monitor = client, address, monitor
        self.workers: dict[str, int] = {}
        self._threads, self._counted_s, self._staffed_s = 0, -1e9, time.monotonic()
        while not self.count_threads():
            monitor.stop_if_cancelled()
            time.sleep(0.2)
        monitor.info(f"The cluster has {counted(self._threads, 'thread')}.")

    def __call__(self, assignment: Assignment[T], monitor: Monitor) -> Generator[tuple[int, T], None, None]:
        if assignment.iterations:
            with closing(_ClusterTeam(self, assignment, monitor)) as team:
                yield from in_order(team, assignment)

    def _answer(self, call: Callable[[], T]) -> Future[T]:
        future, asked_s = _started(call), time.monotonic()
        while not wait([future], 0.1).done:
            self._monitor.stop_if_cancelled()
            if time.monotonic() - asked_s > PATIENCE_S:
                raise InputError(f"The scheduler at {self._address} has not answered for {PATIENCE_S:g} s.")
        return future

    def reply_of(self, future: Any) -> Reply:
        while not future.done():
            self._monitor.stop_if_cancelled()
            self.count_threads()
            time.sleep(0.02)
        answer = self._answer(future.result)
        try:
            return from_bytes(answer.result())
        except (Exception, CancelledError) as error:
            raise InputError(
                f"The cluster at {self._address} failed: {type(error).__name__}: {error}. Check that its workers are "
                "running, and have this version of Highground."
            ) from error

    def count_threads(self) -> int:
        """Workers come and go."""
        if (now_s := time.monotonic()) - self._counted_s > 1:
            if self.client.status != "running":
                raise InputError(f"The connection to the scheduler at {self._address} is lost.")
            try:
                self.workers = self._answer(self.client.nthreads).result()
            except (OSError, AttributeError) as error:
                raise InputError(f"The connection to the scheduler at {self._address} is lost.") from error
            self._threads, self._counted_s = sum(self.workers.values()), now_s
            self._staffed_s = now_s if self._threads else self._staffed_s
        if now_s - self._staffed_s > PATIENCE_S:
            raise InputError(f"The scheduler at {self._address} has had no workers for {PATIENCE_S:g} s. Start some.")
        return self._threads


class _ClusterTeam:
    task_s = 1.0

    def __init__(self, cluster: _Cluster, assignment: Assignment[Any], monitor: Monitor) -> None:
        self._cluster, self._assignment, self._monitor = cluster, assignment, monitor
        self._key, self._work, self._count = f"highground-{uuid.uuid4().hex}", to_bytes(assignment.work), 0
        self._started: dict[Task, tuple[str, Any]] = {}
        with warnings.catch_warnings():  # Dask advises scatter, but scattered data dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph|Large object of size")
            self._source = cluster.client.submit(bytes, to_bytes(assignment.source), key=self._key)

    def size(self) -> int:
        return self._cluster.count_threads()

    def submit(self, task: Task) -> None:
        self._count += 1
        request = Request(ENGINE, self._assignment.key, self._key, task.spans, True, _MOST_MODELS)
        options: dict[str, Any] = {"key": f"{self._key}-task-{self._count}", "priority": -self._count}
        if worker := self._least_busy():
            options |= {"workers": worker, "allow_other_workers": True}
        future = self._cluster.client.submit(_OnTheWorker(), to_bytes(request), self._source, self._work, **options)
        self._started[task] = worker, future

    def _least_busy(self) -> str:
        """Left to itself, Dask piles tasks on the worker that already has the study."""
        waiting = Counter(worker for worker, future in self._started.values() if not future.done())
        threads = self._cluster.workers
        return min(threads, key=lambda each: waiting[each] / threads[each], default="")

    def reply_to(self, task: Task) -> Reply:
        reply, monitor = self._cluster.reply_of(self._started[task][1]), self._monitor
        del self._started[task]
        for warning in reply.warnings:
            if warning not in monitor.raised:
                monitor.warn(f"On a worker: {warning}")
        if "numba" in reply.libraries:
            monitor.status.libraries["numba"] = reply.libraries["numba"]
        if not reply.error and (theirs := _named(reply.libraries)) != (own := _named(LIBRARIES)):
            monitor.warn(
                f"A worker has {theirs}, and this computer {own}. The last digits of the results can differ from "
                "those of a local run."
            )
        return reply

    def close(self) -> None:
        futures = [self._source, *(future for _, future in self._started.values())]
        wait([_started(partial(self._cluster.client.cancel, futures))], _PARTING_S)


def _named(libraries: dict[str, str]) -> str:
    return " and ".join(f"{name} {libraries[name]}" for name in LIBRARIES)
