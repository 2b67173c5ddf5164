"""Runs inside QGIS, started by `screenshots.py`. It follows the tutorials by clicks, and saves what they show."""

from __future__ import annotations

import os
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDockWidget, QPushButton
from qgis.utils import iface, plugins

from support.gui import answer, button, choose, click, click_cell, click_tab, shown, type_in, wait_until
from support.millbrook_plan import write_millbrook_plan
from support.panels import trigger

FOLDER, IMAGES = Path(os.environ["FOLDER"]), Path(os.environ["IMAGES"])
MENU, WINDOW = plugins["highground"].menu, iface.mainWindow()


class Browser(QObject):
    """In place of the web browser."""

    @pyqtSlot(QUrl)
    def open(self, page: QUrl) -> None:
        print(f"Opened {page.fileName()}")


def save(widget: Any, name: str) -> None:
    QTest.qWait(1500)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    iface.messageBar().clearWidgets()
    QTest.qWait(1500)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def wait() -> None:
    desk = MENU.panel.desk
    wait_until(lambda: not desk.tasks.is_busy and desk.troubles is not None)
    if MENU.panel.problem.text():
        raise RuntimeError(MENU.panel.problem.text())
    print({each.text(0): each.text(1) for each in MENU.panel.study_tab.contents.items()})


def run_dialog(dialog: Any) -> dict[str, Any]:
    ended: list[Any] = []
    dialog.algorithmFinished.connect(lambda *found: ended.extend(found))
    click(dialog.runButton())
    wait_until(lambda: ended)
    if not ended[0]:
        raise RuntimeError(f"{dialog.windowTitle()} failed.")
    dialog.close()
    for dock in (WINDOW.findChild(QDockWidget, each) for each in ("Browser", "ProcessingToolbox", "ResultsViewer")):
        dock.hide()
    wait()
    return ended[1]


def the_demo() -> None:
    trigger(MENU.menu, "Run the demo study")
    (dialog := shown("AlgorithmDialog")).setParameters({"FOLDER": str(FOLDER / "Demo")})
    run_dialog(dialog)
    panel, study, results = MENU.panel, MENU.panel.study_tab, MENU.panel.results_tab
    click_tab(results.tabs, "Structures")
    save(WINDOW, "demo")
    click_tab(panel.tabs, "Study")
    answer("Sirens")
    trigger(study.add_menu.menus["ALTERNATIVE"], "A copy to edit")
    editor = shown("AlternativeEditor")
    choose(editor.page.entries, "Lower Millbrook")
    row = editor.page.form.rows["first_alert"]
    choose(row.editor.findChild(QComboBox), "Fast")
    editor.page.form.ensureWidgetVisible(row.editor, 0, 200)
    save(editor, "editor")
    click(button(editor, "Save"))
    click(button(editor, "Close"))
    wait()
    click(study.buttons["run"])
    wait()
    click_tab(panel.tabs, "Results")
    click_cell(results.runs, 0)
    trigger(results.further, "Compare the checked runs")
    wait()


def the_risk_assessment() -> None:
    click_tab(MENU.panel.tabs, "Study")
    trigger(MENU.panel.study_tab.add_menu, "Assess risk")
    dialog = shown("AlgorithmDialog")
    tables = {name.upper(): str(FOLDER / "Demo" / f"{name}.csv") for name in ("scenarios", "measures")}
    dialog.setParameters({**tables, "HOUR_WEIGHTS": "123/168,45/168", "LIFETIME": 50, "DISCOUNT_RATE": 3})
    dialog.resize(1000, 720)
    save(dialog, "assess_risk")
    click(next(each for each in dialog.findChildren(QPushButton) if each.text() == "Edit…" and each.isVisible()))
    save(editor := shown("ScenariosEditor"), "scenarios")
    click(button(editor, "Close"))
    print(run_dialog(dialog))


def a_hec_ras_plan() -> None:
    plan = write_millbrook_plan(FOLDER / "Demo" / "inputs", FOLDER / "Millbrook")
    (project := QgsProject.instance()).clear()
    (about := project.metadata()).setAuthor("Highground tutorial")
    project.setMetadata(about)
    for name in ("buildings", "roads", "shelters"):
        iface.addVectorLayer(str(FOLDER / "Demo" / "inputs" / f"{name}.gpkg"), "", "ogr")
    trigger(MENU.menu, "US units")
    trigger(MENU.menu, "New study")
    dialog = shown("NewStudy")
    dialog.flood.file.setFilePath(str(plan))
    choose(dialog.buildings, "buildings")
    choose(dialog.roads, "roads")
    choose(dialog.destinations, "shelters")
    type_in(dialog.warning.box, "30")
    choose(dialog.warning.side, "before the breach")
    dialog.folder.setFilePath(str(FOLDER / "Millbrook study"))
    save(dialog, "new_study")
    click(button(dialog, "Create and run"))
    wait()
    panel = MENU.panel
    answer(pdf := FOLDER / "report.pdf")
    trigger(panel.results_tab.exports, "The report as PDF")
    wait()
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "110", "-H", "680", pdf, IMAGES / "report"], check=True)
    click_tab(panel.tabs, "Study")
    panel.study_tab.contents.select(panel.desk.study.latest("EVENT"))
    save(WINDOW, "study")


def stop(*error: Any) -> None:
    traceback.print_exception(*error, file=sys.__stderr__)
    os._exit(1)


def follow() -> None:
    sys.stdout, sys.excepthook = sys.__stdout__, stop
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QDesktopServices.setUrlHandler("file", browser := Browser(), "open")
    WINDOW.resize(1366, 768)
    the_demo()
    the_risk_assessment()
    a_hec_ras_plan()
    del browser
    sys.stdout.flush()
    os._exit(0)  # Or QGIS would ask whether to save the project.


QTimer.singleShot(2000, follow)
