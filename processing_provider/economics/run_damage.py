from __future__ import annotations

from datetime import datetime
from typing import Any

from ...engine.common.errors import InputError
from ...engine.common.monitor import Monitor
from ...engine.hydraulics.event import FloodEvent
from ...engine.hydraulics.event_file import event_of
from ...engine.hydraulics.import_check import check_flood
from ...engine.hydraulics.readers.grid_import import describe_summary
from ...engine.hydraulics.readers.metadata import FloodMetadata
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.flood_events import open_event
from .damage_runs import damage_outputs, damage_parameters


class RunDamage(Algorithm):
    """Gives damage alone, from one grid of maximum depth or any flood event. It needs no people and no timing.

    A grid has no velocity, so on one nothing collapses.
    """

    NAME, TITLE, GROUP = "run_damage", "Damage alone", "economics"

    def declare(self) -> list[Any]:
        return [
            declare.raster("MAX_DEPTH", "Maximum depth", "Or the highest water level, with a terrain."),
            declare.raster("TERRAIN", "Terrain", "If the grid holds levels."),
            declare.units("Units of the flood data", "This is needed if you give grids in place of a flood event."),
            declare.advanced(
                declare.crs("CRS", "CRS, for grids that have none", "Not used for one that states its own.")
            ),
            declare.file("EVENT", "Flood event", "From one of the flood imports.", optional=True),
            *damage_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        depth = job.raster("MAX_DEPTH")
        if (depth is None) != job.given("EVENT"):
            raise InputError("Give a grid (MAX_DEPTH) or a flood event (EVENT), and not both.")
        if depth is None:
            return damage_outputs(job, [(open_event(job), datetime.min)], (0, 0))
        # The event is never written; its path only anchors those of the grids.
        metadata = FloodMetadata(
            depth.with_name("event.json"), job.option("UNITS"), None, 0, job.crs("CRS"), job.raster("TERRAIN"), True
        )

        def imported(monitor: Monitor) -> FloodEvent:
            others = dict.fromkeys(("max_velocity", "max_dv", "arrival", "duration"))
            event = event_of(describe_summary(depth, others, 0, metadata, monitor), metadata.output, {})
            check_flood(event, monitor)
            return event

        return damage_outputs(job, [(job.engine(imported, 0, 0.1), datetime.min)], (0, 0))
