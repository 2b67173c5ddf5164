"""The toolbox and the study: dialogs open with its parts, and what they make is not lost."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import Qt

from highground import api
from highground.forms.study.running import with_warning_at
from support.gui import click, click_cell, settle, shown
from support.panels import trigger, visible_groups
from support.scenes import numbers_in, rows, run


def named(name):
    return QgsProject.instance().mapLayersByName(name)[0]


def values_of(dialog):
    values = {name: each for name, each in dialog.createProcessingParameters().items() if each}
    dialog.close()
    return values


@pytest.fixture
def imported(qgis, plan):
    """A flood and an inventory from the toolbox, both temporary, and with no study open."""
    qgis.run_dialog(qgis.toolbox("import_hecras", PLAN=str(plan)))
    qgis.run_dialog(qgis.toolbox("import_structures", INPUT=named("Homes").id()))
    return qgis


def again(qgis, **changes):
    qgis.panel.tabs.setCurrentIndex(1)
    trigger(qgis.panel.results_tab.further, "Again")
    (dialog := shown("AlgorithmDialog")).setParameters(changes)
    return qgis.run_dialog(dialog)


def test_temporary_work_is_saved_with_the_project_and_can_be_run_again(imported, tmp_path):
    qgis = imported
    qgis.run_dialog(qgis.toolbox("run_simulation", ITERATIONS=4, WARNING_TIME=30))
    again(qgis, WARNING_TIME=-60)
    names = ["Sunny day - warning 30 min after the breach", "Sunny day - warning 1 h before the breach"]
    assert [each.name for each in qgis.study.of_kind("RESULTS")] == names
    assert qgis.panel.results_tab.runs.count() == 2 and "temporary" in qgis.panel.title.text()

    qgis.save_quit_and_reopen(tmp_path / "work" / "Mill.qgz")
    assert qgis.study.path == tmp_path / "work" / "Mill study"
    assert [qgis.listed()[each][:9] for each in names] == ["life loss"] * 2
    assert [each.name() for each in QgsProject.instance().mapLayers().values() if not each.isValid()] == []
    assert visible_groups() == names[1:]
    assert named("Structure results").fields().field("ll_mean").alias() == "Mean life loss"
    qgis.panel.tabs.setCurrentIndex(1)
    click_cell(qgis.panel.results_tab.runs, 0)
    assert visible_groups() == names[:1]
    assert numbers_in(again(qgis)["RESULTS"]) == numbers_in(qgis.study.of_kind("RESULTS")[0].path)
    assert len(qgis.study.of_kind("EVENT")) == 1


def test_a_dialog_opens_with_the_study_and_a_script_does_not(imported):
    import processing

    qgis = imported
    qgis.run_dialog(qgis.toolbox("prepare_roads", INPUT=named("Streets").id()))
    qgis.run_dialog(qgis.toolbox("suggest_destinations"))
    values, study = values_of(qgis.toolbox("run_simulation")), qgis.study
    assert values["EVENT"] == study.latest("EVENT").source
    for kind in ("STRUCTURES", "ROADS", "DESTINATIONS"):
        assert QgsProject.instance().mapLayer(values[kind]).source() == study.latest(kind).source
    assert values_of(qgis.toolbox("assign_stability"))["INPUT"] == values["STRUCTURES"]
    script = run("run_simulation", EVENT=values["EVENT"], STRUCTURES=values["STRUCTURES"], ITERATIONS=1)
    assert len(api.load(script["RESULTS"]).roads().get("road_id", ())) == 0
    assert study.of_kind("RESULTS") == []

    # As the history opens it.
    values = {"EVENT": values["EVENT"], "STRUCTURES": values["STRUCTURES"], "ITERATIONS": 1}
    qgis.plugin.menu._show(dialog := processing.createAlgorithmDialog("highground:run_simulation", values))
    settle()
    qgis.run_dialog(dialog)
    assert study.latest("RESULTS").name == "Sunny day - Defaults, no roads"
    assert qgis.listed()["Sunny day - Defaults, no roads"] != "out of date"
    again(qgis)
    assert "ROADS" not in study.latest("RESULTS").inputs
    assert values_of(qgis.toolbox("lead_time"))["RESULTS"] == study.latest("RESULTS").source


def test_an_open_editor_and_dialog_move_with_the_study(imported, tmp_path):
    qgis, path = imported, tmp_path / "Mill study" / "alternatives" / "Warning time.json"
    qgis.panel.study_tab.add_menu.edit(with_warning_at(qgis.study, -30, None))
    editor, dialog = shown("AlternativeEditor"), qgis.toolbox("run_simulation", ITERATIONS=1)
    QgsProject.instance().write(str(tmp_path / "Mill.qgz"))
    editor.draft.set(("warning",), "issued_min", 15)
    click(editor.buttons["save"])
    assert api.load(qgis.run_dialog(dialog)["RESULTS"]).settings["warning"]["issued_min"] == 15
    assert [each.path for each in qgis.study.of_kind("ALTERNATIVE")] == [path]


def before_the_study_hears(dialog, act):
    """Of the end of the dialog's run."""
    finish = dialog.finish
    dialog.finish = lambda *given, **more: (act(), finish(*given, **more))


def test_a_run_does_not_join_the_project_that_was_opened_meanwhile(imported, tmp_path):
    QgsProject.instance().write(str(tmp_path / "Mill.qgz"))
    dialog = imported.toolbox("run_simulation", ITERATIONS=1)
    before_the_study_hears(dialog, QgsProject.instance().clear)
    path = imported.run_dialog(dialog)["RESULTS"]
    assert imported.study is None and path in imported.desktop.bar.currentItem().text()


def test_a_run_keeps_the_layer_that_was_removed_meanwhile(imported, tmp_path):
    QgsProject.instance().write(str(tmp_path / "Mill.qgz"))
    dialog = imported.toolbox("run_simulation", ITERATIONS=1)
    before_the_study_hears(dialog, lambda: QgsProject.instance().removeMapLayer(named("Structure inventory")))
    imported.run_dialog(dialog)
    assert imported.study.latest("RESULTS").input("STRUCTURES") == imported.study.latest("STRUCTURES").source


def test_a_selection_is_kept_as_it_was(imported):
    (homes := named("Structure inventory")).selectByExpression("pop2amu65 = 4")
    chosen = QgsProcessingFeatureSourceDefinition(homes.id(), True)
    imported.run_dialog(imported.toolbox("run_simulation", STRUCTURES=chosen, ITERATIONS=2))
    homes.removeSelection()
    assert "The study uses a copy of 'Structure inventory'" in imported.study.latest("RESULTS").warnings[-1]
    assert api.load(again(imported)["RESULTS"]).mean("people") == 4
    assert len(rows(imported.study.latest("STRUCTURES").source)) == 2


def test_a_file_that_the_user_named_stays_where_it_is(imported, tmp_path):
    for _ in range(2):
        imported.run_dialog(imported.toolbox("run_simulation", ITERATIONS=1, RESULTS=str(tmp_path / "mine.hgr")))
    assert [each.path for each in imported.study.of_kind("RESULTS")] == [tmp_path / "mine.hgr"]


def test_an_analysis_is_outdated_with_its_run(imported, plan):
    imported.run_dialog(imported.toolbox("run_simulation", ITERATIONS=2))
    imported.run_dialog(imported.toolbox("extend_run", ITERATIONS=4))
    imported.run_dialog(imported.toolbox("convergence"))
    plan.write_bytes(plan.read_bytes() + b"changed")
    imported.plugin.menu.current.note_change()
    assert list(imported.listed().values()).count("out of date") == 4


def test_a_study_that_has_gone_is_reported_and_not_forgotten(qgis, plan, tmp_path):
    qgis.create(qgis.new_study(plan, folder := tmp_path / "study"))
    QgsProject.instance().write(str(project := tmp_path / "a.qgs"))
    folder.rename(aside := tmp_path / "aside")
    QgsProject.instance().read(str(project))
    assert qgis.study is None and "There is no study in" in qgis.desktop.bar.currentItem().text()
    QgsProject.instance().write()
    aside.rename(folder)
    QgsProject.instance().read(str(project))
    assert qgis.study.path == folder


@pytest.mark.slow
def test_the_tutorial_loses_nothing(qgis, demo, tmp_path, monkeypatch):
    """The demo in a temporary folder, a second run with changes, a comparison; then save, quit and reopen."""

    def copied(job, inputs, made):
        return demo | {name: demo[name].replace(demo["FOLDER"], str(inputs.parent)) for name in ("REPORT", "RESULTS")}

    def write_inputs(inputs, _):
        shutil.copytree(demo["FOLDER"], inputs.parent, dirs_exist_ok=True)

    # Making the demo again would take a minute.
    monkeypatch.setattr("highground.processing_provider.start.demo_study._run_chain", copied)
    monkeypatch.setattr("highground.processing_provider.start.demo_study.write_inputs", write_inputs)
    qgis.menu("Run the demo")
    folder = Path(qgis.run_dialog(shown("AlgorithmDialog"))["FOLDER"])
    assert folder.is_relative_to(QgsProcessingUtils.tempFolder())
    assert {"out of date", "missing", "unreadable"}.isdisjoint(qgis.listed().values())
    qgis.panel.tabs.setCurrentIndex(0)
    qgis.press("run")
    assert qgis.panel.status.text() == "Runs made: 0. Already up to date: 1."
    again(qgis, WARNING_TIME=-120, ITERATIONS=4)
    first, second = (each.name for each in qgis.study.of_kind("RESULTS"))
    click_cell(qgis.panel.results_tab.runs, 0)
    trigger(qgis.panel.results_tab.further, "Compare")
    before = qgis.listed()
    assert f"Comparison with {first}" in before and "Risk assessment" in before
    click_cell(qgis.panel.results_tab.runs, 1)

    qgis.save_quit_and_reopen(tmp_path / "Millbrook.qgz")
    assert not folder.exists() and qgis.listed() == before
    assert visible_groups() == [second]
    assert all(each.isValid() for each in QgsProject.instance().mapLayers().values())
    runs = qgis.panel.results_tab.runs
    assert [runs.item(row).checkState() for row in range(2)] == [Qt.CheckState.Checked] * 2 and runs.currentRow() == 1
