"""Lets threads take turns at their numpy work, and overlap only in compiled code.

numpy gives up Python's lock at every call. With small arrays, two threads then spend longer handing it over than
working, and are slower than one.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_thread = threading.local()


@contextmanager
def holding_lock(lock: threading.Lock) -> Iterator[None]:
    with lock:
        _thread.lock = lock
        try:
            yield
        finally:
            _thread.lock = None


@contextmanager
def lock_released() -> Iterator[None]:
    lock = getattr(_thread, "lock", None)
    if lock:
        lock.release()
    try:
        yield
    finally:
        if lock:
            lock.acquire()
