"""What QGIS loads: the Processing provider and, where there is a window, the menu and the study panel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTimer, QTranslator
from qgis.PyQt.QtWidgets import QApplication

from .engine.workers import numba_choice, pool
from .processing_provider.framework.dialog_signal import dialog_signal
from .processing_provider.provider import HighgroundProvider


def _adapt_dialogs() -> None:
    if QApplication.topLevelWidgets():  # Nothing of the forms is loaded where there is no window.
        from .forms.dialogs import adapt_new_dialogs

        adapt_new_dialogs()


class HighgroundPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: HighgroundProvider | None = None
        self.menu: Any = None
        self._translator = QTranslator()
        self._once_dialog_is_made = QTimer()
        self._once_dialog_is_made.setSingleShot(True)
        self._once_dialog_is_made.timeout.connect(_adapt_dialogs)

    def initProcessing(self) -> None:
        if self.provider is None:
            if self._translator.load(
                QLocale(QgsApplication.locale()), "highground", "_", str(Path(__file__).parent / "i18n")
            ):
                QCoreApplication.installTranslator(self._translator)
            numba_choice.host.folder = Path(QgsApplication.qgisSettingsDirPath()).absolute() / "highground"
            self.provider = HighgroundProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # Now with the models.
            dialog_signal.expected.connect(self._once_dialog_is_made.start)

    def initGui(self) -> None:
        from .forms.menu import Menu

        self.initProcessing()
        self.menu = Menu(self.iface, self.provider.warningMessage() if self.provider else "")

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        pool.stop_all()
        if self.provider is not None:
            dialog_signal.expected.disconnect(self._once_dialog_is_made.start)
            self._once_dialog_is_made.stop()
            QgsApplication.processingRegistry().removeProvider(self.provider)
            QCoreApplication.removeTranslator(self._translator)
            self.provider = None
