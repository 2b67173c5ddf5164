"""Curves from a survey or a drill."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from support.scenes import TEMPORARY, assert_mean, assert_share, report_of, run, write_json

BANDS = "0 to 30,40\n30 to 60,40\n60 to 120,20\n"


def at(curve, minutes, row="most_likely"):
    return np.interp(minutes, curve["minutes"], curve[row])


def fitted(folder, text, **parameters):
    (path := folder / "times.csv").write_text(text, encoding="utf-8")
    outputs = run("fit_curves", TABLE=path, CURVES=TEMPORARY, REPORT=TEMPORARY, **parameters)
    outputs.document = json.loads(Path(outputs["OUTPUT"]).read_text())
    return outputs


def test_the_ahr_survey(tmp_path):
    # Thesis 5.3.5, of 246 answers: 6.9 % left at once, 5.3 % after up to six hours, and 22.0 % gave no time.
    text = "response_min,people\n0,17\n120,10\n360,3\nunknown,54\nnever,162\n"
    outputs = fitted(tmp_path, text, CONFIDENCE=0)
    curve = outputs.document["warning"]["protective_action"]
    assert outputs.warned("unknown times", "22% of the answers", "half count at minute 0")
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
    assert at(response, [0, 7.5, 10, 17.5]) == approx([0, 0, 7.5 / 38, 30 / 38], abs=1e-6)


@pytest.mark.parametrize(("column", "name"), [("alert_min", "first_alert"), ("response_min", "protective_action")])
@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        pytest.param(BANDS, {0: 0, 7.5: 0.1, 15: 0.2, 30: 0.4, 45: 0.6, 60: 0.8, 90: 0.9, 120: 1}, id="bands"),
        pytest.param("0 to 40,50\n20-60,50\n", {0: 0, 20: 0.25, 30: 0.5, 40: 0.75, 60: 1}, id="overlapping"),
        pytest.param("10 to 20,50\n40 to 50,50\n", {10: 0, 15: 0.25, 20: 0.5, 40: 0.5, 45: 0.75}, id="apart"),
        pytest.param(
            "0 to 20,40\n10,20\nunknown,20\nnever,10\n40,10\n999,0\n",
            {0: 0, 8: 0.2, 10: 0.45, 20: 0.7, 30: 0.75, 40: 0.9, 999: 0.9},
            id="mixed",
        ),
        pytest.param("Under 10,50\n10–60,25\nover 60,25\n", {0: 0, 5: 0.25, 60: 0.75, 120: 0.875, 180: 1}, id="open"),
        pytest.param("<10,25\n10 or less,25\n60+,25\n> 60,25\n", {5: 0.25, 60: 0.5, 120: 0.75}, id="signs"),
        pytest.param(
            "0—30 minutes,20\nfrom 0 to 30,20\nBetween 30 and 60 min.,40\n60 mins or longer,20\n",
            {0: 0, 15: 0.2, 30: 0.4, 45: 0.6, 120: 0.9},
            id="as a questionnaire words them",
        ),
    ],
)
def test_a_range_is_spread_over_its_minutes(tmp_path, column, name, answers, expected):
    curve = fitted(tmp_path, f"{column},people\n{answers}", OPEN_END=180).document["warning"][name]
    lower, likely, upper = (at(curve, list(expected), row) for row in ("lower", "most_likely", "upper"))
    assert likely == approx(list(expected.values()), abs=1e-5)
    # The mean of a triangle. Wilson's interval moves it by z² / 3(n + z²) at the most, which is 0.009.
    assert (lower + likely + upper) / 3 == approx(likely, abs=0.009)
    assert curve["upper"][0] == 0


def test_the_bounds_put_everyone_in_one_half_of_their_range(tmp_path):
    outputs = fitted(tmp_path, f"alert_min,people\n{BANDS}", CONFIDENCE=0)
    curve, minutes = outputs.document["warning"]["first_alert"], [0, 15, 30, 45, 60, 90, 120]
    assert at(curve, minutes, "lower") == approx([0, 0, 0.4, 0.4, 0.8, 0.8, 1])
    assert at(curve, minutes, "upper") == approx([0, 0.4, 0.4, 0.8, 0.8, 1, 1])
    assert "half were alerted within 37.5 minutes of the warning" in report_of(outputs)
    assert "so few answers" not in report_of(outputs)
    assert "by up to 7 in 100" in report_of(fitted(tmp_path, "alert_min,people\n5,10\n"))


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        # The difference of two even spreads is a triangle, or its later half if they are the same.
        ("0 to 40,40 to 80,9", {0: 0, 20: 1 / 8, 40: 1 / 2, 60: 7 / 8, 80: 1}),
        ("0 to 40,0 to 40,9", {0: 0, 20: 3 / 4, 40: 1}),
        ("0 to 40,10,9", {0: 0, 5: 1 / 2, 10: 1}),
        ("0,20,9\n50,unknown,9", {0: 0, 10: 1 / 4, 20: 1}),
        ("20 to 40,0 to 20,9", {0: 1}),
    ],
)
def test_the_response_between_two_ranges(tmp_path, answers, expected):
    curve = fitted(tmp_path, f"alert_min,left_min,people\n{answers}\n").document["warning"]["protective_action"]
    assert at(curve, list(expected)) == approx(list(expected.values()), abs=1e-5)


@pytest.mark.parametrize("alert", ["0 to 40", "unknown"])
def test_nobody_is_alerted_after_they_left(tmp_path, alert):
    curves = fitted(tmp_path, f"alert_min,left_min,people\n{alert},10,50\n40,60,50\n").document["warning"]
    assert at(curves["first_alert"], [5, 10, 39]) == approx([0.25, 0.5, 0.5])
    assert at(curves["protective_action"], [5, 10, 19]) == approx([0.25, 0.5, 0.5])


def test_those_not_asked_about_the_alert_do_not_tilt_the_response(tmp_path):
    text = "alert_min,left_min,people\n5,15,80\n5,never,20\n,15,80\n,never,20\n"
    assert at(fitted(tmp_path, text, BLANKS=2).document["warning"]["protective_action"], 10) == approx(0.8)


def test_a_long_survey_is_thinned_without_moving_its_steps(tmp_path):
    rows = "".join(f"{minute / 10},1\n" for minute in range(1, 1001))
    curve = fitted(tmp_path, f"alert_min,people\n{rows}33.33,500\n200 to 300,500\n").document["warning"]["first_alert"]
    assert len(curve["minutes"]) <= 200
    assert at(curve, [33.3, 33.33, 200, 250]) == approx(np.array([333, 833, 1500, 1750]) / 2000, abs=0.01)


@pytest.mark.parametrize("column", ["alert_min", "response_min"])
@pytest.mark.parametrize(("minute", "expected"), [(3, 0.04), (33, 0.44)])
def test_a_run_s_mean_follows_the_survey(scene, column, minute, expected):
    scene.house(0, people=3000, occtype="RES3A")
    scene.water((-20, -20, 20, 20), (0, 0, 0), (minute, 0, 0), (minute + 0.01, 20, 5))
    start = write_json(scene.folder / "start.json", "alternative", **scene.settings)
    outputs = fitted(scene.folder, f"{column},people\n{BANDS}", ALTERNATIVE=start)
    # The bounds are within 0.1 of the mean, and a triangle's deviation is its half width over √6.
    assert_mean(scene.run(100, ALTERNATIVE=outputs["OUTPUT"]).mean("cleared") / 3000, expected, 0.045, 100)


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
    assert general.warned("at night too") and general.warned('keep their own "First alert by day" curve: Hill.')
    assert not night.warned("at night too")


def test_it_says_where_a_table_may_not_mean_what_is_read(tmp_path):
    nested = fitted(tmp_path, "alert_min,people\n<15,50\nunder 30,50\n")
    assert at(nested.document["warning"]["first_alert"], 15) == approx(0.5 + 0.5 / 2)
    assert nested.warned("<15, under 30 all start at minute 0")
    assert not fitted(tmp_path, "alert_min,people\n<15,50\nunder 15,50\n15 to 30,9\n").warned("overlap")
    assert fitted(tmp_path, f"alert_min,count\n{BANDS}").warned("no column 'people'")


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
        ("alert_min\n1 to 2 hours\n", "'1 to 2 hours' must be minutes from 0"),
        ("alert_min\n10-Oct\n", "'10-Oct' must be minutes from 0"),
        ("alert_min\nsoon\n", "line 2, column 'alert_min'"),
        ("alert_min\nnever\n", "gives no time"),
        ("alert_min\nover 60\n", "line 2.*'over 60' has no upper limit.*End of open-ended time ranges"),
        ("left_min\n5\n", "needs 'alert_min'"),
        ("alert_min,people\n5,\n", "the number who gave"),
    ],
)
def test_answers_that_are_refused(tmp_path, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        fitted(tmp_path, text)
