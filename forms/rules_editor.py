"""The stability rule editor: ordered rules, with a live count of the structures that each one takes."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..engine.common.errors import InputError
from ..engine.defaults import stability as default
from ..engine.inventory.rules import FORMAT_VERSION, first_met, rules_of
from ..engine.storage.attribute_table import Table
from ..processing_provider.layers.reading import attributes_of
from ..translation import tr
from .conditions import Conditions, cells_of
from .file_editor import FileEditor
from .key_labels import about_a_file, curve_label
from .own_curves import OwnCurves, OwnCurvesPage
from .pages import StudyNames
from .setting_rows import Row, paragraph


def _row_of(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch()
    return row


class RulesEditor(FileEditor):
    KIND, VERSION = "rules", FORMAT_VERSION

    def __init__(self, path: Path | None, parent: QWidget | None = None, layer: Any = None) -> None:
        super().__init__(tr("Stability rules"), path, parent)
        self._document: dict[str, Any] = {}
        self._table: Table | None = None
        self.layers, self.rules, self.tally = QgsMapLayerComboBox(), QTableWidget(0, 4), paragraph()
        self.curve, self.match, self.conditions = QComboBox(), QComboBox(), Conditions(self._fields)
        self.then_defaults, self.tabs = QCheckBox(tr("Apply the default rules after these")), QTabWidget()
        self.tools = {"add": QPushButton(tr("Add a rule")), "remove": QPushButton(tr("Remove"))}
        self.tools |= {"up": QPushButton(tr("Move up")), "down": QPushButton(tr("Move down"))}
        self._lay_out()
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.PointLayer | QgsMapLayerProxyModel.Filter.PolygonLayer)
        is_elsewhere = layer is not None and QgsProject.instance().mapLayer(layer.id()) is None
        self._given = layer if is_elsewhere else None
        self.layers.setAllowEmptyLayer(True, layer.name() if is_elsewhere else tr("No layer"))
        choices = map(self.layers.layer, range(self.layers.count()))
        layer = layer or next((each for each in choices if each and each.fields().lookupField("bldgtype") >= 0), None)
        self.layers.setLayer(None if is_elsewhere else layer)
        self._table = attributes_of(layer) if layer else None
        self.open_file(path)
        self.layers.layerChanged.connect(self._choose_layer)
        self.rules.itemSelectionChanged.connect(self._show_rule)
        self.curve.activated.connect(lambda: self._set("stability", self.curve.currentData()))
        self.match.activated.connect(lambda place: self._set("match", ("all", "any")[place]))
        self.conditions.changed.connect(lambda: self._set("conditions", self.conditions.conditions()))
        self.then_defaults.clicked.connect(self._set_then_defaults)
        for button, slot in zip(
            self.tools.values(), (self._add, self._remove, lambda: self._move(-1), lambda: self._move(1))
        ):
            button.setAutoDefault(False)
            button.clicked.connect(slot)
        self.resize(self.width() - 200, self.height())

    def _lay_out(self) -> None:
        self.rules.setHorizontalHeaderLabels([tr("Curve"), tr("For structures where"), tr("Matches"), tr("Assigned")])
        self.rules.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.rules.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.rules.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.rules.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.rules.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.match.addItems([tr("all of these are true"), tr("any of these is true")])
        self.curve.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.layers.setMinimumWidth(260)
        layout = QVBoxLayout(page := QWidget())
        layout.addLayout(_row_of(QLabel(tr("Count the structures in")), self.layers))
        basis = tr(
            "Each structure is assigned the stability curve of the first rule that it matches. The default rules are "
            "assumed. {basis}."
        )
        layout.addWidget(paragraph(basis.format(basis=tr(default.RULES_BASIS))))
        layout.addWidget(self.rules, 3)
        layout.addLayout(_row_of(*self.tools.values(), self.then_defaults))
        layout.addWidget(self.tally)
        layout.addLayout(_row_of(QLabel(tr("The selected rule assigns")), self.curve, QLabel(tr("where")), self.match))
        layout.addWidget(self.conditions, 2)
        self.tabs.addTab(page, tr("Rules"))
        self.body.addWidget(self.tabs)

    def load(self, document: dict[str, Any] | None, where: str) -> None:
        document = {"rules": copy.deepcopy(default.RULES)} if document is None else document
        rules_of(document, where)
        self._document = document
        self.then_defaults.setChecked(document.get("then_default_rules", False))
        self.rebuild()
        self._select(0)

    def document(self) -> dict[str, Any]:
        return self._document

    def rebuild(self) -> None:
        shown = self.tabs.currentIndex()
        if self.tabs.count() > 1:
            self.tabs.widget(1).deleteLater()
            self.tabs.removeTab(1)
        self.curves = OwnCurvesPage(OwnCurves(self._document), self.system, StudyNames())
        self.curves.changed.connect(self._show_rule)
        self.curves.changed.connect(self.note_change)
        self.tabs.addTab(self.curves, tr("Curves"))
        self.tabs.setCurrentIndex(shown)

    def pending_error(self) -> Row | None:
        return self.curves.form.first_problem()

    def contradiction(self) -> str:
        try:
            rules_of(self._document, "")
        except InputError as error:
            return about_a_file(str(error))
        return ""

    def note_change(self) -> None:
        super().note_change()
        own = self._document["rules"]
        counts = self._count()
        self.rules.setRowCount(len(own))
        for row, rule in enumerate(own):
            joint = f" {tr('or') if rule.get('match') == 'any' else tr('and')} "
            test = joint.join(" ".join(cells_of(each)).strip() for each in rule["conditions"]) or tr("any structure")
            for column, text in enumerate(
                (curve_label(rule["stability"]), test, *(counts[row] if counts else ("", "")))
            ):
                self.rules.setItem(row, column, QTableWidgetItem(text))

    def _count(self) -> list[tuple[str, str]]:
        self.tally.setText(
            tr("Choose a structure inventory above to count the matches.") if self._table is None else ""
        )
        if self._table is None or self.contradiction():
            return []
        rules, own = rules_of(self._document, "")[0], len(self._document["rules"])
        try:
            first, matches = first_met(rules, self._table)
        except InputError as error:
            self.tally.setText(str(error))
            return []
        taken = np.bincount(first, minlength=len(rules) + 1)
        text = tr(
            "Of {all:,} structures, {own:,} are assigned a curve by these rules, {defaults:,} by the default rules, "
            "and {rest:,} by no rule."
        )
        self.tally.setText(
            text.format(all=len(first), own=taken[:own].sum(), defaults=taken[own:-1].sum(), rest=taken[-1])
        )
        return [(f"{met:,}", f"{took:,}") for met, took in zip(matches, taken)]

    def _fields(self) -> list[str]:
        return list(self._table.columns) if self._table else ["occtype", "bldgtype", "stories", "found_m"]

    def _choose_layer(self, layer: Any) -> None:
        layer = layer or self._given
        self._table = attributes_of(layer) if layer else None
        self.note_change()

    def _chosen(self) -> int:
        return max(min(self.rules.currentRow(), len(self._document["rules"]) - 1), 0)

    def _select(self, row: int) -> None:
        self.note_change()
        self.rules.selectRow(row)
        self._show_rule()

    def _show_rule(self) -> None:
        own = self._document["rules"]
        for widget in (self.curve, self.match, self.conditions, *list(self.tools.values())[1:]):
            widget.setEnabled(bool(own))
        rule = own[self._chosen()] if own else {"stability": "", "conditions": []}
        self.curve.clear()
        for name in (*self.curves.names(), default.HUMAN):
            self.curve.addItem(curve_label(name), name)
        self.curve.setCurrentIndex(self.curve.findData(rule["stability"]))
        self.match.setCurrentIndex(int(rule.get("match") == "any"))
        self.conditions.show_conditions(rule["conditions"])

    def _set(self, key: str, value: Any) -> None:
        self._document["rules"][self._chosen()][key] = value
        self.note_change()

    def _set_then_defaults(self, is_on: bool) -> None:
        self._document["then_default_rules"] = is_on
        self.note_change()

    def _add(self) -> None:
        """Above the chosen rule, since a special case must come before the general one."""
        self._document["rules"].insert(row := self._chosen(), {"stability": "masonry", "conditions": []})
        self._select(row)

    def _remove(self) -> None:
        del self._document["rules"][self._chosen()]
        self._select(self._chosen())

    def _move(self, by: int) -> None:
        own, row = self._document["rules"], self._chosen()
        if 0 <= row + by < len(own):
            own.insert(row + by, own.pop(row))
            self._select(row + by)
