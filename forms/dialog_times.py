"""Gives the times in a Processing dialog in words, and keeps it from running until they are stated.

QGIS's own boxes stay, hidden, and hold the minutes. So the parameters mean what they do in a script.
"""

from __future__ import annotations

import os
import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import NULL, Qgis
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QScrollArea, QVBoxLayout, QWidget

from ..engine.common.errors import InputError
from ..engine.settings.time_text import from_breach
from ..engine.storage.dates import after, date_text
from ..processing_provider.framework.parameter_names import on_screen
from ..translation import tr
from .time_field import RelativeTime, Span
from .values import laid_out

if TYPE_CHECKING:
    from ..engine.hydraulics.readers.hecras_plan import PlanFacts


def _from_breach() -> dict[str, str]:
    """What it means to leave each parameter empty."""
    return {
        "WARNING_TIME": tr("Leave it empty to use the alternative's warning settings."),
        "ARRIVAL_TIME": tr("Set this only if the flood data has no times of its own."),
        "END_TIME": tr("Leave it empty to play the whole flood."),
        "RESCUE_TIME": tr("The self-rescue zone includes the area that is flooded by this time."),
    }


def adapt(dialog: Any) -> None:
    if hasattr(dialog, "highground_times"):
        return
    panel = dialog.mainWidget()
    wrappers = getattr(panel, "wrappers", {})
    made: list[QWidget] = []
    for name, hint in _from_breach().items():
        # The hazard indicator's WARNING_TIME, which is never negative, counts back from the water instead.
        if name in wrappers and (name != "WARNING_TIME" or wrappers[name].parameterDefinition().minimum() < 0):
            made.append(TimeParameter(panel, name, RelativeTime(), hint))
    if "HAZARD_TIME" in wrappers:
        made.append(BreachTime(panel))
    if "WARNING_TIMES" in wrappers:
        made.append(TimesInWords(wrappers["WARNING_TIMES"]))
    if made:
        dialog.highground_times = made  # Their parents are QGIS's own, which do not keep Python's objects alive.
        _ask_before_running(dialog)


def _ask_before_running(dialog: Any) -> None:
    owner = weakref.ref(dialog)

    def run() -> None:
        shown: Any = owner()
        field = next((each for each in shown.mainWidget().findChildren(TimeParameter) if each.problem()), None)
        if field is None:
            type(shown).runAlgorithm(shown)
            return
        shown.messageBar().clearWidgets()
        shown.messageBar().pushMessage("", field.problem(), Qgis.MessageLevel.Warning, 10)
        field.point_out()

    # Qt calls this in place of the class's own, whether Run is clicked or Enter is pressed.
    dialog.runAlgorithm = run


def _stated(value: Any) -> Any:
    return None if value is None or value in ("", NULL) else value


class _Note(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)

    def say(self, text: str, is_problem: bool = False) -> None:
        self.setText(text)
        self.setStyleSheet("color: #a50f15; background: #fde8e6; padding: 3px" if is_problem else "font-style: italic")
        self.setVisible(bool(text))


class _InPlace(QWidget):
    """Takes the place of a parameter's own widget."""

    def __init__(self, wrapper: Any) -> None:
        own = wrapper.wrappedWidget()
        super().__init__(own.parentWidget())
        self.wrapper, self.note = wrapper, _Note()
        own.parentWidget().layout().replaceWidget(own, self)
        # The group of advanced parameters hides its children as it closes, and marks those to show as it opens.
        for name in (each.data().decode() for each in own.dynamicPropertyNames()):
            self.setProperty(name, own.property(name))
        self.setHidden(own.isHidden() and own.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide))
        laid_out(self, QVBoxLayout(), own, self.note).setSpacing(2)
        self.setToolTip(own.toolTip())
        own.show()


class TimesInWords(_InPlace):
    def __init__(self, wrapper: Any) -> None:
        super().__init__(wrapper)
        wrapper.widgetValueHasChanged.connect(self._say)
        self._say()

    def _say(self) -> None:
        from ..engine.ensembles.weights import numbers_of  # Not for the dialogs that have no such list.

        text = str(_stated(self.wrapper.parameterValue()) or "").strip()
        try:
            words = "; ".join(map(from_breach, numbers_of(text, "WARNING_TIMES"))) if text else ""
        except InputError:
            self.note.say(
                tr("Enter minutes, separated by commas. For example, -60 is an hour before the breach."), True
            )
        else:
            self.note.say(words or tr("-60 is an hour before the breach, and 30 is half an hour after it."))


class TimeParameter(_InPlace):
    def __init__(self, panel: Any, name: str, field: Span, hint: str) -> None:
        super().__init__(panel.wrappers[name])
        self.setObjectName(name)
        self.field, self._hint, self._context = field, hint, panel.processing_context
        self._is_writing = False
        self.wrapper.wrappedWidget().hide()
        self.wrapper.wrappedLabel().setText(on_screen(self.wrapper.parameterDefinition()))
        self.layout().insertWidget(0, field)
        QWidget.setTabOrder(self.wrapper.wrappedWidget(), field.box)
        parts = [field.row.itemAt(place).widget() for place in range(field.row.count())]
        for one, following in zip(parts, filter(None, parts[1:])):
            QWidget.setTabOrder(one, following)
        self._read()
        self.wrapper.widgetValueHasChanged.connect(self._read)
        field.changed.connect(self._write)

    def problem(self) -> str:
        """Why the dialog cannot run, if it cannot."""
        problem = self._own_problem()
        return problem and f"{self.wrapper.wrappedLabel().text()}: {problem}"

    def _own_problem(self) -> str:
        definition, minutes = self.wrapper.parameterDefinition(), self.field.minutes()
        if minutes is None:
            return "" if self.field.is_blank() and definition.defaultValue() is None else self.field.problem()
        if not definition.minimum() <= minutes <= definition.maximum():
            if definition.minimum() == 0 and minutes < 0:
                return tr("The time cannot be before the breach.")
            days = abs(definition.minimum() if minutes < 0 else definition.maximum()) // 1440
            return tr("The time can be {days:,.0f} days at most.").format(days=days)
        return ""

    def point_out(self) -> None:
        self.note.say(self._own_problem() or self.problem(), True)
        around = self.parentWidget()
        while around:
            if around.inherits("QgsCollapsibleGroupBoxBasic"):
                around.setProperty("collapsed", False)
            elif isinstance(around, QScrollArea):
                around.ensureWidgetVisible(self)
            around = around.parentWidget()
        self.field.setFocus()

    def hint(self) -> str:
        return self._hint if self.field.is_blank() else ""

    def explain(self) -> None:
        self.note.say(self._own_problem() or self.hint(), bool(self._own_problem()))

    def _read(self) -> None:
        if not self._is_writing:
            self.field.blockSignals(True)
            self.field.set_minutes(_stated(self.wrapper.parameterValue()))
            self.field.blockSignals(False)
            self.explain()

    def _write(self) -> None:
        self._is_writing = True
        self.wrapper.setParameterValue(None if self._own_problem() else self.field.minutes(), self._context)
        self._is_writing = False
        self.explain()


class BreachTime(TimeParameter):
    """On the flood model's clock. It follows the dialog's plan, if there is one, and fills in the plan's terrain."""

    def __init__(self, panel: Any) -> None:
        self._wrappers, field = panel.wrappers, Span()
        self._facts: PlanFacts | None = None
        self._filled_terrain: Any = None
        (since := QLabel(tr("after the start of the model's clock"))).setWordWrap(True)  # Or the page scrolls sideways.
        field.row.insertWidget(2, since, 1)
        meaning = tr(
            "For a tsunami or a river flood, enter the time of the earthquake, or the moment from which warning times "
            "are measured."
        )
        super().__init__(panel, "HAZARD_TIME", field, meaning)
        for name in {"HAZARD_DATE", "ARRIVAL_TIME"} & self._wrappers.keys():
            self._wrappers[name].widgetValueHasChanged.connect(self.explain)
        if "HAZARD_DATE" in self._wrappers:
            self._wrappers["HAZARD_DATE"].wrappedWidget().setProperty("placeholderText", tr("Such as 1999-01-02 14:30"))
        if "PLAN" in self._wrappers:
            self._wrappers["PLAN"].widgetValueHasChanged.connect(self._read_plan)
            self._read_plan()

    def _value(self, name: str) -> Any:
        return _stated(self._wrappers[name].parameterValue()) if name in self._wrappers else None

    def problem(self) -> str:
        if "PLAN" in self._wrappers:  # The import itself says what is wrong with a plan that cannot be read.
            is_needed = bool(self._facts and not self._facts.is_steady and not self._facts.breaches)
        else:
            is_needed = self._value("ARRIVAL_TIME") is None
        if is_needed and self.field.is_blank() and not str(self._value("HAZARD_DATE") or "").strip():
            return tr('Set "Breach time", even if it is 0. All warning times are measured from it.')
        return super().problem()

    def hint(self) -> str:
        facts, minutes = self._facts, self.field.minutes()
        if facts is None:
            return self._hint
        if facts.start is None:
            return tr("A steady plan has no clock, so it needs no breach time.")

        def date(minutes: float) -> str:
            return date_text(found) if (found := after(facts.start, minutes)) else "?"

        parts = [tr("The plan runs from {first} to {last}.").format(first=date(0), last=date(facts.duration_min))]
        if minutes is not None:
            parts.insert(0, tr("That is {date}.").format(date=date(minutes)))
        if not facts.breaches:
            return " ".join([*parts, tr("It records no breach."), self._hint])
        listed = "; ".join(f"{each.name}, {date(each.time_min)}" for each in facts.breaches[:3])
        if len(facts.breaches) == 1:
            recorded = tr("It records a breach ({breaches}), which is used if no time is given here.")
        else:
            recorded = tr("It records several breaches ({breaches}). The first is used if no time is given here.")
        return " ".join([*parts, recorded.format(breaches=listed + "; …" * (len(facts.breaches) > 3))])

    def _read_plan(self) -> None:
        from ..engine.hydraulics.readers.hecras_plan import plan_facts  # Not for the dialogs that have no plan.

        path, self._facts = str(self._value("PLAN") or ""), None
        with suppress(InputError):
            self._facts = plan_facts(Path(path)) if os.path.isfile(path) else None
        if "TERRAIN" in self._wrappers and self._value("TERRAIN") in (None, self._filled_terrain):
            if self._facts and self._facts.terrain:
                self._wrappers["TERRAIN"].setParameterValue(str(self._facts.terrain), self._context)
            elif (
                self._filled_terrain
            ):  # It is another plan's. QGIS ignores a value of None, and lists "no layer" first.
                self._wrappers["TERRAIN"].wrappedWidget().findChild(QComboBox).setCurrentIndex(0)
            self._filled_terrain = self._value("TERRAIN")
        self.explain()
