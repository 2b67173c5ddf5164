"""What happens to an output layer as QGIS loads it: its style, its fields' aliases, and its group."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count
from typing import Any, Callable

from qgis.core import Qgis, QgsProcessingLayerPostProcessorInterface, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip

from ...translation import tr
from ..framework.algorithm import Job
from ..framework.label_units import map_title
from .aliases import ALIASES
from .display_fields import update_display_fields
from .styles import relief
from .water_classes import reclassify

Style = Callable[[Any], None]
OF_A_FLOOD = "highground/of_a_flood"
"""The property of a grid that Highground made of a flood, however it is styled later."""
_ORDER = count(1)
_SORTS_AND_GROUPS = Qgis.QGIS_VERSION_INT >= 33200


def present(layer: Any, style: Style | None, fields: Iterable[str] = ALIASES) -> None:
    """Gives one of our layers its style, and its aliases and title in the user's units."""
    if isinstance(layer, QgsVectorLayer):
        for name in fields:
            if name in ALIASES and (place := layer.fields().indexFromName(name)) >= 0:
                layer.setFieldAlias(place, tr(ALIASES[name]))
        update_display_fields(layer)
    else:
        layer.setName(map_title(layer.name()))
        if style is not relief:
            layer.setCustomProperty(OF_A_FLOOD, 1)
    if style:
        style(layer)


def restyle(project: Any) -> None:
    """After a change of the preferred units. Colors and symbols stay, as do classes that the user has changed."""
    for layer in project.mapLayers().values():
        if isinstance(layer, QgsVectorLayer):
            update_display_fields(layer)
        if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) and reclassify(layer):
            layer.setName(map_title(layer.name()))
            layer.triggerRepaint()


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns a post-processor, but Python must keep it too, or its method is gone when QGIS calls it.
    alive: list[_PostProcessor] = []  # noqa: RUF012

    def __init__(self, style: Style | None, fields: list[str], group: str, project: Any) -> None:
        super().__init__()
        self._style, self._fields, self._group, self._project = style, fields, group, project
        _PostProcessor.alive = [*(each for each in _PostProcessor.alive if not sip.isdeleted(each)), self]
        self.order = next(_ORDER)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        present(layer, self._style, self._fields)
        if self._group and self._project and not _SORTS_AND_GROUPS:
            self._move_to_group(layer)
        layer.triggerRepaint()

    def _move_to_group(self, layer: Any) -> None:
        root = self._project.layerTreeRoot()
        if (node := root.findLayer(layer)) is None:
            return
        group = root.findGroup(self._group) or root.insertGroup(0, self._group)
        layer.setCustomProperty("highground/order", self.order)
        orders = [int(each.layer().customProperty("highground/order", 0)) for each in group.findLayers()]
        group.insertLayer(max((row + 1 for row, each in enumerate(orders) if each > self.order), default=0), layer)
        node.parent().removeChildNode(node)


def finish_on_load(job: Job, destination: str, style: Style | None, fields: Iterable[str] = ()) -> None:
    """`fields` are ours; those copied from the user's layer keep their names. Later layers go above earlier ones."""
    if job.context.willLoadLayerOnCompletion(destination):
        details = job.context.layerToLoadOnCompletionDetails(destination)
        post_processor = _PostProcessor(style, list(fields), job.group(), details.project)
        details.setPostProcessor(post_processor)
        if _SORTS_AND_GROUPS:
            details.layerSortKey, details.groupName = post_processor.order, job.group()
