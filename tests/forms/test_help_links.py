"""The Help button of an algorithm's dialog."""

import re

import pytest
from qgis.PyQt.QtCore import QPoint, Qt, QUrl
from qgis.PyQt.QtWidgets import QDialogButtonBox

from highground.forms.help_links import HelpLinks
from support.gui import button, click, settle, shown
from support.paths import ROOT


@pytest.fixture
def links():
    yield (installed := HelpLinks())
    installed.remove()
    settle()


def press_help(dialog):
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help))
    return shown("Reader")


def top_line(reader):
    return reader.browser.cursorForPosition(QPoint(30, 8)).block().text()


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("assess_risk", "Assess risk"),
        ("risk_indicator", "Rank projects (LSHI and risk indicator)"),
        ("check_installation", "Check installation"),
    ],
)
def test_help_opens_the_manual_at_the_algorithm(links, dialog_of, name, heading):
    assert top_line(press_help(dialog_of(name))) == heading


def test_help_of_a_ready_model_can_be_read_over_a_modal_dialog(links, dialog_of):
    dialog = dialog_of("HEC-RAS to life loss")
    dialog.hide()
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.show()
    reader = press_help(dialog)
    place = reader.browser.cursorRect(reader.browser.document().find("Ready models"))
    assert reader.parent() is dialog and reader.browser.viewport().rect().contains(place.center())


def test_a_link_in_the_help_leads_to_its_heading_and_back(links, dialog_of):
    reader = press_help(dialog_of("lead_time"))
    cursor = reader.browser.document().find("Planning methods", reader.browser.textCursor())
    reader.browser.setSource(QUrl(cursor.charFormat().anchorHref()))
    settle()
    assert (reader.browser.source().fileName(), top_line(reader)) == ("planning.md", "Lead time")
    click(button(reader, "Back"))
    assert (reader.browser.source().fileName(), top_line(reader)) == ("algorithms.md", "Lead time")


def test_every_help_link_names_a_heading_of_the_manual(plugin):
    for algorithm in plugin.provider.algorithms():
        link = QUrl(algorithm.create().helpUrl())
        text = (ROOT / "docs" / f"{link.path()}.md").read_text(encoding="utf-8")
        headings = [re.sub(r"[(),]", "", each).lower() for each in re.findall(r"^## (.*)", text, re.MULTILINE)]
        assert [each.replace(" ", "-") for each in headings].count(link.fragment()) == 1, algorithm.name()
