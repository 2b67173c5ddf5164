"""The editor that each setting gets, by its type."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..engine.sampling.distributions import distribution
from ..engine.settings.declaration import Setting, share
from ..engine.settings.units import Unit, unit_of
from ..engine.simulation.setting_labels import FROM_BREACH, preset_label
from ..engine.warning import presets, systems
from ..translation import tr
from .key_labels import part_labels
from .time_field import TimeSetting
from .uncertain import Axes, criteria, curve_forms, distribution_forms
from .values import SHARE, Choice, Editor, Flag, Form, Number, Record, Rows, Text, constant


def presets_of(name: str) -> Sequence[str]:
    known: dict[str, Any] = {
        "issuance_delay_min": presets.ISSUANCE,
        "first_alert": presets.first_alert(),
        "first_alert_night": presets.first_alert(),
        "protective_action": sorted(presets.protective_action()),
        "warning_system": systems.SYSTEMS,
        "mobilisation": systems.mobilisation(),
        "road_water": ("along", "midpoint"),
        "zone_heights": ("by_story", "by_occupancy"),
    }
    return list(known.get(name, ()))


def _axes(name: str, system: str) -> Axes:
    if name.endswith("damage_pct"):
        first = {"depth_m": [0, 3], "value": [0, 50]}
        return Axes("depth_m", tr("Depth"), tr("Damage (%)"), unit_of("_m", system), Unit("%"), first)
    if name.endswith("hazard"):
        return Axes("exceedance_frequency", tr("Exceedance frequency"), tr("Fatality rate"), SHARE, SHARE, {})
    if name in ("day_share", "activity_factor"):
        return Axes("hour", tr("Time of day"), tr("Share"), Unit(), SHARE, {})
    return Axes("minutes", tr("Minutes"), tr("Share"), Unit(), SHARE, {"minutes": [0, 60], "value": [0, 0.5]})


def editor_for(name: str, kind: str, setting: Setting, unset: str, system: str, destinations: Sequence[str]) -> Editor:
    """`kind` is the setting's annotation, and `unset` what None means for it, if anything."""
    unit = SHARE if setting.read is share else unit_of(name, system)
    forms = [constant(unset, None)] * bool(unset) + [
        constant(tr(preset_label(each)), each) for each in presets_of(name)
    ]
    if kind == "bool":
        return Flag()
    if name == "issuance_shift_min":
        return TimeSetting(sides=[tr("earlier or later?"), tr("earlier"), tr("later")])
    if kind.startswith(("float", "int")):
        return Number(unit, unset)
    if kind == "StabilityCriteria":
        return criteria(distribution(0), system)
    if kind == "str | None":
        return Text(unset)
    if kind.startswith("Distribution"):
        forms += distribution_forms(setting.read, unit, name in FROM_BREACH)
    if "System" in kind:
        forms.append(_own_system())
    if "UncertainCurve" in kind:
        axes = _axes(name, system)
        has_plot = name not in ("first_alert", "first_alert_night", "protective_action") and axes.key != "depth_m"
        forms += curve_forms(setting.read, axes, not axes.first, has_plot)
    if kind.startswith("list[str]"):
        some = Form(
            tr("Only these"),
            bool,
            lambda _: list(destinations) or [tr("A destination's name")],
            partial(Rows, [tr("Name")]),
        )
        forms += [constant(tr("None (nobody leaves)"), []), some]
    if kind.startswith("list[float]"):
        forms.append(_own_heights(unit))
    return Choice(forms)


def _own_system() -> Form:
    def start(before: Any) -> Any:
        return systems.SYSTEMS[before if isinstance(before, str) else "eas"]._asdict()

    def editor() -> Editor:
        return Record({key: (part_labels()[key], Number(SHARE)) for key in systems.System._fields})

    return Form(tr("Custom parameters"), lambda value: isinstance(value, dict) and "k" in value, start, editor)


def _own_heights(unit: Unit) -> Form:
    def editor() -> Editor:
        labels = (
            tr("Compromised zone"),
            tr("Chance zone"),
            tr("Compromised zone, over 65"),
            tr("Chance zone, over 65"),
        )
        return Record({place: (label, Number(unit)) for place, label in enumerate(labels)})

    return Form(tr("Custom heights"), bool, lambda _: [3.9624, 4.572, 1.2192, 1.8288], editor)
