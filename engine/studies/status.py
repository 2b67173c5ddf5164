"""What is wrong with each part of a study, if anything: its files are missing, or its inputs have changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ..common.errors import InputError
from ..simulation.results import DAMAGE_ONLY, read_results
from ..simulation.upgrade import CORRECTED_IN
from .folder import (
    ALTERNATIVE,
    ANALYSIS,
    AREAS,
    DESTINATIONS,
    FLOOD,
    INVENTORY,
    RISK,
    ROADS,
    RUN,
    ZONES,
    Part,
    StudyFolder,
    file_of,
)
from .stamps import Stamps, files_in_scenarios

RESULT_KINDS = (RUN, RISK, ANALYSIS)
_NOUNS = {FLOOD: "flood", ALTERNATIVE: "alternative", INVENTORY: "inventory", ROADS: "road network"}
_NOUNS |= {DESTINATIONS: "layer of destinations", ZONES: "layer of zones", AREAS: "layer of summary polygons"}
_NOUNS |= {"SCENARIOS": "table of scenarios, or a file that it names,"}


class Trouble(NamedTuple):
    is_unreadable: bool
    """Or else it is out of date."""
    reasons: list[str]


def recorded(part: Part, stamps: Stamps, at_start: dict[str, str]) -> Part:
    """A new part, with the stamps of its inputs and a run's headline."""
    if part.kind in RESULT_KINDS:
        then = {name: at_start.get(name) or stamps.of(name, each) for name, each in part.inputs.items()}
        part = replace(part, stamps=then)
    if part.kind != RUN:
        return part
    results = read_results(part.path)
    life_loss = None if results.method == DAMAGE_ONLY else results.mean("ll_total")
    return replace(part, life_loss=life_loss, warnings=results.warnings, method_version=results.method_version)


def troubles(study: StudyFolder, stamps: Stamps) -> dict[tuple[str, str], Trouble]:
    """By kind and source. It can take as long as reading the inputs, the first time."""

    @cache
    def stamp(parameter: str, *sources: str) -> str | InputError:
        try:
            return stamps.of(parameter, list(sources))
        except InputError as error:
            return error

    def changes(part: Part) -> Iterator[str]:
        if 0 < part.method_version < CORRECTED_IN:
            yield "It was made by a version of the method that has since been corrected."
        for name, then in part.stamps.items():
            now = stamp(name, *part.inputs.get(name, []))
            if isinstance(now, InputError):
                yield f"It cannot be checked. {now}"
            elif now != then:
                files = ", ".join(file_of(each).name for each in part.inputs.get(name, []))
                yield f"Its {_NOUNS.get(name, 'input')} has changed ({files})."
        for kind in part.follows:
            latest = study.latest(kind)
            if (latest.source if latest else "") != part.input(kind):
                state = "no" if not latest else "another" if part.input(kind) else "a"
                yield f"The study now has {state} {_NOUNS[kind]}."

    found: dict[tuple[str, str], Trouble] = {}
    for part in study.parts:
        if not part.path.exists():
            found[part.kind, part.source] = Trouble(True, [f"{part.path} is missing."])
        elif part.kind in RESULT_KINDS:
            if reasons := list(changes(part)):
                found[part.kind, part.source] = Trouble(False, reasons)
        elif isinstance(error := stamp(part.kind, part.source), InputError):
            found[part.kind, part.source] = Trouble(True, [str(error)])
    # A part comes after the runs that it was made from, unless one has been run again, which its stamp shows.
    for part in study.parts:
        stale = [each.name for each in _runs_behind(study, part) if (RUN, each.source) in found]
        if stale and (part.kind, part.source) not in found:
            found[part.kind, part.source] = Trouble(False, [f"Its run '{each}' is out of date." for each in stale])
    return found


def _runs_behind(study: StudyFolder, part: Part) -> list[Part]:
    sources = [each for sources in part.inputs.values() for each in sources]
    if part.input("SCENARIOS"):
        try:
            sources += map(str, files_in_scenarios(file_of(part.input("SCENARIOS"))))
        except InputError:  # Its stamp has said so.
            return []
    return [run for each in dict.fromkeys(sources) if (run := study.at(each, RUN))]


def missing_for_a_run(study: StudyFolder) -> list[str]:
    has = {each.kind for each in study.parts}
    lacks = [kind for kind in (FLOOD, INVENTORY, ALTERNATIVE) if kind not in has]
    return lacks + [
        other for kind, other in ((ROADS, DESTINATIONS), (DESTINATIONS, ROADS)) if has & {kind, other} == {kind}
    ]
