"""Outputs among a dialog's advanced parameters."""

from qgis.PyQt.QtWidgets import QGroupBox, QScrollArea

from highground.forms.advanced_outputs import adapt
from support.gui import settle


def test_advanced_outputs_show_only_with_the_advanced_parameters_and_still_count(dialog_of, tmp_path):
    (results := tmp_path / "run.hgr").touch()
    adapt(dialog := dialog_of("sensitivity"))
    group, wrappers = dialog.findChild(QGroupBox), dialog.mainWidget().wrappers

    def visible():
        settle()
        return {
            name
            for name, each in wrappers.items()
            if each.wrappedWidget().isVisible() or each.wrappedLabel().isVisible()
        }

    assert visible() == {"RESULTS", "QUANTITY", "OUTPUT", "REPORT"}
    dialog.setParameters({"RESULTS": str(results), "CHART": str(tmp_path / "chart.png")})
    assert dialog.createProcessingParameters()["CHART"] == str(tmp_path / "chart.png")
    group.setProperty("collapsed", False)
    assert visible() == set(wrappers)
    group.setProperty("collapsed", True)


def test_a_long_dialog_still_opens_at_its_top(dialog_of):
    (dialog := dialog_of("assess_risk")).resize(800, 400)
    settle()
    adapt(dialog)
    settle()
    bar = dialog.mainWidget().findChild(QScrollArea).verticalScrollBar()
    assert bar.value() == 0 < bar.maximum()
