"""The project's own layers as the background of a report's map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsMapRendererCustomPainterJob, QgsMapSettings, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...engine.report.map import with_picture
from ...engine.simulation.backdrop import frame_of
from ...engine.simulation.results import Results
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.crs import crs_of
from ..layers.loading import OF_A_FLOOD
from ..layers.water_classes import is_classed_grid

_WIDTH = 1100
_OF_RESULTS = {"ll_mean", "dmg_mean", "struct_id", "road_id", "arrivals", "minute", "depth_m"}
"""Fields of Highground's own layers. Those of an earlier run would pass for this one's."""


def background_parameter() -> Any:
    help = (
        "The visible layers, such as an aerial photograph, replace the terrain and are saved with the results. "
        "Highground's own layers and rasters with discrete color classes are left out, since they could be mistaken "
        "for this run's flood."
    )
    return declare.advanced(declare.flag("MAP_BACKGROUND", "Draw the report's map on the project's layers", help))


class BackgroundAlgorithm(Algorithm):
    """One that has the background parameter."""

    background: list[Any]

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Only the main thread may touch the project's layers, so the task draws copies, as QGIS's Rasterize does."""
        self.background = []
        if context.project() and self.parameterAsBoolean(parameters, "MAP_BACKGROUND", context):
            tree = context.project().layerTreeRoot()
            shown = (each for each in tree.layerOrder() if (node := tree.findLayer(each)) and node.isVisible())
            self.background = [each.clone() for each in shown if each.isValid() and not _is_ours(each)]
        return super().prepareAlgorithm(parameters, context, feedback)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """The copies hold their files open."""
        self.background = []
        return {}


def _is_ours(layer: Any) -> bool:
    if isinstance(layer, QgsVectorLayer):
        return not _OF_RESULTS.isdisjoint(layer.fields().names())
    return is_classed_grid(layer) or bool(layer.customProperty(OF_A_FLOOD))


def with_background(job: Job, results: Results) -> Results:
    if not (isinstance(job.algorithm, BackgroundAlgorithm) and job.flag("MAP_BACKGROUND")):
        return results
    frame = results.record.backdrop or job.engine(lambda _: frame_of(results.study), 0.92, 0.92)
    layers, (west, east, south, north) = job.algorithm.background, frame.bounds
    image = QImage(_WIDTH, round(_WIDTH * (north - south) / (east - west)), QImage.Format.Format_RGBX8888)
    image.fill(QColor("white"))
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs_of(frame.crs))
    settings.setTransformContext(job.context.transformContext())
    settings.setOutputSize(QSize(image.width(), image.height()))
    settings.setOutputDpi(150)
    settings.setExtent(QgsRectangle(west, south, east, north))
    painter = QPainter(image)
    drawing = QgsMapRendererCustomPainterJob(settings, painter)
    drawing.renderSynchronously()
    painter.end()
    for error in drawing.errors():
        job.monitor.warn(f"A layer of the report's background could not be drawn: {error.message}")
    rgb = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8).reshape(-1, _WIDTH, 4)[..., :3]
    if (rgb == 255).all():
        job.monitor.warn(
            "None of the project's visible layers shows on the report's map, so the map has no background from the "
            "project. Add a layer, such as an aerial photograph, and write the report again with Load results."
        )
        return results
    credit = "; ".join(map(_credit, layers))
    backdrop = job.engine(lambda _: with_picture(frame, rgb.copy(), credit), 0.92, 0.92)
    return replace(results, record=replace(results.record, backdrop=backdrop))


def _credit(layer: Any) -> str:
    source = layer.serverProperties() if hasattr(layer.serverProperties(), "attribution") else layer  # From QGIS 3.38.
    rights = ", ".join(filter(None, [source.attribution(), *layer.metadata().rights()]))
    return f"{layer.name()} ({rights})" if rights else str(layer.name())
