"""The simplified method's speed, and the three methods side by side."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from highground.engine.report.html import figure

from .measure import best_seconds, print_table
from .through_qgis import DATA, in_qgis, run

_COPIES = """
WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies LIMIT 10000)
SELECT geom, struct_id || '-' || n AS struct_id, {} FROM copies, inventory LIMIT 1000000
"""


def _read(path: str) -> None:
    from qgis.core import QgsVectorLayer

    layer = QgsVectorLayer(path)
    for feature in layer.getFeatures():
        feature.attributes()
        feature.geometry()


@in_qgis()
def simplified_million() -> None:
    """The demo town many times over, under its own flood."""
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name) / "demo", f"{name}/million.gpkg"
        run("demo_study", "", FOLDER=str(folder), ITERATIONS=1)
        source = gdal.OpenEx(str(folder / "inventory.gpkg"))
        fields = ", ".join(each.name for each in source.GetLayer(0).schema if each.name != "struct_id")
        gdal.VectorTranslate(path, source, SQLStatement=_COPIES.format(fields), options=["-lco", "SPATIAL_INDEX=NO"])
        maps = {f"{each}_MAP": f"{name}/{each}.tif" for each in ("DEPTH", "VELOCITY", "DV", "ARRIVAL")}
        grids = {"FOLDER": str(folder / "inputs" / "Millbrook dam break"), "VELOCITY_PATTERN": "vel*"}
        series = run("import_grids", **grids, **maps, UNITS=0, TIME_UNITS=1, HAZARD_TIME=0, MAP_DEPTH=0.6)
        grids = dict(zip(("MAX_DEPTH", "MAX_VELOCITY", "MAX_DV", "ARRIVAL"), maps.values()))
        events = {
            "Summary grids": run("import_summary_grids", **grids, UNITS=0, TIME_UNITS=1),
            "Series of grids": series,
        }
        reading, rows = best_seconds(partial(_read, path), 2), []
        for kind, event in events.items():
            study = {"EVENT": event, "STRUCTURES": path, "WARNING_TIME": 0, "WITHOUT_CACHE": True}
            whole = best_seconds(partial(run, "run_simplified", "", **study), 1)
            rows.append([kind, f"{reading:.1f} s", f"{whole:.1f} s"])
    print_table("A million structures", ["Flood", "Reading the layer", "Whole run"], rows)


def _three(name: str, study: dict[str, Any], traffic: dict[str, Any]) -> list[list[str]]:
    rows = []
    for minute in (-120, 0):
        inputs = {**study, "WARNING_TIME": minute, "HOURS": "2", "STRUCTURE_RESULTS": "TEMPORARY_OUTPUT"}
        full, quick = run("run_simulation", "", **inputs, **traffic), run("run_simplified", "", **inputs)
        wet = [each for each in quick["STRUCTURE_RESULTS"].getFeatures() if each["par"]]
        lead = np.median([each["arrive_min"] for each in wet if each["arrive_min"]]) - minute
        depth = np.average([each["depth_m"] for each in wet], weights=[each["par"] for each in wet])
        lshi = run("hazard_indicator", "LSHI", PAR=quick["PAR"], WARNING_TIME=float(lead), DEPTH=float(depth), UNITS=0)
        rows.append([name, minute, *map(figure, (round(quick["PAR"]), full["LIFE_LOSS"], quick["LIFE_LOSS"], lshi))])
    return rows


@in_qgis("muncie")
def side_by_side() -> None:
    with tempfile.TemporaryDirectory() as name:
        demo, muncie = Path(name) / "demo", DATA / "muncie"
        run("demo_study", "", FOLDER=str(demo), ITERATIONS=1)
        study = {"EVENT": str(demo / "event.json"), "STRUCTURES": str(demo / "inventory.gpkg")}
        traffic = {"ROADS": str(demo / "roads.gpkg"), "DESTINATIONS": str(demo / "inputs" / "shelters.gpkg")}
        rows = _three("Demo dam break", study, traffic)
    grids = {"MAX_DEPTH": "WSE (Max).Terrain.muncie_clip.tif", "TERRAIN": "Terrain30ft.muncie_clip_clip_30ft.tif"}
    grids = {role: str(muncie / file) for role, file in grids.items()}
    event = run("import_summary_grids", **grids, UNITS=1, WITHOUT_VELOCITY=True, ARRIVAL_TIME=30)
    houses = run("import_structures", INPUT=str(muncie / "MuncieNSI.shp"))
    rows += _three("Muncie", {"EVENT": event, "STRUCTURES": houses}, {})
    print_table(
        "The three methods",
        ["Study", "Warning issuance time (min)", "PAR", "Full simulation", "Simplified method", "LSHI"],
        rows,
    )
