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
    """Estimates damage without life loss, from one grid of maximum depth or from any flood event. It needs no
    population and no flood timing.

    A depth grid has no velocity, so no structure collapses when you use one.
    """

    NAME, TITLE, GROUP = "run_damage", "Damage alone", "economics"

    def declare(self) -> list[Any]:
        return [
            declare.raster(
                "MAX_DEPTH",
                "Maximum depth",
                "With a terrain, this grid can hold the maximum water surface elevation instead.",
            ),
            declare.raster("TERRAIN", "Terrain", "Give this only if the grid holds water surface elevations."),
            declare.units("Units of the flood data", "This is needed if you give grids in place of a flood event."),
            declare.advanced(
                declare.crs("CRS", "CRS, for grids that have none", "This is ignored if the grid has its own CRS.")
            ),
            declare.file("EVENT", "Flood event", "Use an imported flood event instead of a grid.", optional=True),
            *damage_parameters(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        depth = job.raster("MAX_DEPTH")
        if (depth is None) != job.given("EVENT"):
            raise InputError('Set either "Maximum depth" or "Flood event", but not both.')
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
