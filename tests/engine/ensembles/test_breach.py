"""Breach scenarios, against the thesis and by hand."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy.stats import kendalltau

from support.scenes import TEMPORARY, run
from support.tables import FAILURES

# Thesis table 3.1 as printed: a row for each formation time.
TABLE_3_1 = [
    [0.0833, 0.0500, 0.0500, 0.1000, 0.0167],
    [0.1167, 0.0700, 0.0700, 0.1400, 0.0233],
    [0.0333, 0.0200, 0.0200, 0.0400, 0.0067],
    [0.0222, 0.0133, 0.0133, 0.0267, 0.0044],
    [0.0222, 0.0133, 0.0133, 0.0267, 0.0044],
]


def test_the_preset_is_table_3_1():
    outputs = run("breach_scenarios", PRESET=0, CREST_LENGTH=360, REPORT=TEMPORARY)
    found = {row["scenario"]: row for row in outputs.rows()}
    assert [[round(found[f"S{i},{j}"]["weight"], 4) for i in range(5)] for j in range(5)] == TABLE_3_1
    assert [found["S3,1"][name] for name in ("width_m", "form_min")] == approx([144, 60])
    assert list(map(float, outputs["WEIGHTS"].split(","))) == approx(outputs.column("OUTPUT", "weight"))
    assert "14.0%" in Path(outputs["REPORT"]).read_text()


def test_scenarios_from_class_probabilities():
    classes = {"WIDTHS": "0.5,1", "FORMATION_TIMES": "20,40,90"}
    outputs = run("breach_scenarios", **classes, WIDTH_PROBABILITIES="1/4,3/4", TIME_PROBABILITIES="0,2; 0,3; 0,5")
    assert outputs.column("OUTPUT", "weight") == approx([0.05, 0.075, 0.125, 0.15, 0.225, 0.375])
    assert outputs.column("OUTPUT", "form_min") == [20, 40, 90] * 2


def test_scenarios_from_past_failures(tmp_path):
    (path := tmp_path / "failures.csv").write_text(FAILURES)
    inputs = {"FAILURES": path, "WIDTHS": "1,0.2", "FORMATION_TIMES": "30,120", "REPORT": TEMPORARY}
    outputs = run("breach_scenarios", **inputs)
    # A value on a limit is in the class that ends there: widths 2 and 3 of 5, and times 2 and 3 of 5.
    assert outputs.column("OUTPUT", "weight") == approx(np.outer([2, 3], [2, 3]).ravel() / 25)
    tau = kendalltau([0.2, 0.5, 0.1, 0.05], [0.5, 0.6, 2, 1])[0]
    assert f"is {tau:.2f}" in Path(outputs["REPORT"]).read_text()
    assert outputs.warned("wider than its dam's crest") and outputs.warned("only 5 failures")
    narrow = run("breach_scenarios", **inputs, MODE="OVERTOPPING", SHAPE=0)
    assert narrow.column("OUTPUT", "weight") == approx(np.outer([2, 1], [2, 3]).ravel() / 15)
    with pytest.raises(QgsProcessingException, match="120 lies above the last class"):
        run("breach_scenarios", **{**inputs, "FORMATION_TIMES": "30,60"})


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "Give exactly one source of probabilities"),
        ({"PRESET": 0, "WIDTH_PROBABILITIES": "1"}, "Give exactly one source of probabilities"),
        ({"PRESET": 0, "WIDTHS": "0.5,1"}, "its own classes"),
        ({"WIDTHS": "1", "WIDTH_PROBABILITIES": "0.9"}, "sum to 0.9"),
        ({"WIDTHS": "40,80", "WIDTH_PROBABILITIES": "0.5,0.5"}, "up to 1"),
    ],
)
def test_scenarios_that_are_refused(inputs, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("breach_scenarios", **inputs)
