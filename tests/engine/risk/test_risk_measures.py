"""Measures by annual lives saved and by cost, against sums by hand."""

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.risk_tables import HEAD, assess, table
from support.scenes import CERTAIN_DEATH, report_of

TODAY = (HEAD, "Sunny,1,Piping,1e-3,middle.hgr,none", "Flood,0.01,Overtopping,0.1,large.hgr,small.hgr")
MEASURES = "measure,mode,p_factor,earlier_min,scenarios,cost,annual_cost,lifetime"


def ranked(folder, *rows, today=TODAY, **more):
    found = assess(folder, *today, MEASURES=table(folder, MEASURES, *rows, name="measures.csv"), **more)
    found.measures = {row["measure"]: row for row in found.rows("RANKING")}
    return found


def test_lives_saved_and_their_cost(dam):
    rows = [
        "Filter,piping,0.1,,,1000,2,",
        "Crest,Overtopping,0.5,,,500,,20",
        "Sirens,,,90,,,0.1,",
        "Paint,Piping,1,,,5,,",
    ]
    found = ranked(dam, *rows, LIFETIME=50, DISCOUNT_RATE=3, VALUE_OF_LIFE=10_000)
    assert list(found.measures) == ["Sirens", "Crest", "Filter", "Paint"]
    # Sirens empty the valley before each breach, but not before the flood that passes the spillway.
    assert found.column("RANKING", "saved") == approx([1e-3 * 6 + 1e-3 * 16, 0.5e-3 * 14, 0.9e-3 * 6, 0])
    for name, first, yearly, years, lives, damage in (
        ("Filter", 1000, 2, 50, 0.0054, 0.36),
        ("Crest", 500, 0, 20, 0.007, 0.45),
    ):
        worth = sum(1.03**-year for year in range(1, years + 1))
        cost, row = first + yearly * worth, found.measures[name]
        assert (row["csls"], row["csls_net"]) == approx(
            (cost / (lives * worth), (cost - damage * worth) / (lives * worth))
        )
        assert (row["bcr"], row["bcr_lives"]) == approx(
            (damage * worth / cost, (damage + 10_000 * lives) * worth / cost)
        )
    crest = found.measures["Crest"]
    assert (crest["annual"], crest["ll_incr"], crest["fn_ratio"]) == approx((1.5e-3, 0.013, 9))
    assert (found.measures["Paint"]["csls"], found.measures["Sirens"]["dmg_saved"]) == (None, 0)
    assert 'saves the most lives is "Sirens"' in report_of(found) and "discount rate of 3 %" in report_of(found)


def test_a_measure_with_its_own_table_is_judged_by_total_risk(dam):
    # A wider spillway halves the chance of failure, and floods one more house each time that it runs.
    table(dam, *TODAY[:2], "Flood,0.01,Overtopping,0.05,large.hgr,middle.hgr", name="wider.csv")
    found = ranked(dam, "Spillway,,,,wider.csv,,1,")
    (row,) = found.measures.values()
    assert (row["saved"], row["csls"]) == (approx(0.01 * (0.1 * 16 + 0.9 * 2 - 0.05 * 16 - 0.95 * 6)), None)
    assert row["ll_incr"] < found["INCREMENTAL_LIFE_LOSS"] and "None of the measures saves" in report_of(found)
    table(dam, *TODAY[:2], name="wider.csv")
    assert ranked(dam, "Spillway,,,,wider.csv,,,").warned("Spillway", "lacks the load 'Flood'")
    table(dam, *TODAY[:2], "Flood,0.001,Sliding,0.1,large.hgr,none", name="wider.csv")
    assert ranked(dam, "Spillway,,,,wider.csv,,,").warned("0.001, not 0.01", "no non-breach", "mode 'Overtopping'")


def test_a_best_measure_that_differs_by_hour_says_so(scene):
    scene.house(0, pop2amu65=10, pop2pmu65=0)
    scene.house(100, pop2amu65=0, pop2pmu65=20)
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    for x, name in ((0, "left"), (100, "right")):
        scene.pools.clear()
        scene.water((x - 20, -20, x + 20, 20), (0, 0, 0), (9, 20, 5))
        scene.run(HOURS="2,14", RESULTS=scene.folder / f"{name}.hgr")
    today = (HEAD, "Sunny,1,Left,1e-3,left.hgr,none", "Sunny,1,Right,1e-3,right.hgr,none")
    for weights, best in (("0.5,0.5", "Right"), ("123/168,45/168", "Left")):
        found = ranked(scene.folder, "Left,Left,10%,,,,,", "Right,Right,1/10,,,,,", today=today, HOUR_WEIGHTS=weights)
        assert next(iter(found.measures)) == best and '"Left" at 02:00; "Right" at 14:00' in report_of(found)


def test_preventing_one_mode_leaves_more_room_for_the_others(dam):
    today = (HEAD, "Flood,0.1,A,0.5,large.hgr,none", "Flood,0.1,B,0.5,large.hgr,none")
    found = ranked(dam, "One,A,0,,,,,", "Both,A,0,,,,,", "Both,B,0,,,,,", today=today)
    assert found.column("RANKING", "saved") == approx([0.1 * 0.75 * 16, 0.1 * 0.25 * 16])


def test_slips_in_measures(dam):
    for rows, more, words in [
        (["Filter,Pipng,0.1,,,,,"], {}, "changes 'Pipng', but the modes"),
        (["Filter,Piping,,,,9,,"], {}, "does not say what 'Filter' changes"),
        (["Filter,Piping,-1,,,,,"], {}, "must be at least 0"),
        (["Filter,Piping,0.1,,,,9,", "Total,,0.1,,,,9,"], {}, "row of totals"),
        (["Sirens,,,-30,,,,"], {}, "must be from 0"),
        (["Filter,Piping,0.1,,,,,"] * 2, {}, "two rows for one mode"),
        (["Both,Piping,0.1,,,5,,", "Both,Overtopping,0.1,,,6,,"], {}, "line 3, column 'cost'"),
        (["Filter,Piping,0.1,,,9,,"], {"DISCOUNT_RATE": 3}, "LIFETIME"),
        (["Filter,Piping,0.1,,,9,,50"], {}, "DISCOUNT_RATE"),
    ]:
        with pytest.raises(QgsProcessingException, match=words):
            ranked(dam, *rows, **more)
    assert ranked(dam, "Filter,Piping,10,,,,,").warned("10 times as likely")
    assert ranked(dam, "Filter,Piping,0.1,,,9,,50", DISCOUNT_RATE=0.03).warned("read as 0.03 %")
