"""The report's record of a run: what it assumed, and what a reviewer needs to repeat it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ..common.errors import counted, listing
from ..settings.shown_units import shown_system
from ..settings.time_text import from_breach
from ..settings.units import unit_of
from ..settings.value_text import in_words
from ..simulation.alternative import DELAYS, alternative_of, plan_in
from ..simulation.results import FULL, SIMPLIFIED, Results, Source, shares_of_hours
from ..simulation.setting_labels import FROM_BREACH, label_of, preset_label
from ..simulation.upgrade import with_todays_curves
from ..warning import presets
from . import html
from .parts import Part, Table, as_html
from .plotting import clock
from .references import works
from .stored_text import AFTER_THE_BREACH, assumed_row, in_units, reworded

TOTAL_LOSS = (
    "These are total losses, which include any that the same flood would cause without a breach. The Assess risk "
    "algorithm gives the incremental loss, which is the part that the breach adds."
)
STILL_WATER = (
    "The flood has no velocity at any structure, so this life loss is a lower bound, given the run's other "
    "assumptions. In moving water more buildings collapse and more people are swept away, so life loss can be many "
    "times higher."
)
_KEYED_BY = {"zones": "zone", "road_classes": "road class", "occupancy": "occupancy type", "structures": "structure"}


def hour_weights(results: Results, most: int = 24) -> str:
    """A sentence for every page that gives a mean over the hours."""
    if len(results.hours) == 1:
        return ""
    shares = zip(results.hours, shares_of_hours(results.hours))
    each = listing((f"{clock(hour.hour)} has {100 * share:.3g} %" for hour, share in shares), most)
    how = "weighted" if results.hour_weights else "weighted equally, since no weights were given"
    return f"The times of day are {how}: {each}."


def traffic_off(results: Results) -> str:
    """Where a run that has roads does not use them, as in "switched off in East"; or else nothing."""
    if results.study.ways is None or results.method != FULL:
        return ""
    names = results.study.zone_names.tolist()
    off = [each for each in names if not plan_in(results.alternative, each).get("simulate_traffic", True)]
    return "" if not off else "switched off" if off == names else f"switched off in {listing(off, 3)}"


def without_traffic(results: Results) -> list[str]:
    """A sentence for each section that would otherwise make the roads look safe."""
    if off := traffic_off(results):
        return [f"Traffic is {off}. Without traffic, everyone who can leave a structure is counted as safe at once."]
    if results.study.ways is None:
        return ["Traffic was not simulated: everyone who can leave a structure is counted as safe."]
    return []


def non_evacuation_depth(results: Results, system: str) -> str:
    unit = unit_of("_m", system)
    return f"{results.alternative['evacuation']['non_evacuation_depth_m'] / unit.size:.3g} {unit.symbol}"


def sources(found: Iterable[Source]) -> str:
    return as_html([_sources(found, shown_system())])[0]


def _sources(found: Iterable[Source], system: str) -> Table:
    rows = [
        [each.role, each.name, in_units(each.detail, system), f"{each.sha256[:32]} {each.sha256[32:]}"]
        for each in found
    ]
    return Table("Inputs", ["Input", "Name", "Content", "SHA-256 of what was read"], rows, 4, len(rows), "sources")


def inputs(results: Results, system: str) -> Iterator[Part]:
    yield html.heading("Inputs")
    yield _sources(results.sources, system)
    if results.record.files is None:
        yield html.paragraph("These results do not record the files that the inputs came from.")
        return
    summary = results.record.summary
    files = [*results.record.files, *([["Summary polygons", summary.file]] if summary else [])]
    yield Table("Input files", ["Input", "File"], files, 2, shown=0)
    by_folder: dict[tuple[str, str], list[str]] = {}
    for role, path in files:
        name = re.split(r"[/\\]", path)[-1]  # The run may have been made under another system.
        by_folder.setdefault((role, path.removesuffix(name)), []).append(name)
    rows = ([role, listing(names, 4), folder] for (role, folder), names in by_folder.items())
    yield html.table(["Input", "File", "Folder"], rows, 3)


def assumptions(results: Results, system: str) -> Iterator[Part]:
    yield html.heading("Assumptions")
    if changes := _changes(with_todays_curves(results.alternative), system):
        yield html.paragraph("The settings below differ from their defaults. All others have their default values.")
        yield Table("Changed settings", ["Setting that differs from its default", "Value"], changes, 2)
    else:
        yield html.paragraph("Every setting has its default value.")
    if results.method == FULL and _uses_presets(results):
        yield html.paragraph(presets.SCOPE)
    yield html.heading("Assumed values used")
    if not results.stand_ins:
        yield html.paragraph("This run relied on no assumed values.")
        return
    yield html.paragraph(
        "No source publishes these values. You can replace each of them in the alternative."
        + ' The algorithm "Which assumptions matter" shows how each changes life loss.' * (results.method == FULL)
    )
    rows = [assumed_row(row, system) for row in results.stand_ins]
    yield Table("Assumed values", ["Assumed value", "Basis"], rows, 2)


def _uses_presets(results: Results) -> bool:
    plans = (plan_in(results.alternative, name) for name in results.study.zone_names.tolist())
    return any(isinstance(plan[name], str) for plan in plans for name in ("first_alert", "protective_action"))


def repeating(results: Results) -> Iterator[Part]:
    yield html.heading("To repeat this run")
    hours = listing((f"{each.hour:g}" for each in results.hours), 100)
    stop = (
        f" The run was set to stop once its mean was known to within {100 * results.precision:g} %."
        if results.precision
        else ""
    )
    yield html.paragraph(
        f"{results.software}, method version {results.method_version}; seed {results.seed}; "
        f"{counted(results.iterations, 'iteration')} for each time of day ({hours}).{stop} The results file holds the "
        "prepared study and every setting, so it can be run again without the inputs."
    )
    if results.command:
        yield html.code(results.command)
    if results.versions:
        yield html.note("Run with " + ", ".join(f"{name} {each}" for name, each in results.versions.items()) + ".")


def references(results: Results) -> Iterator[Part]:
    method = "the HEC-LifeSim Technical Reference Manual (USACE 2020)"
    if results.method == SIMPLIFIED:
        method = "HEC-FIA's Simplified LifeSim, as described by Lehman and Needham (n.d.) and USACE (n.d.)"
    yield html.heading("References")
    yield html.paragraph(
        f"The method follows {method}. Highground is independent of the US Army Corps of Engineers, and does not "
        "claim to reproduce the numbers of its software."
    )
    yield from works(map(reworded, [*results.warnings, *(basis for _, basis in results.stand_ins)]), results.method)


def _setting(value: Any, name: str, system: str) -> str:
    if name in FROM_BREACH and isinstance(value, (int, float)):
        return from_breach(value)
    if isinstance(value, str) and name != "category" and label_of(name) != name:  # A category is the user's own word.
        return preset_label(value)
    return in_words(value, name, system) + AFTER_THE_BREACH * (name in FROM_BREACH and bool(value))


def _setting_label(section: str, name: str, keys: list[str]) -> str:
    if section == "building_stability":
        return f"Building stability: {name}"
    return label_of(name) + (f" ({_KEYED_BY[section]}: {listing(keys, 4)})" if section in _KEYED_BY else "")


def _changes(document: dict[str, Any], system: str) -> list[list[str]]:
    """A value that many types, classes or zones share is listed once. A set time of warning leaves no delays."""
    default = alternative_of({}).document
    found: dict[tuple[str, str, str], list[str]] = {}
    for section, content in document.items():
        if section == "name":
            continue
        is_table = section in _KEYED_BY
        for key, settings in content.items() if is_table else [("", content)]:
            usual = default[section].get(key, {}) if is_table else default[section]
            for name, value in settings.items():
                is_unused = name in DELAYS and settings.get("issued_min") is not None
                if value != (document["warning"] if section == "zones" else usual).get(name) and not is_unused:
                    found.setdefault((section, name, json.dumps(value)), []).append(key)
    return [
        [_setting_label(section, name, keys), _setting(json.loads(value), name, system)]
        for (section, name, value), keys in found.items()
    ]
