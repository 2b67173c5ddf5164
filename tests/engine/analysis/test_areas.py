"""Summaries of a finished run by polygon."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.scenes import CERTAIN_DEATH, box
from support.small_studies import summarise


def test_quantiles_come_from_each_iterations_total(row_of_houses):
    outputs = row_of_houses.run(400)
    (whole,) = summarise(outputs, box(-9, -9, 200, 9)).rows()
    expected = np.quantile([row["ll_total"] for row in outputs.iterations], [0.05, 0.5, 0.95])
    assert [whole[name] for name in ("ll_p05", "ll_p50", "ll_p95")] == pytest.approx(expected)
    # Every house's own 5 % quantile is 0, and its 95 % quantile is all of its people.
    assert 20 < whole["ll_p05"] < whole["ll_p95"] < 40


def test_polygons_and_the_remainder_add_up_with_a_house_on_their_border(row_of_houses):
    outputs = row_of_houses.run(50, HOURS="2,14")
    summary = summarise(outputs, box(-9, -9, 20, 9), box(20, -9, 60, 9), OUTPUT=row_of_houses.folder / "summary.gpkg")
    assert [(row["label"], row["hour"], row["par"], row["dmg_mean"]) for row in summary.rows()] == [
        ("p0", 2, 21, 210), ("p1", 2, 19, 190), ("p0", 14, 21, 210), ("p1", 14, 19, 190),
    ]  # fmt: skip
    assert (summary["OUTSIDE_PAR"], summary["OUTSIDE_DAMAGE"]) == (3, 500)
    assert sum(summary.column("OUTPUT", "ll_mean")) / 2 + summary["OUTSIDE_LIFE_LOSS"] == pytest.approx(
        outputs["LIFE_LOSS"]
    )


def test_overlapping_invalid_and_misplaced_polygons(row_of_houses):
    outputs = row_of_houses.run()
    bow_tie = "POLYGON ((-0.5 -9, 9.5 9, 9.5 -9, -0.5 9, -0.5 -9))"
    summary = summarise(outputs, box(-9, -9, 200, 9), bow_tie)
    assert summary.column("OUTPUT", "par") == [43, 10]
    assert summary.warned("overlap at 10 structures")
    assert summarise(outputs, box(-15.01, 44.99, -14.99, 45.01), crs="EPSG:4326").column("OUTPUT", "par") == [43]
    with pytest.raises(QgsProcessingException, match="nowhere near"):
        summarise(outputs, box(10, 10, 11, 11), crs="EPSG:4326")


@pytest.mark.parametrize(("by_origin", "expected"), [(0, [0, 2]), (1, [2, 0])])
def test_deaths_on_roads_count_where_they_happen_or_where_people_set_out(scene, by_origin, expected):
    scene.road("road", (0, 0), (1000, 0))
    scene.destination("end", 1000)
    scene.house(0, people=2)
    scene.water((600, -20, 700, 20), (0, 0.5, 5))
    scene.drivers(1, velocity_ms=4)
    scene.settings["fatality"] = CERTAIN_DEATH
    summary = summarise(scene.run(), box(-9, -9, 500, 9), box(500, -9, 1000, 9), ROAD_DEATHS=by_origin)
    assert summary.column("OUTPUT", "ll_road") == expected
