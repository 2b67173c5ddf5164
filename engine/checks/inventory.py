"""Structures that are unlikely to be as described (manual 4.9)."""

from __future__ import annotations

import re

import numpy as np

from ..common.arrays import Array
from ..defaults.households import HOUSEHOLDS
from ..inventory.structures import Structures
from .problems import Problems

_MOST_IN_HOUSEHOLD, _MOST_ANYWHERE = 15, 10_000
_MOST_STORIES = {"RES1": 4, "RES2": 2, "": 170}


def crowded(occtype: Array, population: Array) -> tuple[Array, Array]:
    """The structures that hold implausibly many, and each structure's greatest population."""
    names, which = np.unique(occtype, return_inverse=True)
    homes = [HOUSEHOLDS.get(name.partition("-")[0]) for name in names.tolist()]
    # The largest types have no upper size.
    limit = [
        each.night * _MOST_IN_HOUSEHOLD if each and each.is_home and each.night < 50 else _MOST_ANYWHERE
        for each in homes
    ]
    people = population.reshape(2, 2, -1).sum(axis=1).max(axis=0)
    return np.flatnonzero(people > np.array(limit)[which]), people


def check_structures(structures: Structures, problems: Problems) -> None:
    def add(severity: str, problem: str, found: Array, details: list[str]) -> None:
        problems.add(severity, problem, structures.points.take(found), structures.ids[found], details)

    names, which = np.unique(structures.occtype, return_inverse=True)
    families, types = [name.partition("-")[0] for name in names.tolist()], structures.occtype
    rows, people = crowded(types, structures.population)
    add(
        "warning",
        "implausible population",
        rows,
        [f"The structure has {people[row]:,.0f} people, and its type is {types[row]}." for row in rows],
    )

    stories = structures.stories
    too_tall = stories > np.array([_MOST_STORIES.get(each, _MOST_STORIES[""]) for each in families])[which]
    rows = np.flatnonzero(too_tall)
    add(
        "warning",
        "implausible stories",
        rows,
        [f"The structure has {stories[row]} stories, and its type is {types[row]}." for row in rows],
    )
    named = np.array([int(found[1]) if (found := re.match(r"RES1-(\d)S", name)) else 0 for name in names])[which]
    rows = np.flatnonzero((named > 0) & (stories > 0) & (stories.clip(0, 3) != named) & ~too_tall)
    add(
        "note",
        "stories unlike the type",
        rows,
        [f"The structure has {stories[r]} stories, but uses the damage curve of {types[r]}." for r in rows],
    )

    _, first, count = np.unique(structures.points.places(), return_index=True, return_counts=True)
    add(
        "warning",
        "stacked points",
        first[count > 1],
        [f"{each} structures are at the same point." for each in count[count > 1]],
    )
