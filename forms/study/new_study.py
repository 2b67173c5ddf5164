"""New study: the few decisions between a flood model's results and a first report."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QStandardPaths, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.common.errors import InputError
from ...engine.inventory.structures import POPULATIONS
from ...engine.settings.units import Unit
from ...engine.storage.files import require_writable
from ...engine.studies.folder import FILE, Part, require_unused, unused_folder
from ...translation import tr
from ..help_links import open_manual
from ..setting_rows import Problem, paragraph
from ..time_field import RelativeTime
from ..values import Numerals, laid_out
from ..wheel import guard_wheel
from .choosers import LINES, PLACES, LayerChoice
from .first_run import Choices
from .flood_fields import FloodFields
from .from_dialogs import on_success
from .keeping import Made

FLOOD_IMPORTS = (
    "import_hecras",
    "import_grids",
    "import_mesh",
    "import_flo2d",
    "import_summary_grids",
    "import_stages",
)
WITH_A_MAP = {"DEPTH_MAP": "TEMPORARY_OUTPUT"}
_NSI = "nsi"


def title_of(algorithm: str) -> str:
    return str(QgsApplication.processingRegistry().algorithmById(f"highground:{algorithm}").displayName())


class NewStudy(QDialog):
    asked = pyqtSignal(object, object)
    """With the folder and the choices. Whoever starts the work hides the dialog."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New study"))
        self.own_folder: Path | None = None
        """That of an attempt which failed, and may be used again."""
        self.attempt: list[Part] = []
        self._import: Made | None = None
        self._suggested_folder = ""
        self.flood, self.other_kinds = FloodFields(self), QPushButton(tr("Another model"))
        nsi = tr("The National Structure Inventory for the flooded area (US, downloaded)")
        self.buildings = LayerChoice(PLACES, {"": tr("Choose…"), _NSI: nsi})
        self.people, self.is_outdoors = QLineEdit(), QCheckBox(tr("The people are in the open, not in buildings"))
        self.roads = LayerChoice(LINES, {"": tr("None (everyone who leaves before the water arrives is safe)")})
        self.destinations = LayerChoice(PLACES, {"": tr("Suggested (where the main roads leave the flooded area)")})
        self.warning, self.folder, self.problem = RelativeTime(), QgsFileWidget(), Problem()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel | QDialogButtonBox.StandardButton.Help)
        self.run = self.buttons.addButton(tr("Create and run"), QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out()
        for signal in (self.flood.changed, self.buildings.changed, self.roads.changed):
            signal.connect(self._refresh)
        self.buttons.accepted.connect(self._start)
        self.buttons.rejected.connect(self.reject)
        self.buttons.helpRequested.connect(partial(open_manual, "tutorials/hecras"))
        guard_wheel(self)
        self._refresh()

    def _lay_out(self) -> None:
        self.other_kinds.setMenu(menu := QMenu(self))
        self.other_kinds.setAutoDefault(False)
        for name in FLOOD_IMPORTS[1:]:
            menu.addAction(f"{title_of(name)}…", partial(self._import_with, name))
        self._flood_row = QWidget()
        laid_out(self._flood_row, QHBoxLayout(), self.flood.file, self.other_kinds).setStretch(0, 1)
        self.people.setFixedWidth(76)
        self._people_row = QWidget()
        laid_out(self._people_row, QHBoxLayout(), self.people, self.is_outdoors).addStretch()
        self._people_note = paragraph(
            tr(
                "This layer has no population fields, such as the NSI's 'pop2amu65'. Enter the number of people in "
                "each building."
            ),
            "color: #555555",
        )
        self._form = QFormLayout()
        for label, field in (
            (tr("HEC-RAS plan results"), self._flood_row),
            (tr("Terrain"), self.flood.terrain),
            ("", self.flood.terrain_note),
            (tr("CRS"), self.flood.crs),
            (tr("Breach time"), self.flood.breach),
            (" ", self.flood.breach_note),
            (tr("Uniform arrival time"), self.flood.arrival),
            (tr("Buildings"), self.buildings),
            (tr("Default population"), self._people_row),
            ("", self._people_note),
            (tr("Roads (optional)"), self.roads),
            (tr("Destinations"), self.destinations),
            (tr("Warning issuance time"), self.warning),
            (tr("Study folder"), self.folder),
        ):
            self._form.addRow(label or " ", field)
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        layout.addWidget(
            paragraph(
                tr(
                    "The first run simulates a breach at 2 am and at 2 pm, with the default settings. You can change "
                    "the times and the settings afterward."
                )
            )
        )
        layout.addStretch()
        layout.addWidget(self.problem)
        layout.addWidget(self.buttons)
        self.resize(780, 440)

    def _refresh(self) -> None:
        problem, has_maxima = self.flood.problem(), bool(self.flood.facts and self.flood.facts.is_steady)
        try:
            lacks_people = self._lacks_people()
        except InputError as error:
            problem, lacks_people = problem or str(error), False
        rows = self.flood.shown() | dict.fromkeys((self._people_row, self._people_note), lacks_people)
        rows |= {self.roads: not has_maxima, self.destinations: bool(self.roads.value()) and not has_maxima}
        for field, is_shown in rows.items():
            field.setVisible(is_shown)
            self._form.labelForField(field).setVisible(is_shown)
        is_event = bool(self.flood.name) and self.flood.facts is None
        self._form.labelForField(self._flood_row).setText(tr("Flood event") if is_event else tr("HEC-RAS plan results"))
        if self.flood.name and self.folder.filePath() == self._suggested_folder and self.own_folder is None:
            documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
            parent = Path(QgsProject.instance().absolutePath() or Path(documents) / "Highground")
            self._suggested_folder = str(unused_folder(parent, tr("{flood} study").format(flood=self.flood.name)))
            self.folder.setFilePath(self._suggested_folder)
        self.problem.say(problem)
        self.layout().activate()  # Qt does not make a window taller for text that wraps.
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _building_fields(self) -> set[str] | None:
        layer = self.buildings.layer()
        return None if layer is None else {each.casefold() for each in layer.fields().names()}

    def _lacks_people(self) -> bool:
        return (fields := self._building_fields()) is not None and fields.isdisjoint(POPULATIONS)

    def _import_with(self, name: str) -> None:
        import processing

        def use(made: Made) -> None:
            self._import = made
            self.flood.file.setFilePath(made.outputs["OUTPUT"])
            self.raise_()

        self.import_dialog = processing.createAlgorithmDialog(f"highground:{name}", WITH_A_MAP)
        on_success(self.import_dialog, use)
        self.import_dialog.show()

    def _choices(self) -> Choices:
        flood: Any = self.flood.parameters() or self.flood.path()
        if self._import and Path(self._import.outputs["OUTPUT"]) == flood:
            flood = self._import
        buildings = self._buildings()
        roads = self.roads.value() if self.roads.isVisibleTo(self) and self.roads.layer() else ""
        destinations = self.destinations.value() if roads and self.destinations.layer() else ""
        if (minutes := self.warning.minutes()) is None:
            why = "" if self.warning.is_blank() else self.warning.problem()
            raise InputError(tr('Set "Warning issuance time". {why}').format(why=why))
        return Choices(self.flood.name, flood, buildings, roads, destinations, minutes)

    def _buildings(self) -> dict[str, Any] | str | None:
        if not self.buildings.value():
            raise InputError(tr("Choose the buildings."))
        if (fields := self._building_fields()) is None:
            return None
        if {"struct_id", "stability", "found_m", *POPULATIONS} <= fields:
            return self.buildings.value()  # Another import would undo its stability rules.
        if not self._lacks_people():
            return {"INPUT": self.buildings.value()}
        if not self.people.text().strip():
            raise InputError(
                tr(
                    'Set "Default population" to the number of people in each building. You can replace it with '
                    "census data later."
                )
            )
        people = {"DEFAULT_POPULATION": Numerals(Unit()).number(self.people.text().strip())}
        return {"INPUT": self.buildings.value(), **people} | (
            {"DEFAULT_STORIES": 0} if self.is_outdoors.isChecked() else {}
        )

    def _start(self) -> None:
        try:
            choices, folder = self._choices(), Path(self.folder.filePath().strip())
            if not folder.is_absolute():
                raise InputError(tr("Choose a folder for the study."))
            if folder.resolve() != self.own_folder:
                require_unused(folder)
            require_writable(folder / FILE)
        except InputError as error:
            self.problem.say(str(error))
            return
        self.problem.say("")
        for each in (self.buildings, self.roads, self.destinations):
            each.release()
        self.asked.emit(folder, choices)
