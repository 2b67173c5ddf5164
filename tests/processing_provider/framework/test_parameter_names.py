"""A message names a parameter by its label, and tells only a script its name."""

from collections import Counter

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from highground.processing_provider.framework import parameter_names
from highground.processing_provider.framework.parameter_names import is_scripted, on_screen, with_script_names
from support.scenes import Log, as_task, run

LACKS_DEPTH = {"PAR": 10, "WARNING_TIME": 5, "UNITS": 0}


def test_a_script_is_told_the_parameter_s_name():
    with pytest.raises(QgsProcessingException, match=r'"Mean depth".* In a script, "Mean depth" is DEPTH\.'):
        run("hazard_indicator", **LACKS_DEPTH)


def test_a_dialog_s_task_is_given_the_label_alone(plugin, monkeypatch):
    monkeypatch.setattr(parameter_names, "is_scripted", is_scripted)
    with pytest.raises(QgsProcessingException, match='"Mean depth"') as refusal:
        as_task(plugin.provider.algorithm("hazard_indicator"), LACKS_DEPTH, QgsProcessingContext(), Log())
    assert "DEPTH" not in str(refusal.value)


@pytest.mark.parametrize(
    ("algorithm", "label", "added"),
    [
        ("run_simulation", "Breach time", ' In a script, "Breach time" is HAZARD_TIME.'),  # Another algorithm's.
        ("import_grids", "Maximum depth", ' In a script, "Maximum depth" is MAX_DEPTH.'),  # Also an output's label.
        ("import_grids", "Structure inventory", ""),  # It is INPUT in some algorithms, and STRUCTURES in others.
        ("import_grids", "Main Street", ""),
    ],
)
def test_a_name_is_given_only_where_it_is_certain(plugin, algorithm, label, added):
    assert with_script_names(f'Set "{label}".', plugin.provider.algorithm(algorithm)) == f'Set "{label}".{added}'


def test_no_two_inputs_of_an_algorithm_are_called_the_same(plugin):
    for algorithm in plugin.provider.algorithms():
        labels = Counter(on_screen(each) for each in algorithm.parameterDefinitions() if not each.isDestination())
        assert [label for label, count in labels.items() if count > 1] == [], algorithm.name()
