"""What is said on screen can be translated."""

import inspect
import re
import runpy
from pathlib import Path

from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtWidgets import QAbstractButton, QLabel

from highground import classFactory
from highground.processing_provider.layers import planning_styles, styles
from support.paths import ROOT
from support.scenes import layer


def test_what_the_forms_and_dialogs_say_can_be_translated(desktop, screen, scene):
    from highground.forms.alternative_editor import AlternativeEditor
    from highground.forms.rules_editor import RulesEditor
    from highground.forms.study.new_study import NewStudy

    strings = runpy.run_path(str(ROOT / "scripts" / "strings.py"))
    known = strings["texts"]()
    QCoreApplication.installTranslator(marker := strings["Listener"]("¡"))
    (loaded_ := classFactory(desktop)).initGui()
    try:
        editor, said = screen(AlternativeEditor(None)), []
        for page in range(editor.pages.count()):
            editor.pages.setCurrentRow(page)
            said += [each.text() for each in editor.findChildren((QLabel, QAbstractButton))]
        loaded_.menu.show_panel()
        for window in (RulesEditor(None), NewStudy(None), loaded_.menu.panel):
            said += [each.text() for each in screen(window).findChildren((QLabel, QAbstractButton))]
        algorithm = loaded_.provider.algorithm("run_simulation")
        said += [algorithm.displayName(), *(each.description() for each in algorithm.parameterDefinitions())]
        # What is left is units, symbols, and a standard button that Qt translates.
        assert {text for text in said if "¡" not in text and re.search("[a-z]{5}", text)} == {"Cancel"}
        assert {"Poor preparedness, high perceived risk"} < marker.asked - {""} <= set(known)
        scene.house(0)
        assert scene.run()["PAR"] == 0  # Options are still understood.
    finally:
        QCoreApplication.removeTranslator(marker)
        loaded_.unload()


def test_every_legend_can_be_translated(demo):
    strings = runpy.run_path(str(ROOT / "scripts" / "strings.py"))
    known = strings["texts"]()
    values = {"hour": 2.0, "ll_mean": 0.5, "dmg_mean": 900.0, "ll_diff": -0.5, "result": "B", "advice": "go"}
    points = layer("Point", [("POINT (0 0)", {**values, "safe_min": minute}) for minute in (10.0, 90.0)])
    grid = QgsRasterLayer(str(Path(demo["RESULTS"]).parent / "inputs" / "max_depth.tif"))
    of_grids = {"depth", "velocity", "dv", "dv2", "arrival", "duration", "relief", "crop_damage"}
    of_grids |= {"chance", "hazard_class", "self_rescue"}
    QCoreApplication.installTranslator(marker := strings["Listener"]("¡"))
    try:
        for module in (styles, planning_styles):
            for name, style in inspect.getmembers(module, inspect.isfunction):
                if style.__module__ != module.__name__ or name.startswith("_"):
                    continue
                style(styled := grid if name in of_grids else points)
                if styled is grid:
                    labels = [label for label, _ in grid.renderer().legendSymbologyItems()]
                else:
                    labels = [each.label() for each in points.renderer().legendSymbolItems()]
                assert labels, name
                assert [each for each in labels if each and "¡" not in each] == [], name
    finally:
        QCoreApplication.removeTranslator(marker)
    assert {"dry", "up to {high}", "generally safe"} <= marker.asked <= set(known)
