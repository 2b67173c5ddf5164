"""The whole assessment: finding which floods have results, and putting those together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ..analysis.tables import Columns
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..ensembles.matching import common_weights, names_of
from ..ensembles.tolerability import Limit
from ..hydraulics.cached_sampling import fingerprint
from ..hydraulics.event import FloodEvent
from ..simulation.alternative import Alternative, alternative_of, read_alternative
from ..simulation.results import read_results
from .assessment import Assessment
from .checks import check, check_measure
from .losses import Losses, Setup, losses_of, require_pairs, require_same_hours
from .measures import Appraisal, Measure, best_by_hour, changed, equivalent_annual_cost, ranking, warned_earlier
from .places import Places, places_of
from .scenarios import Flood, Scenarios, add_flood, read_scenarios


class Findings(NamedTuple):
    assessment: Assessment
    places: Places
    measures: Columns
    """Empty if none were given."""
    best_by_hour: dict[float, str]


@dataclass
class RiskStudy:
    """The scenarios as they are and with each measure, and the runs that have been read so far."""

    scenarios: Scenarios
    measures: list[tuple[Measure, Scenarios]]
    appraisal: Appraisal
    runs: dict[Path, Losses] = field(default_factory=dict)

    @property
    def tables(self) -> list[Scenarios]:
        return [self.scenarios, *(table for measure, table in self.measures if measure.scenarios)]

    @property
    def floods(self) -> dict[Path, Flood]:
        found: dict[Path, Flood] = {}
        for table in self.tables:
            for flood in table.floods.values():
                add_flood(found, flood, table.name, "table")
        return found

    @property
    def names(self) -> dict[Path, str]:
        return dict(zip(self.floods, names_of(list(self.floods))))

    def missing(self) -> list[Flood]:
        """The floods that must still be run."""
        floods = [flood for path, flood in self.floods.items() if not path.exists()]
        if unknown := [each.results for each in floods if not each.event]:
            raise InputError(
                f"There are no results at {listing(unknown, 3)}. Correct the name, which is relative to the table. To "
                "have a flood run, give its event in the column breach_event or non_breach_event."
            )
        return floods

    def read(self, monitor: Monitor) -> None:
        """Those results that exist, and have not been read."""
        for done, (path, name) in enumerate((names := self.names).items()):
            monitor.progress(done / len(names))
            if path not in self.runs and path.exists():
                self.runs[path] = losses_of(name, read_results(path))

    def require_current(
        self, floods: Sequence[Flood], events: Sequence[FloodEvent | None], usual: Alternative | None, monitor: Monitor
    ) -> None:
        """`usual` is the alternative that a flood with an event would be run with now, if that is known."""
        for done, (flood, event) in enumerate(zip(floods, events)):
            monitor.progress(done / len(floods))
            for path in (flood.event, flood.alternative):
                if path and not path.exists():
                    monitor.warn(
                        f"There is no file {path}, so it cannot be checked that {flood.results.name} was run from it. "
                        "Those results are used as they are."
                    )
            _require_current(flood, self.runs[flood.results], event, usual)

    def like(self, missing: Sequence[Flood]) -> Setup | None:
        """Of a finished run that the missing floods should match. That of a pair's other half comes first."""
        paths = {each.results for each in missing}
        pairs = [(case.failure.breach, case.load.non_breach) for table in self.tables for case in table.cases()]
        partners = [path for pair in pairs if paths.intersection(pair) for path in pair]
        return next((self.runs[each].setup for each in [*partners, *self.runs] if each in self.runs), None)

    def check_setups(self, planned: Setup | None, monitor: Monitor) -> None:
        """`planned` is how the missing floods are to be run."""
        setups = {path: self.runs[path].setup if path in self.runs else planned for path in self.floods}
        known, names = {path: each for path, each in setups.items() if each}, self.names
        require_same_hours({names[path]: each for path, each in known.items()})
        for table in self.tables:
            require_pairs(table, known, monitor)

    def hour_weights(self, monitor: Monitor) -> dict[float, float]:
        """Those that the finished runs hold. Empty if they hold none."""
        return common_weights({run.name: run.hour_weights for run in self.runs.values()}, monitor)


def risk_study(scenarios: Scenarios, measures: Sequence[Measure], appraisal: Appraisal) -> RiskStudy:
    """What is wrong with a measure is found now, and not after the floods have run."""
    tables = []
    for measure in measures:
        tables.append(read_scenarios(measure.scenarios, scenarios.are_exclusive) if measure.scenarios else scenarios)
        changed(measure, tables[-1])[0].cases()
        equivalent_annual_cost(measure, appraisal)
    return RiskStudy(scenarios, list(zip(measures, tables)), appraisal)


def _require_current(flood: Flood, run: Losses, event: FloodEvent | None, usual: Alternative | None) -> None:
    """Results are never replaced, so they must be those of what the table now gives."""
    stored = alternative_of(run.alternative)
    wanted = usual if usual and flood.event and not flood.alternative else stored
    wanted = read_alternative(flood.alternative) if flood.alternative and flood.alternative.exists() else wanted
    wanted = wanted if flood.warning_min is None else wanted.issued_at(flood.warning_min)
    differing = [
        "warning" if name in ("warning", "zones") else "alternative"
        for name, settings in wanted.document.items()
        if name not in ("name", "building_stability") and settings != stored.document[name]
    ] + ["flood event"] * bool(event and fingerprint(event) != run.flood.sha256)
    if differing:
        raise InputError(
            f"{flood.results} was run with a different {differing[-1]} from the one now given. To run that flood "
            "again, delete the file or give it a new name in the table. To use it as it is, clear its event, warning "
            "and alternative."
        )


def assess(
    study: RiskStudy,
    weights: Mapping[float, float],
    limits: Sequence[Limit],
    may_differ: bool,
    workers: int,
    monitor: Monitor,
) -> Findings:
    """Every flood must have its results by now. `weights` are those of the hours, if the user gave any."""
    study.read(monitor.part(0, 0.1))
    study.check_setups(None, monitor)
    hours = next(iter(study.runs.values())).setup.hours
    if not (weights := dict(weights) or study.hour_weights(monitor)):
        weights = dict.fromkeys(hours, 1 / len(hours))
        if len(hours) > 1:
            monitor.warn(
                "The times of day count equally, because neither the runs nor this assessment were given weights. Set "
                '"Weights of the times of day" to the share of the time that each represents.'
            )
    base = Assessment(study.scenarios, {path: study.runs[path] for path in study.scenarios.floods}, weights)
    check(base, monitor)
    places, options = places_of(base, may_differ, monitor.part(0.1, 0.3)), []
    for done, (measure, table) in enumerate(study.measures):
        part = monitor.part(0.3, 1).part(done / len(study.measures), (done + 1) / len(study.measures))
        own = Assessment(table, {path: study.runs[path] for path in table.floods}, weights)
        if measure.scenarios:
            check_measure(base, own, replace(part, raised=[], subject=measure.name))
        after, earlier = changed(measure, table)
        for place, (path, (source, minutes)) in enumerate(earlier.items()):
            if path not in study.runs:
                stretch = part.part(place / len(earlier), (place + 1) / len(earlier))
                study.runs[path] = warned_earlier(source, minutes, workers, stretch)
        options.append((measure, Assessment(after, own.runs | {each: study.runs[each] for each in earlier}, weights)))
    if not options:
        return Findings(base, places, {}, {})
    return Findings(base, places, ranking(base, options, study.appraisal, limits), best_by_hour(base, options))
