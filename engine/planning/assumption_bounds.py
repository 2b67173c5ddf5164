"""The plausible bounds of each stand-in that a run relied on, as changes to its study and its alternative."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..defaults.stability import CURVES
from ..hydraulics.hydrographs import Hydrographs
from ..settings.shown_units import amount
from ..simulation.alternative import Alternative, alternative_of, plan_in
from ..simulation.assumed_values import assumed_curves, assumes_human_stability, warning_assumptions
from ..simulation.provenance import is_still
from ..simulation.results import Results
from ..simulation.setting_labels import label_of, preset_label
from ..simulation.study import Study
from ..warning import presets

Change = Callable[[Study, Alternative], tuple[Study, Alternative]]
_Ends = dict[str, Any]
"""A setting's value at each of its two bounds, under the words for that bound."""
_OWN = "Highground's own choice"
_FLOW_MS = 2.5
"""Past the 2 m/s at which masonry can fall, and short of the 3 m/s that fells people in any depth."""
_SPEED_CHANGE = 0.25
_HUMAN = ({"depth_m": 2.0, "velocity_ms": 3.0, "dv_m2s": 1.0}, {"depth_m": 0.5, "velocity_ms": 2.0, "dv_m2s": 0.6})
_WOOD = [name for name in CURVES if name.startswith("wood")]
_BUOYANT = [name for name in _WOOD if "buoyant" in name]
_STRONGER = {"manufactured": "wood_buoyant", **dict.fromkeys(_BUOYANT, "wood_anchored")}
_STRONGER |= {"wood_anchored": "masonry", "masonry": "engineered"}
_WEAKER = {"engineered": "masonry", "masonry": "wood_anchored", "wood_anchored": "wood_buoyant"}
_WEAKER |= dict.fromkeys(_BUOYANT, "manufactured")
_CURVE_NAMES = {"manufactured": "manufactured homes", "wood_anchored": "anchored wood", "wood_buoyant": "buoyant wood"}
_CURVE_NAMES |= {f"wood_buoyant_{each}": f"{each} buoyant wood" for each in ("light", "heavy")}
_RESPONSES = {
    "unknown": ("good_likely", "poor_unlikely"),
    "good_unlikely": ("good_likely", "poor_unlikely"),
    **{f"{side}_unknown": (f"{side}_likely", f"{side}_unlikely") for side in ("good", "poor")},
    **{f"unknown_{side}": (f"good_{side}", f"poor_{side}") for side in ("likely", "unlikely")},
}


class Bound(NamedTuple):
    words: str
    change: Change | None
    """None is the run as it was."""


class Assumption(NamedTuple):
    name: str
    setting: str
    """What to change once it has been measured: a setting of the alternative, or an input."""
    bounds: tuple[Bound, Bound]
    """The one that would seem the safer comes first. The runs may show otherwise."""
    basis: str


def assumptions_of(results: Results) -> list[Assumption]:
    study, document = results.study, results.alternative
    found = [*_of_warning(results), *_of_buildings(study, document)]
    plans = [plan_in(document, name) for name in study.zone_names.tolist()]
    has_traffic = study.ways is not None and any(each["simulate_traffic"] for each in plans)
    if assumes_human_stability(study, document, has_traffic):
        found.append(_human_stability())
    if has_traffic:
        slower, faster = (partial(_with_speeds, 1 + each * _SPEED_CHANGE) for each in (-1, 1))
        bounds = Bound(f"{100 * _SPEED_CHANGE:g} % faster", faster), Bound(f"{100 * _SPEED_CHANGE:g} % slower", slower)
        basis = f"{_OWN}: about one road class up or down in USACE (2020), table 6-2. Capacity changes with the speed."
        found.append(Assumption("Road classes", "road_classes", bounds, basis))
    if is_still(results):
        bounds = Bound("Still water", None), Bound(f"{amount(_FLOW_MS, '_ms', '.2g')} everywhere", _flowing)
        basis = f"{_OWN}. A dam break or a tsunami can be much faster."
        found.append(Assumption("Velocity, which the flood lacks", "The flood event", bounds, basis))
    return found


def _presets(*names: str) -> _Ends:
    return {preset_label(name): name for name in names}


def _delays(plan: dict[str, Any]) -> _Ends:
    """Stretching time by k divides Lindell's a by k to the power b."""
    if (name := plan["issuance_delay_min"]) == "unknown":
        return _presets("fast", "slow")
    delay = presets.DELAYS[name]
    a, b = delay.shape
    return {
        words: {"distribution": "lindell", "a": a / k**b, "b": b, "max": k * delay.high}
        for words, k in (("Half as long", 0.5), ("Twice as long", 2))
    }


def _nights(plan: dict[str, Any]) -> _Ends:
    slowest = presets.first_alert_at_night()["slow"]
    curve = {"minutes": slowest.x.tolist(), "value": slowest.rows[0].clip(0, 1).tolist()}
    return {"As fast as by day": plan["first_alert"], "The slowest curve of any preset": curve}


# By setting: its ends for a zone's plan, and their basis.
_OF_WARNING: dict[str, tuple[Callable[[dict[str, Any]], _Ends], str]] = {
    "hazard_identified_min": (
        lambda _: {"2 h 30 min before the breach": -150, "1 h after the breach": 60},
        "The cases in USACE (2020), table 5-2, range from 2.5 hours before the failure to never. One hour after is "
        f"{_OWN}.",
    ),
    "communication_delay_min": (
        lambda _: {"None": 0, "90 min": 90},
        "These are the minimum and maximum delays at Oroville in USACE (2020), table 5-3.",
    ),
    "issuance_delay_min": (
        _delays,
        f"An Unknown delay is varied from Fast to Slow. A Fast or Slow delay is halved and doubled, which is {_OWN}.",
    ),
    "first_alert": (lambda _: _presets("fast", "slow"), "These are the fastest and slowest presets."),
    "first_alert_night": (_nights, "USACE (2020) says only that night is slower than day."),
    "protective_action": (
        lambda plan: _presets(*_RESPONSES[plan["protective_action"]]),
        "These are the best and worst presets that the chosen preset lies between.",
    ),
    "leave_early_lead_min": (
        lambda _: {"60 min": 60, "None": 0},
        "These are the ends of the default range.",
    ),
}


def _of_warning(results: Results) -> Iterator[Assumption]:
    """Each is changed at once in all the zones that rely on it, and in no other."""
    by_zone = warning_assumptions(results.study, results.alternative, results.hours)
    for setting, (ends_of, basis) in _OF_WARNING.items():
        if zones := [zone for zone, names in by_zone.items() if setting in names]:
            safer, worse = zip(*(ends_of(plan_in(results.alternative, zone)).items() for zone in zones))
            bounds = _in_zones(setting, zones, safer), _in_zones(setting, zones, worse)
            yield Assumption(label_of(setting), setting, bounds, basis)


def _in_zones(setting: str, zones: list[str], ends: Sequence[tuple[str, Any]]) -> Bound:
    words, values = zip(*ends)
    return Bound(", or ".join(dict.fromkeys(words)), partial(_with_setting, setting, dict(zip(zones, values))))


def _with_setting(
    setting: str, by_zone: dict[str, Any], study: Study, alternative: Alternative
) -> tuple[Study, Alternative]:
    return study, alternative.with_warning(lambda zone, _: {setting: by_zone[zone]} if zone in by_zone else {}, by_zone)


def _with_entries(section: str, entries: Any, study: Study, alternative: Alternative) -> tuple[Study, Alternative]:
    return study, alternative_of({**alternative.document, section: {**alternative.document[section], **entries}})


def _of_buildings(study: Study, document: dict[str, Any]) -> Iterator[Assumption]:
    structures, is_wet = study.structures, study.exposure.depth_m > 0
    for name in assumed_curves(structures.stability[is_wet], document):
        strong, weak = (
            partial(_with_entries, "building_stability", {name: {"most_likely": CURVES[name][end]}})
            for end in ("upper", "lower")
        )
        bounds = Bound("Strongest", strong), Bound("Weakest", weak)
        yield Assumption(
            f"Building stability: {_CURVE_NAMES[name]}",
            "building_stability",
            bounds,
            "Every structure is set to one end of the curve's range.",
        )
    if (is_wood := is_wet & np.isin(structures.stability, _WOOD)).any():
        anchored = partial(_rebuilt, is_wood, dict.fromkeys(_BUOYANT, "wood_anchored"), 0)
        buoyant = partial(_rebuilt, is_wood, {"wood_anchored": "wood_buoyant"}, 0)
        basis = (
            "The default rules treat a wooden house as anchored if it has two stories or more. A run does not record "
            "how the curves were assigned, so ignore this bar if yours come from a survey."
        )
        bounds = Bound("All anchored", anchored), Bound("None anchored", buoyant)
        yield Assumption("Anchoring of wooden houses", "The stability rules", bounds, basis)
    if structures.is_assumed is not None and (is_assumed := structures.is_assumed & is_wet).any():
        bounds = (
            Bound("One class stronger, one story more", partial(_rebuilt, is_assumed, _STRONGER, 1)),
            Bound("One class weaker, one story fewer", partial(_rebuilt, is_assumed, _WEAKER, -1)),
        )
        basis = (
            f"{_OWN}, applied wherever the import assumed the construction type or number of stories. The classes are "
            "manufactured, buoyant wood, anchored wood, masonry and engineered."
        )
        yield Assumption("Construction and stories, where assumed", "The inventory", bounds, basis)


def _rebuilt(
    chosen: Array, curves: dict[str, str], more_stories: int, study: Study, alternative: Alternative
) -> tuple[Study, Alternative]:
    """A place with no stories keeps none, and a building keeps at least one."""
    old = study.structures
    names, which = np.unique(old.stability, return_inverse=True)
    stability = np.where(chosen, np.array([curves.get(each, each) for each in names.tolist()])[which], old.stability)
    stories = np.where(chosen & (old.stories > 0), np.maximum(old.stories + more_stories, 1), old.stories)
    return replace(study, structures=replace(old, stability=stability, stories=stories)), alternative


def _human_stability() -> Assumption:
    strong, weak = (
        Bound(
            ", ".join(amount(value, f"_{name.rpartition('_')[2]}", ".2g") for name, value in each.items()),
            partial(_with_entries, "evacuation", {"human_stability": each}),
        )
        for each in _HUMAN
    )
    basis = (
        "The bounds are the limits in Silva (2025), table 3.5, for adults (with the default velocity) and for "
        "children and the elderly."
    )
    return Assumption(label_of("human_stability"), "human_stability", (strong, weak), basis)


def _with_speeds(factor: float, study: Study, alternative: Alternative) -> tuple[Study, Alternative]:
    if study.ways is None:
        return study, alternative
    network = study.ways.network
    kinds, which = network.roads.kinds(alternative.road_classes)
    roads = replace(network.roads, speed_kmh=factor * np.array([each.free_flow_kmh for each in kinds])[which])
    return replace(study, ways=replace(study.ways, network=replace(network, roads=roads))), alternative


def _flowing(study: Study, alternative: Alternative) -> tuple[Study, Alternative]:
    def flow(water: Hydrographs) -> Hydrographs:
        return replace(water, velocity_ms=np.full(len(water.depth_m), _FLOW_MS), dv_m2s=_FLOW_MS * water.depth_m)

    exposure, ways = study.exposure, study.ways
    peaks = replace(exposure.peaks, velocity_ms=np.full(len(exposure.peaks.depth_m), _FLOW_MS))
    if ways:
        on_spurs = None if ways.on_spurs is None else flow(ways.on_spurs)
        ways = replace(ways, water=flow(ways.water), over_refuges=flow(ways.over_refuges), on_spurs=on_spurs)
    exposure = replace(exposure, peaks=peaks, water=flow(exposure.history()[0]))
    return replace(study, exposure=exposure, ways=ways), alternative
