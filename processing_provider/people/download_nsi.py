from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.common.errors import InputError
from ...engine.hydraulics.flooded_area import flooded_area
from ...engine.sources import nsi
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.downloads import download_parameters, downloader
from ..layers.reading import read_layer
from ..shared.flood_events import event_parameters, open_event
from .inventories import inventory_sink, write_inventory


class DownloadNsi(Algorithm):
    """Makes a structure inventory from the US National Structure Inventory (NSI), with its population, values and
    disability rates.

    Give an area to download. Or give a flood event, to download the area that it floods plus a margin.

    Review the locations, occupancy types, foundation heights and population before relying on them. For an NSI file
    that you already have, use Import structures.
    """

    NAME, TITLE, GROUP = "download_nsi", "Download the NSI", "inventory"

    def declare(self) -> list[Any]:
        return [
            declare.layer(
                "AREA",
                "Area",
                "The polygons should cover everything that could flood. They can be in any CRS.",
                [declare.POLYGONS],
                optional=True,
            ),
            *event_parameters(optional=True),
            declare.option("VERSION", "Version", "Choose the edition of the NSI.", list(nsi.VERSIONS), 0),
            *download_parameters(NSI_URL=("the NSI", nsi.ROOT)),
            inventory_sink(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        if job.given("AREA"):
            area = read_layer(job, "AREA").polygons()
        elif job.given("EVENT"):
            area = job.engine(partial(flooded_area, open_event(job)), 0, 0.3)
            job.monitor.info(
                "The inventory covers the flooded area and a margin. A larger flood needs a larger inventory."
            )
        else:
            raise InputError('Set "Area", or set "Flood event" to download the area that it floods.')
        version = job.option("VERSION") or ""
        return write_inventory(job, partial(nsi.download_nsi, area, version, job.text("NSI_URL"), downloader(job)))
