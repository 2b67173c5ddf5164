"""The Add menu of the study panel."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgsFieldComboBox
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit, QMenu, QWidget

from ...engine.common.errors import InputError
from ...engine.simulation.alternative import write_with
from ...engine.studies.folder import (
    ALTERNATIVE,
    AREAS,
    DESTINATIONS,
    FLOOD,
    INVENTORY,
    NAME_FIELDS,
    ROADS,
    RUN,
    ZONES,
    Part,
    named,
)
from ...translation import tr
from ..alternative_editor import AlternativeEditor
from ..parameter_widget import names_in_study
from ..time_field import RelativeTime
from .choosers import LINES, PLACES, POLYGONS, LayerChoice, ask
from .contents import Contents, headings
from .desk import Desk
from .first_run import add_chosen_layer
from .keeping import add_file
from .layer_files import project_context
from .new_study import FLOOD_IMPORTS, WITH_A_MAP, title_of
from .running import with_warning_at

_ALGORITHMS = {
    FLOOD: FLOOD_IMPORTS,
    INVENTORY: (
        "import_structures",
        "download_nsi",
        "import_osm_buildings",
        "populate_lehd",
        "populate_census",
        "assign_stability",
    ),
    ROADS: ("prepare_roads", "import_osm_roads", "import_tiger_roads"),
    DESTINATIONS: ("suggest_destinations",),
}
_SHAPES = {INVENTORY: PLACES, ROADS: LINES, DESTINATIONS: PLACES, ZONES: POLYGONS, AREAS: POLYGONS}


class AddMenu(QMenu):
    def __init__(self, desk: Desk, contents: Contents, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk, self._contents, self._window = desk, contents, parent
        self.menus = {kind: self.addMenu(headings()[kind][0]) for kind in (*_ALGORITHMS, ZONES, AREAS, ALTERNATIVE)}
        for kind, names in _ALGORITHMS.items():
            for name in names:
                slot = desk.slot(desk.open_dialog, name, WITH_A_MAP if kind == FLOOD else None)
                self.menus[kind].addAction(f"{title_of(name)}…", slot)
        for kind in _SHAPES:
            label = tr("A layer that is ready…") if kind in (INVENTORY, ROADS) else tr("A layer…")
            self.menus[kind].addAction(label, desk.slot(self._add_layer, kind))
        self.menus[FLOOD].addAction(tr("A flood event file…"), desk.slot(self._add_files, FLOOD))
        self.menus[ALTERNATIVE].addAction(tr("Another warning time…"), desk.slot(self._add_warning))
        self.menus[ALTERNATIVE].addAction(tr("A copy to edit…"), desk.slot(self._add_copy))
        self.menus[ALTERNATIVE].addAction(tr("An alternative file…"), desk.slot(self._add_files, ALTERNATIVE))
        self.addAction(tr("A results file…"), desk.slot(self._add_files, RUN))
        self.addAction(f"{title_of('assess_risk')}…", desk.slot(desk.open_dialog, "assess_risk"))

    def edit(self, alternative: Part) -> None:
        study, context = self._desk.current.required(), project_context()
        editor = AlternativeEditor(alternative.path, self._window.window(), "warning", names_in_study(study, context))
        context.temporaryLayerStore().removeAllMapLayers()
        editor.saved.connect(lambda path: self._desk.slot(self._note_saved, Path(path))())
        self._desk.made_window.emit(editor)

    def _note_saved(self, path: Path) -> None:
        self._show(add_file(self._desk.current.required(), ALTERNATIVE, path))

    def _show(self, part: Part) -> None:
        self._desk.current.note_change()
        self._contents.select(part)

    def _start(self) -> Part | None:
        """The alternative that a new one starts from: the selected one, or else the latest."""
        part = self._contents.part()
        return part if part and part.kind == ALTERNATIVE else self._desk.current.required().latest(ALTERNATIVE)

    def _title(self) -> str:
        start = self._start()
        return tr("New alternative from '{name}'").format(name=start.name if start else tr("Defaults"))

    def _add_files(self, kind: str) -> None:
        kinds = tr("Highground results (*.hgr)") if kind == RUN else tr("JSON files (*.json)")
        for path in QFileDialog.getOpenFileNames(self._window, tr("Add to the study"), "", kinds)[0]:
            self._show(add_file(self._desk.current.required(), kind, Path(path)))

    def _add_warning(self) -> None:
        def use() -> None:
            if (minutes := time.minutes()) is None:
                raise InputError(time.problem())
            self._show(with_warning_at(self._desk.current.required(), minutes, self._start()))

        ask(self._window, self._title(), {tr("Warning issuance time"): (time := RelativeTime())}, use)

    def _add_copy(self) -> None:
        def use() -> None:
            if not (text := name.text().strip()):
                raise InputError(tr("Give the alternative a name."))
            study, start = self._desk.current.required(), self._start()
            write_with(
                path := named(study.free_stem(ALTERNATIVE, text), ".json"),
                start.path if start else None,
                {"name": text},
            )
            self._note_saved(path)

        if ask(self._window, self._title(), {tr("Name"): (name := QLineEdit())}, use) and (
            part := self._contents.part()
        ):
            self.edit(part)

    def _add_layer(self, kind: str) -> None:
        def use() -> None:
            if layer.layer() is None:
                raise InputError(tr("Choose a layer."))
            self._show(add_chosen_layer(self._desk.current.required(), kind, layer.value(), names.currentField()))

        layer, names = LayerChoice(_SHAPES[kind], {"": tr("Choose…")}), QgsFieldComboBox()
        names.setAllowEmptyFieldName(True)
        layer.changed.connect(self._desk.slot(lambda: names.setLayer(layer.layer())))
        rows = {tr("Layer"): layer} | ({tr("Name field (optional)"): names} if kind in NAME_FIELDS else {})
        ask(self._window, headings()[kind][0], rows, use)
        names.setLayer(None)
        layer.release()
