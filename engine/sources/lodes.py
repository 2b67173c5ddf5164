"""Jobs by census block, from the Census Bureau's LEHD Origin-Destination Employment Statistics."""

from __future__ import annotations

import gzip
import io
import re
import zlib
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array, sum_by
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from .download import Downloader, NotFound, Request, Unavailable

ROOT = "https://lehd.ces.census.gov/data/lodes"
# The editions, and a year that each has for nearly every state, by the census whose blocks they use.
EDITIONS = {2010: ("LODES7", 2019), 2020: ("LODES8", 2021)}
_FIRST_YEAR = 2002
_FIRST_LODES8 = 2023_01_01
# The place of each postal code is its state's FIPS code.
_STATES = (
    "-- al ak -- az ar ca -- co ct de dc fl ga -- hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc "
    "nd oh ok or pa -- ri sc sd tn tx ut vt va -- wa wv wi wy"
)
STATES = {code: name for code, name in enumerate(_STATES.split()) if name != "--"} | {72: "pr"}
_NOT_COVERED = {
    60: "American Samoa",
    66: "Guam",
    69: "the Northern Mariana Islands",
    72: "Puerto Rico",
    78: "the US Virgin Islands",
}
_GAPS = (
    "In some years a state supplied no job data. It then has no wac or od files, and its rac file lacks the people "
    "who work in that state."
)
_NAME = re.compile(r"([a-z]{2})_(od_main|od_aux|rac|wac)(?:_s000)?_(jt0[01])_(\d{4})\.csv(?:\.gz)?")
_CHUNK_BYTES = 8_000_000


class JobCounts(NamedTuple):
    homes: Array
    workplaces: Array
    census: int | None


@dataclass
class Jobs:
    """For each of a study's blocks."""

    workers: Array
    """Its residents who have a job, anywhere."""
    jobs: Array
    censuses: set[int] = field(default_factory=set)

    def add(self, found: JobCounts, homes: bool, workplaces: bool) -> None:
        self.workers = self.workers + found.homes * homes
        self.jobs = self.jobs + found.workplaces * workplaces
        self.censuses |= {found.census} if found.census else set()


def states_of(blocks: Array, at_hand: Container[str] = ()) -> list[str]:
    """A territory is refused, unless the user has its workplaces at hand."""
    codes = np.unique(blocks // 10**13).tolist()
    if outside := [_NOT_COVERED[code] for code in codes if code in _NOT_COVERED and STATES.get(code) not in at_hand]:
        raise InputError(
            f"LODES has no jobs in {listing(outside)} for any year, so it cannot say where people are by day. Use "
            "Populate from a census instead."
        )
    if unknown := [f"{code:02}" for code in codes if code not in STATES]:
        raise InputError(
            f'Block codes start with {listing(unknown)}, which is not a state in LODES. Check "Block ID field".'
        )
    return [STATES[code] for code in codes]


def download_jobs(
    blocks: Array, census: int, year: int | None, primary: bool, root: str, web: Downloader, monitor: Monitor
) -> Jobs:
    """From the totals by home and by workplace, which alone count those who work in another state."""
    (edition, usual), states = EDITIONS[census], states_of(blocks)

    def request(kind: str, state: str, year: int) -> Request:
        name = f"{state}_{kind}_S000_JT0{primary:d}_{year}.csv.gz"
        return Request(name, f"{root.rstrip('/')}/{edition}/{state}/{kind}/{name}", ".gz")

    def of_year(year: int, kinds: Sequence[str]) -> Jobs:
        jobs = Jobs(*np.zeros((2, len(blocks))))
        for kind, state in product(kinds, states):
            found = web.get(request(kind, state, year), partial(_count, blocks, kind, monitor), monitor)
            jobs.add(found, kind == "rac", kind == "wac")
        return jobs

    if year:
        try:
            return of_year(year, ("rac", "wac"))
        except NotFound as error:
            raise InputError(
                f'{error} Either "Web address of LODES" is wrong, or {edition} lacks {year} for '
                f'{listing(states).upper()}. {_GAPS} Choose another "LODES year", or leave it empty for Highground to '
                "find one."
            ) from None
    # The server is asked, since the gaps change from one release to the next. All the states take one year.
    for year in range(usual, _FIRST_YEAR - 1, -1):
        try:
            jobs = of_year(year, ("wac", "rac"))
        except NotFound:
            continue
        except Unavailable as error:
            for kept in range(year - 1, _FIRST_YEAR - 1, -1):
                if all(web.has(request(*each, kept)) for each in product(("wac", "rac"), states)):
                    monitor.warn(f"The job counts are from {kept}, and were downloaded before. {error}")
                    return of_year(kept, ("wac", "rac"))
            raise
        _tell_year(edition, states, year, usual, monitor)
        return jobs
    raise InputError(
        f"{root} has no {edition} files for {listing(states).upper()} in any year from {_FIRST_YEAR} to {usual}: the "
        'server answered 404. Check "Web address of LODES", or set "Folder of LODES files".'
    )


def _tell_year(source: str, states: Sequence[str], year: int, latest: int, monitor: Monitor) -> None:
    if year == latest:
        monitor.info(f"The job counts are from {year}.")
    else:
        monitor.warn(
            f"The job counts are from {year}, the latest year up to {latest} for which {source} has both homes and "
            f"workplaces in {listing(states).upper()}. {_GAPS}"
        )


def read_jobs(blocks: Array, folder: Path, year: int | None, primary: bool, monitor: Monitor) -> Jobs:
    named = [(found, path) for path in sorted(folder.rglob("*")) if (found := _NAME.fullmatch(path.name.casefold()))]
    states = states_of(blocks, {found[1] for found, _ in named if found[2] != "rac"})
    kind = f"jt0{primary:d}"
    years = sorted({int(found[4]) for found, _ in named if found[1] in states and found[3] == kind})
    if not years or (year and year not in years):
        raise InputError(
            f"{folder} has no LODES file such as {states[0]}_od_main_{kind.upper()}_{year or 2019}.csv.gz. It has: "
            f"{listing(path.name for _, path in named) or 'none'}. Keep the original file names."
        )
    held = {(found[1], found[2], int(found[4])) for found, _ in named if found[3] == kind}
    whole = [y for y in years if all(_is_enough({k for s, k, at in held if (s, at) == (state, y)}) for state in states)]
    if not year and whole:
        _tell_year("the folder", states, whole[-1], years[-1], monitor)
    year, files = year or (whole or years)[-1], dict[tuple[str, str], Path]()
    for found, path in named:
        wanted = (found[3], int(found[4])) == (kind, year)
        if wanted and files.setdefault((found[1], found[2]), path).parent != path.parent:
            raise InputError(f"{folder} holds {path.name} twice. Give the folder of one edition of LODES.")
    jobs, chosen = Jobs(*np.zeros((2, len(blocks)))), _choose(files, states, year, monitor)
    monitor.info(f"Jobs are read from {listing(files[key].name for key in chosen)}.")
    for done, (key, homes) in enumerate(chosen.items()):
        found_in = _count(blocks, key[1], monitor, files[key])
        at_home = np.isin(blocks // 10**13, [code for code, name in STATES.items() if name in homes])
        works_here = key[1] == "wac" or (key[1] != "rac" and (key[0], "wac") not in files)
        jobs.add(found_in._replace(homes=found_in.homes * at_home), True, works_here)
        monitor.progress((done + 1) / len(chosen))
    return jobs


def _is_enough(kinds: set[str]) -> bool:
    return "od_main" in kinds or kinds >= {"rac", "wac"}


def _choose(
    files: dict[tuple[str, str], Path], states: Sequence[str], year: int, monitor: Monitor
) -> dict[tuple[str, str], set[str]]:
    """The files to read, each with the states whose residents it is to count."""
    chosen: dict[tuple[str, str], set[str]] = {}
    for state in states:
        has = {kind for each, kind in files if each == state}
        if not _is_enough(has):
            raise InputError(
                f"For {state.upper()} in {year}, LODES needs od_main and od_aux, or rac and wac. {_GAPS} Add the "
                'files, or choose another "LODES year".'
            )
        for kind in ["wac"] if "wac" in has else sorted(has & {"od_main", "od_aux"}):
            chosen.setdefault((state, kind), set())
        if not has & {"wac", "od_aux"}:
            monitor.warn(f"Without {state}_od_aux, jobs held by people from other states are missed.")
        elsewhere = [key for key in files if key[1] == "od_aux" and key[0] != state]
        for key in [(state, "rac")] if "rac" in has else [(state, "od_main"), *elsewhere]:
            chosen.setdefault(key, set()).add(state)
        if "rac" not in has:
            monitor.warn(
                f"Without {state}_rac, residents who work in a state whose od_aux is not in the folder are assumed to "
                "stay at home."
            )
    return chosen


def _count(blocks: Array, kind: str, monitor: Monitor, path: Path) -> JobCounts:
    names = {"rac": ["h_geocode", "c000"], "wac": ["w_geocode", "c000"]}.get(kind, ["h_geocode", "w_geocode", "s000"])
    order, totals, chunks = np.argsort(blocks), np.zeros((2, len(blocks))), _chunks(path)
    head, census, ordered = next(chunks)[0].strip().casefold().split(","), None, blocks[order]
    if missing := [name for name in names if name not in head]:
        raise InputError(f"{path.name} is not as LODES publishes it: it has no column '{missing[0]}'.")
    for lines in chain([next(chunks, [""])], chunks):
        monitor.stop_if_cancelled()
        try:
            if not lines[0]:
                raise ValueError
            *codes, count = np.loadtxt(lines, delimiter=",", usecols=[head.index(n) for n in names], ndmin=2).T
            if (
                lines[-1].count(",") != len(head) - 1
                or "E+" in lines[0].upper()
                or not ((count >= 0) & (count < 1e9)).all()
            ):
                raise ValueError
            if census is None and "createdate" in head:
                census = 2020 if int(lines[0].split(",")[head.index("createdate")]) >= _FIRST_LODES8 else 2010
        except (ValueError, IndexError):
            raise InputError(f"{path.name} is cut short, or a spreadsheet has changed it. Download it again.") from None
        for name, code in zip(names, codes):
            place = ordered.searchsorted(code.astype(np.int64)).clip(0, len(blocks) - 1)
            ours = ordered[place] == code
            totals[int(name == "w_geocode")] += sum_by(order[place[ours]], count[ours], len(blocks))
    return JobCounts(totals[0], totals[1], census)


def _chunks(path: Path) -> Iterator[list[str]]:
    """The heading, and then many lines at a time."""
    try:
        with path.open("rb") as raw:
            unzipped: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            file = io.TextIOWrapper(unzipped, "utf-8-sig", "replace")
            yield [file.readline().replace('"', "").replace(" ", "")]
            while chunk := file.read(_CHUNK_BYTES) + file.readline():
                if lines := chunk.replace('"', "").strip("\x1a \n").splitlines():
                    yield lines
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is damaged or cut short. Download it again.") from error
