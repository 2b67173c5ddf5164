"""The stability rule editor, and opening the editors from Processing's dialogs."""

import json

import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QPushButton

from highground.forms.rules_editor import RulesEditor
from support.gui import (
    answer,
    button,
    choose,
    click,
    click_cell,
    click_tab,
    paste,
    settle,
    shown,
    tick,
    type_in,
    type_in_cell,
)
from support.scenes import layer, point, run, write_json


@pytest.fixture
def houses(screen):
    kinds = [("M", 1, 1900), ("M", 2, 1990), ("W", 1, 1900), ("W", 2, 1990), ("W", 2, 1950), ("X", 1, 1990)]
    rows = [
        (point(n, 0), {"occtype": "RES1", "bldgtype": b, "stories": s, "built": y}) for n, (b, s, y) in enumerate(kinds)
    ]
    return QgsProject.instance().addMapLayer(layer("Point", rows, name="houses"))


def counts(editor):
    return [[int(editor.rules.item(row, column).text()) for row in range(editor.rules.rowCount())] for column in (2, 3)]


def test_counts_follow_the_rules_and_their_order(screen, houses, tmp_path):
    editor = screen(RulesEditor(None))
    assert counts(editor) == [[0, 0, 0, 2, 2, 0, 0, 3], [0, 0, 0, 2, 2, 0, 0, 1]]
    assert "1 by no rule" in editor.tally.text()
    click_tab(editor.tabs, "Curves")
    answer("adobe")
    click(editor.curves.add)
    type_in(editor.curves.form.rows["adobe"].editor.parts["lower"].inner.parts["dv_m2s"].box, "1")
    click_tab(editor.tabs, "Rules")
    click_cell(editor.rules, 3)
    click(editor.tools["add"])
    choose(editor.curve, "adobe")
    for column, text in enumerate(("built", "<", "1960")):
        type_in_cell(editor.conditions, 0, column, text)
    assert counts(editor) == [[0, 0, 0, 3, 2, 2, 0, 0, 3], [0, 0, 0, 3, 1, 1, 0, 0, 0]]
    click(editor.tools["down"])
    assert counts(editor)[1] == [0, 0, 0, 2, 2, 1, 0, 0, 0]
    paste(editor.conditions, "bldgtype\tin\tX, Y", 1)
    choose(editor.match, "any")
    assert (counts(editor)[1][4], "0 by no rule" in editor.tally.text()) == (3, True)
    answer(tmp_path / "rules.json")
    click(editor.buttons["save"])
    assigned = run("assign_stability", INPUT=houses, RULES=editor.path).column("OUTPUT", "stability")
    assert assigned == ["masonry", "masonry", "adobe", "wood_anchored", "adobe", "adobe"]


def test_the_default_rules_count_by_weight_and_still_do_once_saved(screen, tmp_path):
    house = {"occtype": "RES1", "bldgtype": "W", "stories": 1}
    houses = layer("Point", [(point(0, 0), {**house, "weight_lb": each}) for each in (5e4, 6e4, 9e4, None)])
    editor = screen(RulesEditor(None, layer=houses))
    assert counts(editor)[1][-3:] == [2, 1, 1]
    answer(tmp_path / "rules.json")
    click(editor.buttons["save"])
    assigned = run("assign_stability", INPUT=houses, RULES=editor.path).column("OUTPUT", "stability")
    assert assigned == ["wood_buoyant_light", "wood_buoyant_light", "wood_buoyant_heavy", "wood_buoyant"]


def test_rules_open_and_save_unchanged_and_errors_are_named(screen, houses, tmp_path):
    rule = {
        "comment": "old",
        "stability": "mud",
        "conditions": [{"field": "built", "operator": "=", "value": "1900", "comment": "text"}],
    }
    path = write_json(tmp_path / "r.json", "rules", rules=[rule], curves={"mud": {"most_likely": {"depth_m": 1}}})
    before, editor = json.loads(path.read_text()), screen(RulesEditor(path))
    click(editor.buttons["save"])
    assert json.loads(path.read_text()) == before
    tick(editor.then_defaults)
    assert "2 are assigned a curve by these rules, 3 by the default rules, and 1 by no rule" in editor.tally.text()
    paste(editor.conditions, "height\t>\t3", 1)
    assert "has no field 'height'" in editor.tally.text()
    type_in_cell(editor.conditions, 1, 2, "tall")
    click(editor.buttons["save"])
    assert ("must be a number" in editor.problem.text(), json.loads(path.read_text())) == (True, before)
    assert editor.problem.text().startswith("In rule 1, condition 2, value")
    click_tab(editor.tabs, "Curves")
    click(editor.curves.remove)
    assert "Change the rule first" in editor.problem.text()


def test_the_rule_editor_opens_from_its_dialog_on_that_dialog_s_layer(dialog_of, houses, tmp_path):
    dialog = dialog_of("assign_stability", INPUT=houses.id())
    click(button(dialog, "Edit…"))
    editor = shown("RulesEditor")
    assert "Of 6 structures" in editor.tally.text()
    answer(tmp_path / "rules.json")
    click(editor.buttons["save"])
    click(editor.buttons["close"])
    assert dialog.createProcessingParameters()["RULES"] == str(tmp_path / "rules.json")


@pytest.mark.parametrize("algorithm", ["run_simulation", "HEC-RAS to life loss"])
def test_the_alternative_editor_opens_from_a_dialog_with_its_zones(dialog_of, scene, algorithm):
    scene.zone("Town", (0, 0, 9, 9))
    zones = QgsProject.instance().addMapLayer(layer("Polygon", scene.zones))
    path = write_json(scene.folder / "a.json", "alternative", name="Mine")
    dialog = dialog_of(algorithm, ZONES=zones.id(), ALTERNATIVE=str(path))
    click(button(dialog, "Edit…"))
    editor = shown("AlternativeEditor")
    assert (editor.name.text(), editor.page.entries.itemText(1)) == ("Mine", "Town")
    click(editor.buttons["close"])
    click(button(dialog, "Occupancy…"))
    assert shown("AlternativeEditor").page.entries.currentText() == "RES1-1SNB"


def edit_buttons(window):
    return [each.text() for each in window.findChildren(QPushButton) if each.text() in ("Edit…", "Occupancy…")]


def test_no_parameter_asks_for_a_python_widget(plugin):
    parameters = [each for algorithm in plugin.provider.algorithms() for each in algorithm.parameterDefinitions()]
    assert {key for each in parameters for key in each.metadata().get("widget_wrapper", {})} == {"decimals"}
    assert {each.type() for each in parameters if each.name() == "RULES"} == {"file"}


def test_each_dialog_gets_its_buttons_once(dialog_of):
    dialogs = [dialog_of(name) for name in ("run_simplified", "assign_stability", "load_results")]
    assert list(map(edit_buttons, dialogs)) == [["Edit…", "Occupancy…"], ["Edit…"], []]


@pytest.mark.parametrize(
    "metadata", [{}, {"widget_wrapper": {"class": "highground.forms.parameter_widget.EditableFile"}}]
)
def test_a_saved_copy_of_a_ready_model_has_the_buttons(dialog_of, screen, plugin, tmp_path, metadata):
    import processing

    model, copy = plugin.provider.algorithm("HEC-RAS to life loss").create(), QgsProcessingModelAlgorithm()
    if metadata:  # As the first release had it.
        model.parameterDefinition("ALTERNATIVE").setMetadata(metadata)
        model.parameterDefinition("ALTERNATIVE").setFileFilter("JSON files (*.json);;All files (*.*)")
    assert model.toFile(path := str(tmp_path / "mine.model3")) and copy.fromFile(path)
    copy.setProvider(plugin.provider)  # QGIS 3.22 crashes on the dialog of an algorithm that has none.
    settle()
    assert edit_buttons(screen(processing.createAlgorithmDialog(copy))) == ["Edit…", "Occupancy…"]


def test_a_batch_takes_the_file_as_any_other(screen, plugin, qgis_iface, monkeypatch):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    monkeypatch.setattr("processing.gui.BatchPanel.iface", None)
    dialog = screen(BatchAlgorithmDialog(plugin.provider.algorithm("assign_stability").create()))
    (file,) = (each for each in dialog.findChildren(QgsFileWidget) if "rules" in each.filter())
    file.setFilePath("rules.json")
    assert "rules.json" in [each.parameterValue() for each in dialog.mainWidget().wrappers[0] if each]
    assert edit_buttons(dialog) == []


def test_in_the_model_designer_the_parameter_keeps_its_source(screen, plugin, tmp_path):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = plugin.provider.algorithm("HEC-RAS to life loss").create()
    settle()  # The designer has been open for a while.
    dialog = screen(ModelerParametersDialog(plugin.provider.algorithm("run_simulation"), model, "run_simulation"))
    assert dialog.createAlgorithm().parameterSources()["ALTERNATIVE"][0].parameterName() == "ALTERNATIVE"
    click(button(dialog, "Edit…"))
    answer(tmp_path / "a.json")
    click(shown("AlternativeEditor").buttons["save"])
    settle()
    assert dialog.createAlgorithm().parameterSources()["ALTERNATIVE"][0].staticValue() == str(tmp_path / "a.json")
