"""The pages of the alternative editor: a section's form, or a table's entries with a form and a chart for each."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QInputDialog, QLabel, QPushButton, QVBoxLayout, QWidget

from ..engine.common.errors import InputError
from ..engine.defaults import stability as default_stability
from ..engine.inventory.occupancy import COMPONENTS, Occupancy
from ..engine.inventory.stability import read_building_curve
from ..engine.report.plotting import clock
from ..engine.roads.classes import RoadClass
from ..engine.settings.declaration import Setting, load
from ..engine.settings.units import unit_of
from ..engine.simulation.alternative import EVERY, SECTIONS
from ..engine.simulation.draft import Place
from ..engine.warning.plan import WarningPlan
from ..translation import tr
from . import charts
from .key_labels import about_a_file, curve_label
from .plot import Drawing, Plot
from .setting_rows import Rows, paragraph, section_rows
from .uncertain import building_curve
from .values import laid_out


class StudyNames(NamedTuple):
    """Names from the study, where the editor was opened beside its layers."""

    zones: Sequence[str] = ()
    destinations: Sequence[str] = ()


class Page(QWidget):
    changed = pyqtSignal()
    form: Rows

    def __init__(self, store: Any, system: str, known: StudyNames) -> None:
        super().__init__()
        self.store, self.system, self.known = store, system, known


class SectionPage(Page):
    def __init__(self, section: str, store: Any, system: str, known: StudyNames) -> None:
        super().__init__(store, system, known)
        self.form = section_rows(store, (section,), SECTIONS[section], system, ())
        self.form.changed.connect(self.changed)
        laid_out(self, QVBoxLayout(), self.form)


class EntriesPage(Page):
    TABLE: str

    def __init__(self, store: Any, system: str, known: StudyNames) -> None:
        super().__init__(store, system, known)
        self.entries, self.plot = QComboBox(), Plot(280, 240)
        self.add, self.remove = QPushButton(tr("Add…")), QPushButton(tr("Remove or reset"))
        self.add.setAutoDefault(False)
        self.remove.setAutoDefault(False)
        self.entries.setMaxVisibleItems(25)
        self.entries.setMinimumWidth(200)
        self.plot.setMaximumHeight(380)
        top, self._body, self.side = QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        for widget in (QLabel(self.noun()), self.entries, self.add, self.remove):
            top.addWidget(widget)
        top.addStretch()
        self.side.addWidget(self.plot, 1)
        self.side.addStretch()
        self._body.addLayout(self.side, 2)
        layout = laid_out(self, QVBoxLayout())
        layout.addLayout(top)
        layout.addLayout(self._body, 1)
        self.entries.activated.connect(self._show_entry)
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)
        self._current = ""
        self.list_entries("")

    def noun(self) -> str:
        raise NotImplementedError

    def prompt(self) -> str:
        """For the name of a new entry."""
        raise NotImplementedError

    def make_form(self, name: str) -> Rows:
        raise NotImplementedError

    def drawing(self, name: str) -> Drawing:
        raise NotImplementedError

    def names(self) -> dict[str, str]:
        """With what each is shown as."""
        return {name: tr("All") if name == EVERY else name for name in self.store.names(self.TABLE)}

    def new_entry(self) -> dict[str, Any]:
        return {}

    def list_entries(self, chosen: str) -> None:
        self.entries.clear()
        for name, label in self.names().items():
            self.entries.addItem(label, name)
        self.entries.setCurrentIndex(max(self.entries.findData(chosen), 0))
        self._replace_form()

    def redraw(self) -> None:
        own = {name.upper() for name in self.store.own((self.TABLE,))}
        self.remove.setEnabled(self._current.upper() in own)
        with suppress(InputError):  # The last chart stays while the settings contradict one another.
            self.plot.show_drawing(self.drawing(self._current))

    def _show_entry(self) -> None:
        if self.window().has_pending_error():
            self.entries.setCurrentIndex(self.entries.findData(self._current))
        else:
            self._replace_form()

    def _replace_form(self) -> None:
        if self._body.count() > 1:
            self.form.hide()
            self._body.removeWidget(self.form)
            self.form.deleteLater()
        self._current = self.entries.currentData()
        self.form = self.make_form(self._current)
        self._body.insertWidget(0, self.form, 3)
        self.form.changed.connect(self.redraw)
        self.form.changed.connect(self.changed)
        self.redraw()

    def _add(self) -> None:
        if self.window().has_pending_error():
            return
        name, is_given = QInputDialog.getText(self, tr("Add"), self.prompt())
        name = name.strip().upper() if self.TABLE in ("occupancy", "road_classes") else name.strip()
        if is_given:
            self._change(partial(self.store.add, (self.TABLE, name), self.new_entry()), name)

    def _remove(self) -> None:
        self._change(partial(self.store.remove, (self.TABLE, self._current)), self._current)

    def _change(self, change: Any, name: str) -> None:
        try:
            change()
        except InputError as error:
            self.window().complain(about_a_file(str(error)))
        else:
            self.list_entries(name)
            self.changed.emit()


class WarningPage(EntriesPage):
    TABLE = "zones"

    def __init__(self, store: Any, system: str, known: StudyNames) -> None:
        self.hour = QComboBox()
        for hour in (2, 8, 14, 20):
            self.hour.addItem(tr("Plot a breach at {time}").format(time=clock(hour)), hour)
        super().__init__(store, system, known)
        self.side.insertWidget(1, self.hour)
        meaning = tr(
            "For a tsunami or a river flood, “the breach” means the earthquake, or the moment from which warning "
            "times are measured."
        )
        self.side.insertWidget(2, paragraph(meaning))
        self.hour.activated.connect(self.redraw)

    def noun(self) -> str:
        return tr("Zone")

    def prompt(self) -> str:
        return tr("Name of the zone, as it is in the layer of emergency planning zones")

    def names(self) -> dict[str, str]:
        return {"": tr("All zones"), **{name: name for name in (*self.store.names(self.TABLE), *self.known.zones)}}

    def make_form(self, name: str) -> Rows:
        place: Place = (self.TABLE, name) if name else ("warning",)
        return section_rows(self.store, place, WarningPlan, self.system, self.known.destinations)

    def drawing(self, name: str) -> Drawing:
        alternative = self.store.alternative
        plan, day_share = alternative.plan_with_night(name), alternative.population.day_share
        return partial(charts.warning, plan=plan, day_share=day_share, hour=self.hour.currentData())


class RoadsPage(EntriesPage):
    TABLE = "road_classes"

    def noun(self) -> str:
        return tr("Road class")

    def prompt(self) -> str:
        return tr("Road class code (such as A41) or range of codes (such as A40-A45)")

    def names(self) -> dict[str, str]:
        kinds = {"A00-A19": tr("highways"), "A20-A29": tr("primary roads"), "A30-A39": tr("secondary roads")}
        kinds |= {"A40-A49": tr("local roads"), "A50-A69": tr("tracks, ramps and service roads")}
        kinds |= {"A70-A75": tr("alleys and paths"), "A71-A72": tr("pedestrians only")}
        names = {name: f"{name}: {kinds[name]}" if name in kinds else label for name, label in super().names().items()}
        return dict(sorted(names.items(), key=lambda pair: pair[0] == EVERY))

    def make_form(self, name: str) -> Rows:
        return section_rows(self.store, (self.TABLE, name), RoadClass, self.system, ())

    def drawing(self, name: str) -> Drawing:
        kind = load(RoadClass, self.store.settings((self.TABLE, name)), "")
        if kind.break_point_per_lane_km >= kind.jam_per_lane_km:
            raise InputError(name)
        return partial(charts.road, kind=kind, system=self.system)


class OccupancyPage(EntriesPage):
    TABLE = "occupancy"

    def __init__(self, store: Any, system: str, known: StudyNames) -> None:
        super().__init__(store, system, known)
        self.list_entries("RES1-1SNB")

    def noun(self) -> str:
        return tr("Occupancy type")

    def prompt(self) -> str:
        return tr("Name of the new occupancy type. It is based on the type that is shown.")

    def new_entry(self) -> dict[str, Any]:
        return {} if self._current == EVERY else {"based_on": self._current}

    def make_form(self, name: str) -> Rows:
        return section_rows(self.store, (self.TABLE, name), Occupancy, self.system, ())

    def drawing(self, name: str) -> Drawing:
        kind = load(Occupancy, self.store.settings((self.TABLE, name)), "")
        labels = (tr("Structure"), tr("Contents"), tr("Vehicles (depth above ground)"), tr("Other"))
        named = {
            label: curve for label, each in zip(labels, COMPONENTS) if (curve := getattr(kind, f"{each}_damage_pct"))
        }
        unit = unit_of("_m", self.system)
        return partial(charts.curves, named=named, x=tr("Depth above the floor"), y=tr("Damage (%)"), unit=unit)


class StabilityPage(EntriesPage):
    TABLE = "building_stability"

    def noun(self) -> str:
        return tr("Stability curve")

    def prompt(self) -> str:
        return tr("Name of the new curve. It starts as a copy of the curve that is shown.")

    def names(self) -> dict[str, str]:
        return {name: curve_label(name) for name in self.store.names(self.TABLE)}

    def new_entry(self) -> dict[str, Any]:
        return dict(copy.deepcopy(self.store.settings((self.TABLE,))[self._current]))

    def make_form(self, name: str) -> Rows:
        is_built_in, basis = name in default_stability.CURVES, default_stability.ASSUMED.get(name)
        source = basis or (default_stability.PUBLISHED if is_built_in else "")
        form = Rows(self.store, (self.TABLE,), self.system)
        setting = Setting(default_stability.CURVES.get(name), read_building_curve, "", source, bool(basis))
        form.add_note(
            tr(
                "Each bound sets the limits at which a structure collapses. DV is depth times velocity, and DV² is "
                "depth times velocity squared. The flow limits apply only above the minimum velocity."
            )
        )
        form.add_row(name, setting, building_curve(self.system), "")
        form.rows[name].label.setText(curve_label(name))  # Not shown, but an error names it.
        form.rows[name].reset.setVisible(is_built_in)
        form.refresh()
        return form

    def drawing(self, name: str) -> Drawing:
        curve = read_building_curve(self.store.settings((self.TABLE,))[name], "")
        return partial(charts.stability, curve=curve, system=self.system)
