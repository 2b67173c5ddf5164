"""How the layers of probabilistic maps, ensembles, comparisons and advice look when they load."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsPalettedRasterRenderer
from qgis.PyQt.QtGui import QColor

from ...engine.ensembles.probability_maps import CLASS_NAMES
from ...engine.planning.stay_or_go import NO_LIMIT, NO_WAY
from ...engine.report.breach_and_maps import CLASS_COLOURS
from ...engine.report.plotting import DAMAGE_EDGES, HEAT
from ...engine.report.risk_charts import RISK_CLASSES, RISK_EDGES
from ...engine.settings.time_text import from_breach
from ...translation import tr
from .symbols import Rule, by_value, dot, fill, loss_rules, outside, set_rules, spelt_out, stepped

_GREY = "#bbbbbb"
_LIMITS = {"ind_risk": RISK_EDGES, "p_death": (0.001, 0.01, 0.1), "dmg_mean": DAMAGE_EDGES}
_LAST_SAFE_MIN = (0, 30, 120)


def _paletted(layer: Any, classes: list[tuple[int, str, str]]) -> None:
    items = [QgsPalettedRasterRenderer.Class(value, QColor(colour), label) for value, colour, label in classes]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, items))


def chance(layer: Any) -> None:
    stepped(layer, (0, 0.2, 0.4, 0.6, 0.8), ("#00ffffff", "#fde725", "#5ec962", "#21918c", "#3b528b", "#440154"), "")


def hazard_class(layer: Any) -> None:
    _paletted(
        layer, [(n, colour, f"{n} {tr(name)}") for n, (colour, name) in enumerate(zip(CLASS_COLOURS, CLASS_NAMES), 1)]
    )


def self_rescue(layer: Any) -> None:
    _paletted(layer, [(1, "#d55e00", tr("self-rescue zone")), (0, "#c6dbef", tr("floods later"))])


def ensemble(layer: Any) -> None:
    """By the first of these that it has."""
    titles = {
        "ind_risk": tr("Annual individual risk"),
        "p_death": tr("Probability of death"),
        "dmg_mean": tr("Mean damage"),
    }
    most = {name: layer.maximumValue(place) for name in titles if (place := layer.fields().lookupField(name)) >= 0}
    field = next((name for name, value in most.items() if isinstance(value, float)), "dmg_mean")
    graded = loss_rules(lambda colour, rank: dot(colour, 1.3 + 0.4 * rank), field, _LIMITS[field])
    none = Rule(tr("none in any iteration"), f'coalesce("{field}", 0) = 0 AND "coverage" > 0', dot(_GREY, 0.9))
    unknown = outside()._replace(expression='"coverage" = 0')
    set_rules(layer, [unknown, none, *(each._replace(label=f"{titles[field]} {each.label}") for each in graded)])


def individual_risk(layer: Any) -> None:
    """Its classes are the same in every assessment, since limits are set at these powers of ten."""
    if layer.fields().lookupField("ind_risk") < 0:
        rules = loss_rules(lambda colour, rank: dot(colour, 1.3 + 0.4 * rank), "dmg_incr", (10, 100, 1000))
        rules = [each._replace(label=f"{tr('Annual incremental damage')} {each.label}") for each in rules]
        return set_rules(layer, [Rule(tr("none"), '"dmg_incr" <= 0', dot(_GREY, 0.9)), *rules])
    rules = [
        outside()._replace(expression='"floods" IS NULL'),
        Rule(tr("unoccupied"), '"floods" IS NOT NULL AND "ind_risk" IS NULL', dot("#ffffff", 0.9)),
        Rule(tr("no incremental risk"), '"ind_risk" <= 0', dot(_GREY, 0.9)),
    ]
    for rank, (low, high, label) in enumerate(zip((0, *RISK_EDGES), (*RISK_EDGES, 2), RISK_CLASSES)):
        test = f'"ind_risk" > {low:.9f} AND "ind_risk" <= {high:.9f}'
        rules.append(Rule(tr("{chance} per year").format(chance=label), test, dot(HEAT[rank], 1.3 + 0.4 * rank)))
    set_rules(layer, rules)


def area_risk(layer: Any) -> None:
    has_people = layer.fields().lookupField("ll_incr") >= 0
    field, title = (
        ("ll_incr", tr("Annual incremental life loss")) if has_people else ("dmg_incr", tr("Annual incremental damage"))
    )
    rules = loss_rules(lambda colour, _: fill(colour), field, (0.0001, 0.001, 0.01) if has_people else (1e3, 1e4, 1e5))
    rules = [each._replace(label=f"{title} {each.label}") for each in rules]
    set_rules(layer, [Rule(tr("none"), f'"{field}" <= 0', fill("#eeeeee")), *rules])


def differences(layer: Any) -> None:
    has_people = layer.fields().lookupField("ll_diff") >= 0
    field, noun = ("ll_diff", tr("Life loss")) if has_people else ("dmg_diff", tr("Damage"))
    large = 0.1 if has_people else 10_000
    is_sure = 'coalesce("ll_lower" > 0 OR "ll_upper" < 0, TRUE)' if has_people else "TRUE"
    size = spelt_out(large)

    def rules() -> list[Rule]:
        def sure(label: str, test: str, colour: str, width: float) -> Rule:
            return Rule(label, f'{is_sure} AND "{field}" {test}', dot(colour, width))

        return [
            Rule(tr("no clear change"), f'"{field}" = 0 OR NOT {is_sure}', dot(_GREY, 0.9)),
            sure(tr("a little lower"), f'< 0 AND "{field}" >= {-large:.12f}', "#92c5de", 1.4),
            sure(tr("a little higher"), f'> 0 AND "{field}" <= {large:.12f}', "#f4a582", 1.4),
            sure(tr("lower by over {size}").format(size=size), f"< {-large:.12f}", "#0571b0", 2.2),
            sure(tr("higher by over {size}").format(size=size), f"> {large:.12f}", "#ca0020", 2.2),
        ]

    by_value(layer, "result", lambda name: f"{noun}: {name}", rules)


def advice(layer: Any) -> None:
    """Those who should go are graded by their last safe time."""
    goes = "\"advice\" = 'go'"
    rules = [
        outside(),
        Rule(tr("dry"), '"depth_m" = 0', dot(_GREY, 0.9)),
        Rule(tr("unoccupied"), '"depth_m" > 0 AND "advice" IS NULL', dot("#ffffff", 0.9)),
        Rule(
            tr("go; last safe time not computed"),
            f'{goes} AND "safe_min" IS NULL AND "limit" IS NULL',
            dot("#ffffff", 1.4, "diamond"),
        ),
        Rule(tr("go; safe to leave at any time"), f"{goes} AND \"limit\" = '{NO_LIMIT}'", dot("#ffffcc", 1.4)),
    ]
    for rank, (low, high) in reversed(list(enumerate(zip([None, *_LAST_SAFE_MIN], [*_LAST_SAFE_MIN, None])))):
        tests = [goes, *[f'"safe_min" >= {low}'] * (low is not None), *[f'"safe_min" < {high}'] * (high is not None)]
        if low is None:
            label = tr("go; last safe time is before the breach")
        elif high is None:
            label = tr("go; last safe time is {time} or later").format(time=from_breach(low))
        else:
            label = tr("go; last safe time is earlier than {time}").format(time=from_breach(high))
        rules.append(Rule(label, " AND ".join(tests), dot(HEAT[::-1][rank], 1.8)))
    rules.append(
        Rule(tr("go; no safe time to leave"), f"{goes} AND \"limit\" = '{NO_WAY}'", dot("#000000", 2, "diamond"))
    )
    set_rules(layer, [*rules, Rule(tr("stay"), '"advice" = \'stay\' AND "depth_m" > 0', dot("#0072b2", 1.7, "square"))])
