"""What a HEC-RAS plan says about itself: its clock, its breaches and its terrain. No water is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...common.errors import InputError
from ...storage.attribute_table import as_number
from ...storage.dates import moment
from ..breaches import Breach
from .hdf import Hdf
from .hecras_areas import SERIES

PROFILES = "Results/Steady/Output/Output Blocks/Base Output/Steady Profiles"
_BLOCKS = "Results/Unsteady/Output/Output Blocks"
_BREACHING = "Breaching Variables"
_UNITS = {"SI Units": "metres", "US Customary": "feet"}


class PlanFacts(NamedTuple):
    name: str
    is_steady: bool
    start: datetime | None
    """Of the simulation. A steady plan has none."""
    duration_min: float
    breaches: list[Breach]
    """Those that happened, the earliest first."""
    terrain: Path | None
    """The .vrt or .tif of the terrain that the plan names, if it is found."""
    has_crs: bool


def plan_facts(path: Path) -> PlanFacts:
    plan = Hdf(path)
    plan_units(plan)
    is_steady = plan.has(PROFILES)
    if not is_steady and not plan.has(SERIES):
        lacks = f"is incomplete: it has no '{SERIES}'" if plan.has("Results") else "holds no results"
        raise InputError(f"{plan.name} {lacks}. Run the plan in HEC-RAS and give its file, such as River.p01.hdf.")
    start, minutes = (None, [0.0]) if is_steady else plan_clock(plan)
    return PlanFacts(
        plan.attribute("Plan Data/Plan Information", "Plan Name", "Plan Title") or path.stem,
        is_steady,
        start,
        max(minutes),
        plan_breaches(plan, start) if start else [],
        own_terrain(plan, path.parent),
        bool(plan.attribute("", "Projection")),
    )


def plan_units(plan: Hdf) -> str:
    """The plan's own word rules, even where its CRS is in the other unit."""
    system = plan.attribute("", "Units System")
    if system not in _UNITS:
        raise InputError(
            f"{plan.name} does not give HEC-RAS's 'Units System'. Give a plan's results, such as River.p01.hdf."
        )
    return _UNITS[system]


def plan_clock(plan: Hdf) -> tuple[datetime, list[float]]:
    """The start of the simulation, and the minutes from it to each step."""
    # 'Time' is in days and drifts, so the stamps rule; it only says how far in the first one is.
    stamps = plan.texts(next(filter(plan.has, [f"{SERIES}/Time Date Stamp (ms)"]), f"{SERIES}/Time Date Stamp"))
    moments = [each for each in map(moment, stamps) if each]
    if len(moments) < max(len(stamps), 1):
        raise InputError(f"{plan.name} is incomplete: some of its time stamps are not dates. Run the plan again.")
    start = min(moments) - timedelta(seconds=round(float(plan.numbers(f"{SERIES}/Time")[0]) * 86_400))
    return start, [(each - start).total_seconds() / 60 for each in moments]


def plan_breaches(plan: Hdf, start: datetime) -> list[Breach]:
    """'Plan Data/Breach Data' is not read. It lists breaches that never form, even of structures that are gone."""
    found: dict[str, float] = {}
    for name, table in _breach_tables(plan):
        # A breach that never formed has no table, or one with NaN for its days.
        days, date = plan.attribute(table, "Breach at Time (Days)"), moment(plan.attribute(table, "Breach at"))
        if days and not 0 <= as_number(days) < 1e5:
            continue
        if date:
            found.setdefault(name, (date - start).total_seconds() / 60)
        elif days:
            found.setdefault(name, round(as_number(days) * 86_400) / 60)
    # A connection inside a 2D area is listed twice, once with the area's name before its own.
    return sorted(
        (
            Breach(name, minute)
            for name, minute in found.items()
            if not any(name.endswith(f" {other}") and minute == found[other] for other in found)
        ),
        key=lambda each: each.time_min,
    )


def _breach_tables(plan: Hdf) -> Iterator[tuple[str, str]]:
    """Of SA/2D connections, inline and lateral structures, and connections inside a 2D area, in every block."""
    for block in plan.groups(_BLOCKS):
        series = f"{_BLOCKS}/{block}/Unsteady Time Series"
        inside = [f"2D Flow Areas/{area}/2D Hyd Conn" for area in plan.groups(f"{series}/2D Flow Areas")]
        for kind in [*plan.groups(series), *inside]:
            for name in plan.groups(f"{series}/{kind}"):
                if plan.has(table := f"{series}/{kind}/{name}/{_BREACHING}"):
                    yield " ".join(name.split()), table


def own_terrain(plan: Hdf, folder: Path) -> Path | None:
    """The plan names RAS Mapper's .hdf, as Windows writes a path. Beside it is a .vrt of one or more .tif files."""
    groups = ["Geometry", *(f"Geometry/2D Flow Areas/{each}" for each in plan.groups("Geometry/2D Flow Areas"))]
    named = PureWindowsPath(next(filter(None, (plan.attribute(each, "Terrain Filename") for each in groups)), ""))
    if not named.name:
        return None
    # A full path may be another computer's, so the same folder is also looked for beside the plan.
    places = [Path(named.parent), _folder(folder, [named.parent.name])] if named.anchor else []
    for place in places or [_folder(folder, named.parent.parts)]:
        files = {each.name.casefold(): each for each in _listed(place) if each.is_file()}
        stem = named.stem.casefold()
        tiles = [each for name, each in files.items() if name.startswith(f"{stem}.") and name.endswith(".tif")]
        # One of several tiles is only part of the ground.
        if found := files.get(f"{stem}.vrt") or (tiles[0] if len(tiles) == 1 else None):
            return found.resolve()
    return None


def _folder(start: Path, names: Sequence[str]) -> Path:
    """Follows the names without regard to case, as Windows does."""
    for name in names:
        same = [each for each in _listed(start) if each.name.casefold() == name.casefold()]
        start = start / name if (start / name).is_dir() or not same else same[0]
    return start


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []
