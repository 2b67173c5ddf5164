"""Meshes as QGIS reads them, through MDAL."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMesh, QgsMeshDatasetGroupMetadata, QgsMeshDatasetIndex, QgsProviderRegistry

from ...engine.common.arrays import Array
from ...engine.common.errors import InputError
from ...engine.common.installation import lacks_driver
from ...engine.hydraulics.readers.cells import Cells
from ...engine.hydraulics.readers.meshes.mdal_formats import groups_of, is_cut_short
from ...engine.hydraulics.readers.meshes.mesh_file import Group
from ...engine.storage.dates import moment
from ..framework.crs import wkt
from ..framework.drivers import reads_mike

_ON = QgsMeshDatasetGroupMetadata.DataType
_MIKE = (".dfsu", ".dfs2")
_STAMP = "yyyy-MM-dd HH:mm:ss"
_NO_DATA = (-999, -9999)


class MdalMesh:
    """It has a provider of its own, never a project's, so that it can be used off the main thread."""

    is_lon_lat = has_subgrid = False

    def __init__(self, files: Sequence[Path], mesh_name: str) -> None:
        self._name = files[0].name
        for path in files:
            if path.suffix.casefold() in _MIKE and not reads_mike():
                raise lacks_driver("MIKE", path)
        source = f'"{files[0]}":{mesh_name}' if mesh_name else str(files[0])
        self._provider: Any = QgsProviderRegistry.instance().createProvider("mdal", source)
        # PyQt would hear of its end late, on the main thread, and disable whichever provider then had its address.
        with suppress(AttributeError, TypeError):  # There is no provider, or nothing listens.
            self._provider.destroyed.disconnect()
        if self._provider is None or not self._provider.isValid() or not self._provider.faceCount():
            raise InputError(
                f"QGIS cannot open {files[0]} as a mesh with faces. If it holds only results, as a .xmdf does, give "
                'it in "Result files" and give its mesh in "Mesh".'
            )
        for path in files[1:]:
            earlier = self._series()
            if not self._provider.addDataset(str(path)):
                raise InputError(
                    f"QGIS cannot read {path.name} as results on the mesh {self._name}. Give the result files of one "
                    "model run. For SRH-2D, give the results at the nodes."
                )
            # Some versions of QGIS number a name that is taken.
            if twice := [each for each in self._series()[len(earlier) :] if re.sub(r"_\d+$", "", each) in earlier]:
                raise InputError(
                    f"{path.name} and another file both hold '{twice[0]}'. In \"Result files\", give the results of "
                    "only one model run."
                )
        self.crs = wkt(self._provider.crs())
        self.groups: dict[str, Group] = {}
        self._indices: dict[str, list[Any]] = {}
        for number in range(self._provider.datasetGroupCount()):
            about = self._provider.datasetGroupMetadata(number)
            if about.dataType() in (_ON.DataOnVertices, _ON.DataOnFaces) and about.name() not in self.groups:
                steps = (QgsMeshDatasetIndex(number, step) for step in range(self._provider.datasetCount(number)))
                hours = [self._provider.datasetMetadata(each).time() for each in steps]
                units, is_on_vertices = (
                    about.extraOptions().get("TIMEUNITS", ""),
                    about.dataType() == _ON.DataOnVertices,
                )
                path, epoch = Path(about.uri() or files[-1]), moment(about.referenceTime().toString(_STAMP))
                for name, (group, own) in groups_of(about.name(), hours, units, is_on_vertices, epoch, path).items():
                    self.groups[name], self._indices[name] = group, [QgsMeshDatasetIndex(number, step) for step in own]
        self.limits = [
            f"{path.name} is cut short, so the flood ends early. Wait for the model to finish, or copy the file again."
            for path in files
            if is_cut_short(path, self._provider.vertexCount())
        ]

    def _series(self) -> list[str]:
        numbers = (each for each in range(self._provider.datasetGroupCount()) if self._provider.datasetCount(each) > 1)
        return [self._provider.datasetGroupMetadata(each).name() for each in numbers]

    def cells(self) -> Cells:
        mesh = QgsMesh()
        self._provider.populateMesh(mesh)
        x, y = np.transpose([(each.x(), each.y()) for each in map(mesh.vertex, range(mesh.vertexCount()))])
        faces = list(map(mesh.face, range(mesh.faceCount())))
        width = max(map(len, faces))
        return Cells(x.copy(), y.copy(), np.array([face + [-1] * (width - len(face)) for face in faces], np.int32))

    def values(self, group: str, step: int) -> Array:
        count = self._provider.vertexCount() if self.groups[group].is_on_vertices else self._provider.faceCount()
        block = self._provider.datasetValues(self._indices[group][step], 0, count)
        if not block.isValid():
            raise InputError(f"{self._name} is damaged or cut short: step {step + 1} of '{group}' cannot be read.")
        values = np.array(block.values()).reshape(count, -1)
        # At a dry node SRH-2D writes -999, and HYDRO_AS-2D the level 0.
        marks = (*_NO_DATA, 0) if "wspl" in group.casefold() else _NO_DATA
        return np.where(np.isin(values, marks), np.nan, values)

    def active(self, group: str, step: int, cells: Array) -> Array:
        block = self._provider.areFacesActive(self._indices[group][step], 0, self._provider.faceCount())
        return np.fromiter(map(block.active, cells.tolist()), bool, len(cells))
