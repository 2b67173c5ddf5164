"""Plays the layers of a replay on the map, through QGIS's Temporal Controller."""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDateTimeRange,
    QgsInterval,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QPushButton

from ..processing_provider.framework.crs import crs_of
from ..processing_provider.framework.open_layers import layers_on
from ..processing_provider.layers.replay_styles import Playback, playback_of
from ..processing_provider.layers.water_classes import is_classed_grid
from ..translation import tr

_LAYERS = ("GROUPS", "WATER", "ROAD_NETWORK", "ROAD_STATES", "HOMES", "AGENTS", "DEATHS", "DESTINATIONS", "CLOCK")
_FRAMES_A_SECOND = 4.0
_HIDDEN = "highground/hidden_by_replay"
_NOTICE = "highground_replay"
_SMALLEST_SHARE = 1 / 4


def replay_parameters(results: Path, event: Path | None, hour: float, iteration: int, folder: Path) -> dict[str, Any]:
    """For Replay iteration. If this very replay is in the project it is taken out, since it holds its files open."""
    project, time_of_day = QgsProject.instance(), "{:02d}{:02d}".format(*divmod(round(hour * 60), 60))
    stem = f"{results.stem} replay {time_of_day} iteration {iteration}"
    files = {name: folder / f"{stem} {name.lower()}.gpkg" for name in _LAYERS}
    for layer in [each for file in files.values() for each in layers_on(file, project) if playback_of(each)]:
        group = (node := project.layerTreeRoot().findLayer(layer)) and node.parent()
        project.removeMapLayer(layer)
        if group is not None and group.parent() is not None and not group.children():
            group.parent().removeChildNode(group)
    inputs = {"RESULTS": str(results), "HOUR": hour, "ITERATION": iteration} | ({"EVENT": str(event)} if event else {})
    return inputs | {name: QgsProcessingOutputLayerDefinition(str(file), project) for name, file in files.items()}


def play(canvas: Any, layers: Iterable[Any]) -> None:
    """The latest replay among these layers, from its first frame."""
    if (playback := _latest(layers)) is None:
        return
    _show_only(playback)
    _open_controller(canvas.window())
    _zoom_to(canvas, playback)
    # And again once QGIS has given a map that was empty its CRS, and zoomed it out to all its layers.
    QTimer.singleShot(0, lambda: None if sip.isdeleted(canvas) else _zoom_to(canvas, playback))
    controller, settings = _controller(canvas), QgsProject.instance().timeSettings()
    minutes, ends = (
        QgsUnitTypes.TemporalUnit.TemporalMinutes,
        (playback.first_min, playback.last_min + playback.step_min),
    )
    span = QgsDateTimeRange(*map(playback.moment, ends))
    # The project keeps these, so that the replay plays as well once it is opened again.
    settings.setTemporalRange(span)
    settings.setTimeStepUnit(minutes)
    settings.setTimeStep(playback.step_min)
    settings.setFramesPerSecond(_FRAMES_A_SECOND)
    settings.setIsTemporalRangeCumulative(False)
    controller.pause()
    _set_mode(controller, QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalRangeCumulative(False)
    controller.setFrameDuration(QgsInterval(playback.step_min, minutes))
    controller.setTemporalExtents(span)
    controller.setFramesPerSecond(_FRAMES_A_SECOND)
    controller.rewindToStart()
    controller.playForward()
    _give_notice(canvas)


def stop(canvas: Any) -> None:
    """Hides the replays, and shows the layers that they had hidden. Any other animation is left alone."""
    _withdraw_notice(canvas)
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    if _latest(each.layer() for each in nodes if each.isVisible()) and (controller := canvas.temporalController()):
        controller.pause()
        _set_mode(controller, QgsTemporalNavigationObject.NavigationMode.NavigationOff)
    for node in nodes:
        if node.customProperty(_HIDDEN):
            node.removeCustomProperty(_HIDDEN)
            node.setItemVisibilityChecked(True)
        elif playback_of(node.layer()):
            _switch(node).setItemVisibilityChecked(False)


def resume(canvas: Any) -> None:
    """In a project that was saved while a replay played."""
    if _latest(each.layer() for each in QgsProject.instance().layerTreeRoot().findLayers() if each.isVisible()):
        _give_notice(canvas)


def adapt(dialog: Any) -> None:
    """Has the toolbox's dialog play what it has loaded."""
    if dialog.algorithm().name() != "replay_iteration":
        return
    since = time.time()

    def finished(*_: Any) -> None:
        nonlocal since
        layers = QgsProject.instance().mapLayers().values()
        if utils.iface and (playback := _latest(layers)) and playback.made >= since:
            play(utils.iface.mapCanvas(), layers)
        since = time.time()

    dialog.algorithmFinished.connect(finished)


def _latest(layers: Iterable[Any]) -> Playback | None:
    return max(filter(None, map(playback_of, layers)), default=None)


def _controller(canvas: Any) -> Any:
    if canvas.temporalController() is None:
        canvas.setTemporalController(QgsTemporalNavigationObject(canvas))
    return canvas.temporalController()


def _set_mode(controller: Any, mode: Any) -> None:
    controller.setNavigationMode(mode)
    # The panel notes its mode in the project only when one of its own buttons is pressed.
    QgsProject.instance().writeEntry("TemporalControllerWidget", "/NavigationMode", int(getattr(mode, "value", mode)))


def _open_controller(window: Any) -> None:
    if (dock := window.findChild(QDockWidget, "Temporal Controller")) and not dock.isVisible():
        dock.show()
        dock.raise_()
        window.resizeDocks([dock], [dock.minimumSizeHint().height()], Qt.Orientation.Vertical)


def _switch(node: Any) -> Any:
    """The box that shows a replay's layer: that of its group, if the group holds nothing else."""
    group, own = node.parent(), playback_of(node.layer())
    is_own = group.parent() is not None and all(playback_of(each.layer()) == own for each in group.findLayers())
    return group if is_own else node


def _show_only(playback: Playback) -> None:
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if (own := playback_of(layer)) == playback:
            node.setItemVisibilityCheckedParentRecursive(True)
            if (switch := _switch(node)) is not node:
                switch.setName(tr("Replay: {title}").format(title=playback.title))
                switch.setExpanded(True)
            is_routes = layer.fields().lookupField("route") >= 0  # All at once, they would cover the traffic.
            node.setItemVisibilityChecked(not is_routes)
            node.setExpanded(False)  # Or the panel may not notice that its legend is to be open.
            node.setExpanded(not is_routes)
        elif own:
            _switch(node).setItemVisibilityChecked(False)
            _switch(node).setExpanded(False)
        elif node.itemVisibilityChecked() and _gives_the_end_away(layer):
            node.setCustomProperty(_HIDDEN, True)
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)  # Its legend would push the replay's out of the panel.


def _gives_the_end_away(layer: Any) -> bool:
    """Maps of losses, of the inventory and of the flood's maxima, which would pass for part of the replay."""
    if isinstance(layer, QgsVectorLayer):
        return layer.isSpatial() and not {"ll_mean", "ll_diff", "pop2amu65", "cfcc"}.isdisjoint(layer.fields().names())
    return is_classed_grid(layer)


def _zoom_to(canvas: Any, playback: Playback) -> None:
    """Unless all of it is in view at a fair size, or the user has zoomed in on a part of it."""
    with suppress(QgsCsException):  # The map's CRS cannot show the study at all.
        to_map = QgsCoordinateTransform(
            crs_of(playback.crs), canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )
        box, view = to_map.transformBoundingBox(QgsRectangle(*playback.box)), canvas.extent()
        is_seen = view.contains(box) or box.contains(view.center())
        if not is_seen or (
            box.width() < _SMALLEST_SHARE * view.width() and box.height() < _SMALLEST_SHARE * view.height()
        ):
            canvas.setExtent(box)
            canvas.refresh()


def _bars(canvas: Any) -> list[Any]:
    """QGIS's own, if the canvas is in its window."""
    return [utils.iface.messageBar()] if utils.iface and utils.iface.mapCanvas() is canvas else []


def _give_notice(canvas: Any) -> None:
    _withdraw_notice(canvas)
    for bar in _bars(canvas):
        notice = bar.createMessage(tr("Replay"), tr("The result layers are hidden until you end the replay."))
        notice.setObjectName(_NOTICE)
        notice.layout().addWidget(button := QPushButton(tr("End the replay")))
        button.clicked.connect(lambda: stop(canvas))
        QgsProject.instance().cleared.connect(notice.dismiss)
        bar.pushWidget(notice, Qgis.MessageLevel.Info, 0)


def _withdraw_notice(canvas: Any) -> None:
    for bar in _bars(canvas):
        for notice in [each for each in bar.items() if each.objectName() == _NOTICE]:
            bar.popWidget(notice)
