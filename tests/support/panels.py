"""QGIS with the plugin loaded, as far as the study panel needs it, and a plan to make a study of."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from highground import classFactory
from highground.engine.studies.folder import SETTINGS
from support.gui import LEFT, answer, button, choose, click, settle, shown, type_in, wait_until
from support.plans import Plan
from support.scenes import LOCAL, layer


class Qgis:
    def __init__(self, desktop):
        self.desktop, self.opened, self.plugin = desktop, [], None
        self._temporary = set(Path(QgsProcessingUtils.tempFolder()).iterdir())
        desktop.resize(1366, 700)
        self.start()

    def start(self):
        self.plugin = classFactory(self.desktop)
        self.plugin.initGui()

    def quit(self):
        """QGIS deletes its temporary files as it ends."""
        QgsProject.instance().clear()
        self.plugin.unload()
        settle()
        for each in set(Path(QgsProcessingUtils.tempFolder()).iterdir()) - self._temporary:
            shutil.rmtree(each) if each.is_dir() else each.unlink()

    def save_quit_and_reopen(self, path, moved_to=None):
        assert QgsProject.instance().write(str(path))
        self.quit()
        if moved_to:
            path = path.parent.rename(moved_to) / path.name
        self.start()
        assert QgsProject.instance().read(str(path))
        self.wait()

    def menu(self, text):
        trigger(self.desktop.plugins.actions()[0].menu(), text)

    @property
    def panel(self):
        return self.plugin.menu.panel

    @property
    def study(self):
        return self.plugin.menu.current.study

    def wait(self):
        """Until the work has ended and the study has been checked."""
        desk = self.panel.desk
        wait_until(lambda: not desk.tasks.is_busy and (desk.study is None or desk.troubles is not None))

    def listed(self):
        """The Study tab, as its rows read."""
        self.wait()
        return {each.text(0): each.text(1) for each in self.panel.study_tab.contents.items()}

    def select(self, text):
        self.panel.tabs.setCurrentIndex(0)
        tree = self.panel.study_tab.contents
        tree.scrollToItem(item := next(each for each in tree.items() if each.text(0) == text))
        QTest.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(item).center())
        settle()
        return item

    def uncheck(self, text):
        self.select(text)
        QTest.keyClick(self.panel.study_tab.contents, Qt.Key.Key_Space)

    def press(self, name):
        click(self.panel.tabs.currentWidget().buttons[name])
        self.wait()

    def toolbox(self, name, **values):
        import processing

        self.plugin.menu._show(dialog := processing.createAlgorithmDialog(f"highground:{name}"))
        settle()
        dialog.setParameters(values)
        return dialog

    def run_dialog(self, dialog):
        ended = []
        dialog.algorithmFinished.connect(lambda *found: ended.extend(found))
        click(dialog.runButton())
        wait_until(lambda: ended)
        assert ended[0]
        dialog.close()
        settle()
        return ended[1]

    def new_study(self, plan, folder, buildings="Homes", warning=("30", "before"), roads=None):
        """Fills in the dialog, and gives it."""
        self.menu("New study")
        dialog = shown("NewStudy")
        dialog.flood.file.setFilePath(str(plan))
        choose(dialog.buildings, buildings)
        if roads:
            choose(dialog.roads, roads)
        type_in(dialog.warning.box, warning[0])
        choose(dialog.warning.side, f"{warning[1]} the breach")
        if folder:
            dialog.folder.setFilePath(str(folder))
        return dialog

    def create(self, dialog):
        click(button(dialog, "Create and run"))
        self.wait()

    def remove(self, text):
        self.select(text)
        answer(press="Yes")
        self.press("remove")


def trigger(menu, text):
    next(each for each in menu.actions() if each.text().startswith(text)).trigger()
    settle()


def visible_groups():
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return [each.name() for each in groups if any(node.isVisible() for node in each.findLayers())]


@pytest.fixture
def qgis(desktop, qgis_iface, monkeypatch):
    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)
    monkeypatch.setitem(SETTINGS, "ITERATIONS", 8)
    running = Qgis(desktop)
    monkeypatch.setattr(
        "highground.forms.study.choosers.QDesktopServices.openUrl", lambda url: not running.opened.append(url.path())
    )
    yield running
    running.quit()


def write_plan(path, breach_min=60, depth_m=3.0, name="Sunny day", crs=LOCAL):
    """Ten cells of 10 m in a row. Water rises evenly in the western five, from minute 60 to minute 70."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with Plan(path, crs, [0, 60, 70, 120]) as plan:
        plan["Plan Data/Plan Information"].attrs["Plan Name"] = np.bytes_(name)
        plan.name_areas("Valley")
        faces = len(plan.area("Valley", 10, 1))
        wet = np.arange(11) < 5
        plan.results("Valley", [100 + wet * each for each in (0, 0, depth_m, depth_m)], np.zeros((4, faces)))
        if breach_min is not None:
            plan.breach("SA 2D Area Conn/Dam", breach_min)
    return path


@pytest.fixture
def plan(tmp_path):
    """In the project are two scratch layers: four people in the flood and two beyond it, and a road out."""
    house = {"occtype": "RES1-1SNB", "num_story": 1, "found_ht": 0.0, "pop2amo65": 0, "pop2pmo65": 0}
    homes = [(f"POINT({x} 5)", {**house, "pop2amu65": n, "pop2pmu65": n}) for x, n in ((15, 4), (85, 2))]
    road = [("LINESTRING(15 5, 900 5)", {"cfcc": "A21"})]
    for name, made in (("Homes", layer("Point", homes)), ("Streets", layer("LineString", road))):
        made.setName(name)
        QgsProject.instance().addMapLayer(made)
    return write_plan(tmp_path / "work" / "model" / "River.p01.hdf")
