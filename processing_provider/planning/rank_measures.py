from __future__ import annotations

from typing import Any

from ...engine.common.monitor import Monitor
from ...engine.planning import ranking
from ...engine.report.differences import ranking_finding
from ...engine.roads.network import read_destinations
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.footprints import with_outlines
from ..layers.reading import read_layer
from ..shared.findings import (
    changed_parameter,
    finding_outputs,
    open_to_run,
    other_floods_parameters,
    own_hour_weights_parameter,
    results_parameter,
    runs_of,
    write_finding,
    write_tables,
)
from ..shared.flood_events import event_parameters, open_event
from ..shared.runs import iterations_parameter, workers_parameter


class RankMeasures(Algorithm):
    """Tries measures one at a time on a finished run, and ranks them by the lives that they save.

    It always tries a faster alert, a better response, an earlier warning and, with zones, a staged one. To try
    raising roads or new shelters, give them and the run's flood. Any other measure can join as a finished run.
    With the runs of other floods, under the advanced parameters, it ranks by the lives saved over all of them, by
    their weights.
    """

    NAME, TITLE, GROUP = "rank_measures", "What helps most", "planning"

    def declare(self) -> list[Any]:
        gap = "Each zone is warned this long after the one that floods before it. 0 leaves it out."
        finished = "With the same seed and hours. With several floods, give each measure's runs in the floods' order."
        return [
            results_parameter(),
            *map(declare.advanced, other_floods_parameters()),
            declare.number("EARLIER", "Issue the warning earlier by (minutes)", "0 leaves it out.", 30, 0, 10_000),
            declare.advanced(declare.number("STAGE_GAP", "Gap between staged warnings (minutes)", gap, 15, 0, 1000)),
            declare.advanced(
                declare.flag(
                    "BY_ZONE", "Also try each zone alone", "The faster alert, better response and earlier warning."
                )
            ),
            *event_parameters(optional=True),
            declare.advanced(
                declare.files(
                    "OTHER_EVENTS", "Flood events of the other floods", "Only to try roads or shelters.", True
                )
            ),
            declare.layer(
                "ROADS",
                "Roads to raise",
                "With their road_id: select them in the roads or the road results.",
                [declare.TABLE],
                True,
            ),
            declare.advanced(
                declare.field(
                    "ROAD_FIELD",
                    "Project name field",
                    "Roads of one name are raised together. If none is chosen, all are.",
                    "ROADS",
                )
            ),
            declare.number("HEIGHT", "Raise the roads by (m)", "If not set: clear of the flood.", None, 0.01, 100),
            declare.layer(
                "SHELTERS",
                "New shelters",
                "Each name is tried alone. Fields as for destinations.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
            declare.files("OTHER_RESULTS", "Finished runs of other measures", finished, True),
            own_hour_weights_parameter(),
            changed_parameter(),
            iterations_parameter(200, "For each measure and hour."),
            workers_parameter(),
            declare.sink("OUTPUT", "Measures, ranked", "Lives saved, with the 95 % interval.", declare.TABLE),
            *finding_outputs(),
            declare.output_text("BEST", "The measure that saves most"),
            declare.output_number("LIVES_SAVED", "The lives that it saves"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        floods, events = open_to_run(job), [open_event(job)] if job.given("EVENT") else []
        events += [open_event(job, path) for path in job.paths("OTHER_EVENTS")]
        warnings = (job.number("EARLIER"), job.number("STAGE_GAP"), job.flag("BY_ZONE"))
        others, may_differ, roads, shelters = job.paths("OTHER_RESULTS"), job.flag("CHANGED_INVENTORY"), None, None
        if job.given("ROADS"):
            table = read_layer(job, "ROADS").table()
            ids = table.texts(table.require("road_id", "Select them in the prepared roads."))
            roads = (ids, table.texts(table.chosen(job.text("ROAD_FIELD"))), job.optional_number("HEIGHT"))
        if job.given("SHELTERS"):
            shelters = (*with_outlines(job, read_layer(job, "SHELTERS")), None)

        def ranked(monitor: Monitor) -> ranking.Ranking:
            candidates = list(ranking.warning_candidates(floods, *warnings, monitor))
            if roads:
                candidates += ranking.road_candidates(floods, events, *roads)
            if shelters:
                candidates += ranking.shelter_candidates(floods, events, read_destinations(*shelters))
            candidates += ranking.finished_candidates(floods, list(runs_of(others)), may_differ, monitor)
            return ranking.rank(floods, candidates, monitor)

        found = job.engine(ranked, 0.03, 0.95)
        return {
            **write_tables(job, OUTPUT=found.columns),
            **write_finding(job, lambda: ranking_finding(found, floods)),
            "BEST": str(found.columns["measure"][0]),
            "LIVES_SAVED": float(found.columns["saved"][0]),
        }
