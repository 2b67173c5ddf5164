"""What an ensemble's page and a risk assessment's share: the F-N chart, its verdicts, and individual risk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import StrMethodFormatter

from ..analysis.individual_risk import Highest
from ..common.arrays import Array
from ..common.errors import listing
from ..ensembles.outcomes import Outcomes
from ..ensembles.tolerability import EXAMPLE, Limit
from .html import figure
from .plotting import RED, STYLES, plain

_MOST_NAMED = 3


def one_in(chance: float) -> str:
    return f"1 in {float(f'{1 / chance:.3g}'):,.15g}" if chance > 0 else "none"


def individual_risk(found: Highest, ids: Array, kind: str = "") -> str:
    """A structure is named only where sampling sets it apart."""
    if not found.risk:
        return f"No {kind}individual risk was found in any structure."
    least = f"{one_in(found.lower)} to" if found.lower else "up to"
    bounds = f" (95 % interval {least} {one_in(found.upper)})"
    bounds = bounds if found.upper > 1.001 * found.lower else ""
    count = len(found.rows)
    where = f"at structure {' or '.join(ids[found.rows].tolist())}"
    if count > _MOST_NAMED:
        where = f"in {count:,} structures whose risks are within sampling error of each other"
    lifted = (
        f" The map's highest value, {one_in(found.greatest)}, is within the sampling error expected among so many "
        "structures."
    )
    lifted = lifted if found.greatest > 1.1 * found.risk else ""
    return f"The highest {kind}individual risk is {one_in(found.risk)} per year{bounds}, {where}.{lifted}"


def verdicts(
    curve: Outcomes, upper: Outcomes, limits: Sequence[Limit], unseen: float, name: str = "F-N curve"
) -> list[str]:
    """`upper` is the highest that the curve could be between the floods of a frequency curve. `unseen` is the annual
    chance that a loss could have and yet come up in no iteration.
    """
    lines = []
    for limit in limits:
        ratio = limit.ratio(curve)
        line = f'The {name} {"exceeds" if ratio > 1 else "stays under"} "{limit.name}": at worst it is {figure(ratio)} '
        line += "times that limit."
        if ratio <= 1 < limit.ratio(upper):
            line += (
                " That is shown only for the floods that were given. Between them the curve is not known, and it "
                f"could reach {figure(limit.ratio(upper))} times the limit. Add intermediate floods."
            )
        beyond = float(limit.at(np.array([max(curve.values.max(), 0) + 1]))[0])
        if ratio <= 1 and unseen > beyond:
            line += (
                " That is not certain: a larger loss, too rare to be sampled in these iterations, could still exceed "
                f"the limit. Run {figure(float(np.ceil(unseen / beyond)))} times as many iterations."
            )
        lines.append(line)
    if examples := [f'"{each.name}"' for each in limits if each.name == EXAMPLE[0]]:
        lines.append(f'{listing(examples)} is not a regulatory limit. Enter your own under "Tolerable risk limits".')
    return lines


def draw_curve(axes: Any, curve: Outcomes, label: str, **look: Any) -> None:
    shown = (curve.values >= 1) & (curve.chances > 0)
    lives, annual = curve.values[shown], curve.at_least()[shown]
    if len(lives):
        axes.step(np.append(1, lives), np.append(annual[0], annual), where="pre", label=plain(label, 30), **look)


def finish_chart(axes: Any, limits: Sequence[Limit], least: float, most: float) -> None:
    """Logarithmic axes of whole decades that hold these numbers of lives, with the limit lines."""
    most = max([2 * most, 100, *(1.5 * each.lives[:-1][np.diff(each.lives) == 0].max(initial=0) for each in limits)])
    span = 10.0 ** np.array([np.floor(np.log10(min(least, 1))), np.ceil(np.log10(most))])
    axes.set(xscale="log", yscale="log", xlim=span)
    for place, limit in enumerate(limits):
        corners = limit.corners(span)
        corners = corners[(corners >= span[0]) & (corners <= span[1])]
        axes.plot(corners, limit.at(corners), color=RED, linestyle=STYLES[place % 3 + 1], label=plain(limit.name, 30))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, framealpha=0.85, edgecolor="none")
