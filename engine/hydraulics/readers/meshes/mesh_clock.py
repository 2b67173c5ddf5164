"""The unit of a mesh's times: the user's word, the file's, or else the custom of the model that wrote it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import cf
from .mesh_file import Group

_SECOND_MIN, _HOUR_MIN = 1 / 60, 60.0
_LONGEST_STEP_H = 24


def time_unit_min(group: Group, stated_min: float | None, files: Sequence[Path]) -> tuple[float, list[str]]:
    """And the warning that goes with it, if one does."""
    own_min, source = cf.time_unit_min(group.time_units), group.file

    def lasts(unit_min: float) -> str:
        minutes = float(np.ptp(group.times)) * unit_min
        size, unit = (1 / 60, "seconds") if minutes < 5 else (1, "minutes") if minutes <= 180 else (60, "hours")
        return f"so the flood lasts {round(minutes / size, 1):,g} {unit}"

    if stated_min and own_min and not np.isclose(stated_min, own_min):
        return stated_min, [
            f"{source} says that its times are in {group.time_units.split()[0].casefold()}, but they are read in the "
            f'unit set in "Time units" or on the layer, {lasts(stated_min)}.'
        ]
    if unit_min := stated_min or own_min:
        return unit_min, []
    unit_min, reason = _usual(group, files)
    return unit_min, [
        f'{source} does not state the unit of its times. It is assumed to be {reason}, {lasts(unit_min)}. Set "Time '
        'units" if that is wrong.'
    ]


def _usual(group: Group, files: Sequence[Path]) -> tuple[float, str]:
    names = [each.name.casefold() for each in files]
    if any(re.search(r"\.(xdmf|xmf)$|_(nds|els)_", each) for each in names):
        return _SECOND_MIN, "seconds, as BASEMENT writes them"
    if any(re.search(r"hydro_as|(?<![a-z])(veloc|wspl)(?![a-z])", each) for each in names) or group.file.startswith(
        "DEPTH."
    ):
        return _SECOND_MIN, "seconds, as HYDRO_AS-2D writes them"
    if len(group.times) > 1 and np.median(np.diff(group.times)) > _LONGEST_STEP_H:
        return _SECOND_MIN, "seconds, since hours would put the steps over a day apart"
    return _HOUR_MIN, "hours, as TUFLOW and SRH-2D write them"
