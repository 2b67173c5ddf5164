from __future__ import annotations

from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError
from ...engine.common.monitor import Monitor
from ...engine.economics import cropland
from ...engine.economics.budgets import read_budgets
from ...engine.economics.crops import crop_losses
from ...engine.report.html import figure
from ...engine.simulation.economic_losses import CropLosses, by_polygon
from ...engine.simulation.results import read_results
from ...engine.storage.dates import dates_of
from ...engine.storage.files import scratch_folder
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.downloads import download_parameters, downloader
from ..layers import styles
from ..layers.loading import finish_on_load
from ..layers.reading import read_layer
from ..layers.writing import write_layer
from ..shared.flood_events import event_parameters, open_event
from .extended_results import extended_outputs, write_extended, write_table


class CropDamage(Algorithm):
    """Estimates crop damage from the flood's date, arrival time and duration. It counts lost crops, replanting, late
    planting and substitute crops, in every season that the flood affects.

    The crops come from a raster of Cropland Data Layer classes, from field polygons, or from a CropScape download.
    Flooded crops that have no budget are listed with their area.
    """

    NAME, TITLE, GROUP = "crop_damage", "Crop damage", "economics"

    def declare(self) -> list[Any]:
        return [
            event_parameters()[0],
            declare.raster(
                "CROPS", "Crop raster", "Each cell holds the ID of a crop budget, as in the Cropland Data Layer."
            ),
            declare.layer(
                "FIELDS", "Crop field polygons", "Use these instead of a crop raster.", [declare.POLYGONS], True
            ),
            declare.field(
                "CROP_FIELD",
                "Crop name field",
                "It holds the name or ID of a crop budget. If none is chosen, a field called crop is used.",
                "FIELDS",
            ),
            declare.number(
                "YEAR",
                "Year of the Cropland Data Layer to download",
                "Enter a year to download the crops from CropScape.",
                None,
                1997,
                2100,
                True,
            ),
            declare.folder("BUDGETS", "Folder of crop budgets", "The folder holds HEC-FIA .crop files or CSV tables."),
            declare.text(
                "DATE",
                "Date of the breach",
                "The flood's times count from this date. Write it as 2021-06-15 or 2021-06-15 14:00.",
            ),
            declare.advanced(
                declare.layer(
                    "POLYGONS",
                    "Summary polygons",
                    "Damage is totaled for each polygon. They can be in any CRS.",
                    [declare.POLYGONS],
                    True,
                )
            ),
            declare.file(
                "RESULTS",
                "Results file to add this to",
                "Crop damage is added to a copy of this run, which should be of the same flood.",
                declare.RESULT_FILES,
                True,
            ),
            declare.advanced(
                declare.number(
                    "CROP_DEPTH",
                    "Depth that floods a crop (m)",
                    "Flood duration is the time above this depth.",
                    0,
                    0,
                    10,
                )
            ),
            declare.advanced(
                declare.number(
                    "CELL_SIZE",
                    "Cell size for fields (m)",
                    "Field polygons are converted to cells of this size.",
                    10,
                    0.1,
                    1000,
                )
            ),
            declare.advanced(
                declare.number(
                    "MOST_PLACES",
                    "Maximum number of sample points",
                    "If there are more cells than this, the flood is sampled once for each block of cells.",
                    1_000_000,
                    1,
                    1e9,
                    True,
                )
            ),
            *download_parameters(CROPSCAPE_URL=("CropScape", cropland.ROOT)),
            declare.output_raster("OUTPUT", "Crop damage", "This GeoTIFF holds the damage in each cell."),
            declare.sink(
                "BY_CROP",
                "Crop damage by crop",
                "This table gives each crop's flooded acres and damage.",
                declare.TABLE,
                True,
            ),
            declare.advanced(
                declare.sink(
                    "BY_POLYGON", "Crop damage by polygon", "This layer needs summary polygons.", declare.POLYGONS, True
                )
            ),
            *extended_outputs(),
            declare.output_number("DAMAGE", "Crop damage"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        if sum(map(job.given, ("CROPS", "FIELDS", "YEAR"))) != 1:
            raise InputError(
                'Set exactly one of "Crop raster", "Crop field polygons" and "Year of the Cropland Data Layer to '
                'download".'
            )
        event, budgets, (hazard,) = open_event(job), read_budgets(job.path("BUDGETS")), dates_of(job.text("DATE"), 1)
        results = read_results(job.path("RESULTS")) if job.given("RESULTS") else None
        output = Path(
            self.parameterAsOutputLayer(
                {"OUTPUT": job.parameters.get("OUTPUT") or "TEMPORARY_OUTPUT"}, "OUTPUT", job.context
            )
        )
        raster, web, url, year = job.raster("CROPS"), downloader(job), job.text("CROPSCAPE_URL"), job.whole("YEAR")
        if output.resolve() in (*event.sources(), raster and raster.resolve()):
            raise InputError(f'"Crop damage" would overwrite {output}, which is an input. Choose another name.')
        layer = read_layer(job, "FIELDS") if job.given("FIELDS") else None
        fields = (layer.table(), layer.polygons(), job.text("CROP_FIELD")) if layer else None
        cell_m, sampling = job.number("CELL_SIZE"), (job.number("CROP_DEPTH"), job.whole("MOST_PLACES"))

        def compute(monitor: Monitor) -> CropLosses:
            with scratch_folder() as folder:
                path = raster or folder / "crops.tif"
                if fields:
                    cropland.burn_fields(*fields, budgets, cell_m, path)
                elif not raster:
                    cropland.download_cropland(event, year, url, web, path, monitor)
                return crop_losses(event, path, budgets, hazard, *sampling, output, fields is not None, monitor)

        losses = job.engine(compute, 0.05, 0.9)
        outputs: dict[str, Any] = {"OUTPUT": str(output), "DAMAGE": float(losses.damage.sum())}
        finish_on_load(job, str(output), styles.crop_damage)
        if job.given("POLYGONS"):
            areas = read_layer(job, "POLYGONS")
            polygons = areas.polygons()
            totals = job.engine(lambda _: by_polygon(losses, polygons.members(losses.places)), 0.9, 0.95)
            if totals[-1] and not totals[:-1].any():
                job.engine(lambda _: polygons.require_near(losses.places), 0.95, 0.95)
            job.feedback.pushInfo(f"Crop damage outside every polygon: {figure(float(totals[-1]))}")
            parts = [({"dmg_crop": totals[:-1]}, areas.geometries)]
            outputs |= write_layer(job, "BY_POLYGON", parts, areas.wkb_type, areas.crs, beside=areas)
        if results and results.sources[0].name != event.name:
            job.monitor.warn(
                f"Crop damage is for the flood '{event.name}', but the results file is for '{results.sources[0].name}'."
            )
        return (
            outputs
            | write_table(job, "BY_CROP", losses.by_crop)
            | (write_extended(job, results, crops=losses) if results else {})
        )
