"""The part of New study that says which flood it is, and when the breach occurs on the model's clock."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QWidget

from ...engine.common.errors import InputError
from ...engine.hydraulics.event_file import FORMAT_VERSION
from ...engine.hydraulics.readers.hecras_plan import PlanFacts, plan_facts
from ...engine.settings.time_text import span_text
from ...engine.storage.dates import moment
from ...engine.storage.files import read_document
from ...translation import tr
from ..setting_rows import paragraph
from ..time_field import RelativeTime, Span
from ..values import laid_out

_RECORDED, _ELAPSED, _DATE = "recorded", "elapsed", "date"
_NOTE = "color: #555555"


class FloodFields(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.facts: PlanFacts | None = None
        self.name = ""
        self._problem, self._about_event = "", ""
        self.file, self.terrain, self.crs = QgsFileWidget(), QgsFileWidget(), QgsProjectionSelectionWidget()
        self.file.setFilter(tr("HEC-RAS plan results or a flood event (*.hdf *.json);;All files (*.*)"))
        self.file.lineEdit().setPlaceholderText(tr("Such as River.p01.hdf, or a flood event file"))
        self.terrain.setFilter(tr("Terrain (*.vrt *.tif *.tiff);;All files (*.*)"))
        self.way, self.elapsed, self.date, self.arrival = QComboBox(), Span(), QLineEdit(), RelativeTime()
        self.date.setPlaceholderText("02JAN1999 14:30")
        laid_out(breach := QWidget(), QHBoxLayout(), self.way, self.elapsed, self.date).addStretch()
        self.breach, self.breach_note, self.terrain_note = breach, paragraph(style=_NOTE), paragraph(style=_NOTE)
        self.file.fileChanged.connect(self._read)
        for signal in (self.way.activated, self.elapsed.changed, self.date.textChanged, self.terrain.fileChanged):
            signal.connect(self.changed)

    def path(self) -> Path:
        return Path(self.file.filePath().strip().strip('"'))

    def shown(self) -> dict[QWidget, bool]:
        """Which of its rows apply. It brings their notes up to date."""
        facts, way = self.facts, self.way.currentData()
        has_clock = facts is not None and not facts.is_steady
        self.elapsed.setVisible(way == _ELAPSED)
        self.date.setVisible(way == _DATE)
        self.breach_note.setText(self._about_breach(facts) if facts and has_clock else self._about_event)
        is_found = facts and facts.terrain and self.terrain.filePath() == str(facts.terrain)
        lacking = tr(
            "The plan's terrain was not found. Without a terrain, the depth at the lowest point of each 2D cell "
            "applies to the whole cell, so losses are overstated."
        )
        self.terrain_note.setText(tr("This is the terrain that the plan uses.") if is_found else lacking)
        return {
            self.breach: has_clock,
            self.breach_note: has_clock or bool(self._about_event),
            self.arrival: facts is not None and facts.is_steady,
            self.terrain: facts is not None,
            self.terrain_note: facts is not None and bool(is_found or not self.terrain.filePath()),
            self.crs: facts is not None and not facts.has_crs,
        }

    def problem(self) -> str:
        return self._problem

    def parameters(self) -> dict[str, Any] | None:
        """Of Import HEC-RAS results, or None for a flood event. Raises InputError."""
        if self._problem or not self.name:
            raise InputError(self._problem or tr("Choose the HEC-RAS plan results, or a flood event file."))
        if (facts := self.facts) is None:
            return None
        parameters: dict[str, Any] = {"PLAN": self.path(), "TERRAIN": self.terrain.filePath().strip() or None}
        if parameters["TERRAIN"] and not Path(parameters["TERRAIN"]).is_file():
            raise InputError(tr("The terrain {path} does not exist.").format(path=parameters["TERRAIN"]))
        if not facts.has_crs:
            if not self.crs.crs().isValid():
                raise InputError(tr("The plan does not state its CRS. Choose the CRS of the HEC-RAS model."))
            parameters["CRS"] = self.crs.crs()
        if facts.is_steady:
            if self.arrival.minutes() is None:
                raise InputError(tr('Set "Uniform arrival time". {why}').format(why=self.arrival.problem()))
            return parameters | {"ARRIVAL_TIME": self.arrival.minutes()}
        minutes = self._breach_min(facts)
        return parameters | ({} if self.way.currentData() == _RECORDED else {"HAZARD_TIME": minutes})

    def _breach_min(self, facts: PlanFacts) -> float:
        way, minutes = self.way.currentData(), self.elapsed.minutes()
        if way == _RECORDED:
            return facts.breaches[0].time_min
        if way == _DATE:
            if not facts.start or (date := moment(self.date.text().strip())) is None:
                raise InputError(tr("Enter the date and time of the breach, such as 02JAN1999 14:30."))
            minutes = (date.replace(tzinfo=None) - facts.start).total_seconds() / 60
        if minutes is None:
            raise InputError(tr("Enter how long after the start of the simulation the breach occurs."))
        if not 0 <= minutes <= facts.duration_min:
            raise InputError(tr("The breach time is outside the period that the plan simulates."))
        return minutes

    def _about_breach(self, facts: PlanFacts) -> str:
        def date(minutes: float) -> str:
            return f"{facts.start + timedelta(minutes=minutes):%Y-%m-%d %H:%M}" if facts.start else ""

        text = tr("The simulation starts at {date} and lasts {span}.")
        text = text.format(date=date(0), span=span_text(facts.duration_min))
        if not facts.breaches:
            text += " " + tr("The plan records no breach.")
        try:
            minutes = self._breach_min(facts)
        except InputError:
            return text
        when = tr("The breach is at {date}, {span} after the start.").format(
            date=date(minutes), span=span_text(minutes)
        )
        return f"{text} {when}"

    def _read(self) -> None:
        self.facts, self.name, self._problem, self._about_event = None, "", "", ""
        try:
            if self.path().suffix.casefold() == ".json":
                event = read_document(self.path(), "event", FORMAT_VERSION)
                text = tr(
                    "The breach time was set when the flood was imported: {minutes:g} minutes after the start "
                    "of the model's clock."
                )
                self._about_event = text.format(minutes=float(event.get("hazard_time_min", 0)))
                self.name = str(event.get("name") or self.path().stem)
            elif self.file.filePath().strip():
                self.facts = plan_facts(self.path())
                self.name = self.facts.name
        except InputError as error:
            self._problem = str(error)
        self.way.clear()
        for breach in self.facts.breaches[:1] if self.facts else ():
            self.way.addItem(tr("As the plan records it ({name})").format(name=breach.name), _RECORDED)
        self.way.addItem(tr("After the start of the simulation"), _ELAPSED)
        self.way.addItem(tr("At a date and time"), _DATE)
        # What was said of another plan must not pass for this one.
        self.elapsed.set_minutes(None)
        self.date.clear()
        self.terrain.setFilePath(str(self.facts.terrain or "") if self.facts else "")
        self.changed.emit()
