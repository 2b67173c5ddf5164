"""Setting floods' annual probabilities against their losses, which shows most slips in either."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array
from ..common.monitor import Monitor

CLEARLY_LESS = 0.98


def severity(damage: Array, at_risk: Array, lives: Array) -> tuple[str, Array]:
    """What best tells the floods' sizes. Life loss comes last, since a greater flood may be warned of earlier."""
    sizes = {"damage": damage, "population at risk": at_risk, "life loss": lives}
    return next((name, each) for name, each in sizes.items() if np.ptp(each) > 0 or each is lives)


def warn_of_disorder(
    names: Sequence[str], annual: Array, sizes: tuple[str, Array], are_exceedances: bool, monitor: Monitor
) -> None:
    """If some flood is rarer than another and yet smaller."""
    noun, size = sizes
    shortfall = (annual[:, None] < annual) * (CLEARLY_LESS * size - size[:, None])
    if shortfall.max() <= 0:
        return
    rare, common = np.unravel_index(shortfall.argmax(), shortfall.shape)
    verdict = (
        "With probabilities of exceedance a rarer flood cannot be smaller, so the annual figures are probably wrong."
        if are_exceedances
        else "That can be right for separate scenarios."
    )
    monitor.warn(
        f"'{names[rare]}' is rarer than '{names[common]}' (annual probability {annual[rare]:.3g} against "
        f"{annual[common]:.3g}), but its {noun} is lower ({_shown(size[rare])} against {_shown(size[common])}). "
        f"{verdict} Check that each flood has its own probability, in the right order."
    )


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def are_nested(annual: Array, size: Array) -> bool:
    """Whether each flood is rarer and greater than the one before, as those of a frequency curve are."""
    order = np.argsort(-annual)
    rises = (np.diff(annual[order]) < 0) & (size[order][1:] >= CLEARLY_LESS * size[order][:-1])
    return bool(rises.all() and np.ptp(size) > 0)


def are_return_periods(annual: Array) -> bool:
    """Such as 1/250, 1/475 and 0.003: a round number of years, or a probability of one digit."""

    def is_round(each: float) -> bool:
        near = (1 / float(f"{1 / each:.2g}"), 1 / max(25 * round(1 / each / 25), 1), float(f"{each:.1g}"))
        return bool(np.isclose(near, each, rtol=0.001, atol=0).any())

    return all(map(is_round, annual.tolist()))


def warn_of_wide_bands(exceedance: Array, monitor: Monitor) -> None:
    falling = np.sort(exceedance)[::-1]
    excess = (falling[:-1] / falling[1:] + 1) / 2
    if excess.max(initial=0) > 2:
        gap = int(excess.argmax())
        monitor.warn(
            f"No flood is given between the annual probabilities {falling[gap]:.3g} and {falling[gap + 1]:.3g}, so the "
            f"rarer flood represents half of that range. Its probability can be overstated {excess[gap]:.3g} times in "
            "the annual figures, and the F-N curve between the two is unknown. Add floods between them."
        )
