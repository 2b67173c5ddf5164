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
from ...engine.demo.files import write_inputs
from ...engine.demo.flood import BREACHES
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.loading import finish_on_load
from ..shared.runs import HEADLINES
from .demo_project import LAYERS, write_project

_MARK = Path("inputs") / "Millbrook dam break"


class DemoStudy(Algorithm):
    """Makes a fictional valley town and a dam break above it, and runs the whole study: imports, stability,
    roads, simulation and summary.

    It loads the results, and leaves the inputs, a QGIS project, a map and the report in a folder. The inputs
    show what your own should look like.
    """

    NAME, TITLE, GROUP = "demo_study", "Run the demo study", "demo"

    def declare(self) -> list[Any]:
        return [
            declare.number("ITERATIONS", "Iterations", "For each of 2 am and 2 pm.", 200, 1, 100_000, whole=True),
            declare.output_folder("FOLDER", "Study folder", "A new or empty folder, or that of an earlier demo."),
            QgsProcessingOutputHtml("REPORT", "Report"),
            QgsProcessingOutputFile("RESULTS", "Results file"),
            QgsProcessingOutputFile("PROJECT", "QGIS project"),
            QgsProcessingOutputFile("MAP", "Map"),
            *(declare.output_number(name, label) for name, (_, label) in HEADLINES.items()),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        folder = job.output_path("FOLDER")
        if folder.is_dir() and any(folder.iterdir()) and not (folder / _MARK).is_dir():
            raise InputError(f"{folder} already holds files, which the demo might overwrite. Choose an empty folder.")
        job.engine(lambda monitor: write_inputs(folder / "inputs", monitor), 0, 0.25)
        run = _run_chain(job, folder)
        # QGIS 3.22 stacks loaded layers by their paths, which would put the terrain over the flood.
        for title, (file, style) in list(LAYERS.items())[1:]:
            details = QgsProcessingContext.LayerDetails(title, job.context.project(), title)
            details.forceName = True
            job.context.addLayerToLoadOnCompletion(str(folder / file), details)
            finish_on_load(job, str(folder / file), style)
        self._outputs = {name: run[name] for name in ("REPORT", "RESULTS", *HEADLINES)}
        self._outputs |= {
            "FOLDER": str(folder),
            "PROJECT": str(folder / "millbrook.qgz"),
            "MAP": str(folder / "map.png"),
        }
        return self._outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """A project and its layout can be made only on the main thread."""
        write_project(Path(self._outputs["PROJECT"]), Path(self._outputs["MAP"]))
        return self._outputs


def _run_chain(job: Job, folder: Path) -> dict[str, Any]:
    steps = QgsProcessingMultiStepFeedback(4, job.feedback)

    def run(name: str, step: int, **parameters: Any) -> dict[str, Any]:
        steps.setCurrentStep(step)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"highground:{name}")
        job.feedback.setProgressText(algorithm.displayName())
        values = {key: str(folder / value) if isinstance(value, Path) else value for key, value in parameters.items()}
        outputs, succeeded = algorithm.run(values, job.context, steps, {}, False)
        if not succeeded:
            raise QgsProcessingException(f"{algorithm.displayName()} failed.")
        return dict(outputs)

    inputs, event, roads = Path("inputs"), Path("event.json"), Path("roads.gpkg")
    imported, inventory, results = Path("imported.gpkg"), Path("inventory.gpkg"), Path("results.hgr")
    patterns = {"DEPTH_PATTERN": "depth_*.tif", "VELOCITY_PATTERN": "velocity_*.tif"}
    for name, file in zip(BREACHES, (event, Path("event_slow.json"))):
        run("import_grids", 1, FOLDER=inputs / name, **patterns, UNITS=0, TIME_UNITS=1, OUTPUT=file)
    run("import_structures", 1, INPUT=inputs / "buildings.gpkg", OUTPUT=imported)
    run("assign_stability", 1, INPUT=imported, OUTPUT=inventory)
    run("prepare_roads", 1, INPUT=inputs / "roads.gpkg", OUTPUT=roads)
    outputs = run(
        "run_simulation",
        2,
        EVENT=event,
        STRUCTURES=inventory,
        ROADS=roads,
        DESTINATIONS=inputs / "shelters.gpkg",
        ZONES=inputs / "zones.gpkg",
        ALTERNATIVE=inputs / "alternative.json",
        ITERATIONS=job.whole("ITERATIONS"),
        RESULTS=results,
        REPORT=Path("report.html"),
        STRUCTURE_RESULTS=Path("structure_results.gpkg"),
        ROAD_RESULTS=Path("road_results.gpkg"),
        ITERATION_RESULTS=Path("iteration_results.csv"),
    )
    run(
        "summarize_by_polygon",
        3,
        RESULTS=results,
        POLYGONS=inputs / "zones.gpkg",
        OUTPUT=Path("zone_summary.gpkg"),
    )
    return outputs
