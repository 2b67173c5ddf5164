"""What a worker runs, whether it is a helper or one of a cluster."""

from __future__ import annotations

import threading
import time
import traceback
from dataclasses import dataclass, field
from typing import Any

import numpy
import scipy

from ..common.errors import HighgroundError, InputError
from ..common.monitor import Monitor, Status
from ..storage.files import engine_hash
from .assignment import Reply, Request, Source, Step, run_spans
from .messages import from_bytes, to_bytes

LIBRARIES = {"numpy": numpy.__version__, "scipy": scipy.__version__}
status = Status()
"""Where a helper is told to give up its task."""


@dataclass
class _Held:
    source: Source
    model: Any
    monitor: Monitor
    numba: str | None = None
    steps: dict[str, Step[Any]] = field(default_factory=dict)


_held: dict[str, _Held] = {}
_building = threading.Lock()


def run_task(request: bytes, source: bytes, work: bytes) -> bytes:
    """The source and the work are read only if the worker does not hold them yet."""
    try:
        return to_bytes(_reply(from_bytes(request), source, work))
    except (HighgroundError, MemoryError) as error:
        return to_bytes(
            Reply(error="MemoryError" if isinstance(error, MemoryError) else "InputError", message=str(error))
        )
    except Exception:
        return to_bytes(Reply(error="RuntimeError", message=f"A worker failed:\n{traceback.format_exc()}"))


def _reply(request: Request, source: bytes, work: bytes) -> Reply:
    if request.engine != engine_hash():
        raise InputError("A worker has a different version of Highground. Install this one on all of them.")
    with _building:
        held = _held.get(request.model_key) or _build(request, source)
        if request.compiles and held.numba is None:
            held.numba = held.source.compile(held.model)
        if request.work_key not in held.steps:
            held.steps = {request.work_key: from_bytes(work).step(held.model, held.monitor)}
        step = held.steps[request.work_key]
    began_s = time.perf_counter()
    made = run_spans(step, request.spans, held.monitor)
    libraries = {**LIBRARIES, "numba": held.numba} if held.numba else LIBRARIES
    return Reply(made, time.perf_counter() - began_s, held.monitor.raised, libraries)


def _build(request: Request, message: bytes) -> _Held:
    while len(_held) >= request.most_models:
        del _held[next(iter(_held))]
    status.messages.clear()
    source, monitor = from_bytes(message), Monitor(status)
    _held[request.model_key] = _Held(source, source.model(monitor), monitor)
    return _held[request.model_key]
