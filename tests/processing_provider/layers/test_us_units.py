"""With US units chosen, layers and messages give feet, and what is stored stays SI. Classes are alike in every run."""

import re

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from highground import preferences
from highground.processing_provider.layers import bulk_reading, planning_styles, styles
from highground.processing_provider.layers.display_fields import update_display_fields
from highground.processing_provider.layers.loading import restyle
from support.messy import ALGORITHMS, HOUSE, NORTH, Study
from support.scenes import TEMPORARY, Log, layer, line, loaded, point, rows, run, write_grid

METRIC = re.compile(r"\d ?(m|km|ha|kg|m/s|km/h|m²|km²|metres|meters)(?![\w/])(?! \()")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    yield (made := Study(tmp_path_factory.mktemp("us")))
    made.server.stop()


def inventory(to=TEMPORARY):
    houses = layer("Point", [(point(25, 15), {"struct_id": "a", **HOUSE, "found_m": 0.9144})], NORTH)
    project, layers = loaded("import_structures", {"INPUT": houses}, "OUTPUT", to=to)
    return project, *layers.values()


def columns(each):
    (table := each.attributeTableConfig()).update(each.fields())  # As the attribute table does.
    return [column.name for column in table.columns() if column.name]


def legend(each):
    if isinstance(each, QgsRasterLayer):
        return [label for label, _ in each.renderer().legendSymbologyItems()]
    return [item.label() for item in each.renderer().legendSymbolItems()]


def test_the_table_gives_feet_beside_the_stored_metres(us_units):
    _project, houses = inventory()
    (row,) = rows(houses)
    shown = {field.alias(): row[field.name()] for field in houses.fields()}
    assert (shown["Foundation height (ft)"], shown["Foundation height (m)"]) == (3, 0.9144)
    assert shown["Footprint (ft²)"] == pytest.approx(1076.391)
    assert columns(houses).index("found_ft") < columns(houses).index("pop2amu65") < columns(houses).index("found_m")
    assert "found_ft" not in houses.dataProvider().fields().names()


def test_a_layer_saved_with_a_former_alias_still_gets_feet(us_units):
    saved = layer("Point", [(point(25, 15), {"depth_m": 0.9144})], NORTH)
    saved.setFieldAlias(saved.fields().lookupField("depth_m"), "Greatest depth (m)")
    update_display_fields(saved)
    assert rows(saved)[0]["depth_ft"] == 3


def test_feet_are_not_copied_but_an_expression_can_use_them(us_units):
    _project, houses = inventory()
    for expression in ("true", '"found_ft" = 3'):
        raised = run("apply_measure", INPUT=houses, MEASURE=0, HEIGHT=1, EXPRESSION=expression)
        assert raised.column("OUTPUT", "found_m") == [pytest.approx(1.9144)]
        assert [name for name in raised["OUTPUT"].fields().names() if "_ft" in name] == []


def test_a_large_layer_with_feet_is_still_read_by_columns(us_units, small, tmp_path, monkeypatch):
    _project, houses = inventory(str(tmp_path / "houses.gpkg"))
    assert "found_ft" in houses.fields().names()
    monkeypatch.setattr(bulk_reading, "LEAST_FEATURES", 1)
    monkeypatch.setattr(bulk_reading, "read_layer", None)
    assert small.call("run_damage", {"inventory": houses}) > 0


def test_a_map_has_round_feet_in_its_legend_and_metres_in_its_cells(us_units, small, tmp_path):
    grids = {"FOLDER": str(small.folder / "flood"), "VELOCITY_PATTERN": "vel*", "UNITS": 0, "TIME_UNITS": 1}
    _project, layers = loaded("import_grids", {**grids, "OUTPUT": TEMPORARY}, "DEPTH_MAP", "DV_MAP")
    depth = layers["Maximum depth (legend in ft, cells in m)"]
    assert legend(depth) == ["up to 2 ft", "up to 4 ft", "up to 8 ft", "up to 13 ft", "over 13 ft"]
    assert legend(layers["Maximum DV (legend in ft²/s, cells in m²/s)"])[0] == "up to 3 ft²/s"
    assert depth.dataProvider().bandStatistics(1).maximumValue == 2
    # 2 m is 6.6 ft.
    assert QColor(*depth.renderer().shader().shade(2)[1:]) == depth.renderer().legendSymbologyItems()[2][1]
    mistaken = run("import_summary_grids", MAX_DEPTH=depth.source(), UNITS=1, WITHOUT_VELOCITY=True, ARRIVAL_TIME=5)
    assert mistaken.warned("is in meters, but is read in feet")


def test_loaded_layers_follow_the_preference_and_keep_the_users_changes(us_units, small, tmp_path):
    houses = layer(*small.layers["houses"], NORTH)
    inputs = {"EVENT": small.event, "INPUT": houses}
    project, layers = loaded("hydraulic_summary", inputs, "OUTPUT", to=str(tmp_path / "water.gpkg"))
    (water,) = layers.values()
    water.renderer().rootRule().children()[2].symbol().setColor(QColor("#123456"))
    for name in ("Depth (legend in ft, cells in m)", "Own"):
        grid = QgsRasterLayer(str(small.folder / "flood" / "depth_30.tif"), name)
        styles.depth(project.addMapLayer(grid))
    ramp = grid.renderer().shader().rasterShaderFunction()
    ramp.setColorRampItemList(ramp.colorRampItemList()[1:])
    in_feet = columns(water)
    saved, reopened = str(tmp_path / "saved.qgz"), QgsProject()
    assert project.write(saved) and reopened.read(saved)

    def now(system):
        preferences.set_units(system)
        restyle(reopened)
        found = {each.name(): each for each in reopened.mapLayers().values()}
        (points,) = (each for each in found.values() if isinstance(each, QgsVectorLayer))
        assert points.renderer().rootRule().children()[2].symbol().color().name() == "#123456"
        assert legend(found["Own"])[0] == "up to 4 ft"
        return found, points

    found, points = now("metric")
    assert (legend(found["Depth (m)"])[0], legend(points)[2]) == ("up to 0.5 m", "0 to 0.5 m")
    assert columns(points) == points.dataProvider().fields().names()
    found, points = now("US")
    assert (legend(found["Depth (legend in ft, cells in m)"])[0], legend(points)[2]) == ("up to 2 ft", "0 to 2 ft")
    assert columns(points) == in_feet
    assert {row["depth_ft"] for row in rows(points)} == {6.562}
    rule = next(each for each in points.renderer().rootRule().children() if each.label() == "4 to 8 ft")
    assert len(list(points.getFeatures(rule.filterExpression()))) == 3


def test_classes_do_not_depend_on_the_data(tmp_path):
    def legends(size):
        fields = ("ll_mean", "dmg_mean", "ll_diff", "p_death", "ll_incr", "dmg_incr", "safe_min")
        values = {"hour": 2.0, "result": "B", "advice": "go", **dict.fromkeys(fields, size)}
        points = layer("Point", [(point(0, 0), values)])
        grid = QgsRasterLayer(str(write_grid(tmp_path / f"{size}.tif", [[size, 2 * size]], (0, 1, 0, 0, 0, -1), NORTH)))
        for style in (styles.arrival, styles.duration, styles.crop_damage):
            yield style(grid) or legend(grid)
        for name in ("structure_results", "structure_damage", "road_results", "polygon_summary"):
            yield getattr(styles, name)(points) or legend(points)
        for name in ("ensemble", "individual_risk", "area_risk", "differences", "advice"):
            yield getattr(planning_styles, name)(points) or legend(points)

    assert list(legends(0.003)) == list(legends(700.0))


@pytest.mark.slow
def test_no_log_has_a_metric_amount_and_no_answer_changes(study, us_units):
    log = Log()
    assert {name: study.call(name, {}, log=log) for name in ALGORITHMS} == study.tidy
    said = [*log.notes, *log.warnings]
    assert any(" ft" in each for each in said)
    assert list(filter(METRIC.search, said)) == []


def test_problems_and_errors_give_us_units(us_units, small):
    far = layer("Point", [(point(1000, 609.6), {"name": "hill"})], NORTH)
    checked = small.run("check_study", {"places": far})
    assert any(str(value).startswith("It is 2,000 ft from a road") for row in checked.rows() for value in row.values())
    assert small.run("run_simulation", {"places": far}).warned("road is more than", "ft from", "up to 2,000 ft")
    with pytest.raises(QgsProcessingException, match=r"Maps with cells of 0\.05 ft"):
        run("probabilistic_maps", EVENTS=[small.event] * 2, WEIGHTS="0.5,0.5", MAP_CELL=0.01524)


def test_a_value_of_a_stored_field_is_given_in_both(us_units):
    bridge = layer("LineString", [(line((0, 0), (99, 0)), {"highway": "primary", "bridge": "yes"})], NORTH)
    assert run("prepare_roads", INPUT=bridge).warned("a vertical offset of 100 m (328.1 ft)")
