from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsUnitTypes

from ...engine.common.errors import InputError
from ...engine.hydraulics.readers.meshes.mesh_import import MeshSource, describe_mesh
from ...engine.hydraulics.readers.quantities import ROLES
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.crs import wkt
from ..framework.parameter_names import in_quotes, with_script_names
from ..layers.mdal import MdalMesh
from .flood_import import Describer, FloodImport, terrain, units

_QUANTITIES = {"level": "water surface elevation", "bed": "bed elevation", "unit_flow": "unit flow"}


class ImportMesh(FloodImport):
    """Imports mesh results as a flood event: TELEMAC, TUFLOW, TUFLOW FV, ANUGA, BASEMENT, HYDRO_AS-2D, D-Flow FM, 3Di,
    SFINCS, ADCIRC and others that QGIS opens.

    Dataset groups are found by name. If necessary, depth is computed as water surface minus bed elevation, and velocity
    as unit flow divided by depth. Stored maximum values supply peaks between time steps. The log lists the groups read;
    name others if they are wrong.
    """

    NAME, TITLE = "import_mesh", "Import a mesh"
    RARE = ("WITHOUT_VELOCITY",)

    def declare_source(self) -> list[Any]:
        return [
            declare.mesh("MESH", "Mesh", "Result files of the same run in the mesh's folder are found by name."),
            declare.file(
                "DATASETS",
                "Result files",
                "Give this if the results are in a separate file. It replaces any that the layer has loaded.",
                "Results (*.xmdf *.xdmf *.dat *.sol *.h5 *.nc)",
                optional=True,
            ),
            units(),
            declare.time_units(
                "Time units",
                "The default is the layer's setting, then the file's. Failing both, the model's usual unit is "
                "assumed, with a warning.",
            ),
            declare.advanced(
                terrain("The terrain is subtracted from the water surface to give finer depths than the mesh.")
            ),
            *(
                declare.advanced(
                    declare.text(
                        f"{role.upper()}_GROUP",
                        f"Dataset group of {_QUANTITIES.get(role, role)}",
                        f"The default is a group with a name like '{known[0]}' or '{known[1]}'.",
                        optional=True,
                    )
                )
                for role, known in ROLES.items()
            ),
        ]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Highground reads some files that QGIS cannot load as a layer, and says more of those that neither can."""
        if _file(parameters) is None:
            is_valid, message = super().checkParameterValues(parameters, context)
            return is_valid, message
        for each in self.parameterDefinitions():
            if each.name() != "MESH" and not each.checkValueIsAcceptable(parameters.get(each.name()), context):
                return False, with_script_names(f"The value of {in_quotes(each)} is not valid.", self)
        return True, ""

    def describer(self, job: Job) -> Describer:
        chosen = {role: job.text(f"{role.upper()}_GROUP") for role in ROLES}
        given = [job.path("DATASETS")] if job.given("DATASETS") else []
        layer = self.parameterAsMeshLayer(job.parameters, "MESH", job.context)
        if layer is None:
            if (path := _file(job.parameters)) is None:
                raise InputError(f"There is no mesh layer or file called {job.parameters.get('MESH')}.")
            return partial(describe_mesh, MdalMesh, MeshSource(list(dict.fromkeys([path, *given])), "", chosen))
        # A source can name its driver and its mesh, as in Ugrid:"file.nc":mesh2d.
        quoted = re.fullmatch(r'[^"]*"(.+)":?(.*)', layer.source())
        file, name = quoted.groups() if quoted else (layer.source(), "")
        files = list(dict.fromkeys(map(Path, [file, *(given or layer.dataProvider().extraDatasets())])))
        # Hours are what QGIS assumes of every layer, so only another unit is the user's word.
        unit = layer.dataProvider().temporalCapabilities().temporalUnit()
        unit_min = QgsUnitTypes.fromUnitToUnitFactor(unit, QgsUnitTypes.TemporalUnit.TemporalMinutes)
        source = MeshSource(files, name, chosen, wkt(layer.crs()), None if unit_min == 60 else unit_min)
        return partial(describe_mesh, MdalMesh, source)


def _file(parameters: dict[str, Any]) -> Path | None:
    given = parameters.get("MESH")
    return Path(given) if isinstance(given, (str, Path)) and os.path.isfile(given) else None
