"""Each county's loss of capital and labor (manual 11.4), and what its economy loses by them."""

from __future__ import annotations

import numpy as np

from ..analysis.losses import mean_deaths_by_structure
from ..analysis.tables import categories
from ..common.arrays import Array, sum_by
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Polygons
from ..simulation.economic_losses import IndirectLosses
from ..simulation.results import Results, mean_of_hours
from ..storage.attribute_table import Table
from .equilibrium import Sectors
from .sector_losses import Shock, sector_losses

_YEAR_H, _WORKED_H = 365.25 * 24, 2000
_STAFF_OF_SCHOOLS = 1 / 8  # Assumed. The rest of a school's people are pupils, who hold no job there.
# Equation 11-12.
_BY_DAY = {
    "resid_day": 0.95,
    "work_com": 0.98,
    "work_ind": 0.8,
    "hotel": 1,
    "visitor": 1,
    "school": 0.8,
    "college": 1,
    "pop": 0.05,
}


def indirect_losses(
    results: Results,
    table: Table,
    polygons: Polygons,
    name_field: str,
    impact_days: float,
    closing_damage: float,
    sectors: Sectors | None,
    elasticities: tuple[float, float],
    monitor: Monitor,
) -> IndirectLosses:
    """A structure that loses the share `closing_damage` of its value is wholly out of use for `impact_days`."""
    structures, cure = results.study.structures, 'Choose the field in "County name field".'
    names = table.unique_texts(table.needed(name_field, "county", "name", cure=cure), cure)
    if results.sequence:
        raise InputError(
            "These results add up several floods, but indirect loss is computed for one flood. Run that flood alone, "
            "and use its results."
        )
    if not structures.population[2].any():
        monitor.warn("The inventory has nobody under 65 by day, so the labor loss ratio is 0. Give it a population.")
    owner, is_wet = polygons.owners(structures.points), results.study.exposure.depth_m > 0
    if (owner < 0).all():
        raise InputError(f"No structure lies in '{table.name}'. Check that it has the right CRS.")
    if (outside := is_wet & (owner < 0)).any():
        monitor.warn(
            f"Flooded structures that are in no county are left out: {counted(int(outside.sum()), 'structure')}."
        )

    def by_county(values: Array) -> Array:
        return sum_by(owner[owner >= 0], values[owner >= 0], len(table))

    is_home = np.char.startswith(structures.occtype, "RES") | np.isin(
        np.char.lower(categories(results)), ["res", "residential"]
    )
    is_capital, young = ~is_home, structures.population[2]
    damage = mean_of_hours(results.hours, [each.components()[:2].sum(axis=0) for each in results.hours])
    value, lost_capital = structures.values[:2].sum(axis=0), is_capital * damage
    if (worthless := is_wet & (value == 0) & (young > 0)).any():
        monitor.warn(
            "Flooded structures that have no value are never out of use: "
            f"{counted(int(worthless.sum()), 'structure')}. Give the inventory the values of structures and contents."
        )
    # The manual puts every impacted structure out of use, so that a trace of damage would cost as much as a ruin.
    closed = (damage / (closing_damage * value).clip(1e-12)).clip(0, 1)
    dead = mean_deaths_by_structure(results.hours, len(young))
    # A run does not keep the ages of the dead, so they are taken to be those of the structure's people.
    dead = np.minimum(
        dead * structures.population[::2].sum(axis=0) / structures.population.sum(axis=0).clip(1e-12), young
    )
    lost_h = closed * min(impact_days * 24, _YEAR_H) * _WORKED_H / _YEAR_H * (young - dead) + dead * _WORKED_H
    stated_capital = _given(table, "capital")
    capital = _total(table, stated_capital, by_county(is_capital * value), "capital", monitor)
    workforce = _total(table, _workforce(table), by_county(young), "workforce", monitor)
    ratios = np.array([by_county(lost_capital), by_county(lost_h) / _WORKED_H]) / np.clip(
        [capital, workforce], 1e-12, None
    )
    if (beyond := (ratios > 1 + 1e-9).any(axis=0)).any():
        monitor.warn(
            "In these counties the loss exceeds the capital or workforce, so the ratio is set to 1: "
            f"{listing(names[beyond])}."
        )
    ratios = ratios.clip(0, 1)
    counties = {"county": names, "capital": capital, "cap_lost": by_county(lost_capital), "cap_ratio": ratios[0]}
    counties |= {"workforce": workforce, "hours_lost": by_county(lost_h), "lab_ratio": ratios[1]}
    rows, losses = list[tuple[object, ...]](), np.zeros((2, len(young)))
    staff = np.where(np.char.startswith(structures.occtype, "EDU"), _STAFF_OF_SCHOOLS, 1)
    shock = Shock(structures.occtype, is_home, is_capital * value, lost_capital, staff * young, staff * dead, closed)
    for place, name in enumerate(names.tolist() if sectors else ()):
        own, inside = _of_county(sectors, name, len(names), ratios[:, place].any()), owner == place
        if len(own.names):
            local, totals = Shock(*(each[inside] for each in shock)), (stated_capital[place], workforce[place])
            lost, losses[:, inside] = sector_losses(
                local, own, totals, impact_days * 24 / _YEAR_H, elasticities, monitor
            )
            rows += zip([name] * len(own.names), own.names.tolist(), own.output, lost[0], own.jobs, lost[1])
    by_sector = {
        name: [row[place] for row in rows]
        for place, name in enumerate(("county", "sector", "output", "out_loss", "jobs", "job_loss"))
    }
    columns = {name: each.tolist() for name, each in counties.items()}
    return IndirectLosses(columns, by_sector, losses[0], losses[1], impact_days)


def _of_county(sectors: Sectors | None, name: str, counties: int, is_needed: bool) -> Sectors:
    if sectors is None or ((sectors.counties == "").any() and counties > 1):
        raise InputError('With several counties, each row of "Table of sectors" needs its county.')
    rows = np.isin(sectors.counties, [name, name.lstrip("0"), ""])
    if is_needed and not rows.any():
        raise InputError(
            f"\"Table of sectors\" has no row for the county '{name}'. It has: {listing(np.unique(sectors.counties))}."
        )
    return Sectors(*(each[rows] for each in sectors))


def _given(table: Table, name: str) -> Array:
    values = table.numbers(field := table.find(name))
    table.refuse(values == 0, field or name, "is 0", "Give the county's total, or leave it empty.")
    return values


def _workforce(table: Table) -> Array:
    """As given, or by equations 11-12 and 11-13."""
    if not table.find("resid_day"):
        return _given(table, "workforce")
    fields = [
        table.require(name, "USACE (2020), equation 11-12, needs this field. Write 0 for none.")
        for name in (*_BY_DAY, "elders")
    ]
    for field in fields:
        table.refuse(np.isnan(table.numbers(field)), field, "is empty")
    by_day = sum(weight * table.numbers(field) for weight, field in zip(_BY_DAY.values(), fields))
    return by_day * (1 - table.numbers(fields[-1], 0, 1))


def _total(table: Table, given: Array, in_inventory: Array, name: str, monitor: Monitor) -> Array:
    if np.isnan(given).any():
        monitor.warn(
            f"Where '{table.name}' gives no '{name}', the inventory's total is used as the county's total. Unless the "
            "inventory covers the county, that overstates the loss ratio, and can overstate the output and jobs lost."
        )
    return np.where(np.isnan(given), in_inventory, given)
