"""The alternative file."""

import json
import re
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from highground.engine.inventory.rules import read_rules
from highground.engine.simulation.alternative import alternative_of, read_alternative
from support.paths import ROOT
from support.scenes import box, layer, run, write_json


def test_the_template_spells_out_the_defaults_and_names_the_zones():
    path = Path(run("create_alternative", ZONES=layer("Polygon", [(box(0, 0, 1, 1), {"Name": "Town"})]))["OUTPUT"])
    written, default = read_alternative(path).document, alternative_of({}).document
    assert {**written, "name": "Defaults", "zones": {}} == default
    assert written["zones"] == {"Town": default["warning"]}
    assert json.loads(path.read_text())["evacuation"]["look_ahead_m"] == 402.336


def test_a_resolved_alternative_reads_back_as_itself():
    given = {
        "zones": {"a": {"first_alert": "fast"}},
        "occupancy": {"camp": {"based_on": "RES5"}},
        "road_classes": {"B10": {}},
    }
    document = alternative_of(given).document
    assert alternative_of(json.loads(json.dumps(document))).document == document


def test_the_more_particular_entry_prevails():
    alternative = alternative_of(
        {
            "occupancy": {
                "COM1": {"roof_share": 0.1},
                "*": {"roof_share": 0.5},
                "PRISON": {"based_on": "RES5", "vehicle_share": 0},
            },
            "road_classes": {"A41": {"lanes": 4}, "A40-A49": {"lanes": 3}, "*": {"lanes": 2}},
        }
    )
    prison = alternative.occupancy["PRISON"]
    assert (prison.group_size, prison.roof_share, prison.vehicle_share) == (48, 0.5, 0)
    assert alternative.occupancy["COM1"].roof_share == 0.1
    assert [alternative.road_classes[code].lanes for code in ("A41", "A42", "A15")] == [4, 3, 2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "a.json"
    path.write_text('{"format": "highground-alternative",\r\n"version": 1, "name": "Crue é"}', encoding=encoding)
    assert read_alternative(path).name == "Crue é"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"evacuation": {"look_ahead_ft": 1}}, 'no setting "look_ahead_ft". Did you mean "look_ahead_m"'),
        ({"population": {"can_swim": 45}}, "population.can_swim is 45. It must be from 0 to 1"),
        ({"population": {"can_swim": "0,45"}}, "must be a number"),
        ({"evacuation": {"spillback": "no"}}, "true or false"),
        ({"warning": {"first_alert": "quick"}}, "Choose from: fast, moderate, slow, unknown"),
        ({"warning": {"first_alert": {"minutes": [0, 9], "value": [0.5, 0.2]}}}, "must never fall"),
        ({"warning": {"first_alert": {"minutes": [0, 9], "value": [0, 100]}}}, "from 0 to 1"),
        (
            {"warning": {"issued_min": {"distribution": "uniform", "min": 9, "max": 1}}},
            "min .9. is above max",
        ),
        ({"occupancy": {"A": {"based_on": "B"}, "B": {"based_on": "A"}}}, "cannot be based on"),
        ({"road_classes": {"A41": {"jam_per_lane_km": 2}}}, "break point below its jam density"),
        ({"road_classes": {"local": {}}}, "not a code such as A41"),
        ({"building_stability": {"tent": {"lower": {"dv_m2s": 1}}}}, "needs most_likely alone"),
        ({"version": 2}, "Update the plugin"),
        ({"format": "highground-event"}, "not a Highground alternative file"),
    ],
)
def test_mistakes_are_named(scene, content, message):
    scene.house(0)
    with pytest.raises(QgsProcessingException, match=message):
        scene.run(ALTERNATIVE=write_json(scene.folder / "bad.json", "alternative", **content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"a": 1\n"b": 2}', "line 2"),
        (b'{"a": 1, "a": 2}', '"a" twice'),
        ('{"é": 1}'.encode("cp1252"), "Save the alternative file as UTF-8"),
    ],
)
def test_unreadable_files_are_named(scene, content, message):
    scene.house(0)
    (scene.folder / "bad.json").write_bytes(content)
    with pytest.raises(QgsProcessingException, match=message):
        scene.run(ALTERNATIVE=scene.folder / "bad.json")


@pytest.mark.parametrize("hours", ["2 pm", "25", "2,2", "nan"])
def test_bad_hours_are_refused(scene, hours):
    scene.house(0)
    with pytest.raises(QgsProcessingException, match="such as 2,14"):
        scene.run(HOURS=hours)


def test_the_manuals_examples_are_accepted(tmp_path):
    alternative, curve, rules = re.findall(
        r"```json\n(.*?)```", (ROOT / "docs" / "guides" / "alternatives.md").read_text("utf-8"), re.S
    )
    for name, content in (("a.json", alternative), ("r.json", rules)):
        (tmp_path / name).write_text(content)
    assert read_alternative(tmp_path / "a.json").occupancy["CAMP"].group_size == 2
    assert alternative_of({"warning": {"first_alert": json.loads(curve)}}).warning.first_alert.kind == "uniform"
    assert list(read_rules(tmp_path / "r.json")[1]) == ["adobe"]
