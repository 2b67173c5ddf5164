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

    It always tries a faster first alert, faster protective action, an earlier warning and, with zones, a staged
    warning. To try raised roads or new shelters, give those layers and the run's flood event. You can add any other
    measure as a finished run.

    If you add runs of other floods under the advanced parameters, measures are ranked by the weighted lives saved over
    all floods.
    """

    NAME, TITLE, GROUP = "rank_measures", "What helps most", "planning"

    def declare(self) -> list[Any]:
        gap = "Each zone is warned this long after the zone that floods before it. Enter 0 to skip this measure."
        finished = (
            "These runs need the same seed and times of day. With several floods, list each measure's runs in the "
            "order of the floods."
        )
        return [
            results_parameter(),
            *map(declare.advanced, other_floods_parameters()),
            declare.number(
                "EARLIER", "Issue the warning earlier by (minutes)", "Enter 0 to skip this measure.", 30, 0, 10_000
            ),
            declare.advanced(declare.number("STAGE_GAP", "Gap between staged warnings (minutes)", gap, 15, 0, 1000)),
            declare.advanced(
                declare.flag(
                    "BY_ZONE",
                    "Also try each zone alone",
                    "Each warning measure except staging is also tried zone by zone.",
                )
            ),
            *event_parameters(optional=True),
            declare.advanced(
                declare.files(
                    "OTHER_EVENTS",
                    "Flood events of the other floods",
                    "These flood events are needed only to try roads or shelters.",
                    True,
                )
            ),
            declare.layer(
                "ROADS",
                "Roads to raise",
                "Select the roads in the road layer or the road results. They need the field 'road_id'.",
                [declare.TABLE],
                True,
            ),
            declare.advanced(
                declare.field(
                    "ROAD_FIELD",
                    "Project name field",
                    "Roads with the same name are raised together. If no field is chosen, all are raised together.",
                    "ROADS",
                )
            ),
            declare.number(
                "HEIGHT", "Raise the roads by (m)", "If not set, the roads are raised above the flood.", None, 0.01, 100
            ),
            declare.layer(
                "SHELTERS",
                "New shelters",
                "Each named shelter is tried alone. Use the same fields as for destinations.",
                [declare.POINTS, declare.POLYGONS],
                True,
            ),
            declare.files("OTHER_RESULTS", "Finished runs of other measures", finished, True),
            own_hour_weights_parameter(),
            changed_parameter(),
            iterations_parameter(200, "This number of iterations is run for each measure and time of day."),
            workers_parameter(),
            declare.sink(
                "OUTPUT",
                "Measures, ranked",
                "This table has each measure's lives saved, with the 95 % interval.",
                declare.TABLE,
            ),
            *finding_outputs(),
            declare.output_text("BEST", "Measure that saves the most lives"),
            declare.output_number("LIVES_SAVED", "Lives saved by the best measure"),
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
