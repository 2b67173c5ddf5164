"""A town built to the description of the ICOLD benchmark in Silva (2025), against HEC-LifeSim 2.1.5's rates there."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from highground import api
from highground.engine.common.arrays import Array
from highground.engine.report.plotting import BLUE, ORANGE, panels_of

from .inputs import LOCAL, TEMPORARY, Feature, column, flood, home, inventory, run, write_layer
from .page import Case, table

ITERATIONS = 64
# From Silva (2025), sections 3.4 and 4.3 to 4.5. Distances are down the valley from the dam.
PEOPLE, PER_HOME, OVER_65, VOLUME_M3 = 31_862, 106_325 / 37_817, 18_302 / 106_325, 38e6
TOWN_M, PLAIN_M, LAKE_M = 3500, 8500, 17_000
# These are assumed, or read into its words. They are not to be moved toward its rates.
PEAK_M3S = ((0, TOWN_M, 13_000, LAKE_M), (30_300, 30_000, 10_000, 5000))
VALLEY_WIDTH_M, SLOPES, ROUGHNESS, RISE_MIN, BLOCK_M, CELL_M = 500, (0.01, 0.003), 0.06, 10, 250, 125


class Town(NamedTuple):
    in_the_valley: float
    plain_width_m: int
    stories: int
    half_an_hour_m: int = PLAIN_M
    """Where the water is after 30 minutes. It is at the lake after 90."""


CENTRAL = Town(0.1, 7500, 1)
TOWNS = {
    "Central": CENTRAL,
    "5 % in the valley": CENTRAL._replace(in_the_valley=0.05),
    "20 % in the valley": CENTRAL._replace(in_the_valley=0.2),
    "Plain 4 km wide": CENTRAL._replace(plain_width_m=4000),
    "Two stories": CENTRAL._replace(stories=2),
    "Arrival at 3.5 km after 30 min": CENTRAL._replace(half_an_hour_m=TOWN_M),
}
_FAST = {"first_alert": "fast", "first_alert_night": "fast", "protective_action": "good_likely"}
_SLOW = {"first_alert": "slow", "first_alert_night": "slow", "protective_action": "poor_unlikely"}
FAST, SLOW, HOUR, AMPLE = "Fast, at the breach", "Slow, at the breach", "Fast, 1 h before", "Fast, 5 to 6 h before"
IN_THE_HOUR = "Fast, 0 to 1 h before"
WARNINGS = {
    FAST: {**_FAST, "issued_min": 0},
    SLOW: {**_SLOW, "issued_min": 0},
    HOUR: {**_FAST, "issued_min": -60},
    IN_THE_HOUR: {**_FAST, "issued_min": {"distribution": "uniform", "min": -60, "max": 0}},
    AMPLE: {**_FAST, "issued_min": {"distribution": "uniform", "min": -360, "max": -300}},
}
_VARIANTS = {
    "Central, without roads": {"simulate_traffic": False},
    "Central, warned 5 min later": {"issuance_shift_min": 5},
}
LIFESIM = {
    "LifeSim, one flood": {FAST: 0.099, SLOW: 0.079, HOUR: 0.083, AMPLE: 0.009},
    "LifeSim, weighted floods": {FAST: 0.089, SLOW: 0.076, HOUR: 0.072, AMPLE: 0.009},
}
"""Median fatality rates, from Silva (2025), section 4.5.

The single flood is at night, and its 0.009 is 89.1 % below the rate of a warning 1 h before the breach.
"""
RATIOS = {
    "Fast / slow": (FAST, SLOW),
    "1 h / fast": (HOUR, FAST),
    "0 to 1 h / fast": (IN_THE_HOUR, FAST),
    "Ample / fast": (AMPLE, FAST),
    "Ample / slow": (AMPLE, SLOW),
}
_CHARTED = {
    "Fast / slow,\nboth at the breach": ("Fast / slow", "Fast / slow"),
    "1 h before /\nat the breach": ("1 h / fast", "1 h / fast"),
    "0 to 1 h before /\nat the breach": ("0 to 1 h / fast", "1 h / fast"),
    "5 to 6 h before /\nat the breach": ("Ample / fast", "Ample / fast"),
}
"""Each is our ratio, and the one of LifeSim's that it is set against."""


def _width_m(town: Town, x: Array) -> Array:
    return np.where(x < PLAIN_M, VALLEY_WIDTH_M, town.plain_width_m)


def water(town: Town, x: Array, minute: float) -> tuple[Array, Array]:
    """Depth and velocity by Manning's equation, as a triangular hydrograph of the whole reservoir passes."""
    peak, since = np.interp(x, *PEAK_M3S), minute - np.interp(x, (0, town.half_an_hour_m, LAKE_M), (0, 30, 90))
    lasts_min = 2 * VOLUME_M3 / peak / 60
    flow = peak * np.minimum(since / RISE_MIN, (lasts_min - since) / (lasts_min - RISE_MIN)).clip(0) / _width_m(town, x)
    depth_m = (flow * ROUGHNESS / np.sqrt(np.where(x < PLAIN_M, *SLOPES))) ** 0.6
    return depth_m, flow / np.maximum(depth_m, 1e-9)


def _flood(town: Town, folder: Path) -> str:
    half_m = town.plain_width_m / 2 + 2 * BLOCK_M
    x, y = np.meshgrid(np.arange(0, LAKE_M, CELL_M) + CELL_M / 2, np.arange(half_m, -half_m, -CELL_M) - CELL_M / 2)
    is_low, minutes = np.abs(y) < _width_m(town, x) / 2, [*range(0, 110, 2), *range(110, 360, 10)]
    steps = ((60 * minute, *(each * is_low for each in water(town, x, minute))) for minute in minutes)
    return flood(folder, steps, (0, CELL_M, 0, half_m, 0, -CELL_M), LOCAL)


def _homes(town: Town) -> Iterator[Feature]:
    random, count = np.random.default_rng(1), round(PEOPLE / PER_HOME)
    above = round(count * town.in_the_valley)
    x = np.append(random.uniform(TOWN_M, PLAIN_M, above), random.uniform(PLAIN_M, LAKE_M, count - above))
    y = random.uniform(-0.5, 0.5, count) * _width_m(town, x)
    return ((at, home(PEOPLE / count, "C", town.stories, OVER_65, 0.3)) for at in zip(x, y))


def _ways(town: Town, folder: Path) -> dict[str, Any]:
    """A grid of primary roads. Every cross street ends at a destination, one block beyond the water."""
    xs = np.arange(TOWN_M, LAKE_M, BLOCK_M) + BLOCK_M // 2
    reach = {x: int(_width_m(town, x) / 2 // BLOCK_M) + 1 for x in xs}
    nodes = {(x, BLOCK_M * row) for x in xs for row in range(-reach[x], reach[x] + 1)}
    links = ([(x, y), end] for x, y in sorted(nodes) for end in ((x + BLOCK_M, y), (x, y + BLOCK_M)) if end in nodes)
    roads = run("prepare_roads", INPUT=write_layer(folder / "roads", ((each, {"cfcc": "A21"}) for each in links)))
    ends = (((x, side * BLOCK_M * reach[x]), {"name": f"{x} {side}"}) for x in xs for side in (-1, 1))
    return {"ROADS": roads["OUTPUT"], "DESTINATIONS": write_layer(folder / "places", ends)}


def _rates(study: dict[str, Any], warning: dict[str, Any], folder: Path) -> Array:
    """The median fatality rate, and the mean rates indoors and on roads."""
    settings = api.alternative(
        save_as=folder / "settings.json", warning=warning, occupancy={"*": {"vehicle_share": 0.5}}
    )
    outputs = run(
        "run_simulation", **study, ALTERNATIVE=settings, HOURS="2", ITERATIONS=ITERATIONS, ITERATION_RESULTS=TEMPORARY
    )
    total, indoors, roads, people = (
        column(outputs["ITERATION_RESULTS"], each) for each in ("ll_total", "ll_struct", "ll_road", "par")
    )
    return np.array([np.median(total / people), np.mean(indoors / people), np.mean(roads / people)])


def validate(folder: Path) -> Case:
    found = {}
    for number, (name, town) in enumerate(TOWNS.items()):
        (own := folder / str(number)).mkdir()
        study = {"EVENT": _flood(town, own / "flood"), "STRUCTURES": inventory(own / "homes", _homes(town))}
        study |= _ways(town, own)
        found[name] = {label: _rates(study, each, own) for label, each in WARNINGS.items()}
        if town == CENTRAL:
            for variant, change in _VARIANTS.items():
                found[variant] = {label: _rates(study, each | change, own) for label, each in WARNINGS.items()}
    rates = LIFESIM | {name: {label: each[0] for label, each in own.items()} for name, own in found.items()}
    ratios = {
        name: [own.get(top, np.nan) / own[bottom] for top, bottom in RATIOS.values()] for name, own in rates.items()
    }

    def shown(values: Any, form: str) -> list[str]:
        return ["–" if np.isnan(each) else format(each, form) for each in values]

    chart, panels = panels_of(len(_CHARTED), 3.4, len(_CHARTED), sharey=True)
    for axes, (title, (name, theirs)) in zip(panels, _CHARTED.items()):
        values = [ratios[town][list(RATIOS).index(name)] for town in found]
        band = [ratios[each][list(RATIOS).index(theirs)] for each in LIFESIM]
        axes.barh(-np.arange(len(found)), values, 0.65, color=BLUE)
        axes.axvspan(min(band), max(band), color=ORANGE, alpha=0.7, zorder=3)
        axes.set(yticks=-np.arange(len(found)), yticklabels=list(found))
        axes.set_title(title, size=9)
        axes.locator_params("x", nbins=4)
        axes.grid(False, axis="y")
    chart.supxlabel(
        "Ratio of fatality rates. The bars are Highground's towns, and the orange band spans LifeSim's two ratios.",
        size=9,
    )
    by_warning = (
        [
            label,
            *shown([each.get(label, np.nan) for each in LIFESIM.values()], ".3f"),
            *shown(found["Central"][label], ".4f"),
        ]
        for label in WARNINGS
    )
    tables = [
        table(["Warning", *LIFESIM, "Highground, central town", "Indoors (mean)", "On roads (mean)"], by_warning),
        table(
            ["Town", *RATIOS],
            ([name, *shown(own, ".2f")] for name, own in ratios.items()),
        ),
    ]
    return Case(tables, chart, "Ratios of fatality rates in LifeSim and Highground")
