"""The report as it is handed in: page one, its tables, the PDF and the spreadsheet."""

import json
import re
import shutil
import subprocess
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProject, QgsRasterLayer

from highground import api
from highground.engine.report.html import figure, span
from highground.engine.report.parts import Table
from highground.engine.report.spreadsheet import write_tables
from highground.engine.report.stored_text import assumed_row, in_units, reworded
from highground.engine.simulation.results import read_results
from highground.processing_provider.layers import styles
from highground.processing_provider.layers.loading import present
from support.paths import VERSION_1
from support.scenes import (
    CERTAIN_DEATH,
    NEVER,
    TEMPORARY,
    Log,
    as_task,
    box,
    fixed_criteria,
    layer,
    report_of,
    run,
    write_grid,
)
from support.workbooks import sheets

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="It needs poppler's pdftotext.")


def pages(path):
    text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True).stdout.decode()
    return [" ".join(each.split()) for each in text.split("\f")[:-1]]


def facts(outputs):
    return dict(sheets(outputs["SPREADSHEET"])["Study"])


@pytest.fixture
def town(scene):
    """Nobody leaves. Two die as their house falls, three under its ceiling and four on a beach; five stay dry."""
    scene.nobody_leaves()
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["population"]["can_swim"] = 0
    scene.house(0, people=2, struct_id="falls", val_struct=131_379_274)
    scene.house(200, people=3, struct_id="drowns", bldgtype="C")
    scene.house(400, people=4, struct_id="beach", stories=0)
    scene.house(600, people=5, struct_id="dry")
    scene.water((-20, -20, 20, 20), (0, 0, 0), (9, 0, 0), (10, 4, 9))
    scene.water((180, -20, 220, 20), (0, 0, 0), (44, 0, 0), (45, 20, 0))
    scene.water((380, -20, 420, 20), (0, 0, 0), (44, 0, 0), (45, 3, 0))
    return scene


def test_the_tables_give_each_death_its_cause_place_and_time(town):
    areas = layer("Polygon", [(box(-50, -50, 250, 50), {"code": "=1+1", "other": "West"})])
    outputs = town.run(5, HOURS="2,14", SUMMARY_POLYGONS=areas, SPREADSHEET=TEMPORARY, REPORT_UNITS=1)
    book = sheets(outputs["SPREADSHEET"])
    assert [row[:3] for row in book["How people died"][1:]] == [
        ["Collapse of the building", 2, 2],
        ["Submergence", 3, 3],
        ["In vehicles", 0, 0],
        ["On foot", 4, 4],
        ["All causes", 9, 9],
    ]

    def lost(name):
        return [(row[0], row[book[name][0].index("Life loss")]) for row in book[name] if row[1] == "02:00"]

    assert lost("By summary polygon") == [("'=1+1", 5), ("Outside every polygon", 4)]
    assert lost("By arrival time") == [
        ("Up to 15 min after the breach", 2),
        ("30 min to 1 h after the breach", 7),
        ("Never: dry, or not modeled", 0),
    ]
    head, *worst = book["Worst structures"]
    assert [row[0] for row in worst] == ["beach", "drowns", "falls"]
    assert worst[0][head.index("Depth (ft)")] == pytest.approx(3 / 0.3048)
    assert worst[2][-1] == pytest.approx(131_379_274, abs=1e-3)
    assert outputs["DAMAGE"] == pytest.approx(131_379_274, abs=1e-3)
    assert "Damage, mean: 131 million" in outputs.log.notes
    renamed = run(
        "load_results", RESULTS=outputs["RESULTS"], SUMMARY_POLYGONS=areas, SUMMARY_FIELD="other", SPREADSHEET=TEMPORARY
    )
    assert sheets(renamed["SPREADSHEET"])["By summary polygon"][1][0] == "West"


@pytest.mark.parametrize("iterations", [None, 4])
def test_the_simplified_methods_causes_add_up(town, iterations):
    town.settings["warning"]["mobilisation"] = NEVER
    town.settings["simplified"] = {} if iterations else {"chance_rate": 1}
    outputs = town.simplified(ITERATIONS=iterations, EVACUATION_TIME=5, SPREADSHEET=TEMPORARY, WORKERS=1)
    *causes, whole = (row[1] for row in sheets(outputs["SPREADSHEET"])["How people died"][1:])
    assert sum(causes) == pytest.approx(whole) == outputs["LIFE_LOSS"]
    assert causes == pytest.approx([2, 3, 4, 0], abs=1.5 if iterations else 0)


@pytest.mark.parametrize(("vehicle_share", "cause"), [(1, "In vehicles"), (0, "On foot")])
def test_deaths_on_a_road_are_by_how_people_traveled(scene, vehicle_share, cause):
    scene.settings["fatality"] = CERTAIN_DEATH
    scene.settings["evacuation"]["human_stability"] = fixed_criteria(velocity_ms=1)
    scene.occupancy(vehicle_share=vehicle_share)
    scene.drivers(0.3, depth_m=0.5)
    scene.house(0, people=3)
    scene.road("Low Road", (0, 0), (9000, 0))
    scene.destination("hill", 9000)
    scene.water((30, -20, 8900, 20), (0, 0, 0), (2, 0, 0), (2.1, 3, 3))
    book = sheets(scene.run(SPREADSHEET=TEMPORARY)["SPREADSHEET"])
    assert {row[0]: row[1] for row in book["How people died"][1:] if row[1]} == {cause: 3, "All causes": 3}
    assert [(row[0], row[-1]) for row in book["Worst roads"][1:]] == [("Low Road", 3)]
    assert "closes when the water on it is 0.3 m deep" in dict(book["Notes"])["Worst roads"]

    scene.settings["warning"]["simulate_traffic"] = False
    outputs = scene.run(SPREADSHEET=TEMPORARY, REPORT=TEMPORARY)
    assert "with traffic switched off;" in facts(outputs)["Method"]
    page = Path(outputs["REPORT"]).read_text()
    assert page.count("Traffic is switched off.") == 3 and "Nobody is caught" not in page


def test_summary_polygons_that_overlap_are_warned_of_wherever_they_are_summed(town):
    twice = layer("Polygon", [(box(-900, -900, 2000, 900), {"name": each}) for each in "AB"])
    first = town.run(SUMMARY_POLYGONS=twice)
    book = sheets(run("load_results", RESULTS=first["RESULTS"], SPREADSHEET=TEMPORARY)["SPREADSHEET"])
    assert first.warned("overlap at 4 structures") and "overlap at 4" in book["Warnings about this run"][-1][1]


def test_a_sampled_warning_is_in_words_and_delays_that_it_replaces_are_no_assumptions(town):
    town.settings["warning"] |= {"issued_min": {"distribution": "normal", "mean": -60, "sd": 10}}
    town.settings["warning"] |= {"communication_delay_min": 7}
    outputs = town.run(SPREADSHEET=TEMPORARY)
    assert "around 1 h before the breach (normal, with a standard deviation of 10 min)" in facts(outputs)["Warning"]
    assert "communication" not in str(sheets(outputs["SPREADSHEET"])["Changed settings"]).lower()


def test_no_values_are_not_taken_for_no_damage(scene):
    scene.house(0)
    assert "has no values, so damage is not estimated" in Path(scene.run(REPORT=TEMPORARY)["REPORT"]).read_text()


def test_the_warning_is_in_words(town):
    def words(**given):
        return facts(town.run(64, SPREADSHEET=TEMPORARY, **given))["Warning"]

    assert words(WARNING_TIME=30) == "Issued 30 min after the breach."
    assert words(WARNING_TIME=-90) == "Issued 1 h 30 min before the breach."
    town.settings["warning"]["issued_min"] = {"distribution": "uniform", "min": -20, "max": 0}
    town.zone("Harbor", (-9, -9, 9, 9), issued_min=15)
    assert words().startswith(
        "Outside the zones: issued at a sampled time, with a median of 10 min before the breach (5–95 % range: 19 min "
        "before the breach to 1 min before the breach). Harbor: issued 15 min after the breach."
    )


@pytest.mark.parametrize(
    ("origin", "words"), [("plan", "from the HEC-RAS plan"), ("user", "user entered"), ("assumed", "assumed")]
)
def test_page_one_says_where_the_breach_time_is_from(town, origin, words, monkeypatch):
    from highground.engine.hydraulics.event import FloodEvent

    made, path = FloodEvent.__init__, town.event()

    def with_origin(self, *given):
        made(self, *given)
        self.document = self.document | {"hazard_date": "1999-01-02T06:30:00", "hazard_time_from": origin}

    monkeypatch.setattr(FloodEvent, "__init__", with_origin)
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | {"hazard_time_min": 5}))
    outputs = town.run(EVENT=path, SPREADSHEET=TEMPORARY)
    assert facts(outputs)["Breach time"].startswith("1999-01-02 06:30, which is minute 5 on the flood model's clock.")
    assert words in facts(outputs)["Breach time"]
    warnings = str(sheets(outputs["SPREADSHEET"]).get("Warnings about this run"))
    assert ("The breach time is assumed" in warnings) == (origin == "assumed")


@needs_poppler
@pytest.mark.slow
def test_the_results_alone_give_the_same_pdf_later_and_from_a_task(town, tmp_path, monkeypatch):
    terrain = write_grid(tmp_path / "ground.tif", np.arange(400).reshape(20, 20) ** 2, (-500, 80, 0, 800, 0, -80))
    areas = layer("Polygon", [(box(-50, -50, 250, 50), {"name": "Old Town"})])
    given = {"SUMMARY_POLYGONS": areas, "AUTHOR": "R. Okafor", "MAP_TERRAIN": terrain, "WARNING_TIME": 30}
    first = town.run(3, HOURS="2,14", **given, REPORT=TEMPORARY, REPORT_PDF=TEMPORARY)
    shutil.rmtree(tmp_path / "flood1")
    terrain.unlink()
    monkeypatch.setattr("processing.core.Processing.execute", as_task)
    later = run("load_results", RESULTS=first["RESULTS"], REPORT=TEMPORARY, REPORT_PDF=TEMPORARY)
    assert Path(later["REPORT"]).read_bytes() == Path(first["REPORT"]).read_bytes()
    one, *rest = pages(later["REPORT_PDF"])
    assert [one, *rest] == pages(first["REPORT_PDF"])
    for words in (
        "flood1",
        "Issued 30 min after the breach",
        "R. Okafor",
        date.today().isoformat(),
        "Night 02:00 9 9 to 9",
    ):
        assert words in one
    assert rest[0].startswith("Map")
    for words in ("Old Town", "depth_0.tif", "alternative.json", "a temporary layer", "shaded relief", "CPD-97a"):
        assert words in " ".join(rest)
    assert "131 million" in one and "131,379" not in " ".join([one, *rest])


@needs_poppler
@pytest.mark.slow
def test_page_one_is_one_page_whatever_the_study(scene):
    for place in range(12):
        scene.house(100 * place, leaves_min=place, struct_id=f"{'A very long name ' * 9}{place}")
    scene.settings["name"] = "An alternative with much to say for itself. " * 90
    scene.house(3000)
    scene.water((-20, -20, 900, 20), (0, 1, 0), (600, 3, 0))
    outputs = scene.run(2, HOURS=",".join(map(str, range(24))), REPORT_PDF=TEMPORARY)
    one, two, *_ = pages(outputs["REPORT_PDF"])
    assert "Warnings about this run" in one and "The next page lists all" in one
    assert "The earliest median is at the breach, and the latest 11 min after the breach" in one
    assert two.startswith("All warnings about this run")
    assert len(re.findall(r"(Night|Day) \d\d:00", one)) == 4


def test_a_flood_with_one_arrival_time_is_given_no_breach_time(town, tmp_path):
    depth = write_grid(tmp_path / "depth.tif", [[2]], (-50, 900, 0, 50, 0, -100))
    event = run("import_summary_grids", MAX_DEPTH=depth, WITHOUT_VELOCITY=True, ARRIVAL_TIME=45, UNITS=0)["OUTPUT"]
    assert (
        "arrive everywhere 45 min after the breach"
        in facts(town.run(EVENT=event, SPREADSHEET=TEMPORARY))["Breach time"]
    )


def test_the_map_has_the_floods_depth_where_it_is(town):
    frame = read_results(Path(town.run()["RESULTS"])).record.backdrop
    west, east, south, north = frame.bounds

    def depth(x, y):
        rows, columns = frame.depth_m.shape
        return frame.depth_m[int((north - y) / (north - south) * rows), int((x - west) / (east - west) * columns)]

    assert [depth(x, 0) for x in (0, 100, 200, 400)] == [4, 0, 20, 3]
    assert np.isnan(depth(200, 100))


@pytest.mark.slow
def test_the_projects_own_layers_and_author_are_used(town, tmp_path):
    import processing
    from matplotlib.image import imread

    results, project, context, log = town.inputs(), QgsProject(), QgsProcessingContext(), Log()
    context.setProject(project)
    (about := project.metadata()).setAuthor("Dam Safety Office")
    project.setMetadata(about)

    def made():
        given = {name: str(each) if isinstance(each, Path) else each for name, each in results.items()}
        given |= {"ITERATIONS": 1, "MAP_BACKGROUND": True}
        outputs = processing.run("highground:run_simulation", given, context=context, feedback=log)
        return read_results(Path(outputs["RESULTS"])).record

    assert made().backdrop.picture is None and "no background from the project" in " ".join(log.warnings)
    north = layer("Polygon", [(box(-900, 0, 2000, 900), {})], name="Park")
    north.renderer().symbol().setColor(north.renderer().symbol().color().fromRgb(0, 200, 0))
    earlier = layer("Polygon", [(box(-900, -900, 2000, 900), {"ll_mean": 1})], name="Earlier run")
    hidden = QgsRasterLayer(str(write_grid(tmp_path / "a.tif", [[0, 1]], (-900, 2000, 0, 900, 0, -2000))), "Off")
    other_flood, restyled = hidden.clone(), hidden.clone()
    styles.depth(other_flood)
    present(restyled, None)
    project.addMapLayers([north, earlier, hidden, other_flood, restyled])
    project.layerTreeRoot().findLayer(hidden).setItemVisibilityChecked(False)
    record = made()
    (file := tmp_path / "background.jpg").write_bytes(record.backdrop.picture.tobytes())
    assert imread(file)[[10, -10], 500].astype(int) == pytest.approx(np.array([[0, 200, 0], [255] * 3]), abs=4)
    assert (record.backdrop.credit, record.author) == ("Park", "Dam Safety Office")


@pytest.mark.parametrize("sample", ["results.hgr", "simplified.hgr", "../method3/results.hgr"])
def test_earlier_results_say_what_they_lack(sample):
    outputs = run("load_results", RESULTS=VERSION_1 / sample, REPORT=TEMPORARY, SPREADSHEET=TEMPORARY)
    assert facts(outputs)["Breach time"].startswith("Not recorded")
    assert facts(outputs)["Date of the run"].startswith("Not recorded")
    for words in ("hold no map of the flood", "say only where people died", "do not record the files"):
        assert words in report_of(outputs)


@pytest.mark.parametrize("sample", ["results.hgr", "simplified.hgr", "economics.hgr", "../method3/results.hgr"])
def test_earlier_results_cite_by_author_and_year(sample):
    text, works = report_of(run("load_results", RESULTS=VERSION_1 / sample, REPORT=TEMPORARY)).split(" References ")
    assert "USACE (2020), sections 4.3 and 4.5" in text and "USACE (2020). HEC-LifeSim" in works
    assert re.findall(r"\bmanual\b|[Tt]hesis|[Ss]tand-in|human_stability|partial_dv", text) == []
    is_simplified = sample == "simplified.hgr"
    assert ("Lehman, W." in works) == ("HEC-FIA Technical Reference" in works) == is_simplified


def test_stored_text_is_reworded_once_and_names_are_not():
    old = "Manual table 6-4 and thesis table 5.4 give no stand-in (manual E.3) for 'manual 2.1'."
    new = "USACE (2020), table 6-4 and Silva (2025), table 5.4 give no assumed value (USACE 2020, section E.3) for "
    assert reworded(old) == reworded(reworded(old)) == f"{new}'manual 2.1'."
    assert assumed_row(["partial_dv_m2s: 3", "As good_likely"], "US") == [
        "DV for partial survival: 32.3 ft²/s",
        'As "Good preparedness, high perceived risk"',
    ]


def test_settings_and_presets_are_shown_by_their_labels_and_stored_by_their_keys(town):
    town.settings["warning"]["protective_action"] = "poor_unknown"
    town.zone("Harbor", (-9, -9, 9, 9), first_alert="slow")
    town.occupancy(category="farm_buildings")
    outputs = town.run(SPREADSHEET=TEMPORARY)
    book, preset = sheets(outputs["SPREADSHEET"]), "Poor preparedness, unknown perceived risk"
    changed = dict(book["Changed settings"])
    assert (changed["Protective action initiation"], changed["First alert by day (zone: Harbor)"]) == (preset, "Slow")
    assert "farm_buildings" in changed.values()
    assert f"Protective action initiation: {preset}" in dict(book["Assumed values"])
    assert "protective_action: poor_unknown" in dict(read_results(Path(outputs["RESULTS"])).stand_ins)


def test_a_finding_lists_the_works_that_it_cites():
    text, works = report_of(run("cross_check", RESULTS=VERSION_1 / "results.hgr", REPORT=TEMPORARY)).split(
        " References "
    )
    assert "Silva (2025), table 3.5" in text
    assert all(each in works for each in ("Graham, W. J.", "DeKay, M. L.", "Silva, A. F. R.", "USACE (2020)."))
    assert "Lehman" not in works


def test_a_run_that_began_without_causes_gives_none():
    longer = run("extend_run", RESULTS=VERSION_1 / "../method3/results.hgr", ITERATIONS=80, SPREADSHEET=TEMPORARY)
    assert [row[0] for row in sheets(longer["SPREADSHEET"])["How people died"][1:3]] == ["Indoors", "On roads"]


def test_us_units_leave_no_metric_ones():
    outputs = run("load_results", RESULTS=VERSION_1 / "../method3/results.hgr", REPORT=TEMPORARY, REPORT_UNITS=1)
    assert re.findall(r"\d k?m\b.{9}|\(k?m\)", report_of(outputs)) == []
    assert re.search(r"\d mi\b", report_of(outputs))


def test_slips_in_what_the_report_uses_stop_the_run_before_it_starts(town, tmp_path):
    far = layer("Polygon", [(box(900_000, 0, 900_100, 100), {"name": "Far"})])
    for given, words in (
        ({"SUMMARY_POLYGONS": far}, "nowhere near the study"),
        ({"SUMMARY_POLYGONS": far, "SUMMARY_FIELD": "town"}, "no field 'town'"),
        ({"SPREADSHEET": tmp_path / "tables.csv"}, "End the file name in .xlsx"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            town.run(RESULTS=tmp_path / "run.hgr", **given)
        assert not (tmp_path / "run.hgr").exists()


def test_a_spreadsheet_replaces_an_earlier_one_but_not_a_users_workbook(town, tmp_path):
    inputs = town.inputs(SPREADSHEET=tmp_path / "tables.xlsx")
    damage = {name: inputs[name] for name in ("EVENT", "STRUCTURES", "SPREADSHEET")}
    town.run(**inputs)
    assert sheets(run("run_damage", **damage)["SPREADSHEET"])["Damage in all"][1] == [131_379_274]
    assert "30 min after" in facts(town.run(**inputs, WARNING_TIME=30))["Warning"]
    write_tables(inputs["SPREADSHEET"], [Table(name, ["a"], [[1]]) for name in ("Study", "Budget")])
    with pytest.raises(QgsProcessingException, match=r"would overwrite .* Study, Budget"):
        town.run(**inputs)


def test_scripts_write_the_spreadsheet(tmp_path):
    stored = api.load(VERSION_1 / "results.hgr")
    stored.spreadsheet(tmp_path / "tables.xlsx")
    assert sheets(tmp_path / "tables.xlsx")["Life loss"][1][1] == pytest.approx(
        stored.iterations(stored.hours[0])["ll_total"].mean()
    )
    with pytest.raises(api.HighgroundError, match="REPORT_PDF"):
        stored.report(tmp_path / "report.pdf")


def test_estimates_are_rounded_and_counts_are_not():
    estimates = (131_379_274.0, 999_600.0, -2_345_000_001.0, 48_949.0, 1651.2, 12.34, 0.00042, 0.0)
    assert list(map(figure, estimates)) == [
        *("131 million", "1 million", "-2.35 billion"),
        *("48,900", "1,650", "12.3", "0.00042", "0"),
    ]
    assert figure(np.int64(1_234_567)) == "1,234,567"
    assert [span(500.0, 6e8), span(1.2e8, 1.4e8), span(9e5, 1.1e6), span(5.0, 5.0)] == [
        "500 to 600,000,000",
        "120 to 140 million",
        "900,000 to 1.1 million",
        "5 to 5",
    ]


def test_stored_amounts_are_converted_but_names_are_not():
    text = "246, 1,609.3 km; uniform from 0.3048 to 3.048 m²/s; 'Roads 10 m' is 30.48 m away in 5 min."
    assert (
        in_units(text, "US") == "246, 1,000 mi; uniform from 3.28 to 32.8 ft²/s; 'Roads 10 m' is 100 ft away in 5 min."
    )
    assert in_units(text, "metric") == text
