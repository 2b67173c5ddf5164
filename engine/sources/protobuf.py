"""The wire format of Protocol Buffers, which QGIS does not always ship. Damage raises ValueError or IndexError."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..common.arrays import Array, starts


def fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """Each field's number, with an integer or with bytes."""
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key & 7 in (0, 2):
            value, at = _varint(message, at)
        elif key & 7 in (1, 5):
            value = 8 if key & 7 == 1 else 4
        else:
            raise ValueError("unknown wire type")
        if key & 7 == 0:
            yield key >> 3, value
        elif (at := at + value) > len(message):
            raise ValueError("a field is cut short")
        else:
            yield key >> 3, message[at - value : at]


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while (byte := message[at]) > 127:
        value, shift, at = value | (byte & 127) << shift, shift + 7, at + 1
        if shift > 63:
            raise ValueError("a number is too long")
    return value | byte << shift, at + 1


def int64(value: int) -> int:
    return value - (value >> 63 << 64)


def sint64(value: Any) -> Any:
    return (value >> 1) ^ -(value & 1)


def packed(lists: Sequence[bytes]) -> tuple[Array, Array]:
    """The numbers of several packed fields laid end to end, and where each field's start."""
    data = np.frombuffer(b"".join(lists), np.uint8)
    last = np.flatnonzero(data < 128)
    sizes = np.diff(last, prepend=-1)
    values = data[last].astype(np.int64)
    for back in range(1, min(sizes.max(initial=0), 10)):
        longer = np.flatnonzero(sizes > back)
        values[longer] = values[longer] << 7 | data[last[longer] - back] & 127
    return values, last.searchsorted(starts(np.array([len(each) for each in lists], np.int64)))


def deltas(lists: Sequence[bytes]) -> tuple[Array, Array]:
    """As `packed`, for signed numbers that are each stored as the step from the one before."""
    steps, start = packed(lists)
    sums = np.append(0, sint64(steps).cumsum())
    return sums[1:] - np.repeat(sums[start[:-1]], np.diff(start)), start
