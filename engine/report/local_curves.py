"""The finding of a survey or a drill: its curves, beside the presets."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import PercentFormatter

from ..sampling.curves import first_reached
from ..simulation.setting_labels import preset_label
from ..warning import presets
from ..warning.local_curves import LocalCurve
from .finding import Finding
from .plotting import BLUE, GREY, STYLES, panels_of

_WORDS = {
    "first_alert": ("First alert", "were alerted", "warning", "were never alerted"),
    "protective_action": ("Protective action initiation", "left", "first alert", "never left"),
}


def curves_finding(curves: dict[str, LocalCurve], source: str) -> Finding:
    known = {
        "first_alert": {name: presets.first_alert()[name] for name in ("fast", "moderate", "slow")},
        "protective_action": {name: presets.protective_action()[name] for name in presets.PUBLISHED_ACTION},
    }
    (chart, panels), answer = panels_of(len(curves), 4.8), []
    for axes, (name, curve) in zip(panels, curves.items()):
        title, did, since, never = _WORDS[name]
        (median,) = first_reached(curve.minutes, curve.most_likely.round(9), np.array([0.5]))
        half = f"half {did} within {round(median, 1):g} minutes of the {since}"
        half = half if np.isfinite(median) else f"fewer than half {did}"
        answer.append(f"Of {curve.people:,.0f} answers in {source}, {half}, and {curve.never:.0%} {never}.")
        mean = (curve.lower + curve.most_likely + curve.upper) / 3
        if (gap := np.abs(mean - curve.most_likely).max()) >= 0.02:
            answer.append(
                f"With so few answers, the mean curve in a run differs from the answers by up to {100 * gap:.0f} in "
                "100 people."
            )
        x = np.append(curve.minutes, 1.15 * curve.minutes[-1])
        lower, middle, upper = (np.append(each, each[-1]) for each in (curve.lower, curve.most_likely, curve.upper))
        axes.fill_between(x, lower, upper, color=BLUE, alpha=0.25, linewidth=0, label="Bounds")
        axes.plot(x, middle, color=BLUE, linewidth=2, label="Answers")
        for style, (label, preset) in zip(STYLES[1:], known[name].items()):
            axes.plot(
                preset.x, preset.most_likely(), color=GREY, linestyle=style, linewidth=1, label=preset_label(label)
            )
        axes.set(xlabel=f"Minutes after the {since}", title=title, xlim=(0, x[-1]), ylim=(0, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.legend(frameon=False, fontsize=8, ncol=1, loc="upper center", bbox_to_anchor=(0.5, -0.2))
    caption = (
        "An answer that was given as a range of times is spread over that range. The bounds cover the uncertainty "
        "within each range, and any sampling error that you allowed for. They do not cover people acting differently "
        "in a real flood than in a drill. After the last observed time, a curve stays flat. The gray lines are "
        "presets."
    )
    return Finding("Local warning curves", answer, chart, caption, [])
