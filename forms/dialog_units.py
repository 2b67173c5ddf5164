"""US units in a Processing dialog.

QGIS's own box for a number stays, hidden, and goes on holding the SI value. A second box shows it and sets it. So
whatever QGIS reads or fills in, for a run, the history or a copied command, is SI, and a value that is only shown is
never rounded.
"""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterNumber
from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QWidget

from ..engine.settings.units import Unit
from ..processing_provider.framework.label_units import is_converted, map_title, units_in

_DECIMALS = 4


def adapt(dialog: Any) -> None:
    """Does nothing where metric units are preferred. A batch and the model designer keep their metric labels."""
    wrappers = dialog.mainWidget().wrappers
    for wrapper in wrappers.values() if isinstance(wrappers, dict) else ():
        parameter = wrapper.parameterDefinition()
        label = parameter.description()
        if not (is_converted(label) and (found := units_in(label))):
            continue
        if parameter.type() == "rasterDestination":
            _relabel(wrapper, label.replace(f" ({found[0]})", ""), parameter.toolTip().replace(label, map_title(label)))
        elif parameter.type() == "number" and type(stored := wrapper.wrappedWidget()) is QgsDoubleSpinBox:
            shown = _as_shown(parameter, *found)
            box = _ConvertedBox(stored, shown, found[1].size)
            wrapper.wrappedWidget = lambda box=box: box  # QGIS colors it where its value is refused.
            _relabel(wrapper, shown.description(), shown.toolTip())


def _relabel(wrapper: Any, text: str, tip: str) -> None:
    label = wrapper.wrappedLabel()
    label.setText(label.text().replace(wrapper.parameterDefinition().description(), text))
    for each in (label, wrapper.wrappedWidget()):
        each.setToolTip(tip)


def _as_shown(parameter: Any, metric: str, unit: Unit) -> Any:
    """The parameter as it would be declared in this unit."""
    scale, default = 10**_DECIMALS, parameter.defaultValue()
    shown = QgsProcessingParameterNumber(
        parameter.name(),
        parameter.description().replace(f"({metric})", f"({unit.symbol})"),
        parameter.dataType(),
        round(float(default) / unit.size, _DECIMALS) if default is not None else None,
        bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional),
        math.ceil(max(parameter.minimum(), -1e12) / unit.size * scale) / scale,
        math.floor(min(parameter.maximum(), 1e12) / unit.size * scale) / scale,
    )
    # A help's "If not set: 2.7432." is in the parameter's own unit.
    number = re.compile(rf"(\d+(?:\.\d+)?) {re.escape(metric)}(?![\w/])|(?<=: )(\d+(?:\.\d+)?)(?=\.?$)")
    shown.setHelp(number.sub(lambda n: f"{float(n[1] or n[2]) / unit.size:.6g} {unit.symbol}", parameter.help()))
    return shown


class _ConvertedBox(QgsDoubleSpinBox):
    """Takes the place of `stored`. The least value of an optional parameter's box stands for "Not set"."""

    def __init__(self, stored: Any, shown: Any, size: float) -> None:
        super().__init__(stored.parentWidget())
        self._stored, self._size, self._is_optional = stored, size, bool(stored.specialValueText())
        self._is_passing = False
        self.setExpressionsEnabled(stored.expressionsEnabled())
        self.setDecimals(_DECIMALS)
        least = max(shown.minimum() - 1, stored.minimum() / size) if self._is_optional else shown.minimum()
        self.setRange(least, shown.maximum())
        QDoubleSpinBox.setSpecialValueText(self, stored.specialValueText())  # QGIS's own leaves a cleared box blank.
        if stored.clearValue() != stored.minimum():
            self.setClearValue(round(stored.clearValue() / size, _DECIMALS))
        self.setShowClearButton(stored.showClearButton())
        self._show(stored.value())
        stored.valueChanged.connect(self._show)
        self.valueChanged.connect(self._store)
        QWidget.setTabOrder(stored, self)
        stored.parentWidget().layout().replaceWidget(stored, self)
        # The group of advanced parameters hides its children as it closes, and marks those to show as it opens.
        for name in stored.dynamicPropertyNames():
            self.setProperty(name.data().decode(), stored.property(name.data().decode()))
        self.setHidden(stored.isHidden() and stored.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide))
        stored.setParent(self)
        stored.hide()

    def _show(self, value: float) -> None:
        if not self._is_passing:
            self._pass(self, self.minimum() if self._is_unset(self._stored) else value / self._size)

    def _store(self, value: float) -> None:
        if self._is_passing:
            return
        if self._is_unset(self):
            self._pass(self._stored, self._stored.minimum())
        else:
            self._pass(self._stored, self._stored.clearValue() if value == self.clearValue() else value * self._size)

    def _is_unset(self, box: Any) -> bool:
        return self._is_optional and bool(box.value() == box.minimum())

    def _pass(self, box: Any, value: float) -> None:
        """One way only: a value that came back would have been rounded."""
        self._is_passing = True
        box.setValue(value)
        self._is_passing = False
