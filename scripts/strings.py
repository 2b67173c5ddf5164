"""Writes every text that can be translated as a file for Qt Linguist."""

from __future__ import annotations

import ast
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from highground.engine.common.installation import DRIVERS, USES
from highground.engine.defaults import stability
from highground.engine.ensembles.probability_maps import CLASS_NAMES
from highground.engine.inventory.occupancy import Occupancy
from highground.engine.report import replay_legend
from highground.engine.roads.classes import RoadClass
from highground.engine.settings.declaration import settings_of
from highground.engine.simulation.alternative import SECTIONS
from highground.engine.simulation.setting_labels import LABELS, NOTES, preset_label
from highground.forms.setting_editors import presets_of
from highground.processing_provider.catalogue import ALGORITHMS
from highground.processing_provider.layers.aliases import ALIASES
from highground.processing_provider.layers.replay_styles import REPLAY_ALIASES
from highground.processing_provider.start.check_installation import CheckInstallation
from highground.translation import CONTEXT

ROOT = Path(__file__).resolve().parents[1]


class Listener(QTranslator):
    """Notes what is asked for. Algorithms build their labels, so no search of the source would find them."""

    def __init__(self, mark: str = "") -> None:
        super().__init__()
        self.asked, self._mark = set(), mark

    def translate(self, context: str, text: str, disambiguation: Any = None, n: int = -1) -> str | None:
        if context != CONTEXT:
            return None
        self.asked.add(text)
        return self._mark + text

    def isEmpty(self) -> bool:
        return False


def texts() -> list[str]:
    QCoreApplication.installTranslator(listener := Listener())
    for kind in (CheckInstallation, *ALGORITHMS):
        algorithm = kind()
        algorithm.declare(), algorithm.displayName(), algorithm.group(), algorithm.paragraphs()
    QCoreApplication.removeTranslator(listener)
    found = {
        *listener.asked,
        *ALIASES.values(),
        *CLASS_NAMES,
        *stability.ASSUMED.values(),
        stability.RULES_BASIS,
        stability.PUBLISHED,
    }
    marks = (
        *replay_legend.HOMES.values(),
        *replay_legend.TRAVELERS.values(),
        replay_legend.DEATH,
        replay_legend.DESTINATION,
    )
    found |= {
        *(each.label for each in marks),
        replay_legend.SLOW_LABEL,
        *replay_legend.COUNTS.values(),
        *REPLAY_ALIASES.values(),
    }
    found |= {*USES.values()} | {text for each in DRIVERS.values() for text in each[1:]}
    for section in (*SECTIONS.values(), RoadClass, Occupancy):
        found |= {text for each in settings_of(section).values() for text in (each.meaning, each.source)}
    found |= {*NOTES.values()}
    for headings in LABELS.values():
        found |= {*headings, *(text for rows in headings.values() for row in rows for text in row[1:])}
        found |= {preset_label(each) for rows in headings.values() for row in rows for each in presets_of(row[0])}
    for path in (*ROOT.glob("forms/**/*.py"), *ROOT.glob("processing_provider/**/*.py")):
        calls = (node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
        arguments = (each.args[0] for each in calls if getattr(each.func, "id", "") == "tr")
        found |= {each.value for each in arguments if isinstance(each, ast.Constant)}
    return sorted(found - {""})


def write_template(path: Path) -> None:
    context = ElementTree.SubElement(root := ElementTree.Element("TS", version="2.1"), "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in texts():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", True)


if __name__ == "__main__":
    from standalone import running_qgis

    with running_qgis():
        write_template(Path(sys.argv[1]))
