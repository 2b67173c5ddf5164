"""Runs the kernel compiled where numba works, and as plain Python where it does not."""

from __future__ import annotations

import threading
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Callable

import numpy as np

from ...common.installation import how_to_install
from ...common.monitor import Monitor
from ...common.numpy_lock import lock_released
from ...hydraulics.event import FILM_M
from ...roads.network import DRIVE, WALK
from ...storage.files import sha256_of
from .records import FUNCTIONS, Roads, State
from .step import advance

NO_NUMBA = "numba is not available"
# Moves between checks for cancellation: about a quarter of a second.
_COMPILED_MOVES, _PLAIN_MOVES = 5_000_000, 50_000
# Without reference counting, passing the state between functions costs no atomic operations.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_compiling = threading.Lock()

Advance = Callable[[Roads, State, float, int], bool]


def compiled_kernel(roads: Roads, state: State, monitor: Monitor) -> Advance | None:
    """The kernel compiled for arguments like these, or None with a warning."""
    with _compiling:
        try:
            import numba  # noqa: F401

            _register()
        except Exception as error:  # A numba built for another numpy raises SystemError.
            _warn(f"{type(error).__name__}: {error}", monitor)
            return None
        with suppress(Exception):  # The cache may be read-only, or left by a copy imported under another name.
            return _specialised(_entry(True), roads, state)
        try:
            return _specialised(_entry(False), roads, state)
        except Exception as error:
            _warn(f"it cannot compile the kernel: {type(error).__name__}", monitor)
            return None


def _warn(reason: str, monitor: Monitor) -> None:
    monitor.warn(
        f"{NO_NUMBA} ({reason}), so traffic runs as plain Python: the same results, far more slowly. "
        f"To install it here: {how_to_install('numba')}"
    )


def _specialised(dispatcher: Any, roads: Roads, state: State) -> Advance:
    """The machine code itself. Going through the dispatcher would work out every record's type at each call."""
    import numba

    return dispatcher.compile(tuple(map(numba.typeof, (roads, state, 0.0, 0))))


@cache
def _register() -> None:
    from numba.extending import register_jitable

    for function, is_hot in FUNCTIONS:
        register_jitable(forceinline=is_hot, **_OPTIONS)(function)


@cache
def _entry(cached: bool) -> Any:
    import numba

    # numba watches only this file, but it keys its cache on a closure's contents too.
    sources = f"{__name__} {FILM_M} {DRIVE} {WALK} {sha256_of(sorted(Path(__file__).parent.glob('*.py')))}"

    def entry(roads: Roads, state: State, until: float, budget: int) -> bool:
        _ = sources
        return advance(roads, state, until, budget)

    return numba.njit(nogil=True, cache=cached, **_OPTIONS)(entry)


class Run:
    """One iteration's traffic, which can be paused and looked at."""

    def __init__(self, compiled: Advance | None, roads: Roads, state: State) -> None:
        self._arrays = state
        self._advance = compiled or advance
        self._moves = _COMPILED_MOVES if compiled else _PLAIN_MOVES
        # Python reads lists and attributes several times faster than array elements.
        self._roads = roads if compiled else Roads(*map(_as_objects, roads))
        self._state = state if compiled else State(*map(_as_objects, state))

    def until(self, time_s: float, monitor: Monitor) -> bool:
        """Whether everyone has finished."""
        with lock_released() if self._state is self._arrays else nullcontext():
            while not self._advance(self._roads, self._state, time_s, self._moves):
                monitor.stop_if_cancelled()
                if self.read("counters")["now"][0] >= time_s:
                    return False
        return True

    def read(self, name: str) -> Any:
        current, array = getattr(self._state, name), getattr(self._arrays, name)
        if current is array:
            return array
        return np.array([tuple(vars(record).values()) for record in current], array.dtype)


def _as_objects(array: Any) -> list[Any]:
    names = array.dtype.names
    if names is None:
        return array.tolist()
    if array.ndim > 1:
        return [_as_objects(row) for row in array]
    return [SimpleNamespace(**dict(zip(names, row))) for row in array.tolist()]
