"""Downloads with retries and a cache. The caller brings the network."""

from __future__ import annotations

import hashlib
import time
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import BinaryIO, Callable, NamedTuple, TypeVar
from urllib.parse import quote, urlsplit

from ..errors import InputError
from ..files import keep_newest, replacing
from ..monitor import Monitor

T = TypeVar("T")

MOST_BYTES = 1_000_000_000
PAUSES_S = (2.0, 10.0)
"""Before each further attempt."""
_CACHE_BYTES = 4 * MOST_BYTES
_SUFFIXES = (".json", ".gz", ".zip", ".xml", ".tif")
_MAY_PASS = (0, 408, 429, 500, 502, 503, 504)


class Request(NamedTuple):
    what: str
    """As messages call it."""
    url: str
    suffix: str
    cure: str = ""
    """For a refusal."""
    body: bytes | None = None
    content_type: str = ""
    key: str = ""
    """Sent as `key=`, and kept out of every message and file name."""


class Reply(NamedTuple):
    status: int
    """0 if the connection failed, timed out or broke off."""
    problem: str = ""


Transport = Callable[[str, Request, BinaryIO], Reply]
"""Sends a request to an address and writes the reply's body, stopping once that passes MOST_BYTES."""


@dataclass(frozen=True)
class Downloader:
    transport: Transport
    folder: Path
    afresh: bool

    def get(self, request: Request, read: Callable[[Path], T], monitor: Monitor) -> T:
        """What `read` makes of the file. It is kept only if `read` accepts it."""
        if urlsplit(request.url).scheme not in ("http", "https"):
            raise InputError(f"The address for {request.what} must start with https:// or http://.")
        path = self.folder / (hashlib.sha256(request.url.encode() + (request.body or b"")).hexdigest() + request.suffix)
        if path.exists() and not self.afresh:
            try:
                found = read(path)
                monitor.info(f"Using {request.what} as downloaded on {date.fromtimestamp(path.stat().st_mtime)}.")
                return found
            except InputError:
                path.unlink(missing_ok=True)
        monitor.info(f"Downloading {request.what} from {urlsplit(request.url).hostname}.")
        with replacing(path) as partial:
            self._fetch(request, partial, monitor)
            try:
                found = read(partial)
            except InputError as error:
                problem = str(error).replace(partial.name, "the reply")
                raise _failure(request, f"{problem} Nothing was kept; try again.") from None
        if found == []:  # A service that is failing can say so too.
            path.unlink(missing_ok=True)
        keep_newest(self.folder, _SUFFIXES, _CACHE_BYTES)
        return found

    def _fetch(self, request: Request, path: Path, monitor: Monitor) -> None:
        url = request.url + (f"&key={quote(request.key)}" if request.key else "")
        for pause_s in (*PAUSES_S, None):
            with path.open("wb") as file:
                status, problem = self.transport(url, request, file)
            monitor.stop_if_cancelled()
            if path.stat().st_size > MOST_BYTES:
                raise _failure(request, f"it is over {MOST_BYTES / 1e6:,g} MB. Choose a smaller area, or give a file.")
            with path.open("rb") as file:
                start = _redacted(file.read(2000).decode("utf-8-sig", "replace"), request).strip()
            is_page = start.casefold().startswith(("<!doctype html", "<html")) or "<html" in start[:300].casefold()
            if status == 200 and not is_page:
                return
            if status == 200:
                raise _failure(request, f"the server sent a web page, not data. {request.cure}")
            said = "" if is_page or not start else f": {' '.join(start.split())[:200]}"
            problem = _redacted(problem, request) or f"the server answered {status}{said}"
            if status not in _MAY_PASS:
                raise _failure(request, f"{problem}. {request.cure}")
            if pause_s is None:
                raise _failure(
                    request, f"{problem}, on the last of {len(PAUSES_S) + 1} attempts. Try again later. {request.cure}"
                )
            monitor.info(f"Trying again in {pause_s:g} s, since {problem}.")
            until = time.monotonic() + pause_s
            while time.monotonic() < until:
                time.sleep(min(pause_s, 0.1))
                monitor.stop_if_cancelled()


def _redacted(text: str, request: Request) -> str:
    return text.replace(request.key, "(key)").replace(quote(request.key), "(key)") if request.key else text


def _failure(request: Request, problem: str) -> InputError:
    address = urlsplit(request.url)
    return InputError(
        _redacted(f"Cannot download {request.what} from {address.hostname}{address.path}: {problem}".strip(), request)
    )
