"""A study's contents, and running every flood with every alternative."""

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QWidget

from highground import api
from highground.engine.simulation.results import read_results
from highground.processing_provider.framework import algorithm
from support.gui import settle, shown
from support.panels import trigger, visible_groups, write_plan
from support.studies import EARLY, LATE, add_late_warning


def add_flood(qgis, plan):
    trigger(qgis.panel.study_tab.add_menu.menus["EVENT"], "Import HEC-RAS")
    (dialog := shown("AlgorithmDialog")).setParameters({"PLAN": str(plan)})
    qgis.run_dialog(dialog)


def test_every_checked_flood_is_run_with_every_checked_alternative(made, plan, tmp_path):
    add_late_warning(made)
    add_flood(made, write_plan(plan.with_name("River.p02.hdf"), depth_m=6, name="PMF: 1/2"))
    add_flood(made, write_plan(plan.with_name("River.p03.hdf"), name="Unwanted"))
    made.uncheck("Unwanted")
    made.press("run")
    assert made.panel.status.text() == "Runs made: 3. Already up to date: 1."
    found = {
        each.stem: (max(run.structures(2)["depth_m"]), run.settings["warning"]["issued_min"])
        for each in (tmp_path / "study" / "runs").glob("*.hgr")
        if (run := api.load(each))
    }
    assert found == {
        f"{flood} - {name}": (depth_m, minutes)
        for flood, depth_m in (("Sunny day", 3), ("PMF 1 2", 6))
        for name, minutes in ((EARLY, -30), (LATE, 45))
    }
    assert visible_groups() == [f"PMF: 1/2 - {LATE}"]
    made.select(f"Sunny day - {LATE}")
    made.press("open")
    assert visible_groups() == [f"Sunny day - {LATE}"]


def test_layers_are_named_for_what_they_show_and_not_for_their_files(made, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "elsewhere"))  # QGIS names a temporary file's layer otherwise.
    made.panel.study_tab.iterations.setValue(2)
    made.press("run")
    assert len(QgsProject.instance().mapLayersByName("Structure results")) == 2


def test_other_iterations_make_another_run_and_replace_none(made):
    made.panel.study_tab.iterations.setValue(5)
    made.press("run")
    runs = made.study.of_kind("RESULTS")
    assert [(each.name[-3:], len(api.load(each.path).iterations(2)["par"])) for each in runs] == [
        ("ach", 8),
        ("(2)", 5),
    ]


def test_the_panels_work_does_not_reach_into_the_project(qgis, plan, tmp_path, monkeypatch):
    """QGIS can crash when a task looks for a layer there while the map is drawn."""
    seen, guard = [], algorithm.guarding_outputs
    monkeypatch.setattr(algorithm, "guarding_outputs", lambda *given: seen.append(given[2].project()) or guard(*given))
    (about := QgsProject.instance().metadata()).setAuthor("Dam Safety Office")
    QgsProject.instance().setMetadata(about)
    qgis.create(qgis.new_study(plan, tmp_path / "study", roads="Streets"))
    assert seen == [None] * 5
    assert read_results(qgis.study.latest("RESULTS").path).record.author == "Dam Safety Office"


def test_what_is_missing_is_said(made):
    made.remove(EARLY)
    dialog = made.toolbox("prepare_roads", INPUT=QgsProject.instance().mapLayersByName("Streets")[0].id())
    made.run_dialog(dialog)
    assert [name for name, state in made.listed().items() if state == "missing"] == ["Destinations", "Alternatives"]
    made.panel.tabs.setCurrentIndex(0)
    made.press("run")
    assert (
        "needs an alternative" in made.panel.problem.text()
        and "with roads needs destinations" in made.panel.problem.text()
    )


def test_the_panel_and_new_study_fit_a_small_screen(made, plan):
    """In the 9-point type of Windows. Around a panel, QGIS and the task bar leave about 560 of 768 pixels."""
    (font := made.panel.font()).setPixelSize(12)
    for each in (made.desktop, *made.desktop.findChildren(QWidget)):
        each.setFont(font)
    settle()
    body = made.panel.widget().widget().minimumSizeHint()
    assert body.height() <= 560 and body.width() <= 1366 / 3
    dialog = made.new_study(plan, None, roads="Streets")
    assert dialog.height() <= 680 and dialog.width() <= 1366


def test_a_replay_deletes_only_the_replay_before_it(made):
    made.panel.tabs.setCurrentIndex(1)
    made.press("replay")
    (mine := made.study.path / "replay" / "for the regulator.gif").write_text("mine")
    made.panel.results_tab.iteration.setValue(2)
    made.press("replay")
    assert mine.read_text() == "mine" and not list(mine.parent.glob("*iteration 1 *"))


def test_save_as_says_that_the_study_is_shared(made, tmp_path):
    for _ in range(2):
        QgsProject.instance().write(str(tmp_path / "a.qgz"))
    assert not made.desktop.bar.items()
    QgsProject.instance().write(str(tmp_path / "b.qgz"))
    assert "shares its study with a.qgz" in made.desktop.bar.currentItem().text()


def test_a_new_study_that_fails_leaves_the_project_its_own(made, plan, tmp_path):
    far = write_plan(plan.with_name("Far.p01.hdf"), crs="EPSG:32601")
    made.create(dialog := made.new_study(far, tmp_path / "other"))
    assert dialog.problem.text() and made.study.path == tmp_path / "study"
