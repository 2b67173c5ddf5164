"""A US study's census blocks with their residents and jobs, from whichever sources the user has."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..geometry.shapes import LON_LAT, Points, Polygons
from ..sources import lodes, us_census
from ..sources.download import Downloader
from ..storage.attribute_table import Table
from .placing import hull

# The Census Bureau's shares of 65 and over in the whole country.
_NATIONAL_OVER_65 = {2010: 0.130, 2020: 0.168}
# With the right edition nearly every block of some size has a resident in work. Across editions about half do.
_SIZEABLE, _ENOUGH_BLOCKS, _LEAST_MATCHED = 30, 20, 0.75
_POPULATION = ("population", "totpop", "totpop20", "totpop10", "pop20", "pop10")
_PAIRS = "Use LODES7 with 2010 blocks, and LODES8 with 2020 blocks."


@dataclass(frozen=True)
class BlockSources:
    layer: tuple[Table, Polygons] | None
    id_field: str
    population_field: str
    over_65_field: str
    over_65_share: float | None
    exported: Path | None
    census: int | None
    lodes: Path | None
    lodes_year: int | None
    primary_jobs: bool
    urls: dict[str, str]
    """Of lodes, census and tiger."""
    key: str
    web: Downloader


class Blocks(NamedTuple):
    codes: Array
    polygons: Polygons
    residents: Array
    over_65_share: Array
    workers: Array
    jobs: Array


def gather(sources: BlockSources, points: Points, area: Polygons | None, monitor: Monitor) -> Blocks:
    said = {'"Census year"': sources.census}
    exported = us_census.read_exported(sources.exported) if sources.exported else None
    said["the census table"] = exported.census if exported else None
    if sources.layer:
        table, polygons = sources.layer
    else:
        points.lon_lat()
        near = area.outline(LON_LAT) if area else hull(points.to(LON_LAT))
        table, polygons = us_census.download_blocks(near, _census(said), sources.urls["tiger"], sources.web, monitor)
    field = table.chosen(sources.id_field, "geoid20", "geoid10", "geoid", "geo_id", "blockid10") or table.require(
        "GEOID20", 'Choose the field in "Block ID field".'
    )
    codes = us_census.block_codes(table.unique_texts(field, "Give each block once.").tolist())
    table.refuse(codes < 0, field, "is not a 15-digit block code", 'Choose the right field in "Block ID field".')
    table = Table(table.name, table.columns, [f"{each:015}" for each in codes.tolist()])
    for name in (field, table.chosen(sources.population_field, *_POPULATION) or ""):
        if name[-2:] in ("10", "20"):
            said[f"the field '{name}'"] = 2000 + int(name[-2:])
            break

    year, primary = sources.lodes_year, sources.primary_jobs
    if sources.lodes:
        jobs = lodes.read_jobs(codes, sources.lodes, year, primary, monitor)
    else:
        jobs = lodes.download_jobs(codes, _census(said), year, primary, sources.urls["lodes"], sources.web, monitor)
    census = _census(said | {lodes.EDITIONS[each][0]: each for each in jobs.censuses})
    residents, over_65 = _residents(sources, table, codes, exported, census, monitor)
    _check_match(residents, jobs, table.name)
    if over_65 is None:
        share = np.full(len(codes), _stated_share(sources.over_65_share, census, monitor))
    else:
        # Where nobody lives, workers have the ages of the whole study's residents.
        usual = over_65.sum() / max(residents.sum(), 1)
        share = np.where(residents > 0, over_65 / residents.clip(1e-9), usual)
    return Blocks(codes, polygons, residents, share, jobs.workers, jobs.jobs)


def _census(said: dict[str, int | None]) -> int:
    """The one that all the sources are of. It is the latest if none says."""
    known = {source: year for source, year in said.items() if year}
    if len(set(known.values())) > 1:
        raise InputError(
            "The inputs are from different censuses, whose block codes look alike but refer to different places: "
            f"{listing(f'{source} is from {year}' for source, year in known.items())}. {_PAIRS}"
        )
    return next(iter(known.values()), 2020)


def _residents(
    sources: BlockSources, table: Table, codes: Array, found: us_census.Residents | None, census: int, monitor: Monitor
) -> tuple[Array, Array | None]:
    if found and (sources.population_field or sources.over_65_field):
        raise InputError('Give the population either in "Census table" or as fields of the blocks, not both.')
    field = table.chosen(sources.population_field, *_POPULATION)
    if field and not found:
        monitor.info(f"Residents are read from '{field}'.")
        residents, old_field = counts(table, field), table.chosen(sources.over_65_field, "over_65", "over65")
        if not old_field:
            return residents, None
        table.refuse(counts(table, old_field) > residents, old_field, f"is more than '{field}'")
        return residents, counts(table, old_field)
    found = found or us_census.download_residents(
        codes, census, sources.urls["census"], sources.key, sources.web, monitor
    )
    if missing := [label for code, label in zip(codes.tolist(), table.labels) if code not in found.by_block]:
        raise InputError(
            f"The {census} census table lacks {counted(len(missing), 'block')} of '{table.name}': {listing(missing)}. "
            "They may be from another census, or from a county that was not exported."
        )
    residents, over_65 = np.transpose([found.by_block[code] for code in codes.tolist()])
    return residents, over_65


def counts(table: Table, field: str) -> Array:
    values = table.numbers(field, 0, 1e9)
    table.refuse(np.isnan(values), field, "is empty", "Write 0 where there is nobody.")
    return values


def _stated_share(stated: float | None, census: int, monitor: Monitor) -> float:
    if stated is None:
        monitor.warn(
            f"No ages are given, so {_NATIONAL_OVER_65[census]:.1%} of people are assumed to be 65 or over, as in the "
            f'whole country in {census}. To use local ages, set "Field of people aged 65 and over", "Census table" or '
            '"Share aged 65 and over".'
        )
    return _NATIONAL_OVER_65[census] if stated is None else stated


def _check_match(residents: Array, jobs: lodes.Jobs, name: str) -> None:
    has_workers = jobs.workers[residents >= _SIZEABLE] > 0
    if not (jobs.workers.any() or jobs.jobs.any()):
        raise InputError(f"LODES has none of the blocks of '{name}'. They may be from another census or state.")
    if len(has_workers) >= _ENOUGH_BLOCKS and has_workers.mean() < _LEAST_MATCHED:
        raise InputError(
            f"LODES has workers in only {has_workers.mean():.0%} of the blocks of '{name}' that have {_SIZEABLE} "
            f"people or more, so LODES and the blocks are from different censuses. {_PAIRS}"
        )
