"""Running a study that was stored under an earlier version of the method. Stored numbers never change."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import METHOD_VERSION
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..defaults.stability import CURVES, SUPERSEDED
from ..hydraulics.exposure import nearest_times
from ..roads.joining import build_network, piece_at
from .alternative import Alternative, alternative_of
from .results import Results
from .study import FloodedNetwork, Study
from .study_file import Prepared

CORRECTED_IN = 2
APPROXIMATE = (
    "This study was prepared under version 1 of the method, which has since been corrected. It runs under the current "
    "version only approximately, because it holds no hydrographs at its structures or off its roads. A structure's "
    "peak water is taken to arrive with the non-evacuation depth (or with the first water, where it stays shallower) "
    "and never to fall. With two flood peaks, or with shallow and fast water, life loss can then be far too high or "
    "too low. The path to a road is given that road's water, and construction types and lanes are unchanged. Before "
    "you rely on the results, import the structures and roads again, and run the study from its inputs."
)


def is_outdated(results: Results) -> bool:
    """Results of version 2 are as right as today's, which only draw their random numbers differently."""
    return results.method_version < CORRECTED_IN


def outdated(results: Results) -> str:
    return (
        f"These results are from version {results.method_version} of the method, which has since been corrected. "
        "Their numbers are shown as they were stored. Run the study again before you rely on them."
    )


def toll(lives: float) -> str:
    return f"{lives:,.0f}" if lives >= 100 else f"{lives:.3g}"


def since(results: Results, stored: str) -> str:
    """The start of a sentence on what has happened to the method."""
    versions = f"version {results.method_version}, now {METHOD_VERSION}"
    if is_outdated(results):
        return f"The method has been corrected since {stored} ({versions})"
    return f"The method samples and moves traffic more efficiently than when {stored} ({versions})"


def corrected(results: Results, what: str, stored: float, now: float) -> str:
    """For `what` was run again under today's method."""
    return (
        f"{since(results, 'these results were stored')}. {what} lost {toll(stored)} lives then, and {toll(now)} under "
        "the current method, whose results are given here."
    )


def _superseded(document: dict[str, Any]) -> list[str]:
    return [name for name, curve in SUPERSEDED.items() if document["building_stability"].get(name) == curve]


def with_todays_curves(document: dict[str, Any]) -> dict[str, Any]:
    """A stored alternative spells out the default stability curves of its day."""
    curves = {**document["building_stability"], **{name: CURVES[name] for name in _superseded(document)}}
    return {**document, "building_stability": curves}


def upgraded_alternative(alternative: Alternative, monitor: Monitor) -> Alternative:
    if not (names := _superseded(alternative.document)):
        return alternative
    monitor.warn(
        f"The alternative contains the earlier default stability curves for {listing(names)}, in which no house "
        "floats. The current defaults are used instead. Delete those curves from the alternative, or rename one to "
        "keep it."
    )
    return alternative_of(with_todays_curves(alternative.document))


def upgraded(prepared: Prepared, monitor: Monitor) -> Prepared:
    study = prepared.study
    if study.method_version > METHOD_VERSION:
        raise InputError("This study was prepared for a later version of the method. Update Highground to run it.")
    if study.method_version >= CORRECTED_IN:
        return replace(prepared, study=replace(study, method_version=METHOD_VERSION))
    monitor.warn(APPROXIMATE)
    alternative, exposure = alternative_of(with_todays_curves(prepared.alternative)), study.exposure
    known_min = exposure.arrival_min
    if exposure.wet_min is not None:
        known_min = np.where(np.isfinite(known_min), known_min, exposure.wet_min)
    exposure = exposure.all_at_once(nearest_times(known_min, study.structures.points, exposure))
    ways = study.ways and _with_walks(study, study.ways, alternative)
    study = replace(study, exposure=exposure, ways=ways, method_version=METHOD_VERSION, is_approximate=True)
    return replace(prepared, study=study, alternative=alternative.document, warnings=[*prepared.warnings, APPROXIMATE])


def _with_walks(study: Study, ways: FloodedNetwork, alternative: Alternative) -> FloodedNetwork:
    """The network as it is built today. Each piece takes the water of the old one that holds its middle."""
    old, structures, settings = ways.network, study.structures, alternative.evacuation
    drivable, longest_m = old.roads.drivable(alternative.road_classes), settings.piece_m
    network = build_network(
        old.roads, drivable, old.destinations, structures.points, structures.ids, longest_m, Monitor()
    )
    pieces = network.pieces
    water = ways.water.take(piece_at(old.roads.lines, old.pieces, pieces.road, pieces.from_m + pieces.length_m / 2))
    on_spurs = water.take(network.road_piece[len(pieces) :]) if network.spurs else None
    return FloodedNetwork(network, water, ways.over_refuges, on_spurs)
