"""A replay on the map: it plays at once, one frame at a time, and alone."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QSize

from highground import preferences
from highground.forms import replay_player
from support.gui import click, wait_until
from support.scenes import LOCAL, crs_of

PLAYING = QgsTemporalNavigationObject.AnimationState.Forward


@pytest.fixture
def canvas(screen):
    made = screen(QgsMapCanvas())
    made.setDestinationCrs(crs_of(LOCAL))
    made.setExtent(QgsRectangle(9000, 9000, 9100, 9100))
    return made


@pytest.fixture
def walk(scene):
    """One person walks east from 10 min before the breach, and the house floods from 5 min after it."""
    scene.house(5, 5, leaves_min=-10)
    scene.road("road", (5, 5), (905, 5))
    scene.destination("end", 905, 5)
    scene.occupancy(vehicle_share=0)
    scene.water((-50, -50, 50, 50), (5, 0, 0), (15, 4, 0))
    event = scene.event()
    return Path(scene.run(2, EVENT=event)["RESULTS"]), Path(event)


def replayed(canvas, walk, folder, iteration=1):
    import processing

    before = set(QgsProject.instance().mapLayers())
    processing.runAndLoadResults(
        "highground:replay_iteration", replay_player.replay_parameters(*walk, 2, iteration, folder)
    )
    layers = [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]
    replay_player.play(canvas, layers)
    return {each.name(): each for each in layers}


def visible():
    return {each.layer() for each in QgsProject.instance().layerTreeRoot().findLayers() if each.isVisible()}


def drawn(layer, time_range):
    """Which pixels are not white, at a metre each from x = -100."""
    settings, context = QgsMapSettings(), QgsExpressionContext()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(1100, 200))
    settings.setExtent(QgsRectangle(-100, -100, 1000, 100))
    if time_range:
        settings.setIsTemporal(True)
        settings.setTemporalRange(time_range)
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    (job := QgsMapRendererSequentialJob(settings)).start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.frombuffer(image.constBits().asstring(1100 * 200 * 4), np.uint32).reshape(200, 1100) != 0xFFFFFFFF


def test_it_plays_at_once_in_view_and_in_feet(canvas, walk, tmp_path):
    preferences.set_units("US")
    layers, controller = replayed(canvas, walk, tmp_path / "replays"), canvas.temporalController()
    assert (controller.animationState(), controller.frameDuration().minutes()) == (PLAYING, 1)
    span = controller.temporalExtents()
    assert [each.toString("HH:mm") for each in (span.begin(), span.end())] == ["01:50", "02:26"]
    assert canvas.extent().contains(QgsRectangle(5, 0, 100, 10))
    assert visible() == set(layers.values()) - {layers["Groups"]} and len(layers) == 9
    assert {Path(each.source().partition("|")[0]).parent for each in layers.values()} == {tmp_path / "replays"}
    labels = [each.label() for each in layers["Water over time"].renderer().rootRule().children()]
    assert labels[:2] + labels[-1:] == ["Water up to 1 ft deep", "Water 1 to 2 ft deep", "Water over 10 ft deep"]
    wait_until(lambda: controller.currentFrameNumber() > 0)


def test_no_step_smears_even_after_reopening(canvas, walk, tmp_path):
    replayed(canvas, walk, tmp_path)
    (controller := canvas.temporalController()).pause()
    project = QgsProject.instance()
    assert project.write(str(tmp_path / "saved.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "saved.qgz")) and project.timeSettings().timeStep() == 1
    walker, water, clock = (
        project.mapLayersByName(each)[0] for each in ("Evacuees over time", "Water over time", "Clock")
    )
    frame = controller.dateTimeRangeForFrameNumber
    hour = type(frame(2))(frame(2).begin(), frame(2).begin().addSecs(3600))
    for time_range in (frame(2), hour):
        columns = np.flatnonzero(drawn(walker, time_range).any(axis=0))
        assert np.ptp(columns) < 15 and 100 < columns[0] - 100 < 250  # One dot, two minutes' walk from home.
        assert not drawn(water, time_range).any()
    assert (drawn(clock, hour) == drawn(clock, frame(2))).all()
    assert (drawn(clock, frame(3)) != drawn(clock, frame(2))).any()
    assert drawn(water, frame(20)).sum() == pytest.approx(100 * 100, rel=0.03)
    assert not drawn(walker, None).any() and drawn(water, None).any()  # With no time set, it is the last frame.


def test_only_the_latest_replay_shows_until_it_is_stopped(canvas, walk, tmp_path):
    project = QgsProject.instance()
    losses, own = (QgsVectorLayer(f"Point?field={name}:double", name, "memory") for name in ("ll_mean", "mine"))
    project.addMapLayers([losses, own])
    for iteration in (1, 2, 2):
        layers = replayed(canvas, walk, tmp_path, iteration)
        assert visible() == {own, *layers.values()} - {layers["Groups"]}
    assert len(project.mapLayers()) == 2 + 2 * 9
    replay_player.stop(canvas)
    assert visible() == {own, losses}
    assert canvas.temporalController().navigationMode() == QgsTemporalNavigationObject.NavigationMode.NavigationOff


def test_the_toolbox_dialog_plays_what_it_loads(canvas, walk, dialog_of, monkeypatch):
    dialog = dialog_of("replay_iteration")
    replay_player.adapt(dialog)
    dialog.setParameters({"RESULTS": str(walk[0]), "EVENT": str(walk[1])})
    monkeypatch.setattr(replay_player, "utils", SimpleNamespace(iface=SimpleNamespace(mapCanvas=lambda: canvas)))
    monkeypatch.setattr(replay_player, "_bars", lambda _: [])
    click(dialog.runButton())
    wait_until(dialog.wasExecuted)
    assert canvas.temporalController().animationState() == PLAYING
    assert {"Water over time", "Homes over time", "Clock"} <= {each.name() for each in visible()}
