"""A helper process at work: it answers requests in turn, until the process that started it has gone."""

from __future__ import annotations

import json
import os
import sys
import threading
import time
import warnings
from queue import SimpleQueue
from typing import IO, Any, Callable

from ..common.installation import package
from ..storage.files import engine_hash
from . import serving
from .frames import CANCEL, GREETING, read_frame, write_frame


def _find_numba() -> bytes:
    return json.dumps(package("numba")).encode()


_FUNCTIONS: dict[bytes, Callable[..., bytes]] = {b"task": serving.run_task, b"numba": _find_numba}


class _Inbox:
    """A cancel applies to every request that came before it."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._requests, self._lock = SimpleQueue[list[bytes]](), threading.Lock()
        self._received = self._taken = self._cancelled = 0
        threading.Thread(target=self._receive, args=(pipe,), daemon=True).start()

    def _receive(self, pipe: IO[bytes]) -> None:
        try:
            while True:
                self._put(read_frame(pipe))
        finally:
            os._exit(0)  # At once, whatever the main thread is in the middle of.

    def _put(self, frame: list[bytes]) -> None:
        with self._lock:
            if frame == CANCEL:
                self._cancelled, serving.status.cancelled = self._received, True
            else:
                self._received += 1
                self._requests.put(frame)

    def answer_next(self) -> bytes:
        name, *arguments = self._requests.get()
        with self._lock:
            self._taken += 1
            serving.status.cancelled = self._taken <= self._cancelled
        return _FUNCTIONS[name](*arguments)


def _end_with_parent(parent: int) -> None:
    """A fork of the parent can hold the pipe open after the parent itself is killed."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(0)


def serve(requests: IO[bytes], replies: IO[bytes], engine: str) -> None:
    if engine != engine_hash():
        sys.exit("Highground's files have changed since it was loaded. Restart it.")
    inbox, numerical = _Inbox(requests), list[bytes]()
    if os.name == "posix":
        threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()

    def note(message: Any, category: type, file: str, line: int, *_: Any) -> None:
        if category is RuntimeWarning:
            numerical.append(f"{message} ({file}, line {line})".encode(errors="replace"))

    warnings.showwarning = note  # type: ignore[assignment]
    replies.write(GREETING)
    write_frame(replies, [b""])
    while True:
        write_frame(replies, [inbox.answer_next(), *numerical])
        numerical.clear()
