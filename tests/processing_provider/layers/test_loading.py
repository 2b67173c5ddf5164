"""Output layers as they load: their styles, group and aliases."""

from pathlib import Path

from support.scenes import loaded


def test_result_layers_load_styled_with_one_hour_showing(scene):
    scene.house(0)
    scene.road("road", (0, 0), (100, 0))
    scene.destination("end", 100)
    inputs = {key: str(value) if isinstance(value, Path) else value for key, value in scene.inputs().items()}
    _project, layers = loaded("run_simulation", {**inputs, "ITERATIONS": 2}, "STRUCTURE_RESULTS", "ROAD_RESULTS")
    for name in ("Structure results", "Road results"):
        hours = layers[name].renderer().rootRule().children()
        assert [(rule.label()[-5:], rule.active()) for rule in hours] == [("02:00", True), ("14:00", False)]
        assert max(len(field) for field in layers[name].fields().names()) <= 10


def test_replayed_layers_play_in_the_temporal_controller(demo):
    from qgis.core import QgsDateTimeRange, QgsVectorLayerTemporalContext
    from qgis.PyQt.QtCore import QDateTime, Qt

    _project, layers = loaded("replay_iteration", {"RESULTS": demo["RESULTS"]}, "AGENTS", "ROAD_STATES")
    start = QDateTime.fromString("2000-01-01T02:30:00Z", Qt.DateFormat.ISODate)
    for each in layers.values():
        context = QgsVectorLayerTemporalContext()
        context.setLayer(each)
        frame = each.temporalProperties().createFilterString(
            context, QgsDateTimeRange(start, start.addSecs(60), True, False)
        )
        assert {feature["minute"] for feature in each.getFeatures(frame)} == {30}
    assert sorted(layers) == ["Evacuees over time", "Roads over time"]


def test_layers_load_in_one_group_in_order_with_aliases(demo):
    project, layers = loaded(
        "load_results", {"RESULTS": demo["RESULTS"]}, "ROAD_RESULTS", "STRUCTURE_RESULTS", "TIMELINE"
    )
    (group,) = project.layerTreeRoot().children()
    assert [each.name() for each in group.children()] == ["Structure results", "Road results", "Evacuation over time"]
    assert [field.name() for each in layers.values() for field in each.fields() if not field.alias()] == []
