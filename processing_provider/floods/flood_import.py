"""What every import of a flood shares: it is described, checked, mapped and only then written."""

from __future__ import annotations

from typing import Any, Callable

from ...engine.common.monitor import Monitor
from ...engine.hydraulics.event_file import event_of, write_event
from ...engine.hydraulics.hazard_time import settle_hazard, stated_date
from ...engine.hydraulics.import_check import check_flood
from ...engine.hydraulics.maps import write_maps
from ...engine.hydraulics.readers.metadata import FloodMetadata
from ...engine.report.flood import write_flood_page
from ...engine.settings.units import feet
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.loading import finish_on_load
from ..shared.flood_events import KINDS

Describer = Callable[[FloodMetadata, Monitor], dict[str, Any]]

# Each map's column of the hydraulic summary, its label and its style.
_MAPS = {
    "DEPTH_MAP": ("depth_m", "Maximum depth (m)", styles.depth),
    "VELOCITY_MAP": ("vel_ms", "Maximum velocity (m/s)", styles.velocity),
    "DV_MAP": ("dv_m2s", "Maximum DV (m²/s)", styles.dv),
    "DV2_MAP": ("dv2_m3s2", "Maximum DV² (m³/s²)", styles.dv2),
    "ARRIVAL_MAP": ("arrive_min", "Arrival time (minutes after the breach)", styles.arrival),
    "DURATION_MAP": ("dur_min", "Duration (minutes)", styles.duration),
}


def terrain(help: str) -> Any:
    return declare.raster("TERRAIN", "Terrain", f"{help} The terrain must have the flood's units.")


def units() -> Any:
    return declare.required(declare.units("Units of the flood data", "Choose meters and m/s, or feet and ft/s."))


def arrival_time(help: str) -> Any:
    label = "Uniform arrival time, in minutes after the breach"
    return declare.number("ARRIVAL_TIME", label, f"The water arrives everywhere at this time. {help}", None, -1e6, 1e6)


def arrival_depth(name: str) -> Any:
    help = "Arrival time and duration are measured at this depth. A flood with maximum values only keeps its own times."
    return declare.number(name, "Depth threshold for arrival and duration (m)", help, feet(2), 0, 100)


def map_cell() -> Any:
    help = "By default the flood's cell size is used, enlarged if needed to keep to a million cells."
    return declare.advanced(declare.number("MAP_CELL", "Cell size of the maps (m)", help, None, 0.01, 1e5))


class FloodImport(Algorithm):
    GROUP = "flood"
    RARE: tuple[str, ...] = ()
    """More parameters that are advanced, since few floods of this kind need them."""

    def declare_source(self) -> list[Any]:
        raise NotImplementedError

    def describer(self, job: Job) -> Describer:
        """Reads the parameters, and gives the engine's work of describing the flood."""
        raise NotImplementedError

    def declare(self) -> list[Any]:
        parameters = [
            *self.declare_source(),
            declare.flag(
                "WITHOUT_VELOCITY",
                "The flood has no velocity",
                "The water is treated as still. Only depth endangers people and structures, so losses are a lower "
                "bound.",
            ),
            declare.number(
                "HAZARD_TIME",
                "Breach time, in minutes after the start of the model's clock",
                "All other times count from the breach (for a tsunami or river flood, the earthquake or the moment "
                "that warnings count from). Without a time or date it is 0, with a warning, unless a HEC-RAS plan "
                "records the breach.",
                None,
                -1e9,
                1e9,
            ),
            declare.text(
                "HAZARD_DATE",
                "Breach date and time",
                "If the flood's files have dates, you can give the breach as 1999-01-02 14:30 or 02JAN1999 14:30.",
                optional=True,
            ),
            declare.crs("CRS", "CRS, for files that have none", "A file that states its own CRS keeps it."),
            declare.advanced(arrival_depth("MAP_DEPTH")),
            map_cell(),
            declare.output_file(
                "OUTPUT",
                "Flood event",
                "This small file refers to the flood's files by relative paths, so keep them together.",
            ),
            declare.output_file(
                "HYDROGRAPH",
                "Hydrograph",
                "Use this plot of one flooded location to check the breach time. It needs a time series.",
                declare.HTML_FILES,
                optional=True,
            ),
            *(
                declare.output_map(name, label, "Dry cells of this GeoTIFF have no data.")
                for name, (_, label, _) in _MAPS.items()
            ),
        ]
        rare = {*self.RARE, *_MAPS} - {"DEPTH_MAP"}
        return [declare.advanced(each) if each.name() in rare else each for each in parameters]

    def work(self, job: Job) -> dict[str, Any]:
        def stated(name: str, read: Callable[[str], Any]) -> Any:
            return read(name) if self.parameterDefinition(name) else None

        time_min = job.optional_number("HAZARD_TIME")
        date = stated_date(job.text("HAZARD_DATE"), time_min, job.monitor)
        metadata = FloodMetadata(
            output=job.output_path("OUTPUT"),
            units=stated("UNITS", job.option),
            time_units=stated("TIME_UNITS", job.option),
            hazard_time_min=0,  # Until the flood is open.
            crs=job.crs("CRS"),
            terrain=stated("TERRAIN", job.raster),
            without_velocity=job.flag("WITHOUT_VELOCITY"),
        )
        describe, depth_m, cell_m = self.describer(job), job.number("MAP_DEPTH"), job.optional_number("MAP_CELL")
        maps = {name: job.output_raster(name) for name in _MAPS if job.given(name)}
        page = job.output_path("HYDROGRAPH") if job.given("HYDROGRAPH") else None

        def imported(monitor: Monitor) -> bool:
            event = event_of(describe(metadata, monitor.part(0, 0.1)), metadata.output, KINDS)
            settle_hazard(event, time_min, date, monitor)
            event.guard(metadata.output, *maps.values())
            hydrograph = check_flood(event, monitor.part(0.1, 0.3 if maps else 1))
            if maps:
                write_maps(
                    event, {_MAPS[name][0]: path for name, path in maps.items()}, depth_m, cell_m, monitor.part(0.3, 1)
                )
            if page and hydrograph:
                write_flood_page(page, event, hydrograph, monitor.warnings)
            elif page:
                monitor.info("No hydrograph is plotted, because no time series was found.")
            write_event(event)
            return hydrograph is not None

        outputs = {
            "OUTPUT": metadata.output,
            **maps,
            **({"HYDROGRAPH": page} if job.engine(imported, 0, 1) and page else {}),
        }
        for name, path in maps.items():
            finish_on_load(job, str(path), _MAPS[name][2])
        return {name: str(path) for name, path in outputs.items()}
