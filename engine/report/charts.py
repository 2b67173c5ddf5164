"""The charts of a run's report and of a flood's, as PNG bytes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..simulation.results import HourResults, Results
from .plotting import COLOURS, STYLES, clock, line, panels_of, png


def life_loss(results: Results) -> bytes:
    figure, (histogram, exceedance) = panels_of(2)
    losses = [hour.total("ll_total") for hour in results.hours]
    width = max(int(np.ceil((np.ptp(losses) + 1) / 30)), 1)
    edges = np.arange(np.min(losses) - 0.5, np.max(losses) + width, width)
    for place, (hour, loss) in enumerate(zip(results.hours, losses)):
        weights = np.full(len(loss), 1 / len(loss))
        histogram.hist(loss, edges, weights=weights, histtype="step", linewidth=1.6, **line(place))
        values, counts = np.unique(loss, return_counts=True)
        beyond = np.append(1, 1 - np.cumsum(counts) / len(loss))
        exceedance.step(np.append(values[0], values), beyond, where="post", label=clock(hour.hour), **line(place))
    for axes, label in ((histogram, "Share of iterations"), (exceedance, "Probability of exceedance")):
        axes.set(xlabel="Life loss", ylabel=label)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    exceedance.legend(title="Breach at", frameon=False, ncol=1 + len(losses) // 7)
    return png(figure)


def evacuation(results: Results) -> bytes:
    """For the run's first three hours of the day, until two hours after most are warned and the water has come."""
    hours = results.hours[:3]
    figure, panels = panels_of(len(hours))
    for axes, hour in zip(panels, hours):
        draw_evacuation(axes, results, hour, ("Warned", "Mobilized", "Safe", "Everyone", "Water arrives"))
        axes.set_title(f"Breach at {clock(hour.hour)}")
        if len(panels) < 3 or axes is panels[1]:  # Three would run into one another.
            axes.set_xlabel("Minutes before (−) or after the breach")
    panels[0].set_ylabel("Mean number of people")
    panels[-1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return png(figure)


def draw_evacuation(axes: Any, results: Results, hour: HourResults, labels: Sequence[str]) -> None:
    arrival = results.study.exposure.arrival_min
    arrival = arrival[np.isfinite(arrival)]
    minutes = hour.first_minute - 1 + np.arange(hour.timeline.shape[1] + 1)
    curves = np.pad(hour.timeline, ((0, 0), (1, 0)))
    for place, (label, curve) in enumerate(zip(labels, curves)):
        if not np.isnan(curve).any():
            axes.plot(minutes, curve, label=label, color=COLOURS[place], linestyle=STYLES[place])
    axes.axhline(hour.total("people").mean(), color="grey", linewidth=0.8, label=labels[3])
    if len(arrival):
        axes.axvspan(*np.quantile(arrival, [0.05, 0.95]), color="#56b4e9", alpha=0.3, linewidth=3, label=labels[4])
    warned = minutes[np.argmax(curves[0] >= 0.9 * curves[0, -1])]
    axes.set_xlim(min(minutes[0], 0), max(warned, np.quantile(arrival, 0.95) if len(arrival) else 0) + 120)
    axes.set_ylim(0, None)
