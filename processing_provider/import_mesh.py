from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any

from ..engine.errors import InputError
from ..engine.hydraulics.readers.mesh import ROLES, describe_mesh
from . import declare
from .algorithm import Job
from .crs import wkt
from .flood_import import Describer, FloodImport, terrain, units
from .mdal import MdalMesh

_NOT_A_MESH = (
    "QGIS cannot open {} as a mesh. If it holds only results, as a .xmdf does, give it as DATASETS and its mesh "
    "as MESH."
)


class ImportMesh(FloodImport):
    """Describes any mesh that QGIS opens as a flood event: TELEMAC, TUFLOW, ANUGA, UGRID, BASEMENT and others.

    Depth is found by its name, or is level minus bed. Velocity is found, or is unit flow over depth. The log says
    which groups were read; name others if they are wrong.
    """

    NAME, TITLE = "import_mesh", "Import a mesh"

    def declare_source(self) -> list[Any]:
        return [
            declare.mesh("MESH", "Mesh", "With its results. For a .2dm, a .xmdf of the same name is found."),
            declare.file(
                "DATASETS",
                "Results",
                "If they are in a file of their own. It replaces any that the layer has loaded.",
                "Results (*.xmdf *.xdmf *.dat *.nc)",
                optional=True,
            ),
            units(),
            declare.advanced(terrain("For finer depths than the mesh has: depth is then level minus terrain.")),
            *(
                declare.advanced(
                    declare.text(
                        f"{role.upper()}_GROUP",
                        f"Group of {role.replace('_', ' ')}",
                        f"If not set, one with a name such as '{known[0]}' or '{known[1]}'.",
                        optional=True,
                    )
                )
                for role, known in ROLES.items()
            ),
        ]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if parameters.get("MESH") and self.parameterAsMeshLayer(parameters, "MESH", context) is None:
            return False, _NOT_A_MESH.format(parameters["MESH"])
        is_valid, message = super().checkParameterValues(parameters, context)
        return is_valid, message

    def describer(self, job: Job) -> Describer:
        layer = self.parameterAsMeshLayer(job.parameters, "MESH", job.context)
        if layer is None:
            raise InputError(_NOT_A_MESH.format(job.parameters.get("MESH")))
        # A source can name its driver and its mesh, as in Ugrid:"file.nc":mesh2d.
        quoted = re.fullmatch(r'[^"]*"(.+)":?(.*)', layer.source())
        file, name = quoted.groups() if quoted else (layer.source(), "")
        results = [job.path("DATASETS")] if job.given("DATASETS") else layer.dataProvider().extraDatasets()
        files = list(dict.fromkeys(map(Path, [file, *results])))
        chosen = {role: job.text(f"{role.upper()}_GROUP") for role in ROLES}
        return partial(describe_mesh, MdalMesh, files, name, wkt(layer.crs()), chosen)
