"""The editors never lose work, their own or another's, without asking."""

import json

import pytest
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog

from highground.forms.alternative_editor import AlternativeEditor
from support.gui import answer, click, type_in
from support.scenes import write_json


@pytest.fixture
def editor(screen, tmp_path):
    return screen(AlternativeEditor(write_json(tmp_path / "a.json", "alternative")))


def enter(editor, name, text):
    type_in(editor.page.form.rows[name].editor.box, text)


def test_the_good_start_of_a_bad_entry_is_never_saved(editor):
    before = editor.path.read_text()
    enter(editor, "leave_early_share", "15")
    click(editor.page.add)
    click(editor.buttons["save"])
    assert ("Correct or reset" in editor.problem.text(), editor.path.read_text()) == (True, before)


def test_an_entry_that_cannot_be_read_counts_as_unsaved_work(editor):
    editor.page.form.rows["leave_early_share"].editor.box.selectAll()
    QTest.keyClicks(editor.page.form.rows["leave_early_share"].editor.box, "7")
    assert editor.document() == {}
    answer(press="Cancel")
    click(editor.buttons["close"])
    assert editor.isVisible()


@pytest.mark.parametrize("reply", ["No", "Yes"])
def test_a_file_that_changed_meanwhile_is_replaced_only_if_the_user_agrees(editor, reply):
    enter(editor, "population_factor", "2")
    write_json(editor.path, "alternative", name="another's")
    answer(press=reply)
    click(editor.buttons["save"])
    assert ("name" in json.loads(editor.path.read_text())) == (reply == "No")


@pytest.mark.parametrize("reply", ["No", "Yes"])
def test_a_name_without_its_suffix_does_not_replace_a_file_unasked(editor, tmp_path, monkeypatch, reply):
    other = write_json(tmp_path / "levee.json", "alternative", name="precious")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "levee"), ""))
    answer(press=reply)
    click(editor.buttons["save_as"])
    assert ("precious" in other.read_text()) == (reply == "No")
