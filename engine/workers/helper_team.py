"""The helper processes of one assignment: making them ready, keeping them fed, and going on when one dies."""

from __future__ import annotations

import time
import uuid
import warnings
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..common.errors import InputError
from ..common.interpreter import interpreters
from ..common.monitor import Monitor
from . import computer, pool
from .assignment import Assignment, Reply, Request, Span
from .helper import ENGINE, START_S, Helper, Setup
from .messages import from_bytes, to_bytes
from .scheduling import Task, checked

_PARTING_S, _COMPILING_S, _QUICK_S, _MOST_DEATHS = 0.5, 4.0, 0.1, 3
# A helper's memory: with nothing loaded, for each byte of the study, and for each person.
_BARE_BYTES, _STUDY_FACTOR, _PERSON_BYTES = 250e6, 6, 400
_LOADING, _LOADED, _COMPILING, _READY = range(4)


class NoHelper(Exception):
    """None can be started. Its text says why."""


class NumbaCrash(Exception):
    """It has ended two helpers. Its text says how."""

    def __init__(self, how: str, was_killed: bool, is_short_of_memory: bool) -> None:
        super().__init__(how)
        self.was_killed, self.is_short_of_memory = was_killed, is_short_of_memory


@dataclass(eq=False)
class _Member:
    helper: Helper
    stage: int = _LOADING
    since_s: float = field(default_factory=time.monotonic)
    asked: deque[tuple[Future[list[bytes]], Task | None]] = field(default_factory=deque)


class HelperTeam:
    task_s = 0.25

    def __init__(self, assignment: Assignment[Any], setup: Setup, monitor: Monitor) -> None:
        self._assignment, self._setup, self._monitor = assignment, setup, monitor
        self._compiles, self._work_key = assignment.has_traffic and setup.uses_numba, uuid.uuid4().hex
        self._work, self._waiting, self._members = to_bytes(assignment.work), deque[Task](), list[_Member]()
        self._pythons, self._why_none = interpreters(), "Python's interpreter was not found"
        self._deaths = self._numba_deaths = 0
        self._has_said_compiling = self._is_quick = False
        wanted = min(assignment.workers or computer.cores(), assignment.iterations)
        self._size = self._affordable(wanted, pool.warm(setup))
        for helper in pool.take(setup, self._size, assignment.key):
            self._enlist(helper)
        self._start_more()
        vars(self).pop("_source", None)  # It is as large as the study, and only a replacement would need it.

    def size(self) -> int:
        return self._size

    def submit(self, task: Task) -> None:
        self._waiting.append(task)

    def reply_to(self, task: Task) -> Reply:
        while True:
            self._monitor.stop_if_cancelled()
            for member in list(self._members):
                self._attend_to(member)
            self._hand_out()
            if task.reply:
                return task.reply
            if not self._members:
                raise NoHelper(self._why_none)
            wait([each.asked[0][0] for each in self._members if each.asked], 0.1, FIRST_COMPLETED)

    def close(self) -> None:
        """After a cancel, a helper that cannot be interrupted is ended. Otherwise it goes on warming up."""
        unanswered = {each.helper: each.helper.cancel() for each in self._members}
        if self._monitor.status.cancelled:
            wait([answer for each in unanswered.values() for answer in each], _PARTING_S)
        for helper, answers in unanswered.items():
            if self._monitor.status.cancelled and not all(each.done() for each in answers):
                helper.stop()
            pool.give_back(helper)
        self._members.clear()

    @cached_property
    def _source(self) -> bytes:
        return to_bytes(self._assignment.source)

    def _affordable(self, wanted: int, warm: list[Helper]) -> int:
        held = [each.size_bytes for each in warm if each.model_key == self._assignment.key]
        self._helper_bytes = max(held, default=0) or (
            _BARE_BYTES + _STUDY_FACTOR * len(self._source) + _PERSON_BYTES * self._assignment.people
        )
        room = 0.8 * computer.free_bytes() + sum(each.size_bytes for each in warm)
        if (count := max(int(min(room / self._helper_bytes, wanted)), 1)) < wanted:
            self._monitor.info(
                f"Free memory allows {count} of {wanted} worker processes, at about "
                f"{self._helper_bytes / 1000000000.0:.1f} GB each."
            )
        return count

    def _start_more(self) -> None:
        while self._pythons and len(self._members) < self._size:
            try:
                self._enlist(pool.start(self._pythons[0], self._setup))
            except (OSError, RuntimeError) as error:
                self._why_none = f"{self._pythons.pop(0)}: {getattr(error, 'strerror', error)}"

    def _enlist(self, helper: Helper) -> None:
        self._members.append(member := _Member(helper))
        source = b"" if helper.model_key == self._assignment.key else self._source
        helper.model_key, helper.size_bytes = self._assignment.key, max(helper.size_bytes, self._helper_bytes)
        member.asked.append((helper.ask("task", self._request([], False), source, self._work), None))

    def _request(self, spans: list[Span], compiles: bool) -> bytes:
        return to_bytes(Request(ENGINE, self._assignment.key, self._work_key, spans, compiles, 1))

    def _ask(self, member: _Member, task: Task | None) -> None:
        request = self._request(task.spans if task else [], self._compiles)
        member.asked.append((member.helper.ask("task", request, b"", b""), task))

    def _attend_to(self, member: _Member) -> None:
        helper, now_s = member.helper, time.monotonic()
        if not helper.ready.done() and now_s - helper.started_s > START_S:
            helper.stop()
            return self._lose(member, f"no answer in {START_S:g} s")
        while member.asked and member.asked[0][0].done():
            if error := member.asked[0][0].exception():
                if helper.is_stopped:
                    raise InputError("The run's worker processes were stopped, because Highground was unloaded.")
                return self._lose(member, str(error))
            self._take_answer(member)
        if member.stage == _COMPILING and now_s - member.since_s > _COMPILING_S and not self._has_said_compiling:
            self._has_said_compiling = True
            self._monitor.info("numba is compiling the traffic simulation. It does so once, in about half a minute.")

    def _take_answer(self, member: _Member) -> None:
        (answer, task), helper = member.asked.popleft(), member.helper
        message, *numerical = answer.result()
        for each in numerical:
            warnings.warn(each.decode(), RuntimeWarning, stacklevel=1)
        reply = from_bytes(message)
        if task:
            task.reply, self._deaths = reply, 0
            self._is_quick = reply.seconds < _QUICK_S * sum(each.size for each in task.spans)
            helper.has_run_compiled |= "numba" in reply.libraries
            return
        if reply.error:
            helper.model_key = ""
        checked(reply)
        helper.has_compiled |= member.stage == _COMPILING
        member.stage = _LOADED if member.stage == _LOADING and self._compiles else _READY

    def _hand_out(self) -> None:
        for member in self._members:
            # One compiles, and the others then find its work in numba's cache.
            is_first = not any(each.stage == _COMPILING for each in self._members)
            if member.stage == _LOADED and (is_first or any(each.helper.has_compiled for each in self._members)):
                member.stage, member.since_s = _COMPILING, time.monotonic()
                self._ask(member, None)
        ready = [each for each in self._members if each.stage == _READY]
        while ready and self._waiting:
            member = min(ready, key=lambda each: len(each.asked))
            # A second task keeps it fed, but slow iterations and the last tasks go to whoever is free first.
            if len(member.asked) >= 1 + (self._is_quick and len(self._waiting) >= self._size):
                return
            self._ask(member, self._waiting.popleft())

    def _lose(self, member: _Member, how: str) -> None:
        helper = member.helper
        self._members.remove(member)
        pool.give_back(helper)
        self._waiting.extendleft(task for _, task in reversed(member.asked) if task)
        self._monitor.stop_if_cancelled()
        if not helper.ready.done() or helper.ready.exception():
            self._why_none = f"{helper.python}: {how}"
            self._pythons = [each for each in self._pythons if each != helper.python]
        elif self._compiles and member.stage >= _COMPILING and not helper.has_run_compiled:
            self._numba_deaths += 1
            if self._numba_deaths > 1:
                was_killed = helper.process.returncode in (-9, -15, 1)
                raise NumbaCrash(how, was_killed, computer.free_bytes() < 1e9 + self._helper_bytes)
            self._monitor.info(f"A worker process ended ({how}) while it was trying numba. Another one will try again.")
        else:
            self._deaths += not self._members
            if self._deaths == _MOST_DEATHS:
                raise InputError(
                    f"One worker process after another has ended ({how}). The computer may be out of memory: close "
                    "other programs, or use a smaller study area."
                )
            self._monitor.warn(
                f"A worker process ended ({how}), perhaps for lack of memory. Its iterations are run again, so the "
                "results are the same."
            )
            self._size = max(self._size - 1, 1)
        self._start_more()
