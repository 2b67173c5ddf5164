"""Curves from a survey or a drill."""

import json
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scenes import TEMPORARY, assert_share, run, write_json
from scipy import stats


def fitted(folder, text, **parameters):
    (path := folder / "times.csv").write_text(text, encoding="utf-8")
    outputs = run("fit_curves", TABLE=path, CURVES=TEMPORARY, REPORT=TEMPORARY, **parameters)
    outputs.document = json.loads(Path(outputs["OUTPUT"]).read_text())
    return outputs


def test_the_ahr_survey(tmp_path):
    # Thesis 5.3.5, of 246 answers: 6.9 % left at once, 5.3 % after up to six hours, and 22.0 % gave no time.
    text = "response_min,people\n0,17\n120,10\n360,3\nunknown,54\nnever,162\n"
    curve = fitted(tmp_path, text, CONFIDENCE=0).document["warning"]["protective_action"]
    assert (list(curve), curve["minutes"]) == (["minutes", "lower", "upper"], [0, 120, 360])
    assert curve["lower"] == approx([0.069, 27 / 246, 0.341], abs=1e-3)
    assert curve["upper"] == approx([0.069 + 0.220, 81 / 246, 0.341], abs=1e-3)


def test_bounds_hold_the_ranges_and_wilson_s_interval(tmp_path):
    text = "Drill\nalert_min;left_min\n" + "2,5;10 to 20\n" * 30 + "10;never\n" * 8 + "never;\n" * 2
    curves = fitted(tmp_path, text).document["warning"]
    alert, response = curves["first_alert"], curves["protective_action"]
    assert (alert["minutes"], alert["most_likely"]) == ([0, 2.5, 10], [0, 0.75, 0.95])
    assert (alert["lower"][1], alert["upper"][1]) == approx(
        tuple(stats.binomtest(30, 40).proportion_ci(0.9, "wilson")), abs=1e-6
    )
    assert response["minutes"] == [0, 7.5, 17.5]
    assert response["most_likely"] == approx([0, 15 / 38, 30 / 38], abs=1e-6)


def test_a_run_follows_the_curves_and_some_never_leave(scene):
    scene.house(0, people=3000, occtype="RES3A")
    scene.zone("Town", (-9, -9, 9, 9))
    start = write_json(scene.folder / "start.json", "alternative", **scene.settings)
    text = "alert_min,response_min,people\n0,0,60\n0,never,20\nnever,,20\n"
    outputs = fitted(scene.folder, text, ALTERNATIVE=start, ZONE="Town", CONFIDENCE=0)
    assert outputs.document["warning"] == scene.settings["warning"]
    assert_share(scene.run(5, ALTERNATIVE=outputs["OUTPUT"]).mean("cleared") / 3000, 0.6, 5000)


def test_an_empty_cell_means_what_the_user_says(tmp_path):
    text = "who,alert_min\na,5\nb,\n"
    with pytest.raises(QgsProcessingException, match="line 3: 'alert_min' is empty"):
        fitted(tmp_path, text)
    found = [fitted(tmp_path, text, BLANKS=n, CONFIDENCE=0, AT_NIGHT=True).document["warning"] for n in range(3)]
    assert [each["first_alert_night"]["upper"] for each in found] == [[0, 0.5], [0.5, 1], [0, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alert_min\n-5\n", "must be minutes from 0"),
        ("alert_min\n20 to 10\n", "must be minutes from 0"),
        ("alert_min\nsoon\n", "line 2, column 'alert_min'"),
        ("alert_min\nnever\n", "gives no time"),
        ("left_min\n5\n", "needs 'alert_min'"),
        ("alert_min,people\n5,\n", "the number who gave"),
    ],
)
def test_answers_that_are_refused(tmp_path, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        fitted(tmp_path, text)
