"""What is wrong with each part of a study, if anything: its files are missing, or its inputs have changed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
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
    LAYERS,
    RISK,
    ROADS,
    RUN,
    ZONES,
    Part,
    StudyFolder,
    file_of,
    whole,
)
from .stamps import FLOOD_FILES, Stamps, files_in_scenarios

RESULT_KINDS = (RUN, RISK, ANALYSIS)
_ORDER = {kind: place for place, kind in enumerate((FLOOD, *LAYERS))}
_NOUNS = {FLOOD: "flood", ALTERNATIVE: "alternative", INVENTORY: "structure inventory", ROADS: "road network"}
_NOUNS |= {DESTINATIONS: "layer of destinations", ZONES: "layer of zones", AREAS: "layer of summary polygons"}
_NOUNS |= {RUN: "run", "SCENARIOS": "table of scenarios, or a file that it names,"}


class Trouble(NamedTuple):
    is_unreadable: bool
    """Or else it is out of date."""
    reasons: list[str]


def recorded(part: Part, stamps: Stamps, at_start: dict[str, str]) -> Part:
    """A new part, with the stamps of its inputs and a run's headline."""
    if part.algorithm and part.kind != ALTERNATIVE:
        part = replace(
            part, stamps={name: at_start.get(name) or stamps.of(name, each) for name, each in _watched(part).items()}
        )
    if part.kind != RUN:
        return part
    results = read_results(part.path)
    life_loss = None if results.method == DAMAGE_ONLY else results.mean("ll_total")
    warnings = list(dict.fromkeys([*part.warnings, *results.warnings]))
    return replace(part, life_loss=life_loss, warnings=warnings, method_version=results.method_version)


def changes(study: StudyFolder, part: Part, stamps: Stamps) -> Iterator[str]:
    """Of its own inputs. A layer is whole without the files that it was made from, so those may have gone."""
    if 0 < part.method_version < CORRECTED_IN:
        yield "It was made by a version of the method that has since been corrected."
    for name, then in part.stamps.items():
        try:
            if stamps.of(name, sources := _watched(part).get(name, [])) == then:
                continue
        except InputError as error:
            if part.kind in RESULT_KINDS:
                yield f"Its inputs cannot be checked. {error}"
            continue
        if part.kind == FLOOD:
            yield "The flood model's files have changed since they were imported."
        else:
            yield f"Its {_NOUNS.get(name, 'input')} has changed ({', '.join(file_of(each).name for each in sources)})."
    for kind in part.follows:
        latest = study.latest(kind)
        if (latest.source if latest else "") != part.input(kind):
            state = "no" if not latest else "another" if part.input(kind) else "a"
            yield f"The study now has {state} {_NOUNS[kind]}."


def troubles(study: StudyFolder, stamps: Stamps) -> dict[tuple[str, str], Trouble]:
    """By kind and source. It can take as long as reading the inputs, the first time."""
    found: dict[tuple[str, str], Trouble] = {}
    stamps = stamps.remembering()
    # A result comes after the runs that it was made from, unless one has been run again, which its stamp shows.
    for part in sorted(study.parts, key=lambda each: _ORDER.get(each.kind, len(_ORDER))):
        try:
            if not part.path.exists():
                raise InputError(f"{part.path} is missing.")
            if part.kind not in RESULT_KINDS:
                stamps.of(part.kind, [part.source])
        except InputError as error:
            found[part.kind, part.source] = Trouble(True, [str(error)])
            continue
        reasons = [reason for each in (*part.steps, part) for reason in changes(study, each, stamps)]
        for source in _sources_behind(part) if part.kind in RESULT_KINDS and not reasons else ():
            stale = [each for each in study.parts if each.source == source and (each.kind, source) in found]
            reasons += [f"Its {_NOUNS.get(each.kind, 'input')} '{each.name}' is out of date." for each in stale]
            if new := study.successor(source):
                reasons.append(f"It uses the run {file_of(source).name}, which has been replaced by {new.path.name}.")
        if reasons:
            found[part.kind, part.source] = Trouble(False, list(dict.fromkeys(reasons)))
    return found


def _watched(part: Part) -> dict[str, list[str]]:
    return part.inputs | ({FLOOD_FILES: [part.source]} if part.kind == FLOOD else {})


def _sources_behind(part: Part) -> list[str]:
    sources = [each for sources in part.inputs.values() for each in sources]
    if part.input("SCENARIOS"):
        with suppress(InputError):  # Its stamp says so.
            sources += map(whole, files_in_scenarios(file_of(part.input("SCENARIOS"))))
    return sources


def missing_for_a_run(study: StudyFolder) -> list[str]:
    has = {each.kind for each in study.parts}
    lacks = [kind for kind in (FLOOD, INVENTORY, ALTERNATIVE) if kind not in has]
    return lacks + [
        other for kind, other in ((ROADS, DESTINATIONS), (DESTINATIONS, ROADS)) if has & {kind, other} == {kind}
    ]
