"""How each algorithm is found: the words that the toolbox's search knows it by, and its place in the manual."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).absolute().parents[2]
HELP_SCHEME = "highground-manual"
"""`forms/help_links.py` opens links of this scheme, in a clone where the manual's site has not been built."""


class Entry(NamedTuple):
    guide: str
    """The page of the manual that explains it, without a suffix, and perhaps with a heading after #."""
    words: str
    """With commas between. QGIS searches the title and the group too, and matches any part of a word."""
    instead: str = ""
    """What to use, if this only repeats it. It is then left out of the toolbox, and still runs."""

    def tags(self) -> list[str]:
        return self.words.split(", ")


_HAZARDS = "dam break, dam-break, dam breach, dam failure, levee breach, levee failure, tsunami, storm surge"
_LIFE_LOSS = "life loss, loss of life, fatalities, deaths, casualties, mortality, consequences"
_STUDY = f"LifeSim, HEC-LifeSim, {_LIFE_LOSS}, {_HAZARDS}, evacuation, population at risk, report"
_EXPORTS = "PDF, spreadsheet, Excel"
_HYDRAULICS = "LifeSim, hydraulic data, inundation, depth, velocity"
_FLOOD = f"{_HYDRAULICS}, {_HAZARDS}"
_INVENTORY = "LifeSim, structure inventory, buildings, houses, occupancy, exposure"
_CENSUS = "population at risk, census, residents, workers, day, night, structure inventory"
_ROADS = "LifeSim, evacuation, road network, streets, traffic"
_FIA = "HEC-FIA, flood impact analysis"
_ENSEMBLE = "weighted scenarios, dam break, dam breach, expected annual life loss, EAD, F-N, FN curve, individual risk"

ENTRIES = {
    "check_installation": Entry("guides/install", "setup, numba, libraries, dependencies, drivers, slow, troubleshoot"),
    "demo_study": Entry(
        "tutorials/demo", "LifeSim, example, sample, tutorial, dam break, dam breach, life loss, evacuation"
    ),
    "HEC-RAS to life loss": Entry("reference/scripting#ready-models", f"{_STUDY}, HECRAS, NSI, ready model, workflow"),
    "Grids and OSM to life loss": Entry(
        "reference/scripting#ready-models", f"{_STUDY}, OpenStreetMap, ready model, workflow"
    ),
    "import_hecras": Entry("guides/floods#hec-ras", f"{_FLOOD}, HECRAS, plan, HDF, 1D, 2D, unsteady, cross-sections"),
    "import_grids": Entry("guides/floods#grids", f"{_FLOOD}, HEC-RAS, RAS Mapper, raster, GeoTIFF, netCDF, time steps"),
    "import_summary_grids": Entry(
        "guides/floods#grids", f"{_FLOOD}, {_FIA}, RAS Mapper, raster, maximum, arrival time"
    ),
    "import_flo2d": Entry("guides/floods#flo-2d", f"{_HYDRAULICS}, FLO2D, dam break, dam breach, levee breach, TIMDEP"),
    "import_mesh": Entry(
        "guides/floods#meshes",
        f"{_FLOOD}, coastal, 2D, MDAL, TUFLOW, TELEMAC, ANUGA, BASEMENT, Delft3D, D-Flow FM, 3Di, SFINCS, ADCIRC",
    ),
    "import_stages": Entry(
        "guides/floods#stage-hydrographs", f"{_HYDRAULICS}, {_FIA}, HEC-DSS, 1D, cross-sections, storage areas, levee"
    ),
    "hydraulic_summary": Entry(
        "reference/results#hydraulic-summary", f"{_HYDRAULICS}, DV, arrival time, duration, maximum"
    ),
    "breach_scenarios": Entry(
        "method/planning#breach-scenarios", "dam break, dam breach, dam failure, width, formation time, overtopping"
    ),
    "probabilistic_maps": Entry(
        "method/planning#probabilistic-maps",
        "dam break, dam breach, inundation, probability, hazard class, arrival time, self-rescue zone, EAP",
    ),
    "import_structures": Entry("guides/people", f"{_INVENTORY}, {_FIA}, population, NSI, footprints, points"),
    "download_nsi": Entry("guides/people", f"{_INVENTORY}, {_FIA}, population, National Structure Inventory, USACE"),
    "import_osm_buildings": Entry("guides/people", f"{_INVENTORY}, OSM, footprints, download"),
    "import_parcels": Entry("guides/people", f"{_INVENTORY}, {_FIA}, land use, assessor, cadastre"),
    "generate_structures": Entry("guides/people", f"{_INVENTORY}, {_FIA}, Hazus, census blocks"),
    "populate_lehd": Entry("guides/people#populating-in-the-us", f"LifeSim, {_CENSUS}, LODES, jobs"),
    "populate_census": Entry("guides/people#populating-anywhere", f"{_CENSUS}, WorldPop, GHSL, raster"),
    "assign_stability": Entry(
        "guides/alternatives#stability-rules",
        "LifeSim, structure inventory, stability criteria, collapse, construction, rules",
    ),
    "apply_measure": Entry(
        "guides/planning#measures",
        "structure inventory, nonstructural, mitigation, elevate, raise, floodproofing, relocate, buyout, ring levee, "
        "vertical evacuation, shelter",
    ),
    "prepare_roads": Entry("guides/roads", f"{_ROADS}, CFCC, bridges, vertical offset, one-way"),
    "import_osm_roads": Entry("guides/roads#openstreetmap", f"{_ROADS}, OSM, download"),
    "import_tiger_roads": Entry("guides/roads#tiger", f"{_ROADS}, MTFCC"),
    "suggest_destinations": Entry(
        "guides/roads#destinations", "LifeSim, evacuation routes, exits, safe places, tsunami"
    ),
    "check_study": Entry(
        "guides/roads#checking-a-study",
        "validate, errors, quality control, structure inventory, road network, evacuation",
    ),
    "create_alternative": Entry(
        "guides/alternatives",
        "LifeSim, settings, template",
        "Use the Alternative editor in the Highground menu instead, or the Edit button beside any alternative.",
    ),
    "fit_curves": Entry(
        "method/planning#local-curves",
        "LifeSim, first alert, warning diffusion, protective action initiation, mobilization, evacuation drill, survey",
    ),
    "run_simulation": Entry(
        "method/index",
        f"{_STUDY}, {_EXPORTS}, Monte Carlo, warning, mobilization, traffic, damage, alternative, EPZ, "
        "emergency planning zones",
    ),
    "run_simplified": Entry("method/screening#simplified-lifesim", f"{_STUDY}, {_FIA}, warning, damage, screening"),
    "extend_run": Entry("guides/long_runs#extending-a-run", "Monte Carlo, more iterations, continue, precision"),
    "export_study": Entry("guides/long_runs#without-qgis", "command line, cluster, server, headless, batch"),
    "hazard_indicator": Entry(
        "method/screening#the-hazard-indicator",
        "levee, screening, USACE",
        "Use Rank projects (LSHI and risk indicator) instead, which gives the same number for each row of a table.",
    ),
    "risk_indicator": Entry(
        "method/screening#the-hazard-indicator", "Life Safety Hazard Indicator, levee, screening, portfolio, USACE"
    ),
    "load_results": Entry(
        "reference/results#results-of-a-run", f"LifeSim, open, report, {_EXPORTS}, layers, life loss, hgr"
    ),
    "summarize_by_polygon": Entry(
        "reference/results#summary-by-polygon",
        f"LifeSim, {_FIA}, summary polygons, impact areas, life loss, population at risk",
    ),
    "replay_iteration": Entry("guides/study#replay", "LifeSim, animation, video, detailed output, evacuation, traffic"),
    "cross_check": Entry(
        "method/screening#cross-check",
        "Graham, DSO-99-06, Reclamation, DeKay, McClelland, empirical, second opinion, review, life loss, validation",
    ),
    "rank_assumptions": Entry(
        "method/planning#which-assumptions-matter",
        "tornado, sensitivity, uncertainty, assumed values, defaults, bounds, review",
    ),
    "sensitivity": Entry("method/planning#sensitivity-and-convergence", "uncertainty, variance, Monte Carlo"),
    "convergence": Entry(
        "method/planning#sensitivity-and-convergence", "uncertainty, iterations, precision, Monte Carlo"
    ),
    "assess_risk": Entry(
        "guides/risk",
        "dam safety, levee safety, dam break, dam breach, dam failure, failure modes, incremental life loss, "
        "consequences, annualized, expected annual damage, EAD, F-N, FN curve, tolerable, ALARP, RMC-TotalRisk, "
        "benefit-cost",
    ),
    "run_ensemble": Entry("method/planning#ensembles", f"{_ENSEMBLE}, levee breach, tsunami, Monte Carlo"),
    "combine_results": Entry("method/planning#ensembles", _ENSEMBLE),
    "compare_results": Entry(
        "method/planning#comparing",
        "alternatives, baseline, difference, incremental life loss, non-breach, with and without",
    ),
    "lead_time": Entry(
        "method/planning#lead-time", "warning time, warning issuance, evacuation, emergency action plan, EAP"
    ),
    "stay_or_go": Entry(
        "method/planning#stay-or-go", "shelter in place, vertical evacuation, tsunami, emergency action plan, EAP"
    ),
    "rank_measures": Entry(
        "method/planning#what-helps-most", "risk reduction, mitigation, lives saved, warning, evacuation, shelters"
    ),
    "run_damage": Entry("method/economics#damage-alone", f"{_FIA}, HEC-FDA, depth-damage, direct loss, consequences"),
    "repeated_floods": Entry("method/economics#damage-alone", f"{_FIA}, damage, sequence, rebuilding, reconstruction"),
    "import_curves": Entry(
        "method/economics#your-own-curves", f"{_FIA}, HEC-FDA, depth-damage functions, occupancy types"
    ),
    "crop_damage": Entry("method/economics#crops", f"LifeSim, {_FIA}, agriculture, agricultural, farms, cropland, CDL"),
    "indirect_loss": Entry("method/economics#indirect-economic-loss", f"LifeSim, {_FIA}, ECAM, jobs, labor, capital"),
}


def page_of(name: str) -> str:
    """An algorithm or a ready model has a page to itself, since Windows drops the heading from a link to a file."""
    return f"reference/algorithms/{re.sub('[ -]', '_', name.lower())}"


def help_url(page: str) -> str:
    built = ROOT / "help" / f"{page}.html"
    return built.as_uri() if built.is_file() else f"{HELP_SCHEME}:{page}"
