"""The Help button of an algorithm's dialog, and the menu's Manual."""

import re
from html import unescape

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialogButtonBox

from highground.forms.alternative_editor import AlternativeEditor
from highground.forms.help_links import HelpLinks, open_manual
from highground.forms.risk_editors import ScenariosEditor
from highground.forms.study.new_study import NewStudy
from highground.processing_provider.framework import toolbox
from support.gui import button, click, settle, shown


class Browser(QObject):
    def __init__(self):
        super().__init__()
        self.titles = []

    @pyqtSlot(QUrl)
    def open(self, link):
        assert not link.hasFragment()  # Windows would drop it.
        with open(link.toLocalFile(), encoding="utf-8") as page:
            self.titles.append(unescape(re.search(r"<h1[^>]*>([^<]*)", page.read())[1]))


@pytest.fixture
def installed_in(plugin, monkeypatch):
    """A ready model is given its link as it is loaded."""

    def install(folder):
        monkeypatch.setattr(toolbox, "ROOT", folder)
        plugin.provider.refreshAlgorithms()

    links = HelpLinks()
    yield install
    links.remove()
    monkeypatch.undo()
    plugin.provider.refreshAlgorithms()
    settle()


@pytest.fixture
def browser(installed_in, site):
    installed_in(site.parent)
    QDesktopServices.setUrlHandler("file", found := Browser(), "open")
    yield found
    QDesktopServices.unsetUrlHandler("file")


def press_help(dialog):
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help))


def test_help_and_the_menu_open_the_site_in_the_browser(browser, dialog_of):
    for name in ("assess_risk", "HEC-RAS to life loss"):
        press_help(dialog_of(name))
    open_manual("index")
    assert browser.titles == ["Assess risk", "HEC-RAS to life loss", "Highground"]


def test_the_forms_help_opens_their_guides(browser, screen):
    for form in (AlternativeEditor(None), ScenariosEditor(None), NewStudy(None)):
        click(button(screen(form), "Help"))
    assert browser.titles == ["Alternatives and stability rules", "Assessing risk", "From a HEC-RAS plan to a report"]


def test_every_algorithm_has_a_page_of_its_own(browser):
    algorithms = QgsApplication.processingRegistry().providerById("highground").algorithms()
    for algorithm in algorithms:
        QDesktopServices.openUrl(QUrl(algorithm.create().helpUrl()))
    assert browser.titles == [each.displayName() for each in algorithms]


def test_a_clone_without_the_site_shows_the_markdown_even_over_a_modal_dialog(installed_in, dialog_of, tmp_path):
    installed_in(tmp_path)
    dialog = dialog_of("HEC-RAS to life loss")
    dialog.hide()
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.show()
    press_help(dialog)
    reader = shown("Reader")
    assert reader.parent() is dialog and reader.browser.toPlainText().startswith("HEC-RAS to life loss")
    cursor = reader.browser.document().find("Import structures")
    reader.browser.setSource(QUrl(cursor.charFormat().anchorHref()))
    assert reader.browser.toPlainText().startswith("Import structures")
    click(button(reader, "Back"))
    assert reader.browser.source().fileName() == "hec_ras_to_life_loss.md"
