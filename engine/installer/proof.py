"""Showing that a numba compiles the traffic in a helper, and that it gives what plain Python does."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path

import numpy as np

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..demo.study import demo_inputs
from ..simulation.accumulator import Batch
from ..simulation.assignments import assign
from ..simulation.model import Model
from ..simulation.monte_carlo import Iterations
from ..simulation.outcome import is_repeat
from ..simulation.study import prepare
from ..workers import pool
from ..workers.assignment import Span, run_spans
from ..workers.helper import Setup
from ..workers.helper_team import HelperTeam, NoHelper
from ..workers.scheduling import Task, checked

_WORK, _SPANS = Iterations([14.0], 1), [Span(0, 1, 1)]
_prepared: list[tuple[Model, Batch]] = []


class _Silent(Monitor):
    """What the demo has to say of its inputs is of no use here."""

    def info(self, text: str) -> None:
        pass

    warn = info


def _demo(monitor: Monitor) -> tuple[Model, Batch]:
    """With an iteration as plain Python gives it. It is kept, since routing its flood takes seconds."""
    if not _prepared:
        with (silent := _Silent(monitor.status, monitor.start, monitor.end)).as_current():
            inputs = demo_inputs(silent)
            model = Model(prepare(inputs, silent), inputs.alternative, silent)
            _prepared.append((model, run_spans(_WORK.step(model, silent), _SPANS, silent)[0]))
    return _prepared[0]


def prove(folder: Path | None, monitor: Monitor) -> str:
    """Gives the version of the numba in this folder, or of Python's own. A crash raises NumbaCrash."""
    monitor.info("Testing numba on the demo study, in a worker process.")
    model, plain = _demo(monitor.part(0, 0.2))
    monitor.progress(0.2)
    try:
        with closing(HelperTeam(assign(model, _WORK, _SPANS, 1, 1), Setup(True, folder), monitor)) as team:
            team.submit(task := Task(_SPANS))
            reply = checked(team.reply_to(task))
    except NoHelper as error:
        raise InputError(f"numba runs only in a worker process, and none could be started ({error}).") from error
    except RuntimeError as error:
        raise InputError(f"numba failed its test: {str(error).strip().splitlines()[-1]}.") from error
    finally:
        pool.stop_idle()  # Windows cannot move or delete a library that a process has loaded.
    if "numba" not in reply.libraries:
        raise InputError(" ".join(["numba failed its test.", *reply.warnings[-1:]]))
    if not _agree(reply.made[0], plain):
        raise InputError("numba failed its test: its results differ from those of plain Python.")
    return reply.libraries["numba"]


def _agree(one: Batch, other: Batch) -> bool:
    pairs = [(one.totals, other.totals), (one.sums.timeline, other.sums.timeline)]
    pairs += [(each, other.sums.arrays[name]) for name, each in one.sums.arrays.items()]
    return all(np.shape(a) == np.shape(b) and is_repeat(a, b) for a, b in pairs)
