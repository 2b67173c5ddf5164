"""Opens the manual where the Help button of an algorithm's dialog points."""

from __future__ import annotations

from functools import partial

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QTextCursor
from qgis.PyQt.QtWidgets import QApplication, QTextBrowser

from ..processing_provider.framework.toolbox import HELP_SCHEME, anchor
from ..processing_provider.provider import ROOT
from ..translation import tr
from .reader import Reader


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
        self._reader = reader = Reader(tr("Highground manual"), ROOT / "docs" / f"{link.path()}.md", parent)
        reader.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        reader.browser.sourceChanged.connect(partial(_show_heading, reader.browser))
        reader.show()
        (place := reader.browser.source()).setFragment(link.fragment())
        reader.browser.setSource(place)

    def _close(self) -> None:
        if self._reader is not None and not sip.isdeleted(self._reader):
            self._reader.close()


def _show_heading(browser: QTextBrowser, place: QUrl) -> None:
    """Qt gives the headings of Markdown no anchors."""
    block = browser.document().begin()
    while block.isValid():
        if block.blockFormat().headingLevel() and anchor(block.text()) == place.fragment():
            # A cursor that comes from below stops at the top of the window.
            browser.moveCursor(QTextCursor.MoveOperation.End)
            browser.setTextCursor(QTextCursor(block))
            return
        block = block.next()
