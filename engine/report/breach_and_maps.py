"""Which flood: the findings of breach scenarios and of probabilistic maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from ..common.arrays import Array
from ..ensembles.breach import Scenarios
from ..ensembles.probability_maps import CLASS_NAMES, Maps, SelfRescue
from ..settings.shown_units import amount, shown_system
from ..settings.units import unit_of
from . import html
from .finding import Finding, table_of
from .html import figure
from .plotting import panels_of

CLASS_COLOURS = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#67001f")
DRAWN = ("inundation", "hazard_class", "arrival_mean", "self_rescue")


def breach_finding(scenarios: Scenarios, crest_m: float | None) -> Finding:
    weights, columns = scenarios.weights(), scenarios.columns(crest_m)
    unit = unit_of("_m", shown_system())
    widths = [
        amount(each * crest_m, "_m", ",.0f") if crest_m else f"{each:.0%} of the crest"
        for each in scenarios.widths.upper
    ]
    figure_, (axes,) = panels_of(1, 4)
    axes.imshow(weights.T, cmap="Blues", vmin=0, aspect="auto")
    for (i, j), weight in np.ndenumerate(weights):
        axes.text(
            i, j, f"{weight:.1%}", ha="center", va="center", color="white" if weight > weights.max() / 2 else "black"
        )
    axes.set(xticks=range(len(widths)), xticklabels=widths, xlabel="Breach top width", ylabel="Formation time")
    axes.set(yticks=range(weights.shape[1]), yticklabels=[f"{each:g} min" for each in scenarios.minutes.upper])
    axes.set_title("Probability of each breach, if the dam fails")
    axes.grid(False)
    i, j = np.unravel_index(weights.argmax(), weights.shape)
    answer = (
        f"The most likely of the {weights.size} scenarios, at {weights.max():.1%}, is a breach of {widths[i]} that "
        f"forms in {scenarios.minutes.upper[j]:g} minutes."
    )
    heads = {"scenario": "Scenario", "width_rel": "Width / crest length", "width_m": f"Width ({unit.symbol})"}
    shown = {name: each / unit.size if name == "width_m" else each for name, each in columns.items()}
    return Finding(
        "Breach scenarios",
        [answer, scenarios.basis],
        figure_,
        "Each class is represented by its upper value. Model each breach in your hydraulic model, and import the "
        "floods in the order of this table.",
        [table_of(shown, {**heads, "form_min": "Formation time (min)", "weight": "Weight"})],
    )


def areas_km2(maps: Maps) -> dict[str, float]:
    chance, grids = maps.grids["inundation"], maps.grids
    cells = {"possible": chance > 0, "certain": chance > 1 - 1e-6, "self_rescue": grids["self_rescue"] == 1}
    cells |= {f"class_{number}": grids["hazard_class"] == number for number in range(1, 7)}
    return {name: float(each.sum()) * maps.cell_area_m2 / 1e6 for name, each in cells.items()}


def maps_finding(maps: Maps, names: Sequence[str], weights: Array, rescue: SelfRescue) -> Finding:
    symbol, size = unit_of("_km", shown_system())
    areas = {name: each / size**2 for name, each in areas_km2(maps).items()}
    near = f", or within {amount(rescue.distance_m / 1000, '_km', '.3g')} of the dam" if rescue.dam else ""
    answer = [
        f"{figure(areas['possible'])} {symbol}² can flood, and "
        f"{figure(areas['certain'])} {symbol}² flood in every scenario.",
        f"The self-rescue zone covers {figure(areas['self_rescue'])} {symbol}². It is the area where the water "
        f"arrives within {rescue.minutes:g} minutes of the breach on average{near}.",
    ]
    classes = ([f"{n}: {name}", figure(areas[f"class_{n}"])] for n, name in enumerate(CLASS_NAMES, 1))
    details = [
        html.table(["Most likely hazard class", f"{symbol}²"], classes),
        html.table(["Flood", "Weight"], ([name, f"{weight:.4g}"] for name, weight in zip(names, weights))),
    ]
    caption = (
        "North is up. The hazard class and the arrival time at a location are based only on the scenarios that flood "
        "it."
    )
    return Finding("Probabilistic flood maps", answer, _four_maps(maps), caption, details)


def _four_maps(maps: Maps) -> Any:
    wet = maps.grids["inundation"] > 0
    rows, columns = (np.flatnonzero(wet.any(axis=axis)) if wet.any() else np.array([0]) for axis in (1, 0))
    window = np.s_[max(rows[0] - 2, 0) : rows[-1] + 3, max(columns[0] - 2, 0) : columns[-1] + 3]
    unit = unit_of("_km", shown_system())
    height, width = np.array(wet[window].shape) * maps.cell_area_m2**0.5 / 1000 / unit.size
    chart, panels = panels_of(4, float(np.clip(4.2 * height / width, 0.8, 4)) + 1.5, 2)

    def draw(axes: Any, name: str, title: str, **look: Any) -> Any:
        axes.set(title=title, xlabel=unit.symbol)
        axes.grid(False)
        grid = np.where(wet, maps.grids[name], np.nan)[window]
        return axes.imshow(grid, extent=(0, width, 0, height), interpolation="nearest", **look)

    def key(axes: Any, colours: Sequence[str], labels: Sequence[str]) -> None:
        handles = [Patch(facecolor=colour, label=label) for colour, label in zip(colours, labels)]
        axes.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.5,
            ncol=2,
            frameon=False,
            fontsize=7,
        )

    bar = {"orientation": "horizontal", "shrink": 0.7}
    chance = draw(panels[0], "inundation", "Probability of flooding", cmap="viridis_r", vmin=0, vmax=1)
    chart.colorbar(chance, ax=panels[0], format=PercentFormatter(1, 0), **bar)
    chart.colorbar(
        draw(panels[1], "arrival_mean", "Mean arrival time (min after the breach)", cmap="magma"), ax=panels[1], **bar
    )
    draw(panels[2], "hazard_class", "Most likely hazard class", cmap=ListedColormap(CLASS_COLOURS), vmin=0.5, vmax=6.5)
    key(panels[2], CLASS_COLOURS, [f"{n} {name}" for n, name in enumerate(CLASS_NAMES, 1)])
    zone = ("#c6dbef", "#d55e00")
    draw(panels[3], "self_rescue", "Self-rescue zone", cmap=ListedColormap(zone), vmin=0, vmax=1)
    key(panels[3], zone, ["floods later", "self-rescue zone"])
    return chart
