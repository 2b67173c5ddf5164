"""What a worker of the cluster runs."""

from __future__ import annotations

import threading
import time
from dataclasses import dataclass, field
from typing import Any

import numpy
import scipy

from ..common.errors import HighgroundError
from ..common.monitor import Monitor
from ..simulation.accumulator import Accumulator, Batch
from ..simulation.alternative import alternative_of
from ..simulation.model import Model
from ..simulation.monte_carlo import outcome_of
from ..simulation.study import Study
from ..storage.archive import from_bytes, to_bytes
from ..storage.files import engine_hash

_MOST_MODELS = 4
_models: dict[str, tuple[Model, Monitor]] = {}
_building = threading.Lock()


@dataclass(frozen=True)
class StudyMessage:
    study: Study
    alternative: dict[str, Any]


@dataclass(frozen=True)
class Reply:
    batches: list[Batch]
    seconds: float
    warnings: list[str]
    problem: str = ""
    libraries: str = field(default_factory=lambda: f"numpy {numpy.__version__} and scipy {scipy.__version__}")


def run_blocks(message: bytes, key: str, engine: str, seed: int, blocks: list[list[Any]]) -> bytes:
    """Each block is an hour, its first iteration and its last."""
    if engine != engine_hash():
        return to_bytes(
            Reply([], 0, [], "A worker has another version of Highground. Install this one on all of them.")
        )
    try:
        model, monitor = _model_of(message, key)
    except HighgroundError as error:
        return to_bytes(Reply([], 0, [], f"On a worker: {error}"))
    began_s, batches = time.perf_counter(), []
    for hour, first, last in blocks:
        accumulator = Accumulator()
        for number in range(first, last + 1):
            accumulator.add(outcome_of(model, hour, seed, number))
        batches.append(accumulator.batch())
    return to_bytes(Reply(batches, time.perf_counter() - began_s, monitor.raised))


def _model_of(message: bytes, key: str) -> tuple[Model, Monitor]:
    with _building:
        if key not in _models:
            content, monitor = from_bytes(message, StudyMessage), Monitor()
            _models[key] = (Model(content.study, alternative_of(content.alternative), monitor), monitor)
            for old in list(_models)[:-_MOST_MODELS]:
                del _models[old]
        return _models[key]
