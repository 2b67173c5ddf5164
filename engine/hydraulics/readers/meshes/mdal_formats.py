"""What MDAL leaves unsaid of each format: the times as the file has them, the meaning of names, and units."""

from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..quantities import Variable
from .mesh_file import Group

# MDAL gives all times in hours. To undo that we need the formats that state their own unit, and the spellings of
# it that MDAL converts. It takes any other, and none at all, for hours.
_OF_SMS, _IN_HOURS = (".dat", ".sol", ".xmdf", ".h5", ".xdmf", ".xmf"), (".hdf", ".hdf5", ".out")
_UNIT_CODES = {"0": "hours", "1": "minutes", "2": "seconds"}
_PER_HOUR = {
    "msec millisec millisecs": 3_600_000,
    "second seconds Seconds sec secs s se": 3600,
    "minute minutes Minutes min mins mi": 60,
    "day days Days": 1 / 24,
    "week weeks": 1 / 168,
}
_BYTE_ORDERS: dict[bytes, Literal["big", "little"]] = {b"\0\0\0P": "big", b"P\0\0\0": "little"}
_OF_MAXIMA = 99_999
_OF_TUFLOW = {"d": "depth", "h": "water level", "wl": "water level", "v": "velocity", "q": "unit flow"}
_UNITS_IN_NAME = re.compile(r"[ _(](m|ft)(2?)(s|/s|[ _]p[ _]s)?\)?$", re.IGNORECASE)


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(4096)


def _byte_order(head: bytes) -> Literal["big", "little"] | None:
    """Of a SELAFIN file, which can have any name and starts with a record of 80 bytes."""
    return _BYTE_ORDERS.get(head[:4]) if head[:4] == head[84:88] else None


def is_cut_short(path: Path, vertices: int) -> bool:
    """A SELAFIN file ends with the length of a record of values. MDAL drops a last step that is not whole."""
    if not (order := _byte_order(_head(path))):
        return False
    with path.open("rb") as file:
        file.seek(-4, 2)
        return int.from_bytes(file.read(), order) not in (4 * vertices, 8 * vertices)


def groups_of(
    name: str, hours: list[float], stated_units: str, is_on_vertices: bool, epoch: datetime | None, path: Path
) -> dict[str, tuple[Group, list[int]]]:
    """One of MDAL's groups as a series and its maxima, each with MDAL's numbers of its steps."""
    head = _head(path)
    kind = ".slf" if _byte_order(head) else path.suffix.casefold()
    if kind == ".sww" and name.endswith("/Maximums"):
        return {}  # ANUGA stores one range for the whole mesh, which MDAL takes for a maximum at each vertex.
    units = "hours" if kind in _IN_HOURS else "seconds"
    if kind in _OF_SMS:
        # In the older text format, which HYDRO_AS-2D writes, MDAL obeys the card but does not pass it on.
        card = None if head.lstrip().startswith(b"DATASET") else re.search(rb"^\s*TIMEUNITS +(\w+)", head, re.MULTILINE)
        units = stated_units.strip('" ') or (card[1].decode() if card else "")
        units = _UNIT_CODES.get(units, units)
    per_hour = next((size for spellings, size in _PER_HOUR.items() if units in spellings.split()), 1)
    times = [round(each * per_hour, 6) for each in hours]
    # TUFLOW stores maxima, minima and the like as steps at impossible times. MDAL sets only some of them apart.
    has_marks = kind == ".dat" and not any(_OF_MAXIMA / 10 < time < _OF_MAXIMA for time in times)
    steps = [step for step, time in enumerate(times) if not has_marks or abs(time) < _OF_MAXIMA]
    peaks = [step for step, time in enumerate(times) if has_marks and time == _OF_MAXIMA]
    found = {}
    for title, own in ((name, steps), (name.removesuffix("/Maximums") + "/Maximums", peaks)):
        if own:
            own_times = [times[each] for each in own]
            group = Group(
                _variable(title, kind),
                own_times,
                units,
                is_on_vertices,
                path.name,
                bool(epoch) and kind == ".nc",
                epoch,
            )
            found[title] = group, own
    return found


def _variable(title: str, kind: str) -> Variable:
    """TUFLOW follows a quantity's name with the run's. TELEMAC and SRH-2D follow it with its units."""
    name = title.removesuffix("/Maximums")
    if kind == ".dat" and (found := re.match(r"(\S.*?)\s{2,}\S", name)):
        return Variable((_OF_TUFLOW.get(found[1].casefold(), found[1]) + title[len(name) :], title))
    stated = _UNITS_IN_NAME.search(f" {name[16:].strip()}" if kind == ".slf" else name)
    units = stated[1] + stated[2] + "/s" * bool(stated[3]) if stated else ""
    return Variable((title, name[:16]) if kind == ".slf" else (title,), units)
