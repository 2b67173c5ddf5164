"""The alternative: every setting of a run. Its file holds only what differs from the defaults."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

from ..common.errors import InputError
from ..consequences.damage import ConsequenceSettings
from ..consequences.fatalities import FatalitySettings
from ..defaults import roads as default_roads
from ..defaults import stability as default_stability
from ..evacuation.settings import EvacuationSettings
from ..inventory.occupancy import COMPONENTS, Occupancy, built_in_types, read_damage_curve
from ..inventory.population import PopulationSettings
from ..inventory.stability import BuildingCurve, read_building_curve
from ..roads.classes import RoadClass
from ..settings.declaration import defaults_of, entries, load, settings_of, suggestion, text
from ..storage.files import as_json, header, read_document, write_text
from ..warning.plan import WarningPlan
from ..warning.presets import SCOPE, first_alert_at_night
from .simplified_settings import SimplifiedSettings

FORMAT_VERSION = 1
SECTIONS: dict[str, Any] = {
    "warning": WarningPlan,
    "population": PopulationSettings,
    "evacuation": EvacuationSettings,
    "fatality": FatalitySettings,
    "consequences": ConsequenceSettings,
    "simplified": SimplifiedSettings,
}
_TABLES = ("zones", "road_classes", "building_stability", "occupancy", "structures")
DELAYS = ("hazard_identified_min", "communication_delay_min", "issuance_delay_min")
EVERY = "*"


@dataclass(frozen=True)
class Alternative:
    name: str
    warning: WarningPlan
    population: PopulationSettings
    evacuation: EvacuationSettings
    fatality: FatalitySettings
    consequences: ConsequenceSettings
    simplified: SimplifiedSettings
    zones: dict[str, WarningPlan]
    road_classes: dict[str, RoadClass]
    building_stability: dict[str, BuildingCurve]
    occupancy: dict[str, Occupancy]
    structures: dict[str, dict[str, Any]]
    """The damage curves of single structures, by id."""
    document: dict[str, Any]
    """The same as JSON, with nothing left to a default, so that a stored run does not depend on them."""

    def plan(self, zone: str) -> WarningPlan:
        return self.zones.get(zone, self.warning)

    def plan_with_night(self, zone: str) -> WarningPlan:
        """A daytime preset brings its own night."""
        plan, by_day = self.plan(zone), plan_in(self.document, zone)["first_alert"]
        if plan.first_alert_night is None and isinstance(by_day, str):
            return replace(plan, first_alert_night=first_alert_at_night()[by_day])
        return plan

    def issued_at(self, minutes: float) -> Alternative:
        """With the warning issued at this time in every zone."""
        return self.with_warning(lambda *_: {"issued_min": minutes, "issuance_shift_min": 0})

    def with_warning(
        self, changes: Callable[[str, dict[str, Any]], dict[str, Any]], zones: Iterable[str] = ()
    ) -> Alternative:
        """`changes` is given each zone's name and settings, and for the general ones an empty name.

        `zones` are any that may need settings of their own.
        """
        general = self.document["warning"]
        plans = {"": general, **dict.fromkeys(zones, general), **self.document["zones"]}
        changed = {name: {**plan, **changes(name, plan)} for name, plan in plans.items()}
        return alternative_of({**self.document, "warning": changed.pop(""), "zones": changed})

    def with_curves(self, curves: Mapping[str, Any]) -> Alternative:
        """With further stability curves. Its own curves of the same names prevail."""
        merged = {**curves, **self.document["building_stability"]}
        return alternative_of({**self.document, "building_stability": merged}) if curves else self


def plan_in(document: Mapping[str, Any], zone: str) -> dict[str, Any]:
    """A zone's warning settings as a whole alternative's document has them: its own, or else the general ones."""
    plan: dict[str, Any] = document["zones"].get(zone, document["warning"])
    return plan


def alternative_of(given: Mapping[str, Any], where: str = "alternative") -> Alternative:
    given = entries(given, where, ["name", *SECTIONS, *_TABLES])
    parts = {name: entries(given.get(name, {}), f"{where}: {name}") for name in (*SECTIONS, *_TABLES)}
    document: dict[str, Any] = {"name": text(given.get("name", "Defaults"), f"{where}: name")}
    for name, section in SECTIONS.items():
        document[name] = {**defaults_of(section), **parts[name]}
    document["zones"] = {
        name: zone_settings(document["warning"], zone, f"{where}: zones.{name}")
        for name, zone in parts["zones"].items()
    }
    document["road_classes"] = road_class_settings(parts["road_classes"], f"{where}: road_classes")
    document["building_stability"] = {**default_stability.CURVES, **parts["building_stability"]}
    document["occupancy"] = occupancy_settings(parts["occupancy"], f"{where}: occupancy")
    document["structures"] = parts["structures"]
    if default_stability.HUMAN in parts["building_stability"]:
        raise InputError(f"{where}: 'human' is not a building stability curve. Set evacuation.human_stability instead.")

    def table(name: str, section: Any) -> dict[str, Any]:
        return {key: load(section, each, f"{where}: {name}.{key}") for key, each in document[name].items()}

    sections = {name: load(section, document[name], f"{where}: {name}") for name, section in SECTIONS.items()}
    quick = sections["simplified"]
    if quick.compromised_m > quick.chance_m or quick.compromised_over_65_m > quick.chance_over_65_m:
        raise InputError(f"{where}: simplified has a chance zone that starts below its compromised zone.")
    road_classes = table("road_classes", RoadClass)
    for code, each in road_classes.items():
        if each.break_point_per_lane_km >= each.jam_per_lane_km or each.stop_and_go_kmh > each.free_flow_kmh:
            raise InputError(
                f"{where}: road_classes.{code} needs a break point below its jam density, and a stop-and-go "
                "speed no higher than its free-flow speed."
            )
    return Alternative(
        name=document["name"],
        zones=table("zones", WarningPlan),
        road_classes=road_classes,
        building_stability={
            name: read_building_curve(curve, f"{where}: building_stability.{name}")
            for name, curve in document["building_stability"].items()
        },
        occupancy=table("occupancy", Occupancy),
        structures={name: _curves(each, f"{where}: structures.{name}") for name, each in parts["structures"].items()},
        document=document,
        **sections,
    )


def _curves(value: Any, where: str) -> dict[str, Any]:
    given = entries(value, where, [f"{each}_damage_pct" for each in COMPONENTS])
    return {name: read_damage_curve(each, f"{where}.{name}") for name, each in given.items()}


def zone_settings(general: dict[str, Any], value: Any, where: str) -> dict[str, Any]:
    own = entries(value, where)
    # What a zone says of itself must not be overridden by a general setting that stands in for it.
    released = {"issued_min": None} if own.keys() & set(DELAYS) else {}
    if "first_alert" in own:
        released["first_alert_night"] = None
    return {**general, **released, **own}


def codes_of(key: str, known: Iterable[str], where: str) -> list[str]:
    if key == EVERY:
        return list(known)
    found = re.fullmatch(r"([A-Z])(\d\d)(?:-\1(\d\d))?", key.upper())
    if not found or (found[3] and found[3] < found[2]):
        raise InputError(f'{where}: "{key}" is not a code such as A41, a range such as A40-A49, or "*".')
    return [f"{found[1]}{number:02d}" for number in range(int(found[2]), int(found[3] or found[2]) + 1)]


def road_class_settings(given: dict[str, Any], where: str) -> dict[str, dict[str, Any]]:
    """Wider ranges apply first, so that a single code has the last word. A new code starts as a local road."""
    classes: dict[str, dict[str, Any]] = {}
    defaults = defaults_of(RoadClass)
    for layer in (default_roads.CLASSES, given):
        for key in sorted(layer.keys() - {EVERY}):
            for code in codes_of(key, (), where):
                classes.setdefault(code, dict(defaults))
        for key in sorted(layer, key=lambda key: -len(codes_of(key, classes, where))):
            changes = entries(layer[key], f"{where}.{key}", settings_of(RoadClass))
            for code in codes_of(key, classes, where):
                classes[code].update(changes)
    return classes


def occupancy_settings(given: dict[str, Any], where: str) -> dict[str, dict[str, Any]]:
    """From weakest to strongest: the defaults or the type's base, its built-in entry, "*", its own entry."""
    allowed = [*settings_of(Occupancy), "based_on"]
    own = {name.upper(): entries(each, f"{where}.{name}", allowed) for name, each in given.items()}
    general = entries(own.pop(EVERY, {}), f"{where}.*", settings_of(Occupancy))
    load(Occupancy, general, f"{where}.*")
    built_in, defaults = built_in_types(), defaults_of(Occupancy)
    names = list(dict.fromkeys([*built_in, *own]))

    def resolved(name: str, trail: tuple[str, ...]) -> dict[str, Any]:
        base = {**built_in.get(name, {}), **own.get(name, {})}.get("based_on")
        if base is None:
            return {**defaults, **built_in.get(name, {}), **general, **own.get(name, {})}
        base = text(base, f"{where}.{name}.based_on").upper()
        if base not in names or base in trail:
            raise InputError(f"{where}.{name} cannot be based on '{base}'. {suggestion(base, set(names) - set(trail))}")
        merged = {**resolved(base, (*trail, base)), **own.get(name, {})}
        return {key: value for key, value in merged.items() if key != "based_on"}

    return {name: resolved(name, (name,)) for name in names}


def read_alternative(path: Path | None) -> Alternative:
    if path is None:
        return alternative_of({})
    return alternative_of({"name": path.stem, **read_document(path, "alternative", FORMAT_VERSION)}, path.name)


def write_with(path: Path, start: Path | None, sections: Mapping[str, Any]) -> None:
    """An alternative with further settings, in its sections or for some zones, types or structures."""
    if start and start.resolve() == path.resolve():
        raise InputError(f'The output "Alternative" would overwrite {start}. Choose another file name.')
    document = read_document(start, "alternative", FORMAT_VERSION) if start else {}
    alternative_of(document, start.name if start else "")
    for section, own in sections.items():
        if section in ("name", "comment"):
            document[section] = own
            continue
        table = document.setdefault(section, {})
        for name, settings in entries(own, section).items():
            key = next((each for each in table if section == "occupancy" and each.upper() == name.upper()), name)
            is_whole = section in (*SECTIONS, "building_stability")
            table[key] = settings if is_whole else {**table.get(key, {}), **entries(settings, f"{section}.{name}")}
    write_alternative(path, document)


def write_alternative(path: Path, document: Mapping[str, Any]) -> None:
    alternative_of(document, path.name)
    write_text(path, as_json({**header("alternative", FORMAT_VERSION), **document}))


def write_template(path: Path, zones: Iterable[str]) -> None:
    """A file that spells out every default, ready to be edited."""
    document = {
        "comment": "Each name ends in its unit. Delete whatever you leave at its default.",
        "name": path.stem,
        "warning": {"comment": SCOPE, **defaults_of(WarningPlan)},
        "zones": {zone: {} for zone in zones},
        **{name: defaults_of(section) for name, section in SECTIONS.items() if name != "warning"},
        "road_classes": {
            key: {**defaults_of(RoadClass), **each} if "lanes" in each else each
            for key, each in default_roads.CLASSES.items()
        },
        "building_stability": default_stability.CURVES,
        "occupancy": _occupancy_template(),
    }
    write_alternative(path, document)


def _occupancy_template() -> dict[str, Any]:
    """Since "*" overrides what is built in, each type repeats whatever sets it apart."""
    general = {key: value for key, value in defaults_of(Occupancy).items() if key not in _BY_TYPE}
    return {
        EVERY: general,
        **{name: each for name, each in built_in_types().items() if "based_on" not in each},
    }


_BY_TYPE = ("structure_damage_pct", "contents_damage_pct")
