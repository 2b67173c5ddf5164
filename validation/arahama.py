"""Arahama, Sendai, in the tsunami of 11 March 2011: a real flood whose life loss is known."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from highground import api
from highground.engine.common.arrays import Array
from highground.engine.report.html import figure
from highground.engine.report.plotting import BLUE, ORANGE, panels_of

from .inputs import DATA, TEMPORARY, column, flood, home, inventory, read_features, run, write_layer
from .page import Case, table

FILES, CRS = DATA / "arahama", "EPSG:30170"
DEAD, AT_THE_SCHOOL = (190, 300), (320, 520)
ITERATIONS, HOUR = 128, 14 + 46 / 60
OVER_65, FOUNDATION_M, SCHOOL_M = 0.25, 0.5, 10.0


class Unknowns(NamedTuple):
    people: int
    two_stories: float
    velocity_ms: float
    on_foot: float


# docs/method/validation.md gives the reasons. They are not to be moved toward the observed life loss.
LEAST, CENTRAL, MOST = Unknowns(1500, 0, 1, 0.2), Unknowns(2200, 0.75, 1.8, 0.6), Unknowns(2900, 1, 4, 0.95)
_STRETCHES = (0.8, 1.2)
_LABELS = {
    "people": ("People at home", "{:,}"),
    "two_stories": ("Two-story homes", "{:.0%}"),
    "velocity_ms": ("Velocity", "{:g} m/s"),
    "on_foot": ("Households on foot", "{:.0%}"),
}


def warnings() -> dict[str, dict[str, Any]]:
    with (FILES / "departure_curve.csv").open(encoding="utf-8") as file:
        minutes, left = np.array(list(csv.reader(file))[1:], float).T.tolist()
    local = {
        "first_alert": {"minutes": [0, 1], "value": [1, 1]},
        "protective_action": {"minutes": minutes, "value": left},
    }
    return {
        "Local departure curve": {"issued_min": 0, **local},
        "Best presets, warned at the earthquake": {
            "issued_min": 0,
            "first_alert": "fast",
            "protective_action": "good_likely",
        },
        "Default settings": {},
    }


def _steps(grids: dict[int, Any], velocity_ms: float) -> Iterator[tuple[int, Array, Array | None]]:
    for second, grid in grids.items():
        cells = np.frombuffer(grid.ReadRaster(buf_type=gdal.GDT_Float32), np.float32)
        depth_m = cells.reshape(grid.RasterYSize, -1).clip(0)
        yield second, depth_m, velocity_ms * (depth_m > 0) if velocity_ms else None


class Town:
    def __init__(self, folder: Path) -> None:
        self._folder, self._floods, self._homes = folder, {}, {}
        places = [
            (at, {"name": each["name"], "floor_m": SCHOOL_M if each["kind"] == "school" else None})
            for at, each in read_features(FILES / "destinations.geojson")
        ]
        streets = [(at, {"cfcc": "A41"}) for at, _ in read_features(FILES / "roads.geojson")]
        roads = run("prepare_roads", INPUT=write_layer(folder / "roads", streets, CRS))["OUTPUT"]
        self._ways = {"ROADS": roads, "DESTINATIONS": write_layer(folder / "places", places, CRS)}

    def _flood(self, velocity_ms: float) -> str:
        """The source has no velocities, so all water has one. 0 imports the flood without any."""
        if velocity_ms not in self._floods:
            grids = {int(path.stem.partition("_")[2]): gdal.Open(str(path)) for path in (FILES / "depth").glob("*.tif")}
            folder = self._folder / f"flood {velocity_ms}"
            self._floods[velocity_ms] = flood(folder, _steps(grids, velocity_ms), grids[0].GetGeoTransform(), CRS)
        return self._floods[velocity_ms]

    def _inventory(self, people: int, two_stories: float) -> Any:
        if (key := (people, two_stories)) not in self._homes:
            places = [at for at, each in read_features(FILES / "homes.geojson") for _ in range(each["homes"])]
            taller = np.diff(np.floor(two_stories * np.arange(len(places) + 1))).astype(int).tolist()
            homes = (home(people / len(places), "W", 1 + each, OVER_65, FOUNDATION_M) for each in taller)
            self._homes[key] = inventory(self._folder / f"homes{len(self._homes)}", zip(places, homes), CRS)
        return self._homes[key]

    def run(self, unknowns: Unknowns, warning: dict[str, Any], iterations: int = ITERATIONS) -> dict[str, Any]:
        occupancy = {"*": {"vehicle_share": 1 - unknowns.on_foot}}
        return run(
            "run_simulation",
            EVENT=self._flood(unknowns.velocity_ms),
            STRUCTURES=self._inventory(unknowns.people, unknowns.two_stories),
            **self._ways,
            ALTERNATIVE=api.alternative(save_as=self._folder / "settings.json", warning=warning, occupancy=occupancy),
            HOURS=f"{HOUR:.3f}",
            ITERATIONS=iterations,
            DESTINATION_RESULTS=TEMPORARY,
        )


def _stretched(plan: dict[str, Any], factor: float) -> dict[str, Any]:
    curve = plan["protective_action"]
    return {**plan, "protective_action": {**curve, "minutes": [factor * each for each in curve["minutes"]]}}


def _at_the_school(outputs: dict[str, Any]) -> float:
    places = outputs["DESTINATION_RESULTS"]
    return float(column(places, "arrivals")[np.char.startswith(column(places, "name"), "school")].sum())


def validate(folder: Path) -> Case:
    town, plans = Town(folder), warnings()
    corners = [Unknowns(*each) for each in product(*zip(LEAST, MOST))]
    central = {name: town.run(CENTRAL, each) for name, each in plans.items()}
    losses = {name: [town.run(corner, each)["LIFE_LOSS"] for corner in corners] for name, each in plans.items()}
    local = plans[first := next(iter(plans))]
    still = {
        f"Local curve in still water, {100 * share:g} % two-story": town.run(
            CENTRAL._replace(velocity_ms=0, two_stories=share), local
        )
        for share in (LEAST.two_stories, CENTRAL.two_stories, MOST.two_stories)
    }
    check = run("cross_check", RESULTS=central[first]["RESULTS"])
    rows = [["**Observed**", "**{} to {}**".format(*DEAD), "", "**{} to {}**".format(*AT_THE_SCHOOL)]]
    rows += [
        [name, each["LIFE_LOSS"], f"{figure(min(losses[name]))} to {figure(max(losses[name]))}", _at_the_school(each)]
        for name, each in central.items()
    ]
    rows += [[name, each["LIFE_LOSS"], "", _at_the_school(each)] for name, each in still.items()]
    graham = f"{figure(check['GRAHAM'])} ({figure(check['GRAHAM_LOW'])} to {figure(check['GRAHAM_HIGH'])})"
    rows.append(["Simplified method, default curves", check["SIMPLIFIED"], "", ""])
    rows += [
        ["Graham (1999), medium severity", graham, "", ""],
        ["DeKay and McClelland (1993)", check["DEKAY_MCCLELLAND"], "", ""],
    ]
    by_unknown = []
    for name, (label, form) in _LABELS.items():
        values = [getattr(each, name) for each in (LEAST, CENTRAL, MOST)]
        ends = (town.run(CENTRAL._replace(**{name: each}), local)["LIFE_LOSS"] for each in values[::2])
        by_unknown.append([label, *(form.format(each).replace("%", " %") for each in values), *ends])
    stretched = (town.run(CENTRAL, _stretched(local, each))["LIFE_LOSS"] for each in _STRETCHES)
    by_unknown.append(["Departure times", "20 % shorter", "Unchanged", "20 % longer", *stretched])

    chart, (axes,) = panels_of(1, 3.6)
    axes.axvspan(*DEAD, color=ORANGE, alpha=0.3, linewidth=0, label="Observed")
    for place, name in enumerate(plans):
        axes.plot(
            losses[name],
            [-place] * len(corners),
            "|",
            color=BLUE,
            markersize=14,
            label="Extreme combinations" * (not place),
        )
    at = -np.arange(len(plans) + len(still))
    axes.plot(
        [each["LIFE_LOSS"] for each in (central | still).values()], at, "D", color="black", label="Central values"
    )
    axes.set_xscale("log")
    axes.set(xticks=(30, 100, 300, 1000, 3000), xticklabels=("30", "100", "300", "1,000", "3,000"))
    axes.set(xlabel="Mean life loss (logarithmic scale)", ylim=(at[-1] - 0.5, 0.5), yticks=at)
    axes.set_yticklabels([row[0].replace(", ", ",\n") for row in rows[1 : len(at) + 1]])
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    tables = [
        table(["Case", "Life loss, central values", "Range of the extremes", "Sheltered at the school"], rows),
        table(
            ["Input", "Minimum", "Central", "Maximum", "Life loss at minimum", "Life loss at maximum"],
            by_unknown,
        ),
    ]
    return Case(tables, chart, "Simulated and observed life loss at Arahama")
