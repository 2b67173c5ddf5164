"""Buttons that open the editors from a Processing dialog. The parameter stays a plain file, so models need nothing."""

from __future__ import annotations

import weakref
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingContext, QgsProcessingModelChildParameterSource, QgsProcessingUtils, QgsProject
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton, QWidget

from ..engine.common.errors import InputError
from ..engine.roads.network import DESTINATION_FIELDS
from ..engine.simulation.zones import ZONE_FIELDS
from ..processing_provider.layers.reading import attributes_of
from ..translation import tr
from .alternative_editor import AlternativeEditor
from .pages import StudyNames
from .rules_editor import RulesEditor

Sibling = Callable[[str], Any]
"""The present value of another parameter in the same dialog."""


class EditableFile:
    """Processing wants a class. This one gives QGIS's own widget for the dialog, with our buttons added.

    A widget made in a Python wrapper's createWidget would be wrapped a second time, and later crash QGIS.
    """

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0) -> Any:
        registry, kind, name = QgsGui.processingGuiRegistry(), type(dialog).__name__, parameter.name()
        if kind == "BatchAlgorithmDialog":
            return registry.createParameterWidgetWrapper(parameter, QgsProcessingGui.WidgetType.Batch)
        if kind == "ModelerParametersDialog":
            widget = registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
            _in_modeler(widget, name)
            return widget
        wrapper = registry.createParameterWidgetWrapper(parameter, QgsProcessingGui.WidgetType.Standard)
        later = QTimer(wrapper)  # The widget is yet to be made.
        later.setSingleShot(True)
        later.timeout.connect(partial(_in_dialog, weakref.ref(dialog), name))
        later.start()
        return wrapper


def _in_modeler(widget: Any, name: str) -> None:
    def path() -> str:
        return str(widget.value().staticValue() or "") if hasattr(widget.value(), "staticValue") else ""

    def use(saved: str) -> None:
        widget.setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue(saved))

    _add_buttons(widget, name, path, use, lambda _: None)


def _in_dialog(dialog: Callable[[], Any], name: str) -> None:
    def wrappers() -> dict[str, Any]:
        return getattr(dialog().mainWidget(), "wrappers", {}) if dialog() else {}

    def sibling(other: str) -> Any:
        return wrappers()[other].parameterValue() if other in wrappers() else None

    if name in wrappers():
        file = wrappers()[name].wrappedWidget()
        _add_buttons(file, name, file.filePath, file.setFilePath, sibling)


def _add_buttons(
    widget: QWidget, name: str, path: Callable[[], str], use: Callable[[str], None], sibling: Sibling
) -> None:
    def edit(page: str, button: QWidget, _: bool) -> None:
        file, context = Path(path()) if path() else None, QgsProcessingContext()
        context.setProject(QgsProject.instance())
        try:
            if name == "RULES":
                editor: Any = RulesEditor(file, button.window(), _layer(sibling("INPUT"), context))
            else:
                editor = AlternativeEditor(file, button.window(), page, _known(sibling, context))
        except InputError as error:
            QMessageBox.warning(button.window(), tr("Cannot open the file"), str(error))
            return
        editor.context = context  # It owns any layer that was opened from a file.
        editor.saved.connect(use)
        editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        editor.open()

    pages = {tr("Edit…"): "warning"} | ({} if name == "RULES" else {tr("Occupancy…"): "occupancy"})
    for label, page in pages.items():
        button = QPushButton(label)
        button.setAutoDefault(False)
        button.clicked.connect(partial(edit, page, button))
        widget.layout().addWidget(button)


def _layer(value: Any, context: Any) -> Any:
    source = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
    return QgsProcessingUtils.mapLayerFromString(source, context) if isinstance(source, str) and source else None


def _known(sibling: Sibling, context: Any) -> StudyNames:
    def names(layer_name: str, field_name: str, *recognised: str) -> list[str]:
        with suppress(InputError):
            if layer := _layer(sibling(layer_name), context):
                table = attributes_of(layer)
                return sorted(set(table.texts(table.chosen(sibling(field_name) or None, *recognised)).tolist()) - {""})
        return []

    return StudyNames(
        names("ZONES", "ZONE_FIELD", *ZONE_FIELDS), names("DESTINATIONS", "DESTINATION_FIELD", *DESTINATION_FIELDS)
    )
