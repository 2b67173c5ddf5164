"""Clicks, keys and the clipboard, in real Qt."""

import sys
import time

import pytest
from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QLineEdit, QMainWindow, QPushButton

from highground import preferences

LEFT = Qt.MouseButton.LeftButton


def settle():
    for _ in range(3):  # One event leads to another.
        QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(is_done):
    give_up = time.monotonic() + 300
    while not is_done():
        assert time.monotonic() < give_up
        QTest.qWait(10)
        time.sleep(0.005)  # Qt waits with Python's lock held, and a task needs it.


def click(widget):
    assert widget.isEnabled() and widget.isVisible()
    QTest.mouseClick(widget, LEFT)
    settle()


def tick(box):
    QTest.keyClick(box, Qt.Key.Key_Space)


def button(window, text):
    return next(each for each in window.findChildren(QPushButton) if each.text() == text)


def type_in(box, text):
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Backspace)
    QTest.keyClicks(box, text)


def choose(combo, text):
    """From its open list, with the keyboard."""
    row = combo.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert row >= 0, text
    combo.showPopup()
    combo.view().setCurrentIndex(combo.model().index(row, 0))
    QTest.keyClick(combo.view(), Qt.Key.Key_Return)
    settle()


def click_cell(view, row, column=0):
    view.scrollTo(index := view.model().index(row, column))
    QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
    settle()


def click_tab(tabs, title):
    place = [tabs.tabText(each) for each in range(tabs.count())].index(title)
    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(place).center())
    settle()


def type_in_cell(grid, row, column, text):
    grid.setCurrentCell(row, column)
    QTest.keyClick(grid, Qt.Key.Key_F2)
    box = [each for each in grid.viewport().findChildren(QLineEdit) if each.isVisible()][-1]
    type_in(box, text)
    editor = box if box.parent() is grid.viewport() else box.parent()
    QTest.keyClick(editor, Qt.Key.Key_Return)
    settle()


def paste(grid, text, row=0, column=0):
    QApplication.clipboard().setText(text)
    grid.setCurrentCell(row, column)
    QTest.keyClick(grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def answer(text=None, press=None):
    """The next modal dialog: types in it and presses Enter, or presses one of its standard buttons."""

    def reply():
        if (dialog := QApplication.activeModalWidget()) is None or dialog is before:
            QTimer.singleShot(5, reply)
        elif press:
            dialog.findChild(QDialogButtonBox).button(getattr(QDialogButtonBox.StandardButton, press)).click()
        else:
            (box := dialog.findChild(QLineEdit)).setText(str(text))
            QTest.keyClick(box, Qt.Key.Key_Return)

    before = QApplication.activeModalWidget()
    QTimer.singleShot(0, reply)


def shown(kind):
    return [each for each in QApplication.topLevelWidgets() if type(each).__name__ == kind and each.isVisible()][-1]


class Desktop(QMainWindow):
    """The few parts of QGIS's window that the menu uses."""

    def __init__(self):
        super().__init__()
        self.plugins, self.canvas, self.bar = self.menuBar().addMenu("Plugins"), QgsMapCanvas(self), QgsMessageBar(self)
        self.mainWindow, self.pluginMenu = lambda: self, lambda: self.plugins
        self.mapCanvas, self.messageBar = lambda: self.canvas, lambda: self.bar
        self.setCentralWidget(self.canvas)


@pytest.fixture
def desktop(screen, plugin):
    plugin.unload()
    yield screen(Desktop())
    registry = QgsApplication.processingRegistry()
    if left := registry.providerById("highground"):  # By a test that failed.
        registry.removeProvider(left)
    plugin.initProcessing()


@pytest.fixture
def screen(monkeypatch):
    """Shows windows. An error in a slot, which Qt would swallow or abort on, fails the test."""
    errors, windows = [], []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)  # Ours has no Layers panel.
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)

    def show(window):
        windows.append(window)
        window.show()
        settle()
        return window

    yield show
    for window in windows:
        if not sip.isdeleted(window):
            sip.delete(window)
    QgsSettings().remove("highground")
    QgsProject.instance().clear()
    for error in errors:
        raise error


@pytest.fixture
def us_units():
    preferences.set_units("US")
    yield
    QgsSettings().remove("highground/units")


@pytest.fixture
def dialog_of(screen, qgis_iface, monkeypatch):
    import processing

    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)
    return lambda name, **values: screen(processing.createAlgorithmDialog(f"highground:{name}", values))
