"""Opens the manual: its site in the web browser, or its Markdown in a clone where the site has not been built."""

from __future__ import annotations

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication

from ..processing_provider.framework.toolbox import HELP_SCHEME, ROOT, help_url
from ..translation import tr
from .reader import Reader


def open_manual(page: str) -> None:
    QDesktopServices.openUrl(QUrl(help_url(page)))


class HelpLinks(QObject):
    def __init__(self) -> None:
        super().__init__()
        self._reader: Reader | None = None
        QDesktopServices.setUrlHandler(HELP_SCHEME, self, "open")

    def remove(self) -> None:
        QDesktopServices.unsetUrlHandler(HELP_SCHEME)
        self._close()

    @pyqtSlot(QUrl)
    def open(self, link: QUrl) -> None:
        self._close()
        # A modal dialog, such as the model designer's, blocks every window but its own children.
        parent = QApplication.activeModalWidget() or QApplication.activeWindow()
        title = tr("Highground manual (run scripts/manual.py to build the searchable one)")
        self._reader = Reader(title, ROOT / "docs" / f"{link.path()}.md", parent)
        self._reader.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._reader.show()

    def _close(self) -> None:
        if self._reader is not None and not sip.isdeleted(self._reader):
            self._reader.close()
