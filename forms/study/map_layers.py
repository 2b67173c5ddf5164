"""The study on the map. Each run has a group of layers, and only one run's group shows at a time."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...engine.common.errors import InputError
from ...engine.storage.locks import discard
from ...engine.studies.folder import AREAS, DESTINATIONS, FLOOD, INVENTORY, ROADS, ZONES, Part, StudyFolder, file_of
from ...processing_provider.framework.project_entries import RUN_GROUP
from ...processing_provider.layers import styles
from ...processing_provider.layers.aliases import ALIASES
from ...processing_provider.layers.loading import present
from ...translation import tr
from .layer_files import layers_on, path_of

_STYLES = {INVENTORY: styles.inventory, ROADS: styles.roads, DESTINATIONS: styles.destinations}
_STYLES |= {ZONES: styles.zones, AREAS: styles.zones, FLOOD: styles.depth}


def _root() -> Any:
    return QgsProject.instance().layerTreeRoot()


def unload(layers: list[Any]) -> None:
    """Windows cannot replace a file that a layer holds. A group that is left empty goes too."""
    groups = {node.parent() for each in layers if (node := _root().findLayer(each))}
    QgsProject.instance().removeMapLayers([each.id() for each in layers])
    for group in [each for each in groups if each.parent() and not each.children()]:
        group.parent().removeChildNode(group)


def unload_files(sources: Iterable[str]) -> None:
    unload(layers_on(sources))


def exchange(old: Part, new: Part) -> None:
    """Or the user would go on editing a layer that the study no longer reads. A run keeps its destinations."""
    nodes = [node for each in layers_on([old.source]) if (node := _root().findLayer(each))]
    for node in (each for each in nodes if not each.customProperty(RUN_GROUP)):
        added = node.parent().insertLayer(node.parent().children().index(node), _loaded(new))
        added.setItemVisibilityChecked(node.itemVisibilityChecked())
        unload([node.layer()])


def unload_run(run: Part) -> None:
    """With the flood and the destinations that were put in its group."""
    layers = layers_on(run.outputs.values())
    groups = {node.parent() for each in layers if (node := _root().findLayer(each))}
    beside = [node.layer() for each in groups for node in each.findLayers() if node.customProperty(RUN_GROUP)]
    unload([*layers, *filter(None, beside)])


def forget_replay(study: StudyFolder) -> Path:
    """Gives its folder. A study keeps only its latest replay, since any can be made again."""
    files = list((folder := study.path / "replay").glob("* replay ???? iteration * *.gpkg"))
    unload_files(map(str, files))
    for file in files:
        discard(file)
    return folder


def hide(layer_ids: list[str]) -> None:
    for node in filter(None, map(_root().findLayer, layer_ids)):
        node.setItemVisibilityChecked(False)


def hide_runs(but: Any = None) -> None:
    for group in (each for each in _run_groups(_root()) if each is not but):
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)


def show_run(study: StudyFolder, run: Part, is_new: bool = False) -> bool:
    """False if none of its layers is in the project. The other runs are hidden even so."""
    nodes = [node for each in layers_on(run.outputs.values()) if each.isSpatial() and (node := _root().findLayer(each))]
    if not nodes:
        hide_runs()
        return False
    nodes.sort(key=lambda each: not each.parent().customProperty(RUN_GROUP))
    group = nodes[0].parent()
    if is_new or not group.customProperty(RUN_GROUP):
        group = _gather(study, run, nodes)
    hide_runs(but=group)
    group.setItemVisibilityCheckedParentRecursive(True)
    group.setExpanded(False)  # The Layers panel notices only a change.
    group.setExpanded(True)
    return True


def shown_run(runs: list[Part]) -> Part | None:
    for run in runs:
        nodes = [_root().findLayer(each) for each in layers_on(run.outputs.values()) if each.isSpatial()]
        if any(each and each.isVisible() for each in nodes):
            return run
    return None


def show_input(part: Part) -> Any:
    """Gives its layer, at the top of the map unless it is in the project already."""
    if not (source := _drawn(part)):
        raise InputError(tr('This flood has no depth map. Import it again, and set the "Maximum depth" output.'))
    shown = [node for each in layers_on([source]) if (node := _root().findLayer(each))]
    node = next((each for each in shown if not each.parent().customProperty(RUN_GROUP)), None)
    node = node or _root().insertLayer(0, _loaded(part))
    node.setItemVisibilityCheckedParentRecursive(True)
    return node.layer()


def zoom_to(canvas: Any, layer: Any) -> None:
    project = QgsProject.instance()
    if not canvas.mapSettings().destinationCrs().isValid():
        canvas.setDestinationCrs(project.crs() if project.crs().isValid() else layer.crs())
    to_map = QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), project)
    extent = to_map.transformBoundingBox(layer.extent())
    extent.scale(1.1)
    canvas.setExtent(extent)
    canvas.refresh()


def zoom_to_run(canvas: Any, run: Part) -> None:
    for layer in layers_on(filter(None, [run.outputs.get("STRUCTURE_RESULTS")])):
        zoom_to(canvas, layer)


def _run_groups(parent: Any) -> list[Any]:
    inner = [each for group in parent.findGroups() for each in _run_groups(group)]
    return [each for each in parent.findGroups() if each.customProperty(RUN_GROUP)] + inner


def _gather(study: StudyFolder, run: Part, nodes: list[Any]) -> Any:
    """Processing has put the layers of one run of an algorithm in a group, which is now named for the run."""
    group = nodes[0].parent()
    if group.parent() is None:
        group = _root().insertGroup(0, run.name)
    for node in [each for each in nodes if each.parent() is not group][::-1]:
        group.insertChildNode(0, node.clone())
        (left := node.parent()).removeChildNode(node)
        if left.parent() is not None and not left.children():
            left.parent().removeChildNode(left)
    unload([each.layer() for each in group.findLayers() if each.customProperty(RUN_GROUP) and each.layer()])
    group.setName(run.name)
    group.setCustomProperty(RUN_GROUP, True)
    held = {path_of(each.layer()) for each in group.findLayers() if each.layer()}
    destinations = Part(DESTINATIONS, tr("Destinations"), run.input(DESTINATIONS))
    for part, place in ((destinations, 0), (study.flood_of(run), -1)):
        if part and (source := _drawn(part)) and file_of(source).exists() and file_of(source) not in held:
            group.insertLayer(place, _loaded(part)).setCustomProperty(RUN_GROUP, True)
    # The depth map of an import would otherwise lie under every run, whatever its flood.
    for layer in layers_on(filter(None, map(_drawn, study.of_kind(FLOOD)))):
        if (node := _root().findLayer(layer)) and not node.parent().customProperty(RUN_GROUP):
            is_alone = node.parent().parent() and len(node.parent().children()) == 1
            (node.parent() if is_alone else node).setItemVisibilityChecked(False)
            node.setExpanded(False)
    return group


def _drawn(part: Part) -> str:
    return part.outputs.get("DEPTH_MAP", "") if part.kind == FLOOD else part.source


def _loaded(part: Part) -> Any:
    if part.kind == FLOOD:
        layer = QgsRasterLayer(_drawn(part), tr("Maximum depth (m)"))
    else:
        layer = QgsVectorLayer(part.source, part.name)
    if not layer.isValid():
        raise InputError(tr("Cannot open {path}.").format(path=_drawn(part)))
    present(layer, _STYLES.get(part.kind), ALIASES if part.algorithm else ())
    return QgsProject.instance().addMapLayer(layer, False)
