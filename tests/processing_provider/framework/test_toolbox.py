"""Finding an algorithm: the toolbox's search, what it leaves out, and how long a dialog is."""

import re

import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt.QtCore import QModelIndex

from highground.processing_provider.framework.toolbox import ENTRIES
from support.paths import ROOT
from support.scenes import TEMPORARY, layer, rows, run

FLAG = QgsProcessingParameterDefinition.Flag
HIDDEN = {"create_alternative", "hazard_indicator"}


def search(text, where="FilterToolbox"):
    """The group of each of our algorithms that QGIS lists, by its row under the provider."""
    proxy = QgsProcessingToolboxProxyModel()
    proxy.setFilters(getattr(QgsProcessingToolboxProxyModel.Filter, where))
    proxy.setFilterString(text)

    def below(parent):
        for row in range(proxy.rowCount(parent)):
            index = proxy.index(row, 0, parent)
            algorithm = proxy.toolboxModel().algorithmForIndex(proxy.mapToSource(index))
            if algorithm is None:
                yield from below(index)
            elif algorithm.id().startswith("highground:"):
                yield algorithm.name(), parent.row()

    return dict(below(QModelIndex()))


def test_every_algorithm_has_an_entry_and_tags(plugin):
    assert {each.name() for each in plugin.provider.algorithms() if each.tags()} == set(ENTRIES)
    assert len(plugin.provider.algorithms()) == len(ENTRIES)


@pytest.mark.parametrize(
    ("text", "fitting", "unfitting"),
    [
        ("lifesim", "run_simulation, import_hecras, populate_lehd, HEC-RAS to life loss", "breach_scenarios"),
        ("FIA", "run_simplified, crop_damage, generate_structures", "run_simulation"),
        ("HEC-FIA", "run_simplified, run_damage", "prepare_roads"),
        ("evacuation", "run_simulation, prepare_roads, suggest_destinations, stay_or_go", "crop_damage"),
        ("population", "populate_lehd, populate_census, download_nsi", "import_mesh"),
        ("inventory", "import_structures, download_nsi, import_parcels", "import_hecras"),
        ("levee", "assess_risk, risk_indicator, import_hecras, run_simulation", "populate_lehd"),
        ("dam break", "import_hecras, run_simulation, breach_scenarios, demo_study", "run_damage"),
        ("dam breach", "import_hecras, run_simulation, assess_risk", "crop_damage"),
        ("tsunami", "import_mesh, import_grids, run_simulation, Grids and OSM to life loss", "breach_scenarios"),
        ("loss of life", "run_simulation, run_simplified", "run_damage"),
        ("hecras", "import_hecras, HEC-RAS to life loss", "import_flo2d"),
        ("RAS Mapper", "import_grids, import_summary_grids", "import_stages"),
        ("EPZ", "run_simulation", "import_hecras"),
        ("animation", "replay_iteration", "run_simulation"),
        ("hazard indicator", "risk_indicator", "hazard_indicator"),
        ("numba", "check_installation", "demo_study"),
    ],
)
def test_the_fields_words_find_what_fits(text, fitting, unfitting):
    found = set(search(text))
    assert set(fitting.split(", ")) <= found
    assert unfitting not in found and len(found) < 0.6 * len(ENTRIES)


def test_the_ready_models_are_in_one_group_with_the_demo():
    groups = search("")
    assert groups["HEC-RAS to life loss"] == groups["Grids and OSM to life loss"] == groups["demo_study"]


def test_each_guide_is_in_the_manual():
    for entry in ENTRIES.values():
        page, _, heading = entry.guide.partition("#")
        headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8"), re.MULTILINE)
        assert heading in ["", *(re.sub("[`:]", "", each).lower().replace(" ", "-") for each in headings)], entry.guide


def test_what_repeats_is_hidden_from_the_toolbox_alone(plugin):
    assert set(ENTRIES) - set(search("")) == HIDDEN
    assert set(search("", "FilterModeler")) >= HIDDEN
    assert "Use Rank projects" in plugin.provider.algorithm("hazard_indicator").shortHelpString()
    assert "Use the Alternative editor" in plugin.provider.algorithm("create_alternative").shortHelpString()
    assert run("create_alternative", OUTPUT=TEMPORARY)["OUTPUT"].endswith(".json")


def test_rank_projects_gives_what_the_hidden_indicator_does():
    projects = layer("Point", [("POINT (0 0)", {"par": 900.0, "warn_min": 45.0, "depth": 3.0})])
    (row,) = rows(run("risk_indicator", PROJECTS=projects, UNITS=0, OUTPUT=TEMPORARY)["OUTPUT"])
    assert row["lshi"] == pytest.approx(run("hazard_indicator", PAR=900, WARNING_TIME=45, DEPTH=3, UNITS=0)["LSHI"])


def test_main_dialogs_are_short(plugin):
    too_long = {}
    for algorithm in plugin.provider.algorithms():
        main = [each for each in algorithm.parameterDefinitions() if not each.flags() & FLAG.FlagAdvanced]
        inputs = [each for each in main if not each.isDestination()]
        most_inputs, most_rows = (16, 21) if isinstance(algorithm, QgsProcessingModelAlgorithm) else (12, 15)
        if len(inputs) > most_inputs or len(main) > most_rows:
            too_long[algorithm.name()] = (len(inputs), len(main))
    assert too_long == {}


def test_nothing_that_must_be_stated_is_advanced(plugin):
    hidden = [
        (algorithm.name(), each.name())
        for algorithm in plugin.provider.algorithms()
        for each in algorithm.parameterDefinitions()
        if each.flags() & FLAG.FlagAdvanced
        and (each.metadata().get("required") or (not each.flags() & FLAG.FlagOptional and each.defaultValue() is None))
    ]
    assert hidden == []
