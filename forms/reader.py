"""A window for a page of text: the manual, or the check of the installation."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..translation import tr

_PICTURE_WIDTH = 780


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        if name.path().endswith((".png", ".gif")):
            picture = QImage(self.source().resolved(name).toLocalFile())
            return picture.scaledToWidth(
                min(picture.width(), _PICTURE_WIDTH), Qt.TransformationMode.SmoothTransformation
            )
        return super().loadResource(kind, name)


class Reader(QDialog):
    def __init__(self, title: str, content: Path | str, parent: QWidget | None) -> None:
        """From a Markdown file, or from HTML."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.browser, buttons = _Browser(), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.browser.document().setDocumentMargin(14)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.browser)
        layout.addWidget(buttons)
        if isinstance(content, Path):
            self.browser.setSource(QUrl.fromLocalFile(str(content)))
            buttons.addButton(tr("Back"), QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(self.browser.backward)
            self.resize(880, 720)
        else:
            self.browser.setHtml(content)
            self.resize(720, 560)
