"""What a run's report needs beside the numbers. It is kept with the results, and no result depends on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Optional

from ..common.arrays import Array
from ..geometry.shapes import Polygons
from ..hydraulics.event import FloodEvent


@dataclass(frozen=True)
class Breach:
    minute: float
    """On the flood model's clock."""
    date: str
    """Empty where the model has no calendar."""
    taken_from: str
    """user, plan or assumed; empty where the flood event does not say."""
    arrival_min: Optional[float] = None  # noqa: UP045 (read back by the archive on Python 3.9)
    """Of a flood with no clock, which arrives everywhere at one time from the breach."""


@dataclass(frozen=True)
class Backdrop:
    """What lies under the losses on the map. Each grid fills the bounds, from the north-west corner."""

    crs: str
    bounds: list[float]
    """West, east, south and north."""
    depth_m: Optional[Array] = None  # noqa: UP045
    """NaN outside the flood model."""
    shade: Optional[Array] = None  # noqa: UP045
    """The terrain in relief, from 1 for dark to 255 for light; 0 where there is none."""
    picture: Optional[Array] = None  # noqa: UP045
    """The bytes of a JPEG file, drawn in place of the terrain."""
    credit: str = ""
    """For the picture."""


@dataclass(frozen=True)
class SummaryPolygons:
    layer: str
    file: str
    crs: str
    names: list[str]
    hex_wkb: list[str]
    warnings: list[str] = field(default_factory=list)

    def polygons(self) -> Polygons:
        return Polygons(self.layer, self.crs, list(map(bytes.fromhex, self.hex_wkb)))


@dataclass(frozen=True)
class RunRecord:
    """Results that were stored before a field existed have it empty."""

    date: str = ""
    author: str = ""
    breach: Optional[Breach] = None  # noqa: UP045
    files: Optional[list[list[str]]] = None  # noqa: UP045
    """Each is an input's role, and the path of one of its files or else where it is kept."""
    backdrop: Optional[Backdrop] = None  # noqa: UP045
    summary: Optional[SummaryPolygons] = None  # noqa: UP045


def breach_of(event: FloodEvent) -> Breach:
    date, taken_from = (str(event.document.get(key) or "") for key in ("hazard_date", "hazard_time_from"))
    return Breach(event.hazard_min, date, taken_from, event.document.get("arrival_min"))
