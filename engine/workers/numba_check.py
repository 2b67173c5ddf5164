"""Asking a helper which numba it has, since importing numba can crash a process."""

from __future__ import annotations

import json
import time
from concurrent.futures import wait

from ..common.installation import USES, Package
from ..common.interpreter import interpreters
from ..common.monitor import Monitor
from . import numba_choice, pool
from .helper import START_S, Helper, HelperEnded

NO_HELPER = "no worker process could be started"


def find_numba(monitor: Monitor) -> Package:
    problem, setup = numba_choice.why_not(), numba_choice.setup()
    if problem:
        return Package("numba", USES["numba"], "", problem)
    problem = "Python's interpreter was not found"
    for python in interpreters():
        try:
            (helper,) = pool.take(setup, 1) or [pool.start(python, setup)]
            try:
                return _asked(helper, monitor)
            finally:
                pool.give_back(helper)
        except (OSError, HelperEnded) as error:
            problem = f"{python}: {error}"
    return Package("numba", USES["numba"], "", f"{NO_HELPER} ({problem})")


def _asked(helper: Helper, monitor: Monitor) -> Package:
    answer, asked_s = helper.ask("numba"), time.monotonic()
    while not wait([answer], 0.1).done:
        if monitor.status.cancelled or time.monotonic() - asked_s > START_S:
            helper.stop()
            monitor.stop_if_cancelled()
            raise HelperEnded(f"no answer in {START_S:g} s")
    if (error := answer.exception()) and not helper.ready.exception():
        return Package("numba", USES["numba"], "", f"it crashed a worker process, with {error}")
    return Package(*json.loads(answer.result()[0]))
