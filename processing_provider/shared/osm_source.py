"""Choosing OpenStreetMap data: a file, an area to download, or the part of a file in an area."""

from __future__ import annotations

from typing import Any

from ...engine.geometry.shapes import LON_LAT
from ...engine.sources.osm import OVERPASS, Source
from ..framework import declare
from ..framework.algorithm import Job
from ..framework.downloads import download_parameters, downloader
from ..layers.reading import optional_polygons


def osm_parameters() -> list[Any]:
    kinds = "OpenStreetMap (*.pbf *.osm *.json)"
    return [
        declare.file("FILE", "OpenStreetMap file", "Give a .pbf, .osm or Overpass .json file.", kinds, optional=True),
        declare.layer(
            "AREA",
            "Area",
            "Only features that intersect this area are read. Without a file, they are downloaded.",
            [declare.POLYGONS],
            True,
        ),
        *download_parameters(OVERPASS_URL=("Overpass", OVERPASS)),
    ]


def osm_source(job: Job) -> Source:
    area = optional_polygons(job, "AREA")
    outline = job.engine(lambda _: area.outline(LON_LAT) if area else None, 0, 0)
    return Source(job.optional_path("FILE"), outline, job.text("OVERPASS_URL"), downloader(job))
