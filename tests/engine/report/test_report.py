"""The report of a finished run."""

import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from support.scenes import TEMPORARY, run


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
    assert len(page.links) == 4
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


@pytest.mark.slow
def test_the_report_lists_only_the_assumed_values_that_the_run_relied_on(scene):
    scene.house(0, bldgtype="M")
    scene.house(500, bldgtype="H")
    scene.water((-50, -50, 50, 50), (0, 0, 0), (5, 1, 0))

    def listed(**parameters):
        text = " ".join(Page(scene.run(REPORT=TEMPORARY, **parameters)["REPORT"]).cells)
        section = text[text.index("Assumed values used") : text.index("To repeat this run")]
        names = (
            "Warning issuance delay",
            "First alert by night",
            "Protective action initiation",
            "manufactured",
            "Human stability criteria",
        )
        return [name for name in names if name in section]

    assert listed() == []
    assert listed(ALTERNATIVE=None) == [
        "Warning issuance delay",
        "First alert by night",
        "Protective action initiation",
    ]
    assert listed(ALTERNATIVE=None, WARNING_TIME=0, HOURS="14") == ["Protective action initiation"]
    scene.house(5, bldgtype="H")
    scene.house(9, stories=0)
    assert listed() == ["manufactured", "Human stability criteria"]


def test_the_report_is_in_the_user_s_units_and_results_load_again(scene):
    scene.house(0, people=4)
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 1.5, 0))
    scene.settings["evacuation"] = {"walking_speed_kmh": 4.828032}
    first = scene.run(3, REPORT=TEMPORARY)
    outputs = run(
        "load_results",
        RESULTS=first["RESULTS"],
        REPORT=TEMPORARY,
        REPORT_UNITS=1,
        ALTERNATIVE=TEMPORARY,
        STRUCTURE_RESULTS=TEMPORARY,
    )
    metric, us = (re.sub("<[^>]*>", " ", Path(each["REPORT"]).read_text(encoding="utf-8")) for each in (first, outputs))
    assert re.search(r"depth \(m\).*1 to 2 +1 +4 .*4.82803 km/h", metric, re.DOTALL)
    assert re.search(r"depth \(ft\).*4 to 8 +1 +4 .* 3 mph", us, re.DOTALL)
    assert outputs.column("STRUCTURE_RESULTS", "depth_m") == [1.5]
    assert scene.run(3, ALTERNATIVE=outputs["ALTERNATIVE"])["DAMAGE"] == first["DAMAGE"]
