"""What a run's report says, and in what order."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..analysis.tables import timeline_columns
from ..screening.cross_check import cross_check
from ..simulation.results import DAMAGE_ONLY, SIMPLIFIED, Results
from ..storage.files import write_text
from . import charts, economics, html, life_loss, record, second_opinion, worst
from .first_page import first_page, further_warnings
from .life_loss import by_hour, means
from .map import loss_map, map_caption
from .parts import Minutes, Part, Picture, Table, as_html
from .plotting import clock
from .spreadsheet import write_tables


class Report(NamedTuple):
    title: str
    first_page: list[Part]
    rest: list[Part]

    def drawn(self) -> tuple[str, str]:
        """The HTML of page one under the title, and that of the rest."""
        return "\n".join(as_html(self.first_page)), "\n".join(as_html(self.rest))

    def tables(self) -> list[Table]:
        """The last has the notes that stand under the others."""
        tables, notes, latest = [], [], None
        for each in (*self.first_page, *self.rest):
            if isinstance(each, Table):
                tables.append(latest := each)
            elif isinstance(each, html.Note) and latest:
                notes.append([latest.name, each.text])
            elif isinstance(each, Picture) or each.startswith("<h2>"):
                latest = None
        return [*tables, Table("Notes", ["Sheet", "Note"], notes, 2)]


def report_of(results: Results, system: str) -> Report:
    check = None if results.method == DAMAGE_ONLY else cross_check(results)
    sections = [further_warnings(results, system), _map(results, system)]
    if check:
        sections += [life_loss.overall(results), life_loss.zones(results), life_loss.polygons(results)]
        sections += [life_loss.arrival(results, system), life_loss.causes(results)]
        sections += [second_opinion.section(results, check, system), life_loss.warning(results)]
        sections += [_evacuation(results), worst.structures(results, system), worst.roads(results, system)]
        sections += [_accounts(results), life_loss.indirect(results)]
    else:
        sections += [life_loss.polygons(results), worst.structures(results, system)]
    money = (_damage, economics.by_category, economics.sequence, economics.crops, economics.indirect)
    sections += [each(results) for each in money]
    sections += [each(results, system) for each in (record.inputs, record.assumptions)]
    sections += [record.repeating(results), record.references(results)]
    title = f"{'Life loss and damage' if check else 'Damage'}: {results.sources[0].name}"
    return Report(title, list(first_page(results, check, system)), list(chain(*sections)))


def write_page(path: Path, title: str, first: str, rest: str) -> None:
    write_text(path, html.page(title, [first, html.PAGE_BREAK, rest]))


def write_report(path: Path, results: Results, system: str) -> None:
    report = report_of(results, system)
    write_page(path, report.title, *report.drawn())


def write_spreadsheet(path: Path, results: Results, system: str) -> None:
    write_tables(path, report_of(results, system).tables())


def _map(results: Results, system: str) -> Iterator[Part]:
    yield html.heading("Map")
    yield Picture(partial(loss_map, results, system), "A map of the flood, and of mean losses by structure and road")
    yield html.note(map_caption(results))
    yield from worst.by_depth(results, system)


def _evacuation(results: Results) -> Iterator[Part]:
    yield html.heading("Evacuation")
    yield Picture(partial(charts.evacuation, results), "People warned, mobilized and safe over time")
    yield _curves(results)
    notes = [
        "The shaded band shows when the non-evacuation depth arrives at the middle 90 % of the structures that it "
        "reaches."
    ]
    notes += ["The chart shows the first three times of day. The spreadsheet has them all."] * (len(results.hours) > 3)
    if results.method == SIMPLIFIED:
        notes.append(
            "People who have left but are not yet safe when that depth arrives count as caught. People who stay where "
            "the water is shallower than that depth, or below the floor, count as cleared."
        )
    else:
        notes += record.without_traffic(results)
    yield html.note(" ".join(notes))
    if results.study.ways:
        # Destinations may share a name.
        rows: dict[str, list[float]] = {}
        for place, name in enumerate(results.study.ways.network.destinations.names.tolist()):
            earlier = rows.get(name, [0.0] * len(results.hours))
            rows[name] = [had + hour.traffic.arrivals[place] for had, hour in zip(earlier, results.hours)]
        yield by_hour(results, "Arrivals", "Mean arrivals by destination", rows, shown=40)


def _curves(results: Results) -> Table:
    rows = []
    for hour in results.hours:
        columns = timeline_columns(results, hour)
        counts = (columns[name].tolist() for name in ("warned", "mobilised", "safe"))
        rows += [[clock(hour.hour), Minutes(minute), *row] for minute, *row in zip(columns["minute"], *counts)]
    return Table("Evacuation", ["Breach at", "Time", "Warned", "Mobilized", "Safe"], rows, shown=0)


def _accounts(results: Results) -> Iterator[Part]:
    exposure = results.study.exposure
    flooded, outside = exposure.depth_m > 0, ~exposure.in_model
    dry = ~flooded & ~outside
    people = {
        "Everyone": means(results, "people"),
        "Place: in a structure that floods (at risk)": means(results, "par"),
        "Place: in a structure that stays dry": [hour.structures.people[dry].sum() for hour in results.hours],
        "Place: outside the flood model": [hour.structures.people[outside].sum() for hour in results.hours],
        "Outcome: cleared": means(results, "cleared"),
        "Outcome: caught on the way": means(results, "caught"),
        "Outcome: stayed": means(results, "stayed"),
        "Of those who stayed: had no route": means(results, "no_route"),
    }
    yield html.heading("Everyone accounted for")
    yield by_hour(results, "Everyone accounted for", "People", people, rounding=html.in_full)
    yield html.note(
        "These are mean numbers of people, given in full so that they can be checked. The three places add up to the "
        "whole population, and so do the three outcomes. Cleared includes anyone who left unharmed after the water "
        "had receded."
    )
    counts = {
        "In the inventory (none is dropped)": len(flooded),
        "Flooded": flooded.sum(),
        "Dry": dry.sum(),
        "Outside the flood model": outside.sum(),
        "Without a route": results.no_route.sum(),
        **{f"With a default value for '{name}'": count for name, count in results.defaulted.items()},
    }
    yield Table("Structures accounted for", ["Structures", "Number"], list(counts.items()))


def _damage(results: Results) -> Iterator[Part]:
    parts = {"Structures": "dmg_struct", "Contents": "dmg_cont", "Vehicles": "dmg_vehic", "Other": "dmg_other"}
    parts |= {"Total": "damage", "Number of structures that collapse": "collapsed"}
    yield html.heading("Damage")
    yield by_hour(results, "Damage", "Damage to", {label: means(results, name) for label, name in parts.items()})
    yield html.note("These are means, in the currency of the structure inventory.")
