"""The list of what a study holds, what it lacks, and what is out of date."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QBrush, QColor
from qgis.PyQt.QtWidgets import QHeaderView, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem

from ...engine.report.html import figure
from ...engine.studies.folder import (
    ALTERNATIVE,
    ANALYSIS,
    AREAS,
    DESTINATIONS,
    FLOOD,
    INVENTORY,
    LAYERS,
    RISK,
    ROADS,
    RUN,
    ZONES,
    Part,
    StudyFolder,
)
from ...engine.studies.status import Trouble, missing_for_a_run
from ...translation import tr

Troubles = dict[tuple[str, str], Trouble]
_KEY = Qt.ItemDataRole.UserRole
_RED, _GRAY = "#c0261d", "#777777"


def headings() -> dict[str, tuple[str, str]]:
    """Each kind's heading, and what it means to have none."""
    return {
        FLOOD: (tr("Floods"), tr("A run needs a flood.")),
        INVENTORY: (tr("Inventory"), tr("A run needs a structure inventory.")),
        ROADS: (
            tr("Roads"),
            tr(
                "Without roads, everyone who leaves before the water arrives is counted as safe. A study with "
                "destinations needs roads."
            ),
        ),
        DESTINATIONS: (
            tr("Destinations"),
            tr("A study with roads needs destinations, the safe places that people evacuate to."),
        ),
        ZONES: (tr("Zones"), tr("Without emergency planning zones, everyone has the same warning.")),
        AREAS: (tr("Summary polygons"), tr("With summary polygons, a report gives the life loss in each polygon.")),
        ALTERNATIVE: (
            tr("Alternatives"),
            tr("A run needs an alternative, which holds the warning time and the other settings."),
        ),
        RUN: (tr("Runs"), tr("Check floods and alternatives above, and click Run.")),
        RISK: (tr("Risk assessment"), tr("Assess risk weights the runs by their annual probabilities.")),
        ANALYSIS: (tr("Analyses"), tr("Comparisons and other analyses of the runs are kept here.")),
    }


class _WithoutPrefix(QStyledItemDelegate):
    """In a study with one flood, its name would crowd out what tells the runs apart."""

    prefix = ""

    def displayText(self, value: Any, locale: Any) -> str:
        return str(value).removeprefix(self.prefix)


class Contents(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self._study: StudyFolder | None = None
        self._troubles: Troubles | None = None
        self._names = _WithoutPrefix(self)
        self.setItemDelegateForColumn(0, self._names)
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setItemsExpandable(False)
        self.setIndentation(10)
        self.setMinimumHeight(120)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)

    def show_study(self, study: StudyFolder | None, troubles: Troubles | None) -> None:
        """`troubles` is None until the study has been checked. Checks and the selection stay as they were."""
        unchecked = {(each.parent().text(0), each.text(0)) for each in self.items() if _is_unchecked(each)}
        if study and study is not self._study:  # Run must not start what nobody has asked for.
            used = {source for each in study.of_kind(RUN) for source in (each.input(FLOOD), each.input(ALTERNATIVE))}
            idle = [each for each in study.parts if each.source not in used and each is not study.latest(each.kind)]
            unchecked = {(headings()[each.kind][0], each.name) for each in idle}
        selected, scrolled = self.currentItem() and self.currentItem().data(0, _KEY), self.verticalScrollBar().value()
        self._study, self._troubles = study, troubles
        floods = study.of_kind(FLOOD) if study else []
        self._names.prefix = f"{floods[0].name} - " if len(floods) == 1 else ""
        self.blockSignals(True)
        self.clear()
        if study:
            for kind in headings():
                self._add(study, kind, unchecked)
        self.expandAll()
        self.setCurrentItem(next((each for each in self.items() if each.data(0, _KEY) == selected), None))
        self.verticalScrollBar().setValue(scrolled)
        self.blockSignals(False)

    def items(self) -> Iterator[QTreeWidgetItem]:
        for top in map(self.topLevelItem, range(self.topLevelItemCount())):
            yield top
            yield from map(top.child, range(top.childCount()))

    def select(self, part: Part) -> None:
        self.setCurrentItem(next((each for each in self.items() if self._part_of(each) == part), None))

    def kind(self) -> str:
        return str(self.currentItem().data(0, _KEY)).partition(" ")[0] if self.currentItem() else ""

    def part(self) -> Part | None:
        return self._part_of(self.currentItem()) if self.currentItem() else None

    def checked(self, kind: str) -> list[Part]:
        parts = [self._part_of(each) for each in self.items() if not _is_unchecked(each)]
        return [each for each in parts if each and each.kind == kind]

    def trouble(self, part: Part) -> Trouble | None:
        return (self._troubles or {}).get((part.kind, part.source))

    def details(self) -> str:
        """Of what is selected."""
        if (part := self.part()) is None:
            return (
                headings()[self.kind()][1]
                if self._study and self.kind() and not self._study.latest(self.kind())
                else ""
            )
        lines = [part.name, *(trouble.reasons if (trouble := self.trouble(part)) else ())]
        if part.kind == RUN and not part.stamps:
            lines.append(
                tr("This run was made outside the study, so Highground cannot tell whether its inputs have changed.")
            )
        lines += [tr("Warning: {text}").format(text=each) for each in part.warnings]
        return "\n".join([*lines, str(part.path)])

    def _part_of(self, item: QTreeWidgetItem) -> Part | None:
        kind, _, source = str(item.data(0, _KEY)).partition(" ")
        return self._study.at(source, kind) if self._study else None

    def _add(self, study: StudyFolder, kind: str, unchecked: set[tuple[str, str]]) -> None:
        parts, heading = study.of_kind(kind), headings()[kind][0]
        top = QTreeWidgetItem(self, [heading, ""])
        top.setData(0, _KEY, kind)
        (font := top.font(0)).setBold(True)
        top.setFont(0, font)
        if not parts:
            is_needed = kind in missing_for_a_run(study)
            _set_state(top, tr("missing") if is_needed else tr("none"), _RED if is_needed else _GRAY)
        for part in parts:
            item = top if kind in LAYERS else QTreeWidgetItem(top, [part.name, ""])
            item.setData(0, _KEY, f"{kind} {part.source}")
            item.setToolTip(0, f"<p>{escape(part.name)}</p>")
            self._describe(item, part)
            if kind in (FLOOD, ALTERNATIVE):
                item.setCheckState(
                    0, Qt.CheckState.Unchecked if (heading, part.name) in unchecked else Qt.CheckState.Checked
                )

    def _describe(self, item: QTreeWidgetItem, part: Part) -> None:
        if trouble := self.trouble(part):
            _set_state(item, tr("unreadable") if trouble.is_unreadable else tr("out of date"), _RED)
        elif self._troubles is None and part.stamps:
            _set_state(item, tr("checking…"), _GRAY)
        elif part.life_loss is not None:
            item.setText(1, tr("life loss {mean}").format(mean=figure(part.life_loss)))
        elif part.kind in LAYERS:
            item.setText(1, part.name if len(part.name) < 16 else f"{part.name[:14]}…")
        if part.warnings:
            item.setIcon(1, QgsApplication.getThemeIcon("/mIconWarning.svg"))


def _is_unchecked(item: QTreeWidgetItem) -> bool:
    return item.data(0, Qt.ItemDataRole.CheckStateRole) is not None and item.checkState(0) != Qt.CheckState.Checked


def _set_state(item: QTreeWidgetItem, text: str, color: str) -> None:
    item.setText(1, text)
    item.setForeground(1, QBrush(QColor(color)))
