"""What QGIS loads: the Processing provider and, where there is a window, the menu and the results panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

from .processing_provider.provider import HighgroundProvider


class HighgroundPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: HighgroundProvider | None = None
        self.menu: Any = None
        self._translator = QTranslator()

    def initProcessing(self) -> None:
        if self.provider is None:
            if self._translator.load(
                QLocale(QgsApplication.locale()), "highground", "_", str(Path(__file__).parent / "i18n")
            ):
                QCoreApplication.installTranslator(self._translator)
            self.provider = HighgroundProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # Now with the models.

    def initGui(self) -> None:
        from .forms.menu import Menu

        self.initProcessing()
        self.menu = Menu(self.iface, self.provider.warningMessage() if self.provider else "")

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            QCoreApplication.removeTranslator(self._translator)
            self.provider = None
