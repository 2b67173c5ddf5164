"""Malpasset, 2 December 1959. Its buildings are unknown, so this shows only how their placement changes life loss."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsMeshLayer

from highground import api
from highground.engine.report.html import figure
from highground.engine.report.plotting import BLUE, ORANGE, panels_of

from .inputs import DATA, LOCAL, NEVER, column, home, inventory, run, write_layer
from .page import Case, table

FILES = DATA / "meshes" / "malpasset_joined.slf"
DEAD, PEOPLE, HOMES, SPACING_M = 421, 6000, 1500, 40
LEAST_DEPTH_M = 0.6
"""Homes on the shallow fringe would have dry floors, and yet count as at risk."""
DAM = (4678, 4268)
"""The middle of the dam, in the model's own coordinates."""


def validate(folder: Path) -> Case:
    crs, box = QgsCoordinateReferenceSystem(f"PROJ:{LOCAL}"), QgsMeshLayer(str(FILES), "mesh", "mdal").extent()
    event = run("import_mesh", MESH=FILES, UNITS=0, CRS=crs, HAZARD_TIME=0)["OUTPUT"]
    sides = ((box.xMinimum(), box.xMaximum()), (box.yMinimum(), box.yMaximum()))
    at = np.reshape(np.meshgrid(*(np.arange(*each, SPACING_M) for each in sides)), (2, -1)).T
    grid = write_layer(folder / "grid", ((each, {"n": number}) for number, each in enumerate(at)))
    water = run("hydraulic_summary", EVENT=event, INPUT=grid)["OUTPUT"]
    depth_m, was_wet = (column(water, name)[np.argsort(column(water, "n"))] for name in ("depth_m", "wet_before"))
    is_land = (depth_m > LEAST_DEPTH_M) & (was_wet == 0)
    at, depth_m = at[is_land], depth_m[is_land]
    by_distance, by_depth = (np.array_split(np.argsort(each), 3) for each in (np.hypot(*(at - DAM).T), depth_m))
    placements = {
        "All flooded land": np.arange(len(at)),
        **{f"{name} third by distance": rows for name, rows in zip(("Nearest", "Middle", "Farthest"), by_distance)},
        "Shallowest third": by_depth[0],
        "Deepest third": by_depth[-1],
    }
    settings = api.alternative(
        save_as=folder / "settings.json", warning={"issued_min": 1440, "protective_action": NEVER}
    )
    rows = []
    for name, cells in placements.items():
        chosen = np.random.default_rng(1).choice(np.sort(cells), HOMES)
        homes = inventory(
            folder / f"homes{len(rows)}", ((each, home(PEOPLE / HOMES, "M", 2, 0.1, 0.3)) for each in at[chosen])
        )
        found = run("run_simulation", EVENT=event, STRUCTURES=homes, ALTERNATIVE=settings, HOURS="21", ITERATIONS=128)
        check = run("cross_check", RESULTS=found["RESULTS"])
        rows.append(
            [
                name,
                f"{np.median(depth_m[chosen]):.1f}",
                *(check[each] for each in ("LIFE_LOSS", "SIMPLIFIED", "GRAHAM", "DEKAY_MCCLELLAND")),
            ]
        )

    chart, (axes,) = panels_of(1, 2.8)
    losses, places = [row[2] for row in rows], -np.arange(len(rows))
    axes.barh(places, losses, 0.65, color=BLUE)
    for place, loss in zip(places, losses):
        axes.annotate(figure(loss), (loss, place), (4, 0), textcoords="offset points", va="center")
    axes.axvline(DEAD, color=ORANGE, linewidth=2, label=f"Observed: {DEAD}")
    axes.set(
        xlabel=f"Mean life loss among {PEOPLE:,} people",
        yticks=places,
        yticklabels=list(placements),
        xlim=(0, 1.1 * max(losses)),
    )
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.grid(False, axis="y")
    head = [
        "Location of homes",
        "Median depth (m)",
        "Full simulation",
        "Simplified method",
        "Graham (1999)",
        "DeKay and McClelland (1993)",
    ]
    return Case([table(head, rows)], chart, "Life loss at Malpasset for six placements of its homes")
