"""Puts the outputs that few users want among a dialog's advanced parameters. QGIS does that for inputs alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtWidgets import QGroupBox


def adapt(dialog: Any) -> None:
    panel = dialog.mainWidget()
    if (group := panel.findChild(QGroupBox, "grpAdvanced")) is None:
        return
    # By its properties, since QGIS 3.22 gives Python this box as a plain one.
    before = {name: group.property(name) for name in ("collapsed", "scrollOnExpand")}
    group.setProperty("scrollOnExpand", False)
    group.setProperty("collapsed", False)  # It hides only what it holds as it closes.
    for output in dialog.algorithm().destinationParameterDefinitions():
        if output.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
            wrapper = panel.wrappers[output.name()]
            panel.addParameterLabel(output, wrapper.wrappedLabel())
            panel.addParameterWidget(output, wrapper.wrappedWidget())
    for name, value in before.items():
        group.setProperty(name, value)
