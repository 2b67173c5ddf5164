"""Buttons that open the editors from a Processing dialog.

They are added to QGIS's own widget once the dialog is made. So the parameter is a plain file, and a model that takes it
over gets the buttons too.
"""

from __future__ import annotations

import weakref
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingContext, QgsProcessingModelChildParameterSource, QgsProcessingUtils, QgsProject
from qgis.gui import QgsFileWidget, QgsProcessingModelerParameterWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QPushButton, QWidget

from ..engine.common.errors import InputError
from ..engine.roads.network import DESTINATION_FIELDS
from ..engine.simulation.zones import ZONE_FIELDS
from ..engine.studies.folder import DESTINATIONS, NAME_FIELDS, ZONES, StudyFolder
from ..processing_provider.framework.declare import ALTERNATIVE_FILES, MEASURE_FILES, RULE_FILES, SCENARIO_FILES
from ..processing_provider.layers.reading import attributes_of
from ..translation import tr

Sibling = Callable[[str], Any]
"""The present value of another parameter in the same dialog."""
_NAMES = {ALTERNATIVE_FILES: "ALTERNATIVE", RULE_FILES: "RULES", SCENARIO_FILES: "SCENARIOS", MEASURE_FILES: "MEASURES"}
_HAS_BUTTONS = "highground_buttons"


def add_buttons() -> None:
    """To each of our file parameters that lacks them. The cells of a batch's table have no room, and are left alone."""
    for file in [each for each in QApplication.allWidgets() if isinstance(each, QgsFileWidget)]:
        if (name := _NAMES.get(file.filter().partition(";;")[0])) and not file.property(_HAS_BUTTONS):
            if step := _around(file, "QgsProcessingModelerParameterWidget"):
                _in_modeler(sip.cast(step, QgsProcessingModelerParameterWidget), name)
            elif panel := _around(file, "QgsProcessingParametersWidget"):
                _add_buttons(file, name, file.filePath, file.setFilePath, partial(_value_in, weakref.ref(panel)))
            file.setProperty(_HAS_BUTTONS, True)


class EditableFile:
    """A saved copy of a ready model may name this class as its widget. It gives what QGIS would have made without."""

    def __new__(cls, parameter: Any, *place: Any) -> Any:
        from processing.gui.wrappers import WidgetWrapperFactory

        parameter.setMetadata({})
        parameter.setFileFilter(f"{ALTERNATIVE_FILES};;{parameter.fileFilter()}")
        return WidgetWrapperFactory.create_wrapper(parameter, *place)


def _around(widget: QWidget | None, kind: str) -> Any:
    while widget is not None and not widget.inherits(kind):
        widget = widget.parentWidget()
    return widget


def _in_modeler(widget: Any, name: str) -> None:
    def path() -> str:
        return str(widget.value().staticValue() or "") if hasattr(widget.value(), "staticValue") else ""

    def use(saved: str) -> None:
        widget.setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue(saved))

    _add_buttons(widget, name, path, use, lambda _: None)


def _value_in(panel: Callable[[], Any], name: str) -> Any:
    wrappers = getattr(panel(), "wrappers", {})
    return wrappers[name].parameterValue() if name in wrappers else None


def _add_buttons(
    widget: QWidget, name: str, path: Callable[[], str], use: Callable[[str], None], sibling: Sibling
) -> None:
    def edit(page: str, button: QWidget, _: bool) -> None:
        # Not at the top, since this module is loaded as QGIS starts.
        from .alternative_editor import AlternativeEditor
        from .risk_editors import MeasuresEditor, ScenariosEditor
        from .rules_editor import RulesEditor

        file, context = Path(path()) if path() else None, QgsProcessingContext()
        context.setProject(QgsProject.instance())
        try:
            if name == "RULES":
                editor: Any = RulesEditor(file, button.window(), _layer(sibling("INPUT"), context))
            elif name == "SCENARIOS":
                editor = ScenariosEditor(file, button.window())
            elif name == "MEASURES":
                editor = MeasuresEditor(file, button.window())
            else:
                editor = AlternativeEditor(file, button.window(), page, _known(sibling, context))
        except InputError as error:
            QMessageBox.warning(button.window(), tr("Cannot open the file"), str(error))
            return
        editor.context = context  # It owns any layer that was opened from a file.
        editor.saved.connect(use)
        editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        editor.open()

    pages = {tr("Edit…"): "warning"} | ({tr("Occupancy…"): "occupancy"} if name == "ALTERNATIVE" else {})
    for label, page in pages.items():
        button = QPushButton(label)
        button.setAutoDefault(False)
        button.clicked.connect(partial(edit, page, button))
        widget.layout().addWidget(button)


def _layer(value: Any, context: Any) -> Any:
    source = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
    return QgsProcessingUtils.mapLayerFromString(source, context) if isinstance(source, str) and source else None


def names_in_study(study: StudyFolder, context: Any) -> Any:
    parts = [each for kind in (ZONES, DESTINATIONS) if (each := study.latest(kind))]
    values = {each.kind: each.source for each in parts} | {NAME_FIELDS[each.kind]: each.name_field for each in parts}
    return _known(values.get, context)


def _known(sibling: Sibling, context: Any) -> Any:
    """The names of the zones and of the destinations."""
    from .pages import StudyNames

    def names(layer_name: str, field_name: str, *recognised: str) -> list[str]:
        with suppress(InputError):
            if layer := _layer(sibling(layer_name), context):
                table = attributes_of(layer)
                return sorted(set(table.texts(table.chosen(sibling(field_name) or None, *recognised)).tolist()) - {""})
        return []

    return StudyNames(
        names("ZONES", "ZONE_FIELD", *ZONE_FIELDS), names("DESTINATIONS", "DESTINATION_FIELD", *DESTINATION_FIELDS)
    )
