"""The Highground menu. It imports the forms only when asked, so that it works where their libraries are missing."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any, Callable

from qgis.core import Qgis, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDialog, QDockWidget, QMenu, QPushButton

from .. import preferences
from ..engine.common.installation import why_unavailable
from ..engine.settings.units import METRIC, US
from ..engine.workers import numba_choice
from ..processing_provider.framework.toolbox import ROOT
from ..processing_provider.shared.run_signal import run_signal
from ..processing_provider.start.check_installation import CHECK, INSTALL, TRY_AGAIN
from ..translation import tr
from .dialogs import new_dialogs
from .help_links import HelpLinks, open_manual
from .installation import InstallationWindow, button_labels
from .study.current import CurrentStudy
from .study.from_dialogs import DialogFollower

_MOST_WAITING = 6


class Menu(QObject):
    _ran_slowly = pyqtSignal()
    """From whichever thread the run is on."""

    def __init__(self, iface: Any, problem: str) -> None:
        """`problem` is why Highground cannot run, if it cannot."""
        super().__init__(iface.mainWindow())
        self._iface, self.menu = iface, QMenu("Highground", iface.mainWindow())
        self.panel: Any = None
        self._offer: Any = None
        self._waiting: list[str] = []
        self._windows: list[QDialog] = []
        self.menu.setIcon(QIcon(str(ROOT / "icon.svg")))
        work: dict[str, Callable[[], Any]] = {
            tr("New study…"): self._new_study,
            tr("Study panel"): self.show_panel,
            tr("Run the demo study…"): partial(self._dialog_of, "demo_study"),
            tr("Run simulation…"): partial(self._dialog_of, "run_simulation"),
            tr("Alternative editor…"): partial(self._edit_alternative, "warning"),
            tr("Occupancy editor…"): partial(self._edit_alternative, "occupancy"),
            tr("Stability rule editor…"): self._edit_rules,
            tr("Risk scenario editor…"): self._edit_scenarios,
        }
        for label, slot in work.items():
            self.menu.addAction(label, slot).setEnabled(not problem)
        self.menu.addSeparator()
        self._us_units = self.menu.addAction(tr("US units (feet)"))
        self._us_units.setCheckable(True)
        self._us_units.triggered.connect(self._set_units)
        self.menu.aboutToShow.connect(lambda: self._us_units.setChecked(preferences.units() == US))
        self.menu.addAction(tr("Check installation…"), partial(self._check, CHECK))
        self.menu.addAction(tr("Manual"), partial(open_manual, "index"))
        iface.pluginMenu().addMenu(self.menu)
        run_signal.finished.connect(self._note_run)
        self._ran_slowly.connect(self._offer_numba)
        numba_choice.host.on_slow_run = self._ran_slowly.emit
        self.current, self._help_links = CurrentStudy(self), HelpLinks()
        self._follower = DialogFollower(self.current, iface.mainWindow())
        if problem:
            iface.messageBar().pushWarning("Highground", problem)
            return
        new_dialogs.adapted.connect(self._follower.follow)
        self._follower.kept.connect(self._note_kept)
        self.current.opened.connect(self._resume)
        self.current.told.connect(self._tell)
        self.current.resume()

    def remove(self) -> None:
        run_signal.finished.disconnect(self._note_run)
        self.current.release()
        self._help_links.remove()
        numba_choice.host.on_slow_run = lambda: None
        self._withdraw_offer()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        for window in self._windows:
            if not sip.isdeleted(window):
                window.close()
        if self.panel is not None:
            self.panel.desk.tasks.cancel(and_wait=True)
            self._iface.removeDockWidget(self.panel)
            self.panel.setParent(None)
            self.panel.deleteLater()
        self.menu.deleteLater()
        self.deleteLater()

    def show_panel(self) -> None:
        if self.panel is None:
            from .study.panel import StudyPanel

            self.panel = StudyPanel(self.current, self._iface.mapCanvas(), self._iface.mainWindow())
            self.panel.desk.made_window.connect(self._show)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
            self._share_tabs()
        self.panel.setUserVisible(True)
        while self._waiting:
            self.panel.note_run(self._waiting.pop(0))

    def _resume(self) -> None:
        from . import replay_player

        self.show_panel()
        replay_player.resume(self._iface.mapCanvas())

    def _share_tabs(self) -> None:
        """Above or below Processing's panels, which open by themselves, it would have half of a laptop's screen."""
        window = self._iface.mainWindow()
        for dock in filter(
            None, (window.findChild(QDockWidget, each) for each in ("ProcessingToolbox", "ResultsViewer"))
        ):
            if not dock.isFloating() and window.dockWidgetArea(dock) == window.dockWidgetArea(self.panel):
                window.tabifyDockWidget(self.panel, dock)

    def _new_study(self) -> None:
        self.show_panel()
        self.panel.desk.slot(self.panel.new_study)()

    def _note_run(self, path: str) -> None:
        if self.panel is None:
            self._waiting = [*self._waiting, path][-_MOST_WAITING:]
        else:
            self.panel.note_run(path)

    def _note_kept(self, part: Any, given: str) -> None:
        self.show_panel()
        self.panel.note_kept(part, given)

    def _tell(self, text: str, went_well: bool) -> None:
        level = Qgis.MessageLevel.Success if went_well else Qgis.MessageLevel.Warning
        self._iface.messageBar().pushMessage("Highground", escape(text), level, 15 if went_well else 0)

    def _show(self, window: QDialog) -> None:
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._windows = [*(each for each in self._windows if not sip.isdeleted(each)), window]
        window.show()

    def _dialog_of(self, name: str) -> None:
        import processing

        self._show(processing.createAlgorithmDialog(f"highground:{name}"))

    def _edit_alternative(self, page: str) -> None:
        from .alternative_editor import AlternativeEditor

        self._show(AlternativeEditor(None, self._iface.mainWindow(), page))

    def _edit_rules(self) -> None:
        from .rules_editor import RulesEditor

        self._show(RulesEditor(None, self._iface.mainWindow()))

    def _edit_scenarios(self) -> None:
        from .risk_editors import ScenariosEditor

        self._show(ScenariosEditor(None, self._iface.mainWindow()))

    def _check(self, action: str) -> None:
        for window in self._windows:
            if isinstance(window, InstallationWindow) and not sip.isdeleted(window) and window.isVisible():
                window.raise_()
                return window.start(action)
        self._show(InstallationWindow(self._iface.mainWindow(), action))

    def _offer_numba(self) -> None:
        action, bar = TRY_AGAIN if numba_choice.remembered_crash() else INSTALL, self._iface.messageBar()
        if action == INSTALL and why_unavailable("numba"):
            return
        self._withdraw_offer()
        self._offer = bar.createMessage("Highground", tr("Traffic is running slowly, without numba."))
        self._offer.layout().addWidget(button := QPushButton(button_labels()[action]))
        button.clicked.connect(lambda: self._accept_offer(action))
        bar.pushWidget(self._offer, Qgis.MessageLevel.Warning, 0)

    def _accept_offer(self, action: str) -> None:
        self._check(action)
        self._withdraw_offer()

    def _withdraw_offer(self) -> None:
        bar, offer, self._offer = self._iface.messageBar(), self._offer, None
        if offer is not None and not sip.isdeleted(offer) and offer in bar.items():
            bar.popWidget(offer)

    def _set_units(self, is_us: bool) -> None:
        from ..processing_provider.layers.loading import restyle

        preferences.set_units(US if is_us else METRIC)
        restyle(QgsProject.instance())
        if self.panel is not None:
            self.panel.desk.changed.emit()
