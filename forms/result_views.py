"""What each tab of the results tab shows: a chart, and the table behind it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import Patch

from ..engine.analysis import tables
from ..engine.analysis.sampled_inputs import Input
from ..engine.analysis.tables import Columns
from ..engine.common.arrays import Array
from ..engine.ensembles.matching import Run
from ..engine.report.charts import draw_evacuation
from ..engine.report.plotting import BLUE, COLOURS, GREY, RED, boxes, clock, plain
from ..engine.settings.units import unit_of
from ..engine.simulation.results import DAMAGE_ONLY, HourResults, Results
from ..translation import tr
from .plot import Drawing

_MOST_ROWS, _MOST_DOTS = 200, 20_000


class View(NamedTuple):
    table: Columns
    drawing: Drawing


def quantities() -> dict[str, str]:
    names = {
        "ll_total": tr("Life loss"),
        "ll_struct": tr("Life loss in structures"),
        "ll_road": tr("Life loss on roads"),
    }
    return names | {
        "par": tr("Population at risk"),
        "caught": tr("Caught"),
        "stayed": tr("Stayed"),
        "damage": tr("Damage"),
    }


def has(results: Results, quantity: str) -> bool:
    return results.method != DAMAGE_ONLY or quantity == "damage"


def message(text: str) -> View:
    def draw(axes: Any) -> None:
        axes.set_axis_off()
        axes.text(0.5, 0.5, plain(text), ha="center", va="center", color=GREY)

    return View({}, draw)


def box_view(runs: Sequence[Run], quantity: str) -> View:
    cases = [
        (place, run, hour) for place, run in enumerate(runs) if has(run.results, quantity) for hour in run.results.hours
    ]
    if not cases:
        return message(tr("Check a run that has this result."))
    samples, hours = [hour.total(quantity) for *_, hour in cases], sorted({hour.hour for *_, hour in cases})
    table = {"run": np.array([run.name for _, run, _ in cases]), "hour": np.array([hour.hour for *_, hour in cases])}
    table |= {"quantity": np.full(len(cases), quantity), "mean": np.array([each.mean() for each in samples])}
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    table |= dict(
        zip(("p05", "p25", "p50", "p75", "p95"), np.transpose([np.quantile(each, shares) for each in samples]))
    )

    def draw(axes: Any) -> None:
        width = 0.8 / len(runs)
        at = [hours.index(hour.hour) + (place - (len(runs) - 1) / 2) * width for place, _, hour in cases]
        boxes(axes, samples, at, [COLOURS[place % 6] for place, *_ in cases], min(0.8 * width, 0.35))
        axes.set(xticks=range(len(hours)), xticklabels=list(map(clock, hours)), xlim=(-0.5, len(hours) - 0.5))
        axes.set(xlabel=tr("Time of day of the breach"), ylabel=quantities()[quantity], ylim=(0, None))
        keys = [
            Patch(color=COLOURS[place % 6], alpha=0.75, label=plain(run.name, 50)) for place, run in enumerate(runs)
        ]
        axes.legend(handles=keys, frameon=False, loc="lower left", bbox_to_anchor=(0, 1), fontsize=9)

    return View(table, draw)


def scatter_view(hour: HourResults, quantity: str, against: Input | None, chosen: int) -> View:
    """Against the iteration's number, or a sampled input. The first two columns are the chart's."""
    y, numbers = hour.total(quantity), np.arange(len(hour.totals)) + 1
    label = f"{against.name} ({against.unit})" if against else tr("Iteration")
    x = against.values if against else numbers

    def draw(axes: Any) -> None:
        step = len(x) // _MOST_DOTS + 1
        axes.scatter(x[::step], y[::step], 12, BLUE, alpha=0.5, linewidths=0)
        axes.scatter(x[chosen - 1], y[chosen - 1], 90, facecolors="none", edgecolors=RED, linewidths=2)
        axes.axhline(y.mean(), color=GREY, linestyle="--", linewidth=1)
        axes.set(xlabel=plain(label, 50), ylabel=quantities()[quantity])
        axes.set_title(tr("Click a dot to choose an iteration to replay"), fontsize=9, color=GREY)

    return View({label if against else "iteration": x, quantity: y, "iteration": numbers}, draw)


def nearest(view: View, axes: Any, x: float, y: float) -> int:
    """The iteration whose dot is nearest on the screen."""
    dots = axes.transData.transform(np.column_stack(list(view.table.values())[:2]))
    return int(np.linalg.norm(dots - axes.transData.transform((x, y)), axis=1).argmin()) + 1


def evacuation_view(results: Results, hour: HourResults) -> View:
    if results.method == DAMAGE_ONLY:
        return message(tr("This run estimates damage only."))

    def draw(axes: Any) -> None:
        labels = (tr("Warned"), tr("Mobilized"), tr("Safe"), tr("Everyone"), tr("Water arrives"))
        draw_evacuation(axes, results, hour, labels)
        axes.set(xlabel=tr("Minutes after the breach (negative: before)"), ylabel=tr("People"))
        tight = {"columnspacing": 0.8, "handlelength": 1.4, "handletextpad": 0.4, "borderaxespad": 0}
        axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncol=3, fontsize=9, **tight)

    return View(tables.timeline_columns(results, hour), draw)


def worst(results: Results, hour: HourResults, of_roads: bool, by_damage: bool, system: str) -> tuple[Columns, Array]:
    """The table, under the headings that are shown; and each row's place in the study."""
    unit = unit_of("_m", system)
    columns = (tables.road_columns if of_roads else tables.structure_columns)(results, hour)
    if of_roads:
        heads = {
            "road_id": tr("Road"),
            "ll_mean": tr("Lives lost"),
            "caught": tr("Caught"),
            "closes_min": tr("Closes (min)"),
        }
    else:
        heads = {
            "struct_id": tr("Structure"),
            "ll_mean": tr("Lives lost"),
            "par": tr("At risk"),
            "dmg_mean": tr("Damage"),
        }
    key = "dmg_mean" if (by_damage or "ll_mean" not in columns) and not of_roads else "ll_mean"
    rows = np.argsort(-columns[key], kind="stable")[: min(_MOST_ROWS, np.count_nonzero(columns[key]))]
    table = {head: columns[name][rows] for name, head in heads.items() if name in columns}
    return {**table, tr("Depth ({unit})").format(unit=unit.symbol): columns["depth_m"][rows] / unit.size}, rows
