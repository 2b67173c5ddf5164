"""Every algorithm that needs the scientific libraries."""

from __future__ import annotations

from .apply_measure import ApplyMeasure
from .assign_stability import AssignStability
from .breach_scenarios import BreachScenarios
from .check_study import CheckStudy
from .combine_results import CombineResults
from .compare_results import CompareResults
from .convergence import Convergence
from .create_alternative import CreateAlternative
from .crop_damage import CropDamage
from .demo_study import DemoStudy
from .download_nsi import DownloadNsi
from .export_study import ExportStudy
from .extend_run import ExtendRun
from .fit_curves import FitCurves
from .generate_structures import GenerateStructures
from .hazard_indicator import HazardIndicator
from .hydraulic_summary import HydraulicSummary
from .import_curves import ImportCurves
from .import_flo2d import ImportFlo2d
from .import_grids import ImportGrids
from .import_hecras import ImportHecRas
from .import_mesh import ImportMesh
from .import_osm_buildings import ImportOsmBuildings
from .import_osm_roads import ImportOsmRoads
from .import_parcels import ImportParcels
from .import_stages import ImportStages
from .import_structures import ImportStructures
from .import_summary_grids import ImportSummaryGrids
from .import_tiger_roads import ImportTigerRoads
from .indirect_loss import IndirectLoss
from .lead_time import LeadTime
from .load_results import LoadResults
from .populate_census import PopulateCensus
from .populate_lehd import PopulateLehd
from .prepare_roads import PrepareRoads
from .probabilistic_maps import ProbabilisticMaps
from .rank_measures import RankMeasures
from .repeated_floods import RepeatedFloods
from .replay_iteration import ReplayIteration
from .risk_indicator import RiskIndicator
from .run_damage import RunDamage
from .run_ensemble import RunEnsemble
from .run_simplified import RunSimplified
from .run_simulation import RunSimulation
from .sensitivity import Sensitivity
from .stay_or_go import StayOrGo
from .suggest_destinations import SuggestDestinations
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
    DownloadNsi,
    ImportOsmBuildings,
    ImportParcels,
    GenerateStructures,
    PopulateLehd,
    PopulateCensus,
    AssignStability,
    PrepareRoads,
    ImportOsmRoads,
    ImportTigerRoads,
    SuggestDestinations,
    CheckStudy,
    CreateAlternative,
    RunSimulation,
    ExtendRun,
    ExportStudy,
    ApplyMeasure,
    RunSimplified,
    HazardIndicator,
    RiskIndicator,
    SummarizeByPolygon,
    LoadResults,
    ReplayIteration,
    BreachScenarios,
    ProbabilisticMaps,
    FitCurves,
    RunEnsemble,
    CombineResults,
    CompareResults,
    Sensitivity,
    Convergence,
    LeadTime,
    StayOrGo,
    RankMeasures,
    RunDamage,
    RepeatedFloods,
    ImportCurves,
    CropDamage,
    IndirectLoss,
)
