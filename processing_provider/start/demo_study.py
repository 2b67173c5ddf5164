from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
)

from ...engine.common.errors import InputError
from ...engine.demo import risk_tables
from ...engine.demo.files import earlier_inputs, write_inputs
from ...engine.demo.flood import FLOODS
from ...engine.hydraulics.cache import Cache
from ...engine.storage.files import require_writable, write_text
from ...engine.storage.locks import discard
from ...engine.studies.folder import Part
from ...engine.studies.stamps import Stamps
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.cache import cache_folder
from ..framework.open_layers import close_own_layers, require_released
from ..layers.loading import finish_on_load
from ..shared.runs import HEADLINES
from .demo_parts import parts_made_by, write_study
from .demo_project import LAYERS, write_project

_MARK = Path("inputs") / "Millbrook dam break"
_MADE = {
    "EVENT": "event.json",
    "SLOW_EVENT": "event_slow.json",
    "SPILLWAY_EVENT": "event_spillway.json",
    "OVERTOPPING_EVENT": "event_overtopping.json",
    "IMPORTED": "imported.gpkg",
    "STRUCTURES": "inventory.gpkg",
    "ROADS": "roads.gpkg",
    "RESULTS": "results.hgr",
    "REPORT": "report.html",
    "STRUCTURE_RESULTS": "structure_results.gpkg",
    "ROAD_RESULTS": "road_results.gpkg",
    "ITERATION_RESULTS": "iteration_results.csv",
    "SUMMARY": "zone_summary.gpkg",
    "SCENARIOS": "scenarios.csv",
    "MEASURES": "measures.csv",
    "RISK_REPORT": "risk_report.html",
    "INDIVIDUAL_RISK": "individual_risk.gpkg",
    "PROJECT": "millbrook.qgz",
    "MAP": "map.png",
}
_RISK_RESULTS = ("risk/erosion.hgr", "risk/overtopping.hgr", "risk/spillway.hgr")
_OF_THE_RUN = ("RESULTS", "REPORT", "STRUCTURE_RESULTS", "ROAD_RESULTS", "ITERATION_RESULTS")


class DemoStudy(Algorithm):
    """Creates a fictional valley town below a dam that fails, and runs a whole study: imports, stability criteria,
    roads, simulation, summary and risk assessment.

    It loads the results, and saves the inputs, a QGIS project, a map and the reports in a folder. The inputs show what
    your own should look like.
    """

    NAME, TITLE, GROUP = "demo_study", "Run the demo study", "demo"

    def declare(self) -> list[Any]:
        return [
            declare.number(
                "ITERATIONS",
                "Iterations",
                "This many iterations are run for each time of day (2 am and 2 pm).",
                200,
                1,
                100_000,
                whole=True,
            ),
            declare.output_folder(
                "FOLDER", "Study folder", "Choose a new or empty folder, or that of an earlier demo."
            ),
            QgsProcessingOutputHtml("REPORT", "Report"),
            QgsProcessingOutputHtml("RISK_REPORT", "Risk assessment"),
            QgsProcessingOutputFile("SCENARIOS", "Scenarios of the risk assessment"),
            QgsProcessingOutputFile("RESULTS", "Results file"),
            QgsProcessingOutputFile("PROJECT", "QGIS project"),
            QgsProcessingOutputFile("MAP", "Map"),
            *(declare.output_number(name, label) for name, (_, label) in HEADLINES.items()),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        folder = job.output_path("FOLDER")
        if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).is_dir():
            raise InputError(f"{folder} already holds files, which the demo might overwrite. Choose an empty folder.")
        made = {name: folder / file for name, file in _MADE.items()}
        require_writable(made["RESULTS"])
        earlier_results = [folder / each for each in _RISK_RESULTS]
        require_released([*made.values(), *earlier_results, *earlier_inputs(folder / "inputs")], job.context)
        for each in earlier_results:  # Assess risk would use them again.
            discard(each)
        job.engine(lambda monitor: write_inputs(folder / "inputs", monitor), 0, 0.25)
        try:
            run = _run_chain(job, folder / "inputs", made)
        finally:
            close_own_layers([*folder.rglob("*.gpkg"), folder / "inputs" / "terrain.tif"], job.context)
        # QGIS 3.22 stacks loaded layers by their paths, which would put the terrain over the flood.
        for title, (file, style) in list(LAYERS.items())[1:]:
            details = QgsProcessingContext.LayerDetails(title, job.context.project(), title)
            details.forceName = True
            job.context.addLayerToLoadOnCompletion(str(folder / file), details)
            finish_on_load(job, str(folder / file), style)
        self._outputs = {name: run[name] for name in ("REPORT", "RESULTS", *HEADLINES)}
        self._outputs |= {name: str(made[name]) for name in ("PROJECT", "MAP", "RISK_REPORT", "SCENARIOS")}
        self._outputs["FOLDER"] = str(folder)
        return self._outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """A project and its layout can be made only on the main thread."""
        try:
            write_project(Path(self._outputs["PROJECT"]), Path(self._outputs["MAP"]))
        except InputError as error:
            raise QgsProcessingException(f"{error} The rest of the demo is in {self._outputs['FOLDER']}.") from None
        return self._outputs


def _run_chain(job: Job, inputs: Path, made: dict[str, Path]) -> dict[str, Any]:
    steps = QgsProcessingMultiStepFeedback(5, job.feedback)

    parts: list[Part] = []

    def run(name: str, step: int, **parameters: Any) -> dict[str, Any]:
        steps.setCurrentStep(step)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"highground:{name}")
        job.feedback.setProgressText(algorithm.displayName())
        values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
        outputs, succeeded = algorithm.run(values, job.context, steps, {}, False)
        if not succeeded:
            raise QgsProcessingException(f"{algorithm.displayName()} failed.")
        parts.extend(parts_made_by(algorithm, parameters))
        return dict(outputs)

    patterns = {"DEPTH_PATTERN": "depth_*.tif", "VELOCITY_PATTERN": "velocity_*.tif"}
    for name, file in zip(FLOODS, (made[each] for each in made if each.endswith("EVENT"))):
        run("import_grids", 1, FOLDER=inputs / name, **patterns, UNITS=0, TIME_UNITS=1, HAZARD_TIME=0, OUTPUT=file)
    run("import_structures", 1, INPUT=inputs / "buildings.gpkg", OUTPUT=made["IMPORTED"])
    run("assign_stability", 1, INPUT=made["IMPORTED"], OUTPUT=made["STRUCTURES"])
    run("prepare_roads", 1, INPUT=inputs / "roads.gpkg", OUTPUT=made["ROADS"])
    town = {"STRUCTURES": made["STRUCTURES"], "ROADS": made["ROADS"], "DESTINATIONS": inputs / "shelters.gpkg"}
    town |= {"ZONES": inputs / "zones.gpkg", "ALTERNATIVE": inputs / "alternative.json"}
    iterations = job.whole("ITERATIONS")
    files = {name: made[name] for name in ("EVENT", *_OF_THE_RUN)}
    outputs = run("run_simulation", 2, ITERATIONS=iterations, MAP_TERRAIN=inputs / "terrain.tif", **town, **files)
    run("summarize_by_polygon", 3, RESULTS=made["RESULTS"], POLYGONS=inputs / "zones.gpkg", OUTPUT=made["SUMMARY"])
    write_text(made["SCENARIOS"], risk_tables.SCENARIOS)
    write_text(made["MEASURES"], risk_tables.MEASURES)
    run(
        "assess_risk",
        4,
        SCENARIOS=made["SCENARIOS"],
        MEASURES=made["MEASURES"],
        HOUR_WEIGHTS=risk_tables.HOUR_WEIGHTS,
        ITERATIONS=min(iterations, risk_tables.MOST_ITERATIONS),
        REPORT=made["RISK_REPORT"],
        STRUCTURE_RESULTS=made["INDIVIDUAL_RISK"],
        **town,
        **risk_tables.APPRAISAL,
    )
    job.progress(0.99)  # Or the time left would be worked out from before the chain.
    job.engine(lambda _: write_study(inputs.parent, parts, iterations, Stamps(Cache(cache_folder()))), 0.99, 1)
    return outputs
