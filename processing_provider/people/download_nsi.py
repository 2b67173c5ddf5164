from __future__ import annotations

from functools import partial
from typing import Any

from ...engine.sources import nsi
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.downloads import download_parameters, downloader
from ..layers.reading import read_layer
from .inventories import inventory_sink, write_inventory


class DownloadNsi(Algorithm):
    """Makes an inventory from the US National Structure Inventory, with its people, values and disability rates.

    Review its placement, types, foundation heights and people before relying on it. For a file that you already
    have, use Import structures.
    """

    NAME, TITLE, GROUP = "download_nsi", "Download the NSI", "inventory"

    def declare(self) -> list[Any]:
        return [
            declare.layer("AREA", "Area", "All that the flood could reach, in any CRS.", [declare.POLYGONS]),
            declare.option("VERSION", "Version", "The edition of the NSI.", list(nsi.VERSIONS), 0),
            *download_parameters(NSI_URL=("the NSI", nsi.ROOT)),
            inventory_sink(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        area, version = read_layer(job, "AREA").polygons(), job.option("VERSION") or ""
        return write_inventory(job, partial(nsi.download_nsi, area, version, job.text("NSI_URL"), downloader(job)))
