"""Small fields and questions of the study panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFileDialog, QFormLayout, QWidget

from ...engine.common.errors import InputError
from ...translation import tr
from ..setting_rows import Problem
from ..wheel import guard_wheel
from .layer_files import project_context

_SHAPES = QgsWkbTypes.GeometryType
PLACES = (_SHAPES.PointGeometry, _SHAPES.PolygonGeometry)
LINES, POLYGONS = (_SHAPES.LineGeometry,), (_SHAPES.PolygonGeometry,)
_BROWSE = "browse"


class LayerChoice(QComboBox):
    """A layer of the project or a file, after choices of the caller's. Nothing is chosen for the user."""

    changed = pyqtSignal()

    def __init__(self, shapes: tuple[Any, ...], first: dict[str, str]) -> None:
        super().__init__()
        self._shapes, self._own, self._context = shapes, len(first), project_context()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for value, label in first.items():
            self.addItem(label, value)
        for layer in sorted(QgsProject.instance().mapLayers().values(), key=lambda each: each.name()):
            if isinstance(layer, QgsVectorLayer) and layer.geometryType() in shapes:
                self.addItem(layer.name(), layer.id())
        self.addItem(tr("A file…"), _BROWSE)
        self.activated.connect(self._chosen)

    def value(self) -> str:
        return str(self.currentData())

    def layer(self) -> Any:
        """None for one of the caller's choices. Raises InputError if it is not a layer of the right shapes."""
        if self.currentIndex() < self._own:
            return None
        layer = QgsProcessingUtils.mapLayerFromString(self.value(), self._context)
        if not isinstance(layer, QgsVectorLayer) or layer.geometryType() not in self._shapes:
            wanted = {PLACES: tr("points or polygons"), LINES: tr("lines"), POLYGONS: tr("polygons")}[self._shapes]
            raise InputError(tr("{name} is not a layer of {shapes}.").format(name=self.currentText(), shapes=wanted))
        if not layer.project() and len(layer.dataProvider().subLayers()) > 1:
            text = tr(
                "{name} holds several layers. Add the one you need to the project, and then choose it from the list."
            )
            raise InputError(text.format(name=self.currentText()))
        return layer

    def release(self) -> None:
        """Closes the files that were looked into."""
        self._context.temporaryLayerStore().removeAllMapLayers()

    def _chosen(self) -> None:
        if self.value() == _BROWSE:
            path, _ = QFileDialog.getOpenFileName(self, tr("Choose a layer"))
            if path:
                self.insertItem(self.count() - 1, Path(path).name, path)
            self.setCurrentIndex(self.count() - 2 if path else 0)
        self.changed.emit()


def ask(parent: QWidget, title: str, rows: dict[str, QWidget], use: Callable[[], None]) -> bool:
    """It stays open, and says why, while `use` raises InputError."""
    dialog, problem = QDialog(parent), Problem()
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(460)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    form = QFormLayout(dialog)
    for label, field in rows.items():
        form.addRow(label, field)
    form.addRow(problem)
    form.addRow(buttons)

    def accept() -> None:
        try:
            use()
        except InputError as error:
            problem.say(str(error))
        else:
            dialog.accept()

    buttons.accepted.connect(accept)
    buttons.rejected.connect(dialog.reject)
    guard_wheel(dialog)
    is_accepted = bool(dialog.exec())
    dialog.deleteLater()
    return is_accepted


def open_outside(path: Path) -> None:
    """A report in the browser, or a folder in the file manager. A study may come from anyone, so nothing else."""
    if not (path.is_dir() and not path.suffix == ".app") and not (path.is_file() and path.suffix == ".html"):
        raise InputError(tr("{path} is missing.").format(path=path))
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        raise InputError(tr("This computer has no program that opens {path}.").format(path=path))
