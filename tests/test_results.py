"""Summaries, replays and the report of a finished run."""

import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scenes import CERTAIN_DEATH, TEMPORARY, box, layer, rows, run


def summarise(outputs, *shapes, crs=None, **parameters):
    polygons = layer(
        "Polygon",
        [(shape, {"fid": 1, "label": f"p{place}"}) for place, shape in enumerate(shapes)],
        *[crs] * bool(crs),
    )
    return run(
        "summarize_by_polygon",
        RESULTS=outputs["RESULTS"],
        POLYGONS=polygons,
        REMAINDER=TEMPORARY,
        **parameters,
    )


@pytest.fixture
def row_of_houses(scene):
    """Forty people in ruins from x = 0 to 39, and three more at 100."""
    for x in range(40):
        scene.house(x, val_struct=10)
    scene.house(100, people=3, val_struct=500)
    scene.nobody_leaves()
    scene.water((-50, -50, 150, 50), (0, 0, 0), (5, 3, 4))
    return scene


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


def test_a_damaged_results_file_is_refused(row_of_houses):
    outputs = row_of_houses.run()
    path = Path(outputs["RESULTS"])
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(QgsProcessingException, match="is damaged"):
        summarise(outputs, box(0, 0, 1, 1))


@pytest.mark.parametrize(("hour", "iteration"), [(2, 1), (14, 23)])
def test_a_replay_is_the_iteration_itself(demo, hour, iteration):
    table = rows(Path(demo["FOLDER"]) / "iteration_results.csv")
    (stored,) = [row for row in table if (float(row["hour"]), int(row["iteration"])) == (hour, iteration)]
    outputs = run(
        "replay_iteration",
        RESULTS=demo["RESULTS"],
        HOUR=hour,
        ITERATION=iteration,
        GROUPS=TEMPORARY,
        AGENTS=TEMPORARY,
    )
    groups = outputs.rows("GROUPS")
    for outcome in ("cleared", "caught", "stayed"):
        assert sum(row["people"] for row in groups if row["outcome"] == outcome) == int(stored[outcome])
    assert sum(row["deaths"] for row in groups) == outputs["LIFE_LOSS"] == int(stored["ll_total"])
    assert all(row["alert_min"] <= row["left_min"] <= row["end_min"] for row in groups if row["route"])
    for agent in outputs.rows("AGENTS")[::37]:
        assert groups[agent["group"] - 1]["shape"].distance(agent["shape"]) < 0.01


def test_a_replay_of_what_was_not_run_is_refused(demo):
    for parameters, message in (({"ITERATION": 31}, "1 to 30"), ({"HOUR": 5}, "It has: 2, 14")):
        with pytest.raises(QgsProcessingException, match=message):
            run("replay_iteration", RESULTS=demo["RESULTS"], **parameters)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.cells = set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.cells.append(text)

    def after(self, label):
        return self.cells[self.cells.index(label) + 1]


def test_the_report_stands_alone_and_gives_the_runs_figures(row_of_houses):
    row_of_houses.house(900, people=7)
    row_of_houses.zone("<script>alert(1)</script>", (-9, -9, 50, 9))
    outputs = row_of_houses.run(30, SEED=77, REPORT=TEMPORARY)
    page = Page(outputs["REPORT"])
    assert len(page.links) == 3
    assert all(link.startswith("data:image/png") for link in page.links)
    assert "script" not in page.tags
    assert page.after("<script>alert(1)</script>") == "02:00"
    assert float(page.after("02:00")) == pytest.approx(outputs["LIFE_LOSS"], abs=0.05)
    assert [page.after(label) for label in ("Outcome: stayed", "Place: in a structure that stays dry", "Total")] == [
        "50",
        "7",
        "900",
    ]
    assert any("seed 77" in cell for cell in page.cells)
    assert re.fullmatch("[0-9a-f]{32} [0-9a-f]{32}", page.cells[page.cells.index("Flood") + 3])


def test_the_report_lists_only_the_stand_ins_that_the_run_relied_on(scene):
    scene.house(0, bldgtype="M")
    scene.house(500, bldgtype="H")
    scene.water((-50, -50, 50, 50), (0, 0, 0), (5, 1, 0))

    def listed(**parameters):
        text = " ".join(Page(scene.run(REPORT=TEMPORARY, **parameters)["REPORT"]).cells)
        section = text[text.index("Stand-in defaults used") : text.index("To repeat this run")]
        names = (
            "issuance_delay_min",
            "first_alert_night",
            "protective_action",
            "manufactured",
            "human_stability",
        )
        return [name for name in names if name in section]

    assert listed() == []
    assert listed(ALTERNATIVE=None) == ["issuance_delay_min", "first_alert_night", "protective_action"]
    assert listed(ALTERNATIVE=None, WARNING_TIME=0, HOURS="14") == ["protective_action"]
    scene.house(5, bldgtype="H")
    scene.house(9, stories=0)
    assert listed() == ["manufactured", "human_stability"]
