"""The report's sections on who dies: in all, by place, by the water's arrival, and by cause."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.areas import Areas, area_columns, polygon_areas, zone_areas
from ..analysis.tables import indirect_deaths
from ..common.errors import listing
from ..common.monitor import Monitor
from ..simulation.causes import Causes
from ..simulation.precision import estimate
from ..simulation.results import DAMAGE_ONLY, SIMPLIFIED, Results, mean_of_hours
from . import charts, html, record, warning_text
from .html import figure
from .parts import Minutes, Part, Picture, Share, Table
from .plotting import clock

_ARRIVALS = {
    0: "By the time of the breach",
    15: "Up to 15 min after the breach",
    30: "15 to 30 min after the breach",
    60: "30 min to 1 h after the breach",
    120: "1 to 2 h after the breach",
    240: "2 to 4 h after the breach",
    480: "4 to 8 h after the breach",
    1440: "8 to 24 h after the breach",
}
_MOST_COLUMNS = 4


def by_hour(results: Results, name: str, label: str, rows: Mapping[str, Sequence[float]], **look: Any) -> Table:
    """`rows` have a value for each hour. The page has room for only a few hours side by side."""
    if results.method == DAMAGE_ONLY:
        return Table(name, [label, "Amount"], [[key, *each] for key, each in rows.items()], **look)
    clocks = [clock(hour.hour) for hour in results.hours]
    if len(clocks) > _MOST_COLUMNS:
        stacked = [[key, *pair] for key, each in rows.items() for pair in zip(clocks, each)]
        return Table(name, [label, "Breach at", "Amount"], stacked, 2, **look)
    head = [label, *(f"Breach at {each}" for each in clocks)]
    return Table(name, head, [[key, *each] for key, each in rows.items()], **look)


def means(results: Results, name: str) -> list[float]:
    return [hour.total(name).mean() for hour in results.hours]


def overall(results: Results) -> Iterator[Part]:
    yield html.heading("Life loss")
    if results.is_deterministic:
        parts = {"Life loss": "ll_total", "Indoors": "ll_struct", "On roads": "ll_road"}
        yield by_hour(results, "Life loss", "People", {label: means(results, name) for label, name in parts.items()})
        yield html.note(
            'These results use mean fatality rates and median times. Set "Iterations" to see the uncertainty.'
        )
        return
    rows = []
    for hour in results.hours:
        loss = hour.total("ll_total")
        error = float(estimate(loss, results.is_stratified).error) if len(loss) > 1 else np.nan
        places = (hour.total("ll_struct").mean(), hour.total("ll_road").mean())
        rows.append([clock(hour.hour), loss.mean(), error, *np.quantile(loss, [0, 0.05, 0.5, 0.95, 1]), *places])
    head = ["Breach at", "Mean", "Standard error", "Minimum", "5 %", "Median", "95 %", "Maximum", "Indoors", "On roads"]
    yield Table("Life loss", head, rows)
    yield html.note(
        "The standard error is that of the mean, and it shrinks with more iterations. The spread between iterations "
        "comes from uncertainty in warning, behavior and stability, and from random variation. The flood itself is "
        "treated as certain. The Indoors column includes places with no stories, such as a beach. Rescue is not "
        "modeled."
    )
    yield Picture(partial(charts.life_loss, results), "The distribution of life loss over the iterations")


def _by_area(results: Results, name: str, label: str, names: Sequence[str], areas: Areas, sort: bool = False) -> Table:
    heads = {"structures": "Structures", "par": "PAR", "ll_mean": "Life loss", "ll_p05": "5 %", "ll_p95": "95 %"}
    heads |= {"ll_struct": "Indoors", "ll_road": "On roads", "dmg_mean": "Damage"}
    if not results.has_range:
        del heads["ll_p05"], heads["ll_p95"]
    hours = [area_columns(results, hour, areas, Monitor()) for hour in results.hours]
    order = list(range(len(names)))
    if sort:
        losses = [mean_of_hours(results.hours, [each[key] for each in hours]) for key in ("dmg_mean", "ll_mean")]
        order = np.lexsort(-np.array(losses)).tolist()
    if results.method == DAMAGE_ONLY:
        rows = [[names[place], hours[0]["structures"][place], hours[0]["dmg_mean"][place]] for place in order]
        return Table(name, [label, "Structures", "Damage"], rows, shown=60)
    rows = [
        [names[place], clock(hour.hour), *(columns[key][place] for key in heads)]
        for place in order
        for hour, columns in zip(results.hours, hours)
    ]
    return Table(name, [label, "Breach at", *heads.values()], rows, 2, max(80 // len(hours), 10) * len(hours))


def zones(results: Results) -> Iterator[Part]:
    yield html.heading("Life loss by emergency planning zone")
    yield _by_area(results, "By zone", "Zone", results.study.zone_names.tolist(), zone_areas(results), sort=True)
    has_zones = any(each.role == "Zones" for each in results.sources)
    yield html.note(
        "Zones are listed from the highest life loss down. Life loss on roads is counted in the zone that people left "
        "from."
        if has_zones
        else "This run has no emergency planning zones."
    )


def polygons(results: Results) -> Iterator[Part]:
    if (summary := results.record.summary) is None:
        return
    areas, has_people = polygon_areas(results, summary.polygons(), False, Monitor()), results.method != DAMAGE_ONLY
    yield html.heading(f"{'Life loss' if has_people else 'Damage'} by summary polygon")
    yield _by_area(results, "By summary polygon", "Polygon", [*summary.names, "Outside every polygon"], areas, True)
    where = " Life loss on roads is counted where it occurs." * (results.study.ways is not None)
    yield html.note(f'The polygons of "{summary.layer}" are listed from the highest loss down.{where}')
    if summary.warnings:
        yield html.warnings(summary.warnings)


def arrival(results: Results, system: str) -> Iterator[Part]:
    exposure = results.study.exposure
    names = [*_ARRIVALS.values(), "Over 24 h after the breach", "Never: flooded, but shallower"]
    names.append("Never: dry, or not modeled")
    band = np.searchsorted(list(_ARRIVALS), exposure.arrival_min)
    band = np.where(np.isfinite(exposure.arrival_min), band, len(names) - 1 - (exposure.depth_m > 0))
    used = np.unique(band)
    areas = Areas([np.flatnonzero(band == each) for each in used], None)
    yield html.heading("Life loss by arrival time")
    yield _by_area(results, "By arrival time", "Arrival time", [names[each] for each in used], areas)
    yield html.note(
        "Structures are grouped by the time at which the non-evacuation depth "
        f"({record.non_evacuation_depth(results, system)}) reaches them. Life loss on roads is counted at the "
        "structure that people left from."
    )


def causes(results: Results) -> Iterator[Part]:
    yield html.heading("How people died")
    notes = ["These are mean numbers of people. Each person is counted once."]
    if any(hour.causes is None for hour in results.hours):
        rows = {"Indoors": means(results, "ll_struct"), "On roads": means(results, "ll_road")}
        notes = [
            "This run was started before Highground recorded causes of death, so its results say only where people "
            "died. Run the study again to separate collapse from submergence, and people in vehicles from people on "
            "foot."
        ]
    else:
        found = Causes(*np.transpose([hour.causes for hour in results.hours]))
        rows = _cause_rows(found, results.method == SIMPLIFIED)
        notes += _cause_notes(results, Causes(*mean_of_hours(results.hours, np.transpose(found))))
    table = by_hour(results, "How people died", "Cause", rows | {"All causes": means(results, "ll_total")})
    if (total := results.mean("ll_total")) and len(results.hours) <= _MOST_COLUMNS:
        shared = [[*row, Share(mean_of_hours(results.hours, row[1:]) / total)] for row in table.rows]
        table = table._replace(head=[*table.head, "Share"], rows=shared)
    yield table
    yield html.note(" ".join(notes))


def _cause_rows(found: Any, is_simplified: bool) -> dict[str, Any]:
    indoors = {"Collapse of the building": found.collapse, "Submergence": found.submergence + found.low_hazard}
    if is_simplified:
        return indoors | {"On foot, in the open": found.in_the_open, "Caught on the way": found.on_the_way}
    return indoors | {"In vehicles": found.in_vehicles, "On foot": found.on_foot + found.in_the_open}


def _cause_notes(results: Results, mean: Causes) -> Iterator[str]:
    if mean.collapse:
        yield "Collapse includes every death in a building that collapses, even if the occupants were submerged first."
    if results.method == SIMPLIFIED:
        yield (
            "Submergence includes every death in a building that does not collapse, in any lethality zone. The "
            "simplified method does not say whether people caught on the way are in vehicles or on foot."
        )
        return
    if mean.low_hazard:
        yield (
            f"Submergence includes {figure(mean.low_hazard)} who died in a flooded building at the low-hazard fatality "
            "rate, although the water did not overwhelm them."
        )
    if mean.in_the_open:
        yield f"On foot includes {figure(mean.in_the_open)} at places with no stories, such as a beach."
    yield from record.without_traffic(results)
    if results.study.ways and np.isfinite(results.study.ways.network.destinations.floor_m).any():
        yield "Anyone who dies in a refuge that is overtopped counts as on foot."


def warning(results: Results) -> Iterator[Part]:
    """Page one says it all unless there are zones."""
    names, groups = results.study.zone_names.tolist(), dict[str, list[str]]()
    times = np.quantile(warning_text.issued_min(results), [0.5, 0.05, 0.95], axis=0).T
    rows = [[name, *map(Minutes, minutes)] for name, minutes in zip(names, times)]
    head = ["Zone", "Issued"] if results.is_deterministic else ["Zone", "Issued, median", "5 %", "95 %"]
    table = Table("Warning", head, [row[: len(head)] for row in rows], shown=60 * (len(names) > 1))
    if not table.shown:
        yield table
        return
    for name, (_, how) in zip(names, warning_text.by_zone(results)):
        groups.setdefault(how or "The warning issuance time is fixed.", []).append(name)
    yield html.heading("Warning")
    yield table
    for how, zones in groups.items():
        yield html.note(f"{'All zones' if len(groups) == 1 else listing(zones, 20)}: {how}")


def indirect(results: Results) -> Iterator[Part]:
    if "ll_indir" in results.hours[0].total_names:
        at_risk, dry = zip(*(indirect_deaths(results, hour) for hour in results.hours))
        rows = {"Among the population at risk": at_risk, "Among evacuees of structures that stay dry": dry}
        yield html.heading("Indirect life loss")
        yield by_hour(results, "Indirect life loss", "Indirect life loss", rows)
        yield html.note(
            "Indirect life loss is a screening estimate: a share of the people who evacuate, and of the population at "
            "risk who stay. It is not included in any other figure in this report. Among evacuees of dry structures, "
            "it depends on how large an area the inventory and the warning cover, and not on the flood."
        )
