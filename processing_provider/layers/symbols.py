"""The parts that styles are made of. The colours are safe for readers with colour blindness."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

from qgis.core import (
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...engine.report.plotting import HEAT, LIFE_EDGES, clock
from ...translation import tr


class Rule(NamedTuple):
    label: str
    expression: str
    symbol: Any


def dot(colour: str, size: float, shape: str = "circle") -> Any:
    outline = {"outline_color": "#444444", "outline_width": "0.08"}
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **outline})


def line(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "capstyle": "flat"})


def fill(colour: str) -> Any:
    return QgsFillSymbol.createSimple({"color": f"#b0{colour[1:]}", "outline_color": "#444444"})


def _add_rules(parent: Any, rules: list[Rule]) -> None:
    """Later rules are drawn on top."""
    for level, (label, expression, symbol) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(level)
        parent.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))


def set_rules(layer: Any, rules: list[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    _add_rules(root, rules)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def by_hour(layer: Any, title: str, rules: Callable[[], list[Rule]]) -> None:
    by_value(layer, "hour", lambda hour: f"{title}, {clock(hour)}", rules)


def by_value(layer: Any, field: str, title: Callable[[Any], str], rules: Callable[[], list[Rule]]) -> None:
    """The rows of each value lie on top of one another, so only the first are switched on."""
    root = QgsRuleBasedRenderer.Rule(None)
    for place, value in enumerate(sorted(layer.uniqueValues(layer.fields().lookupField(field)))):
        branch = QgsRuleBasedRenderer.Rule(None, 0, 0, f'"{field}" = {QgsExpression.quotedValue(value)}', title(value))
        branch.setActive(place == 0)
        _add_rules(branch, rules())
        root.appendChild(branch)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def spelt_out(value: float) -> str:
    return f"{value:,.12f}".rstrip("0").rstrip(".")


def span(low: str | None, high: str | None) -> str:
    """A class's label. Either end may be open."""
    words = tr("up to {high}") if low is None else tr("over {low}") if high is None else tr("{low} to {high}")
    return words.format(low=low, high=high)


def loss_rules(
    symbol: Callable[[str, int], Any], field: str = "ll_mean", limits: Sequence[float] = LIFE_EDGES
) -> list[Rule]:
    edges = [0, *limits, None]
    rules = []
    for rank, (low, high) in enumerate(zip(edges, edges[1:])):
        label = span(spelt_out(low) if low else None, None if high is None else spelt_out(high))
        expression = f'"{field}" > {low:.12f}' + ("" if high is None else f' AND "{field}" <= {high:.12f}')
        rules.append(Rule(label, expression, symbol(HEAT[rank], rank)))
    return rules


def outside() -> Rule:
    return Rule(tr("outside the flood model"), '"depth_m" IS NULL', dot("#444444", 1.2, "cross2"))


def shaded(layer: Any, kind: Any, steps: list[tuple[float, str, str]]) -> None:
    ramp, shader = QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(kind)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(colour), label) for at, colour, label in steps]
    )
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(steps[0][0])
    renderer.setClassificationMax(max(at for at, _, _ in steps if at < math.inf))
    layer.setRenderer(renderer)


def steps_of(limits: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    """From each limit and its words, each class's upper limit and its label."""
    return [*((at, span(None, words)) for at, words in limits), (math.inf, span(limits[-1][1], None))]


def classed(layer: Any, steps: Sequence[tuple[float, str]], colours: Sequence[str]) -> None:
    shaded(
        layer, QgsColorRampShader.Type.Discrete, [(at, colour, label) for (at, label), colour in zip(steps, colours)]
    )


def stepped(layer: Any, limits: Sequence[float], colours: Sequence[str], unit: str) -> None:
    classed(layer, steps_of([(limit, f"{limit:,g} {unit}") for limit in limits]), colours)
