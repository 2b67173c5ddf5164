"""The demonstration's QGIS project, and the map drawn from its layout."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtGui import QFont

from ...engine.common.errors import InputError
from ...engine.storage.files import replacing
from ...engine.storage.locks import require_closed
from ...engine.studies.folder import FILE
from ..framework.project_entries import RUN_GROUP, STUDY
from ..layers import styles
from ..layers.loading import present

# From the bottom of the map to its top.
LAYERS = {
    "Terrain": ("inputs/terrain.tif", styles.relief),
    "Maximum depth": ("inputs/max_depth.tif", styles.depth),
    "Zones": ("inputs/zones.gpkg", styles.zones),
    "On roads": ("road_results.gpkg", styles.road_results),
    "In structures": ("structure_results.gpkg", styles.structure_results),
    "Shelters": ("inputs/shelters.gpkg", styles.destinations),
}


def write_project(path: Path, picture: Path) -> None:
    project = QgsProject()
    try:
        image = QgsLayoutExporter(_fill(project, path.parent)).renderPageToImage(0, QSize(), 130)
        require_closed([path])
        if not project.write(str(path)):
            raise InputError(f"Cannot write {path}: {project.error()}")
        with replacing(picture) as partial:
            if not image.save(str(partial), "PNG"):
                raise InputError(f"Cannot write {picture}. The disk may be full.")
    finally:
        project.layoutManager().clear()
        project.removeAllMapLayers()  # They hold their files open.


def _fill(project: Any, folder: Path) -> Any:
    """Adds the layers, and a layout, which it gives."""
    layers, group = dict[str, Any](), project.layerTreeRoot().addGroup("Results")
    group.setCustomProperty(RUN_GROUP, True)
    project.writeEntry(*STUDY, f"./{FILE}")
    for title, (file, style) in LAYERS.items():
        layer = (QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer)(str(folder / file), title)
        present(layer, style)
        project.addMapLayer(layer, False)
        if layers:
            group.insertLayer(0, layer)
        else:  # The terrain lies under every run.
            project.layerTreeRoot().addLayer(layer)
        layers[title] = layer
    project.setCrs(layers["Zones"].crs())
    extent = layers["Zones"].extent().buffered(380)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))
    layout = _layout(project, list(layers.values())[::-1], extent)
    project.layoutManager().addLayout(layout)
    return layout


def _layout(project: Any, layers: list[Any], extent: Any) -> Any:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Map")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(310, 162))

    def placed(item: Any, *box: float) -> Any:
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*box))
        return item

    title = placed(QgsLayoutItemLabel(layout), 4, 3, 300, 9)
    title.setText("Millbrook, a fictional town: where lives are lost if the dam fails at 2 am")
    view = placed(QgsLayoutItemMap(layout), 4, 12, 248, 146)
    view.setLayers(layers)
    view.zoomToExtent(extent)
    view.setFrameEnabled(True)
    scale = placed(QgsLayoutItemScaleBar(layout), 8, 144, 50, 10)
    scale.setLinkedMap(view)
    scale.applyDefaultSize()
    legend = placed(QgsLayoutItemLegend(layout), 254, 9, 54, 150)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeLayer(layers[-1])
    legend.setLegendFilterByMapEnabled(True)
    legend.setSymbolHeight(3)
    _set_sizes(title, legend)
    return layout


def _set_sizes(title: Any, legend: Any) -> None:
    def text(size: int) -> Any:
        return QgsTextFormat.fromQFont(QFont("DejaVu Sans", size))

    sizes = {QgsLegendStyle.Style.Subgroup: 10, QgsLegendStyle.Style.SymbolLabel: 8}
    if Qgis.QGIS_VERSION_INT >= 33000:
        title.setTextFormat(text(14))
        for part, size in sizes.items():
            legend.rstyle(part).setTextFormat(text(size))
    else:
        title.setFont(text(14).toQFont())
        for part, size in sizes.items():
            legend.setStyleFont(part, text(size).toQFont())
