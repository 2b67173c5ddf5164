"""The collapse of wooden houses, against the fragility curves of the 2011 tsunami (Suppasri and others 2013)."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy.special import ndtr

from highground import api
from highground.engine.common.arrays import Array
from highground.engine.report.plotting import COLOURS, panels_of

from .inputs import LOCAL, NEVER, TEMPORARY, column, flood, home, inventory, run
from .page import Case, table

OBSERVED = {1: (0.8134, 0.5941), 2: (0.9461, 0.5744), 3: (1.2658, 0.6242)}
"""By stories, for the state "collapsed": the mean and standard deviation of the logarithm of the depth in meters."""
VELOCITIES_MS, FOUNDATION_M = (0, 1, 2, 3, 4), 0.5
DEPTHS_M = np.arange(1, 161) / 20


def collapsed(folder: Path) -> Array:
    """The share, by stories, velocity and depth. Each house has a cell of its own, in which the water rises."""
    velocity_ms, depth_m = np.meshgrid(np.array(VELOCITIES_MS, float), DEPTHS_M, indexing="ij")
    steps = [(0, 0 * depth_m, 0 * depth_m), (600, depth_m, velocity_ms), (1200, depth_m, velocity_ms)]
    event = flood(folder / "flood", steps, (0, 10, 0, 0, 0, -10), LOCAL)
    homes = (
        ((10 * across + 5, -10 * down - 5), home(1, "W", stories, 0, FOUNDATION_M))
        for stories in OBSERVED
        for down, across in np.ndindex(depth_m.shape)
    )
    settings = api.alternative(save_as=folder / "settings.json", warning={"protective_action": NEVER})
    study = {"EVENT": event, "STRUCTURES": inventory(folder / "homes", homes), "ALTERNATIVE": settings}
    found = run("run_simulation", **study, HOURS="2", ITERATIONS=256, STRUCTURE_RESULTS=TEMPORARY)["STRUCTURE_RESULTS"]
    return column(found, "p_collapse")[np.argsort(column(found, "struct_id"))].reshape(len(OBSERVED), *depth_m.shape)


def _depths(shares: Array) -> str:
    low, median, high = (
        f"{DEPTHS_M[np.argmax(shares >= each)]:.1f}" if shares[-1] >= each else "over 8" for each in (0.1, 0.5, 0.9)
    )
    return "No collapse" if not shares.any() else f"{median} ({low} to {high})"


def validate(folder: Path) -> Case:
    found, names = collapsed(folder), ["One story", "Two stories", "Three or more"]
    observed = [ndtr((np.log(DEPTHS_M) - mean) / deviation) for mean, deviation in OBSERVED.values()]
    chart, panels = panels_of(len(OBSERVED), 3, sharey=True)
    for axes, name, own, seen in zip(panels, names, found, observed):
        axes.plot(DEPTHS_M, 100 * seen, color="black", linewidth=3, label="Observed")
        for velocity, shares, color in zip(VELOCITIES_MS, own, COLOURS):
            axes.plot(DEPTHS_M, 100 * shares, color=color, label=f"{velocity} m/s")
        axes.set(title=name, xlabel="Depth above the ground (m)", xlim=(0, 8))
    panels[0].set_ylabel("Houses collapsed (%)")
    panels[-1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    rows = [["**Observed**", *(f"**{_depths(each)}**" for each in observed)]]
    rows += [[f"{velocity} m/s", *map(_depths, found[:, place])] for place, velocity in enumerate(VELOCITIES_MS)]
    head = ["Velocity", *names]
    return Case([table(head, rows)], chart, "Share of wooden houses that collapse, by depth")
