"""What QGIS knows of a run and its report shows: the files, the author, the summary polygons and the map."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsExpressionContextUtils, QgsProcessingFeatureSourceDefinition, QgsProject, QgsProviderRegistry

from ...engine.analysis.areas import polygon_areas
from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Points
from ...engine.hydraulics.event import FloodEvent
from ...engine.simulation.backdrop import frame_of, map_floods, with_terrain
from ...engine.simulation.results import Results
from ...engine.simulation.run_record import RunRecord, SummaryPolygons
from ...engine.simulation.study import Study
from ..framework import declare
from ..framework.algorithm import Job
from ..layers.reading import read_layer
from .backgrounds import with_background
from .run_reports import check_report_names

_LAYERS = {
    "STRUCTURES": "Structures",
    "ROADS": "Roads",
    "DESTINATIONS": "Destinations",
    "ZONES": "Zones",
    "ADVICE": "Advice",
    "HAZARD_BOUNDARY": "Hazard area",
    "SHELTERS": "Shelters",
}
_OF_FILES = ("ogr", "delimitedtext", "spatialite")


def content_parameters() -> list[Any]:
    polygons = (
        "The report totals the losses in each polygon, such as a town or impact area. The polygons do not affect the "
        "run."
    )
    names = "If none is chosen, the field 'name' is used, or else the first text field."
    author = "The default is the author saved with the results, then the project's author, then your QGIS user name."
    terrain = "The terrain is drawn as shaded relief under the flood. The default is the flood's own terrain, if any."
    return [
        declare.layer("SUMMARY_POLYGONS", "Summary polygons", polygons, [declare.POLYGONS], True),
        declare.advanced(declare.field("SUMMARY_FIELD", "Summary polygon name field", names, "SUMMARY_POLYGONS")),
        declare.advanced(declare.text("AUTHOR", "Author of the report", author, optional=True)),
        declare.advanced(declare.raster("MAP_TERRAIN", "Terrain for the report's map", terrain)),
    ]


def check_content(job: Job, structures: Points) -> None:
    """So that a slip in what only the report uses is found before the run, and not after it."""
    check_report_names(job)
    job.raster("MAP_TERRAIN")
    if summary := _summary(job):
        job.engine(lambda _: summary.polygons().require_near(structures), 0.05, 0.05)


def with_flood(job: Job, record: RunRecord, study: Study, floods: Sequence[FloodEvent]) -> RunRecord:
    """For a new run, whose inputs are at hand."""

    def mapped(monitor: Monitor) -> RunRecord:
        backdrop, files = map_floods(floods, study, monitor), []
        if floods[0].terrain and not terrain:
            backdrop = with_terrain(backdrop, floods[0].terrain, monitor)
        for event in floods:
            files += [["Flood event", str(event.file.resolve())]] * event.file.is_file()
            files += [["Flood model", str(each)] for each in dict.fromkeys(event.own_sources())]
            files += [["Terrain", str(event.terrain)]] * bool(event.terrain)
        return replace(record, backdrop=backdrop, files=[*files, *others], author=author)

    others = [[role, _file_of(job, name)] for name, role in _LAYERS.items() if job.given(name)]
    others += [["Alternative", str(job.path("ALTERNATIVE").resolve())]] if job.given("ALTERNATIVE") else []
    author, terrain = _usual_author(job), job.raster("MAP_TERRAIN")
    others += [["Terrain of the map", str(terrain)]] * bool(terrain)
    return job.engine(mapped, 0.92, 0.92)


def with_content(job: Job, results: Results) -> Results:
    """What the parameters give takes the place of what the results hold."""
    record, own = results.record, Monitor()
    if summary := _summary(job):
        job.engine(lambda _: polygon_areas(results, summary.polygons(), False, own), 0.92, 0.92)
        for warning in own.raised:
            job.monitor.warn(warning)
        record = replace(record, summary=replace(summary, warnings=list(own.raised)))
    if job.given("AUTHOR") and job.text("AUTHOR").strip():
        record = replace(record, author=job.text("AUTHOR").strip())
    elif not record.author and record.files is None and (author := _usual_author(job)):
        record = replace(record, author=f"{author}, for this report. The results do not record who made the run.")
    if terrain := job.raster("MAP_TERRAIN"):
        frame = record.backdrop
        shaded = job.engine(
            lambda monitor: with_terrain(frame or frame_of(results.study), terrain, monitor), 0.92, 0.92
        )
        record = replace(record, backdrop=replace(shaded, picture=None, credit=""))
    return with_background(job, replace(results, record=record))


def _usual_author(job: Job) -> str:
    author = (job.context.project() or QgsProject.instance()).metadata().author().strip()
    return str(author or QgsExpressionContextUtils.globalScope().variable("user_full_name") or "").strip()


def _summary(job: Job) -> SummaryPolygons | None:
    if not job.given("SUMMARY_POLYGONS"):
        return None
    layer = read_layer(job, "SUMMARY_POLYGONS")
    polygons, table = layer.polygons(), layer.table()
    of_text = [each.name() for each in layer.fields if not each.isNumeric()]
    given = table.texts(table.chosen(job.text("SUMMARY_FIELD"), "name") or next(iter(of_text), None)).tolist()
    names = [name or label.capitalize() for name, label in zip(given, table.labels)]
    shapes = [each.hex() for each in polygons.wkb]
    return SummaryPolygons(layer.name, _file_of(job, "SUMMARY_POLYGONS"), polygons.crs, names, shapes)


def _file_of(job: Job, name: str) -> str:
    """Never the address of a database or a service, which can hold a password."""
    value = job.parameters[name]
    whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    layer = job.algorithm.parameterAsVectorLayer({name: whole}, name, job.context)
    if layer is None:
        return "Not known"
    kind = layer.providerType()
    parts = QgsProviderRegistry.instance().decodeUri(kind, layer.source()) if kind in _OF_FILES else {}
    if not os.path.exists(path := parts.get("path") or ""):
        return "None: a temporary layer" if kind == "memory" else f"None: a layer of the provider {kind}"
    return os.path.abspath(path) + (f" (layer {parts['layerName']})" if parts.get("layerName") else "")
