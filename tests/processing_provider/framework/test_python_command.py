"""The command in a report, which repeats its run."""

import ast
import re
from html import unescape
from pathlib import Path

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject

from highground import api
from highground.processing_provider.framework.python_command import inputs_of
from support.scenes import run


def test_the_report_s_command_repeats_the_run(demo):
    text = Path(demo["REPORT"]).read_text(encoding="utf-8")
    name, inputs = map(
        ast.literal_eval, ast.parse(unescape(re.search("<pre>(.*)</pre>", text, re.DOTALL)[1])).body[0].value.args
    )
    assert run(name.removeprefix("highground:"), **inputs)["LIFE_LOSS"] == demo["LIFE_LOSS"]
    assert "Run with QGIS 3." in text and 'alt="A map of' in text


def test_a_selection_is_not_taken_for_its_whole_layer_when_run_again(scene, screen):
    scene.house(0)
    inputs = scene.inputs()
    houses = QgsProject.instance().addMapLayer(inputs["STRUCTURES"])
    houses.selectAll()
    outputs = scene.run(
        STRUCTURES=QgsProcessingFeatureSourceDefinition(houses.id(), True), ALTERNATIVE=inputs["ALTERNATIVE"]
    )
    assert inputs_of(api.load(outputs["RESULTS"])._results.command)[2] == ["STRUCTURES"]
