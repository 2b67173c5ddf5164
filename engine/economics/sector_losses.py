"""What one county's sectors lose while structures are out of use, and which structures that is due to."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by
from ..common.errors import listing
from ..common.monitor import Monitor
from .equilibrium import Sectors, labor_hired, output_made

# For a table that gives no occupancy types. The first pattern that is found in a sector's name counts.
_BY_NAME = {
    "farm|agri|crop|forest": "AGR",
    "mining": "IND4",
    "construct": "IND6",
    "manufact|factor": "IND",
    "trade|retail|wholesale|shop": "COM1 COM2",
    "financ|bank": "COM5",
    "health": "COM6 COM7",
    "educat|school": "EDU",
    "govern|public": "GOV EDU",
    "service|commerc": "COM REL",
    "industr": "IND",
}


class Shock(NamedTuple):
    """For each structure. Capital is in money, and the rest are people under 65 by day, less a school's pupils."""

    occtype: Array
    is_home: Array
    capital: Array
    lost_capital: Array
    people: Array
    dead: Array
    closed: Array
    """The share of the structure that is out of use."""


def sector_losses(
    shock: Shock,
    sectors: Sectors,
    totals: tuple[float, float],
    years: float,
    elasticities: tuple[float, float],
    monitor: Monitor,
) -> tuple[Array, Array]:
    """Output and job-years, by sector and by structure.

    `totals` are the county's capital, which is NaN if it is not known, and its workforce.
    """
    # Whatever the workforce is said to be, a person who is displaced from home holds one job at the most.
    capital, workforce, is_work = totals[0], max(totals[1], sectors.jobs.sum()), ~shock.is_home
    types, kind = np.unique(shock.occtype, return_inverse=True)
    is_hit = sum_by(kind, is_work * (shock.closed + shock.dead), len(types)) > 0
    belongs = _membership(types, is_hit, sectors, monitor)
    of_capital, of_jobs = (
        belongs * size / (belongs @ size)[:, None] for size in (sectors.capital_income, sectors.jobs)
    )

    def by_sector(values: Array, shares: Array) -> Array:
        return sum_by(kind, is_work * values, len(types)) @ shares

    held, present = by_sector(shock.capital, of_capital), by_sector(shock.people, of_jobs)
    if np.isnan(capital):  # The jobs that the inventory lacks have as much capital each as those in it.
        held *= np.where(present > 0, sectors.jobs / present.clip(1e-12), 1).clip(1)
    else:  # Capital that the inventory lacks is spread over the sectors as their income from capital is.
        held += max(capital - held.sum(), 0) * sectors.capital_income / sectors.capital_income.sum()
        held *= capital / held.sum()
    of_capital /= held.clip(1e-12)
    # Customers are among a workplace's people, so these can outnumber the jobs.
    of_jobs /= np.maximum(present, sectors.jobs)
    wage_share = sectors.wages / (sectors.wages + sectors.capital_income)
    lost, by_structure = np.zeros((2, len(sectors.names))), np.zeros((2, len(kind)))
    # Structures are out of use for `years`, and the dead are missed for one (equation 11-10).
    for span, is_closed, is_missed in ((min(years, 1), 1, 1), (1 - years, 0, 1), (years - 1, 1, 0)):
        if span <= 0:
            continue
        ruined, dead = is_closed * shock.lost_capital, is_missed * shock.dead
        absent = dead + is_closed * shock.closed * (shock.people - dead)
        at_home = shock.is_home * absent
        hired = labor_hired(sectors, min(at_home.sum() / workforce, 1), *elasticities)
        # Where the inventory has nobody at a sector's workplaces, its jobs go with its capital.
        labor_parts = [(absent, of_jobs), (ruined, of_capital * (present == 0))]
        labor = hired * (1 - sum(by_sector(*each) for each in labor_parts)).clip(0)
        kept = (1 - by_sector(ruined, of_capital)).clip(0)
        before, after = (
            output_made(sectors, hired, 1, elasticities[0]),
            output_made(sectors, labor, kept, elasticities[0]),
        )
        output_parts = [(values, shares * wage_share) for values, shares in labor_parts]
        output_parts.append((ruined, of_capital * (1 - wage_share)))
        steps = ((sectors.output, before, after, output_parts), (sectors.jobs, hired, labor, labor_parts))
        for row, (size, by_homes, by_all, parts) in enumerate(steps):
            lost[row] += span * size * (1 - by_all)
            by_structure[row] += span * size @ (1 - by_homes) * at_home / max(at_home.sum(), 1e-300)
            for_each = span * size * (by_homes - by_all) / sum(by_sector(*each) for each in parts).clip(1e-100)
            by_structure[row] += is_work * sum(values * (shares @ for_each)[kind] for values, shares in parts)
    return lost, by_structure


def _membership(types: Array, is_hit: Array, sectors: Sectors, monitor: Monitor) -> Array:
    """For each occupancy type, whether it is in each sector. The longest code that it starts with wins."""
    codes = sectors.occupancy.tolist()
    if not any(codes):
        codes = [
            next((each for words, each in _BY_NAME.items() if re.search(words, name, re.IGNORECASE)), "")
            for name in sectors.names
        ]
        if is_hit.any() and len(codes) > 1 and any(codes):
            taken = listing((f"{name} has {each}" for name, each in zip(sectors.names, codes) if each), 40)
            monitor.warn(
                "\"Table of sectors\" gives no 'occupancy', so occupancy types are assumed from the sectors' names: "
                f"{taken}."
            )
    fit = np.array([[_fit(name, each) for each in codes] for name in types.tolist()]).reshape(-1, len(codes))
    is_rest, is_loose = np.array([not each for each in codes]), fit.max(axis=1) == 0
    takers = is_rest if is_rest.any() else ~is_rest
    if (is_loose & is_hit).any() and len(codes) > 1:
        monitor.warn(
            f"No sector has the occupancy types {listing(types[is_loose & is_hit])}, so their loss is shared among "
            f"{listing(sectors.names[takers])}. List them under 'occupancy' in \"Table of sectors\"."
        )
    return np.where(is_loose[:, None], takers, fit == fit.max(axis=1, keepdims=True))


def _fit(occtype: str, codes: str) -> int:
    """COM and COM1 both fit COM1, but COM1 does not fit COM10."""
    starts = (
        each for each in re.split(r"[\s,;]+", codes.upper()) if re.match(rf"{re.escape(each)}(?!(?<=\d)\d)", occtype)
    )
    return max(map(len, starts), default=0)
