"""The National Structure Inventory's service."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.monitor import Monitor
from ..geometry.shapes import LON_LAT, Points, Polygons, covers
from ..storage.attribute_table import Table, table_of
from .containers import read_json
from .download import Downloader, Request

ROOT = "https://nsi.sec.usace.army.mil/nsiapi"
VERSIONS = ("nsi2026", "nsi2022")
Structure = tuple[float, float, dict[str, Any]]


def download_nsi(area: Polygons, version: str, root: str, web: Downloader, monitor: Monitor) -> tuple[Table, Points]:
    outline, found = area.outline(LON_LAT), list[Structure]()
    parts = getattr(outline, "geoms", [outline])
    for done, part in enumerate(parts):
        monitor.progress(done / len(parts))
        # The service takes one ring at a time.
        ring = {"type": "Polygon", "coordinates": [[each[:2] for each in part.exterior.coords]]}
        body = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": ring, "properties": {}}]}
        url = f"{root.rstrip('/')}/{version}/structures?fmt=fc"
        request = Request(
            "the NSI", url, ".json", 'Check "Web address of the NSI".', json.dumps(body).encode(), "application/json"
        )
        # One reply can itself repeat an id, for structures that are distinct.
        earlier = {(x, y, each.get("fd_id")) for x, y, each in found}
        found += [
            (x, y, each) for x, y, each in web.get(request, _read, monitor) if (x, y, each.get("fd_id")) not in earlier
        ]
    x, y = np.reshape([each[:2] for each in found], (-1, 2)).T.copy()
    rows = np.flatnonzero(covers(outline, x, y))
    if not len(rows):
        raise InputError(f"The NSI has no structure in '{area.name}'. It covers the United States; check the CRS.")
    return table_of(version, [found[row][2] for row in rows]), Points(version, LON_LAT, x[rows], y[rows])


def _read(path: Path) -> list[Structure]:
    try:
        places = [(each["geometry"]["coordinates"], each["properties"]) for each in read_json(path)["features"] or ()]
        return [(float(place[0]), float(place[1]), dict(properties)) for place, properties in places]
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path.name} is not a collection of points.") from error
