"""Downloads with retries and a cache. The caller brings the network."""

from __future__ import annotations

import hashlib
import math
import re
import time
from dataclasses import dataclass
from datetime import date, timezone
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import BinaryIO, Callable, NamedTuple, TypeVar
from urllib.parse import quote, urlsplit

from .. import VERSION
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..storage.files import keep_newest, replacing
from ..storage.locks import FileInUse, discard

T = TypeVar("T")

USER_AGENT = f"Highground/{VERSION}"
"""Overpass refuses a stock one, such as QGIS's."""
MOST_BYTES = 1_000_000_000
PAUSES_S = (2.0, 10.0)
"""Before each further attempt."""
RATE_LIMIT_PAUSE_S = 30.0
"""The least after a 429, as Overpass's rules ask."""
_LONGEST_PAUSE_S = 600
_CACHE_BYTES = 4 * MOST_BYTES
_SUFFIXES = (".json", ".gz", ".zip", ".xml", ".tif")
_MAY_PASS = (0, 408, 429, 500, 502, 503, 504)
_MEANINGS = {
    403: "it refuses the request",
    406: "it refuses the request",
    413: "the request is too large",
    429: "it has had too many requests from this address",
    503: "it is busy or down",
    504: "it is too busy",
}


class NotFound(InputError):
    """The server has no such file."""


class Unavailable(InputError):
    """The server cannot be reached, or is busy or down."""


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
    retry_after: str = ""
    date: str = ""
    """Like `retry_after`, a header as it came."""


Transport = Callable[[str, Request, BinaryIO], Reply]
"""Sends a request to an address and writes the reply's body, stopping once that passes MOST_BYTES."""


@dataclass(frozen=True)
class Downloader:
    transport: Transport
    folder: Path
    afresh: bool

    def has(self, request: Request) -> bool:
        """Whether a download is kept, and may be used."""
        return not self.afresh and self._path(request).exists()

    def _path(self, request: Request) -> Path:
        return self.folder / (hashlib.sha256(request.url.encode() + (request.body or b"")).hexdigest() + request.suffix)

    def get(self, request: Request, read: Callable[[Path], T], monitor: Monitor) -> T:
        """What `read` makes of the file. It is kept only if `read` accepts it."""
        if urlsplit(request.url).scheme not in ("http", "https"):
            raise InputError(f"The address for {request.what} must start with https:// or http://.")
        path = self._path(request)
        if self.has(request):
            try:
                found = read(path)
                monitor.info(f"Using {request.what} as downloaded on {date.fromtimestamp(path.stat().st_mtime)}.")
                return found
            except InputError:
                discard(path)
        monitor.info(f"Downloading {request.what} from {urlsplit(request.url).hostname}.")
        try:
            with replacing(path) as partial:
                self._fetch(request, partial, monitor)
                try:
                    found = read(partial)
                except InputError as error:
                    problem = str(error).replace(partial.name, "the reply")
                    raise _failure(request, f"{problem} Nothing was kept; try again.") from None
        except FileInUse:
            monitor.info(f"The download is not kept for the next run, because the earlier download, {path}, is in use.")
        if found == []:  # A service that is failing can say so too.
            discard(path)
        keep_newest(self.folder, _SUFFIXES, _CACHE_BYTES)
        return found

    def _fetch(self, request: Request, path: Path, monitor: Monitor) -> None:
        url = request.url + (f"&key={quote(request.key)}" if request.key else "")
        for pause_s in (*PAUSES_S, None):
            with path.open("wb") as file:
                reply = self.transport(url, request, file)
            monitor.stop_if_cancelled()
            if path.stat().st_size > MOST_BYTES:
                raise _failure(request, f"it is over {MOST_BYTES / 1e6:,g} MB. Choose a smaller area, or give a file.")
            with path.open("rb") as file:
                start = _redacted(file.read(2000).decode("utf-8-sig", "replace"), request).strip()
            is_page = start.casefold().startswith(("<!doctype html", "<html")) or "<html" in start[:300].casefold()
            if reply.status == 200 and not is_page:
                return
            if reply.status == 200:
                raise _failure(request, f"the server sent a web page, not data. {request.cure}")
            said = "" if is_page or not start else f": {' '.join(start.split())[:200]}"
            meaning = f" ({_MEANINGS[reply.status]})" if reply.status in _MEANINGS else ""
            problem = _redacted(reply.problem, request) or f"the server answered {reply.status}{meaning}{said}"
            if reply.status not in _MAY_PASS:
                raise _failure(request, f"{problem}. {request.cure}", NotFound if reply.status == 404 else InputError)
            least_s = max(_asked_s(reply), RATE_LIMIT_PAUSE_S if reply.status == 429 else 0)
            if least_s > _LONGEST_PAUSE_S:
                raise _failure(
                    request,
                    f"{problem}, and asks for a wait of {_span(least_s)}. Highground waits no more than "
                    f"{_span(_LONGEST_PAUSE_S)}, so try again when that time has passed. {request.cure}",
                    Unavailable,
                )
            if pause_s is None:
                when = f"in no less than {_span(least_s)}" if least_s else "later"
                raise _failure(
                    request,
                    f"{problem}, on the last of {len(PAUSES_S) + 1} attempts. Try again {when}. {request.cure}",
                    Unavailable,
                )
            monitor.info(f"Trying again in {_span(max(pause_s, least_s))}, since {problem}. You can cancel the wait.")
            _wait(max(pause_s, least_s), monitor)


def _asked_s(reply: Reply) -> float:
    """Retry-After is seconds or a date. A date is by the server's clock, since this computer's may be wrong."""
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", reply.retry_after.strip()):
        return float(reply.retry_after)
    until = _moment(reply.retry_after)
    return 0 if until is None else max(until - (_moment(reply.date) or time.time()), 0)


def _moment(header: str) -> float | None:
    try:
        found = parsedate_to_datetime(header)
        return found.replace(tzinfo=found.tzinfo or timezone.utc).timestamp()
    except (TypeError, ValueError, OverflowError):
        return None


def _span(seconds: float) -> str:
    if seconds > 366 * 86400:
        return "over a year"
    units = ((86400, "days"), (3600, "hours"), (60, "minutes"))
    size, unit = next((each for each in units if seconds > 2 * each[0]), (1, "s"))
    return f"{math.ceil(seconds / size)} {unit}"


def _wait(seconds: float, monitor: Monitor) -> None:
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        time.sleep(min(seconds, 0.1))
        monitor.stop_if_cancelled()


def _redacted(text: str, request: Request) -> str:
    return text.replace(request.key, "(key)").replace(quote(request.key), "(key)") if request.key else text


def _failure(request: Request, problem: str, kind: type[InputError] = InputError) -> InputError:
    address = urlsplit(request.url)
    return kind(
        _redacted(f"Cannot download {request.what} from {address.hostname}{address.path}: {problem}".strip(), request)
    )
