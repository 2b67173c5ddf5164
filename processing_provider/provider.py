"""The toolbox entry that holds the algorithms."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine import VERSION
from .assign_stability import AssignStability
from .create_alternative import CreateAlternative
from .demo_study import DemoStudy
from .hydraulic_summary import HydraulicSummary
from .import_flo2d import ImportFlo2d
from .import_grids import ImportGrids
from .import_hecras import ImportHecRas
from .import_mesh import ImportMesh
from .import_stages import ImportStages
from .import_structures import ImportStructures
from .import_summary_grids import ImportSummaryGrids
from .prepare_roads import PrepareRoads
from .replay_iteration import ReplayIteration
from .run_simulation import RunSimulation
from .summarize_by_polygon import SummarizeByPolygon

ALGORITHMS = (
    DemoStudy,
    ImportGrids,
    ImportSummaryGrids,
    ImportHecRas,
    ImportFlo2d,
    ImportMesh,
    ImportStages,
    HydraulicSummary,
    ImportStructures,
    AssignStability,
    PrepareRoads,
    CreateAlternative,
    RunSimulation,
    SummarizeByPolygon,
    ReplayIteration,
)


class HighgroundProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "highground"

    def name(self) -> str:
        return "Highground"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).parents[1] / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
