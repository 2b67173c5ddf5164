"""Curves from a survey or a drill."""

import json
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from support.scenes import TEMPORARY, assert_share, run, write_json


def fitted(folder, text, **parameters):
    (path := folder / "times.csv").write_text(text, encoding="utf-8")
    outputs = run("fit_curves", TABLE=path, CURVES=TEMPORARY, REPORT=TEMPORARY, **parameters)
    outputs.document = json.loads(Path(outputs["OUTPUT"]).read_text())
    return outputs


def test_the_ahr_survey(tmp_path):
    # Thesis 5.3.5, of 246 answers: 6.9 % left at once, 5.3 % after up to six hours, and 22.0 % gave no time.
    text = "response_min,people\n0,17\n120,10\n360,3\nunknown,54\nnever,162\n"
    curve = fitted(tmp_path, text, CONFIDENCE=0).document["warning"]["protective_action"]
    assert (list(curve), curve["minutes"]) == (["minutes", "lower", "upper"], [0, 119.99, 120, 359.99, 360])
    assert curve["lower"] == approx([0.069, 0.069, 27 / 246, 27 / 246, 0.341], abs=1e-3)
    assert curve["upper"] == approx([0.289, 0.289, 81 / 246, 81 / 246, 0.341], abs=1e-3)


def test_bounds_hold_the_ranges_and_wilson_s_interval(tmp_path):
    text = "Drill\nalert_min;left_min\n" + "2,5;10 to 20\n" * 30 + "10;never\n" * 8 + "never;\n" * 2
    curves = fitted(tmp_path, text).document["warning"]
    alert, response = curves["first_alert"], curves["protective_action"]
    assert (alert["minutes"], alert["most_likely"]) == ([0, 2.49, 2.5, 9.99, 10], [0, 0, 0.75, 0.75, 0.95])
    assert (alert["lower"][2], alert["upper"][2]) == approx(
        tuple(stats.binomtest(30, 40).proportion_ci(0.9, "wilson")), abs=1e-6
    )
    assert response["minutes"][::2] == [0, 7.5, 17.5]
    assert response["most_likely"][::2] == approx([0, 15 / 38, 30 / 38], abs=1e-6)


def test_a_run_follows_the_curves_and_some_never_leave(scene):
    scene.house(0, people=3000, occtype="RES3A")
    scene.zone("Town", (-9, -9, 9, 9))
    start = write_json(scene.folder / "start.json", "alternative", **scene.settings)
    text = "alert_min,response_min,people\n0,0,60\n0,never,20\nnever,,20\n"
    outputs = fitted(scene.folder, text, ALTERNATIVE=start, ZONE="Town", CONFIDENCE=0)
    assert outputs.document["warning"] == scene.settings["warning"]
    assert_share(scene.run(5, ALTERNATIVE=outputs["OUTPUT"]).mean("cleared") / 3000, 0.6, 5000)


def test_nobody_leaves_before_the_time_that_they_gave(scene):
    scene.house(0, people=1)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (45, 0, 0), (45.01, 20, 5))
    start = write_json(scene.folder / "start.json", "alternative", **scene.settings)
    outputs = fitted(scene.folder, "response_min,people\n60,100\n", ALTERNATIVE=start, CONFIDENCE=0)
    assert scene.run(50, ALTERNATIVE=outputs["OUTPUT"]).mean("cleared") == 0


def test_it_says_where_a_curve_reaches_further_or_less_far_than_meant(tmp_path):
    start = write_json(tmp_path / "start.json", "alternative", zones={"Hill": {"first_alert": "fast"}, "Vale": {}})
    general, night = (fitted(tmp_path, "alert_min\n5\n", ALTERNATIVE=start, AT_NIGHT=each) for each in (False, True))
    assert general.warned("by night too") and general.warned("keep their own first_alert: Hill.")
    assert not night.warned("by night too")


def test_an_empty_cell_means_what_the_user_says(tmp_path):
    text = "who,alert_min\na,5\nb,\n"
    with pytest.raises(QgsProcessingException, match="line 3: 'alert_min' is empty"):
        fitted(tmp_path, text)
    found = [fitted(tmp_path, text, BLANKS=n, CONFIDENCE=0, AT_NIGHT=True).document["warning"] for n in range(3)]
    assert [each["first_alert_night"]["upper"][::2] for each in found] == [[0, 0.5], [0.5, 1], [0, 1]]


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
