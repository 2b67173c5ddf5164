"""What a reader of meshes offers: MDAL through QGIS, or Highground's own for netCDF."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Callable, NamedTuple, Protocol

from ....common.arrays import Array
from ..cells import Cells
from ..quantities import Variable


class Group(NamedTuple):
    about: Variable
    times: list[float]
    """As the file holds them."""
    time_units: str
    """As the file states them, if it does."""
    is_on_vertices: bool
    file: str
    is_dated: bool = False
    """Whether its times count from a date that has nothing to do with the flood, as in netCDF."""
    epoch: datetime | None = None
    """The date at its time 0, if the file gives one."""


class MeshFile(Protocol):
    crs: str
    is_lon_lat: bool
    has_subgrid: bool
    """Whether a cell's bed is only the lowest of the ground in it."""
    limits: list[str]
    groups: dict[str, Group]

    def cells(self) -> Cells: ...

    def values(self, group: str, step: int) -> Array:
        """A row for each vertex or cell: one number, or the two components of a vector."""

    def active(self, group: str, step: int, cells: Array) -> Array:
        """Whether the model counts each of these cells as wet."""


Opener = Callable[[Sequence[Path], str], MeshFile]
"""Opens a mesh's file and those of its results; a name picks one of several meshes. Use it on one thread only."""


def variables(mesh: MeshFile, is_on_vertices: bool | None = None, is_series: bool = False) -> dict[str, Variable]:
    return {
        name: group.about
        for name, group in mesh.groups.items()
        if is_on_vertices in (None, group.is_on_vertices) and len(group.times) > is_series
    }
