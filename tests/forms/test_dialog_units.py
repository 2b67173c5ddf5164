"""Processing dialogs in US units: feet are shown and typed, and the algorithm is given metres."""

import re

import pytest
from qgis.core import NULL, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QGroupBox, QLabel

from highground.forms.dialog_units import adapt
from support.gui import settle, type_in

METRIC = re.compile(r"(\(|\d )(m|km|ha|kg|m/s|km/h|m²|km²|m²/s|m³/s²)(?![\w/])")


@pytest.fixture
def adapted(dialog_of, us_units):
    def opened(name, **values):
        adapt(dialog := dialog_of(name, **values))
        (group,) = (each for each in dialog.findChildren(QGroupBox) if each.title().startswith("Advanced"))
        if group.property("collapsed"):
            assert not any(each.isVisible() for each in group.findChildren(QDoubleSpinBox))
        group.setProperty("collapsed", False)
        settle()
        return dialog

    return opened


def box_under(dialog, text):
    """As a user finds it."""
    (label,) = (each for each in dialog.findChildren(QLabel) if each.text().removesuffix(" [optional]") == text)
    layout = label.parentWidget().layout()
    box = layout.itemAt(layout.indexOf(label) + 1).widget()
    assert box.isVisible() and not any(each.isVisible() for each in box.findChildren(QDoubleSpinBox))
    return box


def enter(box, text):
    type_in(box, text)
    QTest.keyClick(box, Qt.Key.Key_Tab)


def given(dialog, name):
    return dialog.mainWidget().wrappers[name].parameterValue()


@pytest.mark.parametrize(
    ("algorithm", "name", "label", "typed", "si"),
    [
        ("hydraulic_summary", "ARRIVAL_DEPTH", "Depth threshold for arrival and duration (ft)", "0.1", 0.03048),
        ("import_hecras", "MAP_CELL", "Cell size of the maps (ft)", "2", 0.6096),
        ("import_structures", "DEFAULT_FOUND_M", "Default foundation height (ft)", "-3", -0.9144),
        ("import_osm_buildings", "LEAST_AREA", "Minimum footprint (ft²)", "300", 27.870912),
        ("probabilistic_maps", "RESCUE_DISTANCE", "Self-rescue distance (mi)", "2.5", 4.02336),
    ],
)
def test_what_is_typed_is_given_in_si_and_comes_back_the_same(adapted, algorithm, name, label, typed, si):
    enter(box_under(dialog := adapted(algorithm), label), typed)
    assert given(dialog, name) == si
    again, later = adapted(algorithm, **{name: si}), adapted(algorithm)
    later.setParameters({name: si})
    for each in (again, later):
        assert (box_under(each, label).value(), given(each, name)) == (float(typed), si)


def test_a_run_is_given_metres(adapted, tmp_path):
    dialog = adapted("breach_scenarios")
    enter(box_under(dialog, "Crest length (ft)"), "1000")
    assert dialog.createProcessingParameters()["CREST_LENGTH"] == 304.8


def test_a_default_does_not_drift(adapted):
    box = box_under(dialog := adapted("check_study"), "Distance that counts as far from a road (ft)")
    box.interpretText()
    assert (box.value(), given(dialog, "FAR")) == (656.168, 200)
    enter(box, "500")
    box.clear()
    assert given(dialog, "FAR") == 200


def test_an_optional_value_can_be_unset_again(adapted):
    box = box_under(dialog := adapted("import_structures"), "Default attic height (ft)")
    assert box.text() == "Not set" and not given(dialog, "DEFAULT_ATTIC_M")
    assert "If not set: 6 ft." in box.toolTip()
    for unset in (box.clear, lambda: dialog.setParameters({"DEFAULT_ATTIC_M": None})):
        enter(box, "0")
        assert given(dialog, "DEFAULT_ATTIC_M") == 0
        unset()
        assert box.text() == "Not set" and given(dialog, "DEFAULT_ATTIC_M") in (None, NULL)


def test_a_metric_dialog_is_left_alone(dialog_of):
    adapt(dialog := dialog_of("check_study"))
    assert box_under(dialog, "Distance that counts as far from a road (m)").value() == 200


def test_no_dialog_keeps_a_metric_label_or_changes_a_value(dialog_of, us_units):
    left = set()
    for algorithm in QgsApplication.processingRegistry().providerById("highground").algorithms():
        dialog = dialog_of(algorithm.name())
        wrappers = dialog.mainWidget().wrappers
        numbers = [name for name, each in wrappers.items() if each.parameterDefinition().type() == "number"]
        before = [given(dialog, name) for name in numbers]
        adapt(dialog)
        assert [given(dialog, name) for name in numbers] == before
        for name, each in wrappers.items():
            label, parameter = each.wrappedLabel() or each.wrappedWidget(), each.parameterDefinition()
            if any(map(METRIC.search, [label.text(), label.toolTip(), *getattr(parameter, "headers", list)()])):
                left.add(name)
        assert not METRIC.search(algorithm.shortHelpString())
        dialog.close()
    assert left == {"WEIGHT_KG_FIELD"}  # It names a field of the user's, which must hold kilograms.
