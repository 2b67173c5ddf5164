"""The editors of scenarios and measures, driven by clicks."""

from pytest import approx

from highground.forms.risk_editors import ScenariosEditor
from support.gui import answer, button, choose, click, click_cell, paste, shown, type_in_cell
from support.risk_tables import HEAD, table
from support.scenes import run


def test_a_table_is_built_from_the_dialog_and_then_assessed(dialog_of, dam):
    dialog = dialog_of("assess_risk")
    click(button(dialog.mainWidget().wrappers["SCENARIOS"].wrappedWidget(), "Edit…"))
    editor = shown("ScenariosEditor")
    paste(editor.grid, "Flood\t1/100\t\tOvertopping\t2")
    assert "line 1, column 'p_fail': '2' is not a probability" in editor.remarks.text()
    type_in_cell(editor.grid, 0, 4, "0.1")
    assert not editor.choose.isEnabled() and "no breach flood" in editor.remarks.text()
    for column, name in ((5, "large.hgr"), (6, "small.hgr")):
        click_cell(editor.grid, 0, column)
        answer(dam / name)
        click(editor.choose)
    assert "failure is 1 in 1,000" in editor.summary.text() and not editor.remarks.isVisible()
    answer(dam / "mine.csv")
    click(editor.buttons["save"])
    assert ",0.1,large.hgr,small.hgr," in (dam / "mine.csv").read_text(encoding="utf-8")
    click(editor.buttons["close"])
    scenarios = dialog.createProcessingParameters()["SCENARIOS"]
    assert run("assess_risk", SCENARIOS=scenarios)["INCREMENTAL_LIFE_LOSS"] == approx(0.001 * 14)


def test_a_table_saved_elsewhere_keeps_its_words_and_its_files(screen, dam):
    lines = ["Our dam", f"{HEAD};Why".replace(",", ";").title(), "Flut;0,01;Über;0,1;large.hgr;none;See p. 4, top"]
    editor = screen(ScenariosEditor(table(dam, *lines)))
    (dam / "copy").mkdir()
    answer(dam / "copy" / "new.csv")
    click(editor.buttons["save_as"])
    saved = editor.path.read_text(encoding="utf-8-sig").splitlines()
    assert [each[: len(line)] for each, line in zip(saved, lines[:2])] == lines[:2]
    assert saved[2].rstrip(";") == lines[2].replace("large", "../large") and not editor.isWindowModified()
    assert run("assess_risk", SCENARIOS=editor.path)["TOTAL_LIFE_LOSS"] == approx(0.016)


def test_a_warning_is_shown_and_set_in_words(screen, tmp_path):
    head = "load,breach_warning_min,mode,annual_probability,p_fail,breach_event,non_breach"
    editor = screen(ScenariosEditor(table(tmp_path, head, "Flood,30,Piping,0.01,0.1,a.json,none")))
    grid, field = editor.grid, editor.warning
    assert not field.isVisible()
    click_cell(grid, 0, 1)
    assert grid.itemDelegateForColumn(1).displayText(grid.cells()[0][1], None) == "30 min after the breach"
    choose(field.side, "before the breach")
    choose(field.unit, "hours")
    assert grid.cells()[0][1] == "-1800"
    choose(field.side, "before or after?")
    assert "'30 hours?' is not a plain number" in editor.remarks.text()
    type_in_cell(grid, 0, 1, "-20")
    assert field.minutes() == -20


def test_an_unfinished_table_is_saved_and_opens_again(screen, tmp_path):
    editor = screen(ScenariosEditor(None))
    answer(tmp_path / "empty.csv")
    click(editor.buttons["save"])
    type_in_cell((editor := screen(ScenariosEditor(editor.path))).grid, 0, 0, "Flood")
    click(editor.buttons["save"])
    assert screen(ScenariosEditor(editor.path)).grid.cells()[0][0] == "Flood"


def test_the_measures_have_an_editor_too(dialog_of, tmp_path):
    path = table(tmp_path, "measure,mode,p_factor", "Filter,Piping,0.1", name="measures.csv")
    dialog = dialog_of("assess_risk", MEASURES=str(path))
    field = dialog.mainWidget().wrappers["MEASURES"].wrappedWidget()
    click(button(field, "Edit…"))
    editor = shown("MeasuresEditor")
    assert editor.summary.text() == "The table has 1 measure."
    type_in_cell(editor.grid, 1, 0, "Sirens")
    assert "line 2, does not say what 'Sirens' changes" in editor.remarks.text()
