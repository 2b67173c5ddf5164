"""Reading a table of scenarios, the slips in one, and running its floods."""

import shutil

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.paths import SAMPLES
from support.risk_tables import HEAD, assess
from support.scenes import TEMPORARY, report_of, run, write_json

CURVE = "load,exceedance,mode,p_fail,breach,non_breach"
TO_RUN = "load,annual_probability,mode,p_fail,breach,breach_event,breach_warning_min,non_breach,non_breach_event"


def test_probabilities_as_engineers_write_them(dam):
    for cell in ("0.0002", "2E-04", "0.02%", "0.02 %", "1/5000", '"1/5,000"', "1 in 5000"):
        found = assess(dam, HEAD, f"Flood,{cell},Over,50%,large.hgr,none", REPORT=None)
        assert found["FAILURE_PROBABILITY"] == approx(1e-4), cell
    lines = [
        "Millbrook",
        "Load;Annual probability;Mode;P_fail;Breach;Non-breach",
        "Flut;1/5.000;Über;0,5;.\\large.hgr;",
    ]
    assert assess(dam, *lines)["TOTAL_LIFE_LOSS"] == approx(16e-4)


def test_a_table_that_cannot_be_right_is_refused(dam):
    good = "Flood,0.01,Over,0.1,large.hgr,small.hgr"
    for lines, words in [
        ((HEAD, good, good), "line 3, repeats the mode 'Over'"),
        ((HEAD, good, "Flood,0.02,Piping,0.1,large.hgr,"), "line 3, gives the load 'Flood' another annual_prob"),
        ((HEAD, good, "Flood,0.01,Piping,0.1,large.hgr,none"), "another non_breach"),
        (
            (f"{HEAD},breach_warning_min", f"{good},5", "Flood,,Piping,0.1,large.hgr,,9"),
            "line 3, gives large.hgr another",
        ),
        ((HEAD, good, ",,Piping,0.1,large.hgr,"), "line 3, has no load"),
        ((HEAD, "Flood,100,Over,0.1,large.hgr,"), "'100' is not a probability"),
        ((HEAD, "Flood,1/0,Over,0.1,large.hgr,"), "'1/0' is not a probability"),
        ((HEAD, "Flood,0.01,Over,-0.1,large.hgr,"), "column 'p_fail': '-0.1'"),
        ((HEAD, "Flood,Jan-50,Over,0.1,large.hgr,"), "'Jan-50' is not a plain number"),
        ((HEAD, "Flood,,Over,0.1,large.hgr,"), "either an annual_probability or an exceedance"),
        ((f"{HEAD},exceedance", f"{good},0.01"), "either an"),
        ((f"{HEAD},hazard", f"{good},Flood", "Flood,,Piping,0.1,large.hgr,,"), "line 3, has no hazard"),
        ((HEAD, "Flood,0.01,Over,,large.hgr,"), "has no p_fail"),
        ((HEAD, "Flood,0.01,,0.1,large.hgr,"), "but no mode"),
        ((HEAD, "Flood,0.01,Over,0.1,,small.hgr"), "has no breach flood"),
        ((HEAD, "Flood,0.01,Over,0.1,lage.hgr,"), "no results at .*lage.hgr"),
        ((HEAD, "Flood,0.01,Over,0.1,event.json,"), "Move it to breach_event"),
        ((HEAD, "A,0.8,Over,0.1,large.hgr,", "B,0.5,Over,0.1,large.hgr,"), "sum to 1.3"),
        ((CURVE, "A,0.01,Over,0.1,large.hgr,", "B,0.01,Slide,0.1,large.hgr,"), "'A' and 'B' have the same exceedance"),
        ((HEAD.replace("non_breach", "nonbreach"), good), "no column 'non_breach'"),
        ((HEAD, "-,%,-,%,-,-", good), "row of units gives '%'"),
        ((f"{HEAD},version", f"{good},2"), "later version"),
    ]:
        with pytest.raises(QgsProcessingException, match=words):
            assess(dam, *lines)


def test_a_table_that_is_probably_wrong_gets_a_warning(dam):
    first, sizes = "A,0.002,Over,0.1,middle.hgr,small.hgr", zip((100, 200, 500), ("small", "middle", "large"))
    for lines, words in [
        ((HEAD, "Flood,0.01,Over,0.1,small.hgr,large.hgr"), "not swapped"),
        ((HEAD, "Flood,0.01,Over,0.1,large.hgr,large.hgr"), "of the same flood"),
        ((HEAD, "Flood,0.01,Over,0.1,large.hgr,"), "No non-breach flood is given for 'Flood'"),
        ((f"{HEAD},breach_warning", f"{first},-60"), "not read: 'breach_warning'"),
        ((CURVE, "A,0.002,Over,0.1,large.hgr,none", "B,0.001,Over,0.1,small.hgr,none"), "probably wrong"),
        ((CURVE, first, "B,0.001,Slide,0.1,large.hgr,small.hgr"), "lacks the mode 'Over'"),
        ((CURVE, first, "B,0.001,Over,0.01,large.hgr,small.hgr"), "less likely"),
        ((CURVE, first, "B,0.001,Over,0.1,large.hgr,none"), "it has no non-breach flood"),
        ((CURVE, first, "B,1e-5,Over,0.1,large.hgr,small.hgr"), "Add floods between"),
        ((HEAD, *(f"L{n},1/{n},Over,0.1,{name}.hgr,none" for n, name in sizes)), "look like probabilities of exceed"),
        ((HEAD, *(f"L{n},1/{n},Over,{n}e-4,large.hgr,none" for n in (475, 975, 2475))), "look like probabilities"),
        ((HEAD, "100-year,0.01,A,0.1,large.hgr,small.hgr", "100 year,0.01,B,0.1,large.hgr,small.hgr"), "one load"),
    ]:
        assert assess(dam, *lines, REPORT=None).warned(words), words


def test_runs_from_other_inputs_or_with_a_later_warning_for_the_breach_get_a_warning(dam, riverside):
    riverside.run(2, WARNING_TIME=90, RESULTS=dam / "late.hgr")
    assert assess(dam, HEAD, "A,0.01,Over,0.1,late.hgr,small.hgr").warned("warning comes later with the breach")
    riverside.houses[0][1]["val_struct"] = 1000
    riverside.run(2, RESULTS=dam / "dear.hgr")
    found = assess(dam, HEAD, "A,0.1,Over,0.1,small.hgr,none", "B,0.01,Over,0.1,dear.hgr,none")
    assert found.warned("'small' and 'dear' differ", "structures")


def test_results_of_another_town_or_hour_are_refused(dam, riverside):
    riverside.run(2, HOURS="14", RESULTS=dam / "noon.hgr")
    riverside.house(150)
    riverside.run(2, RESULTS=dam / "other.hgr")
    for name, words in (("noon", "for the times of day 2, but 'noon' is for 14"), ("other", "different inventories")):
        with pytest.raises(QgsProcessingException, match=words):
            assess(dam, HEAD, "A,0.01,Over,0.1,large.hgr,small.hgr", f"B,0.1,Over,0.1,{name}.hgr,none")


def test_floods_without_results_are_run_each_with_its_own_warning(riverside):
    folder, (small, _, large), inputs = riverside.folder, riverside.events.values(), riverside.inputs(EVENT="")
    rows = [f"Flood,0.01,Over,0.1,seen.hgr,{large},-30,,{small}", f"Flood,0.01,Slide,0.2,,{large},,,"]
    with pytest.raises(QgsProcessingException, match=r'no results yet: seen, .* give "Structure inventory"'):
        assess(folder, TO_RUN, *rows)
    found = assess(folder, TO_RUN, *rows, **inputs, ITERATIONS=2, MODE_RULE=1)
    assert [(row["ll_breach"], row["ll_intact"]) for row in found.rows("BY_SCENARIO")] == [(0, 2), (16, 2)]
    assert found["INCREMENTAL_LIFE_LOSS"] == approx(0.01 * (0.1 * -2 + 0.2 * 14))
    assert found.warned("2 fewer lives are lost with the breach") and "Warning issued 30 min before" in report_of(found)
    made = sorted(folder.rglob("*.hgr"))
    assert [each.name for each in made] == ["flood_non-breach.hgr", "flood_slide.hgr", "seen.hgr"]

    before = [each.stat().st_mtime_ns for each in made]
    again = assess(folder, TO_RUN, *rows, **inputs, MODE_RULE=1)
    assert again["TOTAL_LIFE_LOSS"] == found["TOTAL_LIFE_LOSS"] and again.warned("none is run")
    for old, new, words in (("-30", "-45", "warning"), (large, small, "flood event")):
        with pytest.raises(QgsProcessingException, match=f"seen.hgr was run with a different {words}"):
            assess(folder, TO_RUN, rows[0].replace(old, new), **inputs)
    with pytest.raises(QgsProcessingException, match=r"seen\.hgr was run with a different warning"):
        assess(folder, TO_RUN, rows[0].replace("-30", ""), **inputs)
    assert assess(folder, TO_RUN, rows[0].replace(large, "typo.json")).warned("typo.json", "cannot be checked")
    assert "With those counted as 0, incremental life loss is 0.028" in report_of(found)
    assert found.column("BY_MODE", "ll_share") == [None, None]
    assert before == [each.stat().st_mtime_ns for each in made]


def test_a_flood_is_run_like_its_finished_pair_and_may_have_its_own_alternative(riverside):
    folder, inputs = riverside.folder, riverside.inputs(EVENT="")
    riverside.run(3, HOURS="9", SEED=7, EVENT=riverside.events["small"], RESULTS=folder / "small.hgr")
    settings = riverside.settings | {"warning": riverside.settings["warning"] | {"population_factor": 2}}
    write_json(folder / "summer.json", "alternative", **settings)
    lines = (
        f"{HEAD},breach_event,breach_alternative",
        f"A,0.1,B,1,new.hgr,small.hgr,{riverside.events['large']},summer.json",
    )
    for wrong, words in (({"ITERATIONS": 5}, "not run the same way"), ({"HOURS": "2"}, "are for the times of day 9")):
        with pytest.raises(QgsProcessingException, match=words):
            assess(folder, *lines, **inputs, **wrong)
    assert not (folder / "new.hgr").exists()
    found = assess(folder, *lines, **inputs)
    assert found.column("BY_SCENARIO", "ll_breach") == [32] and report_of(found).count("3 iterations, seed 7") == 2
    assert found.warned("differ in more than their flood and its warning", "population factor")


def test_the_stored_tables_of_version_1_still_read(dam):
    for each in (SAMPLES / "risk1").iterdir():
        shutil.copy(each, dam)
    tables = {"SCENARIOS": dam / "scenarios.csv", "MEASURES": dam / "measures.csv"}
    found = run("assess_risk", **tables, DISCOUNT_RATE=0, RANKING=TEMPORARY)
    assert (found["INCREMENTAL_LIFE_LOSS"], found.log.warnings) == (approx(1e-4 * 6 + 0.0015 * 0.2 * 14), [])
    assert found.column("RANKING", "saved") == approx([0.0021, 0.0006])
