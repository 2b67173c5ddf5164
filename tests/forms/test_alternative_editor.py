"""The alternative and occupancy editors, by clicks and typing."""

import json
import random

import numpy as np
import pytest
from pytest import approx
from qgis.PyQt.QtWidgets import QComboBox, QLabel

from highground.engine.common.errors import InputError
from highground.engine.inventory.occupancy import Occupancy
from highground.engine.roads.classes import RoadClass
from highground.engine.settings.declaration import settings_of
from highground.engine.simulation.alternative import SECTIONS, alternative_of
from highground.engine.simulation.setting_labels import LABELS
from highground.forms.alternative_editor import AlternativeEditor
from highground.forms.pages import StudyNames
from support.alternatives import ODD
from support.gui import answer, choose, click, click_cell, paste, settle, tick, type_in, type_in_cell
from support.scenes import AT_ONCE, run, write_json


@pytest.fixture
def edit(screen, tmp_path):
    def opened(page="warning", known=None, **content):
        return screen(AlternativeEditor(write_json(tmp_path / "a.json", "alternative", **content), None, page, known))

    return opened


def row(editor, name):
    return editor.page.form.rows[name]


def saved(editor):
    click(editor.buttons["save"])
    document = json.loads(editor.path.read_text(encoding="utf-8"))
    return {key: value for key, value in document.items() if key not in ("format", "version")}


def test_what_the_presets_are_for_stands_beside_them(edit):
    labels = edit().page.form.findChildren(QLabel)
    assert sum("overstate life loss from a tsunami" in each.text() and each.isVisible() for each in labels) == 1


def test_every_setting_has_a_row():
    for name, section in {**SECTIONS, "road_classes": RoadClass, "occupancy": Occupancy}.items():
        assert sorted(each[0] for rows in LABELS[name].values() for each in rows) == sorted(settings_of(section))


@pytest.mark.slow
@pytest.mark.parametrize("units", ["Metric", "US"])
def test_looking_at_everything_and_saving_loses_nothing(edit, units):
    editor = edit(**ODD)
    editor.resize(1180, 700)
    choose(editor.units, units)
    places = [
        (0, "warning", ""),
        (0, "zones", "A"),
        (1, "evacuation", ""),
        (3, "road_classes", "A41"),
        (6, "occupancy", "CAMP"),
    ]
    for page, table, name in [*places, *((page, "", "mud" * (page == 5)) for page in range(editor.pages.count()))]:
        click_cell(editor.pages, page)
        if name:
            editor.page.list_entries(name)
        settle()
        assert editor.page.form.horizontalScrollBar().maximum() == 0
        # What each field would write, had it been touched.
        for key, value in (editor.draft.own((table, name) if name else (table,)) if table else {}).items():
            assert key in ("comment", "based_on") or row(editor, key).editor.value() == value
    assert (editor.isWindowModified(), saved(editor)) == (False, ODD)


def test_one_cell_changes_one_number(edit):
    editor = edit(**ODD)
    type_in_cell(row(editor, "first_alert").editor.inner.rows.grid, 2, 0, "12,5")
    expected = json.loads(json.dumps(ODD))
    expected["warning"]["first_alert"]["minutes"][2] = 12.5
    assert saved(editor) == expected


def test_a_template_with_every_default_opens_and_saves_unchanged(screen, tmp_path):
    run("create_alternative", OUTPUT=(path := tmp_path / "all.json"))
    before = path.read_text(encoding="utf-8")
    saved(screen(AlternativeEditor(path, None, "occupancy")))
    assert path.read_text(encoding="utf-8") == before


def test_us_units_are_shown_and_si_is_saved(edit):
    editor = edit("evacuation")
    choose(editor.units, "US")
    depth, speed = row(editor, "non_evacuation_depth_m"), row(editor, "walking_speed_kmh")
    assert (depth.editor.box.text(), speed.editor.box.text(), "Default: 2 ft" in depth.note.text()) == ("2", "4", True)
    type_in(depth.editor.box, "3")
    type_in(speed.editor.box, "2.5")
    assert saved(editor) == {"evacuation": {"non_evacuation_depth_m": 0.9144, "walking_speed_kmh": 4.02336}}
    type_in(depth.editor.box, "400")
    assert depth.problem.text() == "The value is 121.92. It must be from 0 to 100. These numbers are in m."


def test_a_default_shows_its_source_and_can_be_reset(edit):
    editor = edit("evacuation", evacuation={"reroute_share": 0.3})
    reroute = row(editor, "reroute_share")
    assert "Default: 0.8. USACE (2020), table 6-5." in reroute.note.text()
    assert ["Assumed." in each.note.text() for each in (reroute, row(editor, "human_stability"))] == [False, True]
    click(reroute.reset)
    assert (reroute.editor.box.text(), reroute.reset.isEnabled(), saved(editor)) == ("0.8", False, {"evacuation": {}})


def test_an_error_shows_beside_its_field_and_nothing_wrong_is_saved(edit):
    editor = edit("population")
    swim = row(editor, "can_swim")
    for text, message in (
        ("1.5", "The value is 1.5. It must be from 0 to 1."),
        ("most", "'most' is not a number."),
        ("1,200", "thousands"),
    ):
        type_in(swim.editor.box, text)
        assert swim.problem.isVisible() and message in swim.problem.text()
        assert saved(editor) == {}
    click_cell(editor.pages, 0)
    assert (editor.pages.currentRow(), "Share who can swim" in editor.problem.text()) == (2, True)
    type_in(swim.editor.box, "60 %")
    assert (swim.problem.isVisible(), saved(editor)) == (False, {"population": {"can_swim": 0.6}})


def test_notes_and_errors_use_the_words_on_the_screen_and_not_the_file_s_keys(edit):
    delay = {"distribution": "triangular", "min": 0, "most_likely": 10, "max": 30}
    warning = {"protective_action": "poor_likely", "communication_delay_min": delay}
    editor = edit(known=StudyNames(["Town"]), warning=warning)
    field = row(editor, "communication_delay_min")
    for key, text, message in (
        ("most_likely", "50", "Most likely is 50. It must be from 0 to 30."),
        ("min", "40", '"Minimum" (40) is above "Maximum" (30).'),
    ):
        type_in(field.editor.inner.parts[key].box, text)
        assert field.problem.text() == message
    for key in ("min", "most_likely"):
        type_in(field.editor.inner.parts[key].box, "0")
    choose(editor.page.entries, "Town")
    assert "Inherited: Poor preparedness, high perceived risk." in row(editor, "protective_action").note.text()
    assert "triangular (minimum 0 min, most likely 0 min" in row(editor, "communication_delay_min").note.text()
    click_cell(editor.pages, 5)
    choose(editor.page.entries, "Wood, anchored")
    curve = row(editor, "wood_anchored")
    assert "most likely (DV² 9.5 m³/s²)" in curve.note.text()
    type_in(curve.editor.parts["lower"].inner.parts["dv_m2s"].box, "-1")
    click_cell(editor.pages, 0)
    assert editor.problem.text().startswith('Correct or reset "Wood, anchored" first. Lower bound, DV is -1.')


def test_settings_that_contradict_one_another_are_not_saved(edit):
    editor = edit("road_classes")
    choose(editor.page.entries, "A40-A49")
    type_in(row(editor, "stop_and_go_kmh").editor.box, "90")
    assert ("stop-and-go" in editor.problem.text(), saved(editor)) == (True, {})
    assert editor.problem.text().startswith("Road class A40")
    type_in(row(editor, "free_flow_kmh").editor.box, "95")
    assert saved(editor) == {"road_classes": {"A40-A49": {"stop_and_go_kmh": 90, "free_flow_kmh": 95}}}


def test_a_zone_s_timeline_is_plotted_as_it_is_edited_and_then_runs(edit, scene):
    editor = edit(
        known=StudyNames(["Town"]), warning={"issued_min": 0, "first_alert": AT_ONCE, "protective_action": AT_ONCE}
    )

    def share_by(line, minute):
        return np.interp(minute, *editor.page.plot.axes().lines[line].get_data())

    choose(editor.page.entries, "Town")
    assert "Inherited: at the breach" in row(editor, "issued_min").note.text()
    assert (share_by(0, -3), share_by(0, 3)) == (0, 1)
    type_in(row(editor, "issued_min").editor.inner.box, "40")
    choose(row(editor, "issued_min").editor.inner.time.side, "before the breach")
    response = row(editor, "protective_action")
    paste(response.editor.inner.rows.grid, "Minutes\tShare\r\n0\t0%\r\n20\t50%\r\n60\t0,5\r\n")
    assert [share_by(0, -35), share_by(1, -30), share_by(1, 0)] == approx([1, 0.25, 0.5], abs=0.02)
    curve = {"minutes": [0, 20, 60], "value": [0, 0.5, 0.5]}
    assert saved(editor)["zones"] == {"Town": {"issued_min": -40, "protective_action": curve}}
    scene.house(0, people=2000, occtype="RES3A")
    scene.zone("Town", (-9, -9, 9, 9))
    outputs = scene.run(ALTERNATIVE=editor.path)
    assert (outputs.mean("warn_min"), outputs.mean("cleared")) == approx((-40, 1000), rel=0.15)
    paste(response.editor.inner.rows.grid, "0.1", 2, 1)
    assert response.problem.text() == "Value must never fall."
    paste(response.editor.inner.rows.grid, "1\t2\t3")
    assert "more columns" in editor.problem.text()


def test_times_from_the_breach_are_in_words_and_are_not_saved_without_their_side(edit):
    identified = {"distribution": "uniform", "min": -120, "max": -30}
    editor = edit(known=StudyNames(["Town"]), warning={"hazard_identified_min": identified})
    field, shift = row(editor, "hazard_identified_min"), row(editor, "issuance_shift_min")
    earliest = field.editor.inner.parts["min"].time
    assert (earliest.box.text(), earliest.unit.currentText(), earliest.side.currentText()) == (
        "2",
        "hours",
        "before the breach",
    )
    choose(earliest.side, "after the breach")
    assert field.problem.text() == "The earliest time is after the latest."
    choose(earliest.side, "before the breach")
    type_in(shift.editor.box, "15")
    assert shift.problem.text() == "Choose “earlier” or “later”."
    choose(shift.editor.time.side, "later")
    assert saved(editor)["warning"] == {"hazard_identified_min": identified, "issuance_shift_min": 15}
    choose(editor.page.entries, "Town")
    assert "earliest 2 h before the breach, latest 30 min before" in row(editor, "hazard_identified_min").note.text()
    marks = [each.get_text() for each in editor.page.plot.axes().get_xticklabels()]
    assert "Breach" in marks and marks[-1].endswith("after") and not any("-" in each for each in marks)


def test_a_new_occupancy_type_with_its_curve_plotted(edit):
    editor = edit("occupancy")
    choose(editor.units, "US")
    answer("barn")
    click(editor.page.add)
    tick(row(editor, "act_together").editor.box)
    damage = row(editor, "structure_damage_pct").editor
    choose(damage.box, "A curve between")
    paste(damage.inner.rows.grid, "0\t0\t10\n10\t40\t80\n")
    assert np.array(editor.page.plot.axes().lines[0].get_data()) == approx(np.array([[0, 10], [5, 60]]))
    curve = {"depth_m": [0, 3.048], "lower": [0, 40], "upper": [10, 80]}
    assert saved(editor)["occupancy"] == {
        "BARN": {"based_on": "RES1-1SNB", "act_together": False, "structure_damage_pct": curve}
    }
    answer("shed")
    click(editor.page.add)
    choose(editor.page.entries, "BARN")
    click(editor.page.remove)
    assert "SHED cannot be based on" in editor.problem.text()


def test_a_stability_curve_is_changed_and_reset(edit):
    editor = edit("building_stability")
    choose(editor.page.entries, "Masonry")
    type_in(row(editor, "masonry").editor.parts["lower"].inner.parts["dv_m2s"].box, "5")
    assert saved(editor)["building_stability"]["masonry"]["lower"] == {"dv_m2s": 5}
    click(editor.page.remove)
    assert saved(editor) == {"building_stability": {}}


@pytest.mark.slow
def test_any_choice_of_forms_leaves_a_valid_alternative(edit):
    editor, rng = edit(), random.Random(1)
    for page in (0, 1, 6, 8):
        click_cell(editor.pages, page)
        for each in editor.page.form.rows.values():
            for box in [box for box in each.editor.findChildren(QComboBox) if box.count() > 1][:1]:
                for place in rng.sample(range(box.count()), min(box.count(), 4)):
                    box.activated.emit(place)
                    assert each.problem.text() == ""
    assert len(alternative_of(saved(editor)).document["warning"]) == len(settings_of(SECTIONS["warning"]))


def test_unsaved_work_is_asked_about_and_a_bad_file_is_not_opened(screen, tmp_path):
    editor = screen(AlternativeEditor(None))
    type_in(editor.name, "Plan B")
    answer(press="Cancel")
    click(editor.buttons["close"])
    assert editor.isVisible()
    answer(tmp_path / "plan b")
    assert saved(editor) == {"name": "Plan B"} and editor.path == tmp_path / "plan b.json"
    answer(bad := write_json(tmp_path / "bad.json", "alternative", warning={"first_alrt": "fast"}))
    click(editor.buttons["open"])
    assert ('Did you mean "first_alert"' in editor.problem.text(), editor.name.text()) == (True, "Plan B")
    with pytest.raises(InputError):
        AlternativeEditor(bad)
