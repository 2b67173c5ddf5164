"""Running an assignment on this computer: in helpers with numba, else in helpers without, else in this process."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Generator
from contextlib import closing
from typing import Any, TypeVar

from ..common.installation import NO_NUMBA, without_numba
from ..common.monitor import Monitor
from . import numba_choice, pool
from .assignment import Assignment, Reply, run_spans
from .helper import Setup
from .helper_team import HelperTeam, NoHelper, NumbaCrash
from .scheduling import Task, in_order

T = TypeVar("T")
HELPER = "worker process"
"""Every warning about them has these words."""
WORTH_WARM_S, WORTH_COLD_S = 0.1, 0.6
"""A shorter job without traffic is done sooner than helpers are ready for it."""
_ITERATION_S, _PERSON_S = 0.001, 4e-8


def on_this_computer(assignment: Assignment[T], monitor: Monitor) -> Generator[tuple[int, T], None, None]:
    if assignment.iterations:
        with closing(_BestTeam(assignment, monitor)) as team:
            yield from in_order(team, assignment)


class _ThisProcess:
    task_s = 0.1

    def __init__(self, assignment: Assignment[Any], monitor: Monitor) -> None:
        self._step, self._monitor = assignment.work.step(assignment.model, monitor), monitor

    def size(self) -> int:
        return 1

    def submit(self, task: Task) -> None:
        """It is run when its reply is wanted."""

    def reply_to(self, task: Task) -> Reply:
        began_s = time.perf_counter()
        return task.reply or Reply(run_spans(self._step, task.spans, self._monitor), time.perf_counter() - began_s)

    def close(self) -> None:
        """It holds nothing."""


class _BestTeam:
    """Hands the unfinished tasks to the next best team when one fails, and says so."""

    def __init__(self, assignment: Assignment[Any], monitor: Monitor) -> None:
        self._assignment, self._monitor, self._open = assignment, monitor, deque[Task]()
        self._crash: NumbaCrash | None = None
        self._numba_has_worked = self._has_said_slow = False
        setup = numba_choice.setup()
        if assignment.has_traffic and not setup.uses_numba:
            self._warn(without_numba(numba_choice.why_not()))
        seconds = assignment.iterations * (_ITERATION_S + _PERSON_S * assignment.people)
        is_small = assignment.iterations == 1 or seconds < (WORTH_WARM_S if pool.warm(setup) else WORTH_COLD_S)
        self._team: HelperTeam | _ThisProcess = (
            _ThisProcess(assignment, monitor)
            if is_small and not assignment.has_traffic
            else HelperTeam(assignment, setup, monitor)
        )
        self.task_s = self._team.task_s

    def size(self) -> int:
        return self._team.size()

    def submit(self, task: Task) -> None:
        self._open.append(task)
        self._team.submit(task)

    def reply_to(self, task: Task) -> Reply:
        while True:
            try:
                reply = self._team.reply_to(task)
            except NumbaCrash as crash:
                self._crash = crash.with_traceback(None)
                self._team.close()
                self._hand_to(HelperTeam(self._assignment, Setup(False), self._monitor))
            except NoHelper as error:
                slowly = " and without numba" * self._assignment.has_traffic
                self._monitor.warn(
                    f"No {HELPER} could be started ({error}). The run continues in this process, on one core{slowly}. "
                    "The results are the same."
                )
                self._hand_to(_ThisProcess(self._assignment, self._monitor))
            else:
                self._open.popleft()
                self._take_note(reply)
                return reply

    def close(self) -> None:
        self._team.close()

    def _hand_to(self, team: HelperTeam | _ThisProcess) -> None:
        self._team = team
        for task in self._open:
            if not task.reply:
                team.submit(task)

    def _take_note(self, reply: Reply) -> None:
        for each in reply.warnings:
            self._warn(each)
        if "numba" in reply.libraries:
            self._monitor.status.libraries["numba"], self._numba_has_worked = reply.libraries["numba"], True
        elif (crash := self._crash) and not reply.error:
            # Only now is it known that the same work can be done without numba.
            if not self._numba_has_worked and not (crash.was_killed and crash.is_short_of_memory):
                numba_choice.remember_crash(str(crash), not crash.was_killed)
            self._crash = None
            self._warn(without_numba(f"it crashed a worker process, with {crash}"))

    def _warn(self, text: str) -> None:
        if not text.startswith(NO_NUMBA):
            self._monitor.warn(text)
        elif not self._has_said_slow:
            self._has_said_slow = True
            self._monitor.warn(f"{text} {numba_choice.advice()}")
            numba_choice.host.on_slow_run()
