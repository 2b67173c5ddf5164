"""How output layers look when they load. The colours are safe for readers with colour blindness."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..engine.report.charts import clock

_HEAT = ("#fed976", "#fd8d3c", "#e31a1c", "#67001f")
_DEPTHS_M = (0.5, 1, 2, 4)
_BLUES = ("#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd")
_PURPLES = ("#efedf5", "#cbc9e2", "#9e9ac8", "#756bb1", "#3f007d")


class Rule(NamedTuple):
    label: str
    expression: str
    symbol: Any


def _dot(colour: str, size: float, shape: str = "circle") -> Any:
    outline = {"outline_color": "#444444", "outline_width": "0.08"}
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **outline})


def _line(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "capstyle": "flat"})


def _fill(colour: str) -> Any:
    return QgsFillSymbol.createSimple({"color": f"#b0{colour[1:]}", "outline_color": "#444444"})


def _add_rules(parent: Any, rules: list[Rule]) -> None:
    """Later rules are drawn on top."""
    for level, (label, expression, symbol) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(level)
        parent.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))


def _set_rules(layer: Any, rules: list[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    _add_rules(root, rules)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _by_hour(layer: Any, title: str, rules: Callable[[], list[Rule]]) -> None:
    """The hours lie on top of one another, so only the first is switched on."""
    root = QgsRuleBasedRenderer.Rule(None)
    for place, hour in enumerate(sorted(layer.uniqueValues(layer.fields().lookupField("hour")))):
        branch = QgsRuleBasedRenderer.Rule(None, 0, 0, f'"hour" = {hour!r}', f"{title}, {clock(hour)}")
        branch.setActive(place == 0)
        _add_rules(branch, rules())
        root.appendChild(branch)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _loss_rules(layer: Any, symbol: Callable[[str, int], Any], field: str = "ll_mean") -> list[Rule]:
    """Powers of ten, down from the one below the layer's greatest loss."""
    top = math.ceil(math.log10(layer.maximumValue(layer.fields().lookupField(field)) or 1)) - 1
    edges = [0, *(10.0**power for power in range(top - 2, top + 1)), None]
    rules = []
    for rank, (low, high) in enumerate(zip(edges, edges[1:])):
        least, most = (f"{each or 0:,.12f}".rstrip("0").rstrip(".") for each in (low, high))
        label = f"over {least}" if high is None else f"{least} to {most}" if low else f"up to {most}"
        expression = f'"{field}" > {low:.12f}' + ("" if high is None else f' AND "{field}" <= {high:.12f}')
        rules.append(Rule(label, expression, symbol(_HEAT[rank], rank)))
    return rules


def _outside() -> Rule:
    return Rule("outside the flood model", '"depth_m" IS NULL', _dot("#444444", 1.2, "cross2"))


def structure_results(layer: Any) -> None:
    _by_hour(
        layer,
        "Mean lives lost",
        lambda: [
            _outside(),
            Rule("dry", '"depth_m" = 0', _dot("#bbbbbb", 0.9)),
            Rule("flooded, none", '"depth_m" > 0 AND "ll_mean" = 0', _dot("#ffffff", 1.1)),
            *_loss_rules(layer, lambda colour, rank: _dot(colour, (1.2, 1.4, 1.7, 3.0)[rank])),
        ],
    )


def structure_damage(layer: Any) -> None:
    rules = _loss_rules(layer, lambda colour, rank: _dot(colour, 1.2 + 0.4 * rank), "dmg_mean")
    unharmed = Rule("no damage", '"dmg_mean" = 0 AND "depth_m" IS NOT NULL', _dot("#bbbbbb", 0.9))
    _set_rules(layer, [_outside(), unharmed, *rules])


def road_results(layer: Any) -> None:
    _by_hour(
        layer,
        "Mean lives lost",
        lambda: [
            Rule("none", '"ll_mean" = 0', _line("#666666", 0.3)),
            *_loss_rules(layer, lambda colour, rank: _line(colour, 0.45 + 0.2 * rank)),
        ],
    )


def polygon_summary(layer: Any) -> None:
    _by_hour(
        layer,
        "Mean lives lost",
        lambda: [
            Rule("none", '"ll_mean" = 0', _fill("#eeeeee")),
            *_loss_rules(layer, lambda colour, _: _fill(colour)),
        ],
    )


def _labelled(layer: Any, field: str) -> None:
    settings, halo = QgsPalLayerSettings(), QgsTextBufferSettings()
    settings.fieldName, settings.dist = field, 2
    halo.setEnabled(True)
    text = settings.format()
    text.setBuffer(halo)
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def destinations(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_dot("#009e73", 4, "triangle")))
    _labelled(layer, "name")


def zones(layer: Any) -> None:
    outline = {"style": "no", "outline_color": "#222222", "outline_style": "dash", "outline_width": "0.3"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def roads(layer: Any) -> None:
    _set_rules(
        layer,
        [
            Rule("for walkers", "\"cfcc\" IN ('A71', 'A72')", _line("#009e73", 0.12)),
            Rule("local", "\"cfcc\" >= 'A40' AND \"cfcc\" NOT IN ('A71', 'A72')", _line("#888888", 0.25)),
            Rule("main", "\"cfcc\" < 'A40'", _line("#222222", 0.55)),
            Rule("to review", '"review" IS NOT NULL', _line("#d55e00", 1.1)),
        ],
    )


def problems(layer: Any) -> None:
    dots = {
        "note": _dot("#56b4e9", 1.6),
        "warning": _dot("#e69f00", 2.4, "diamond"),
        "error": _dot("#a50f15", 2.8, "square"),
    }
    _set_rules(layer, [Rule(name, f"\"severity\" = '{name}'", dot) for name, dot in dots.items()])
    layer.setDisplayExpression('"problem" || \': \' || "feature"')


def unplaced(layer: Any) -> None:
    _set_rules(
        layer,
        [
            Rule("no structure", '"structures" = 0', _fill("#bbbbbb")),
            Rule("none of the right use", '"structures" > 0', _fill("#e69f00")),
        ],
    )


def groups(layer: Any) -> None:
    _set_rules(
        layer,
        [
            Rule("cleared", "\"outcome\" = 'cleared'", _line("#40009e73", 0.4)),
            Rule("caught", '"outcome" = \'caught\' AND "deaths" = 0', _line("#e69f00", 0.5)),
            Rule("caught, lives lost", '"outcome" = \'caught\' AND "deaths" > 0', _line(_HEAT[3], 0.7)),
        ],
    )


def _played(layer: Any) -> None:
    time = layer.temporalProperties()
    time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    time.setStartField("begins")
    time.setEndField("ends")
    time.setIsActive(True)


def agents(layer: Any) -> None:
    colours = {"moving": "#009e73", "in a jam": "#e69f00", "caught": _HEAT[3]}
    _set_rules(layer, [Rule(state, f"\"state\" = '{state}'", _dot(colour, 2)) for state, colour in colours.items()])
    _played(layer)


def road_states(layer: Any) -> None:
    _set_rules(
        layer,
        [
            Rule("water up to 0.3 m", '"depth_m" > 0 AND "depth_m" <= 0.3', _line("#9ecae1", 1.8)),
            Rule("water over 0.3 m", '"depth_m" > 0.3', _line("#2171b5", 1.8)),
            Rule("traffic flowing", '"vehicles" > "caught" AND "congestion" <= 0.5', _line("#009e73", 0.7)),
            Rule("traffic at under half speed", '"congestion" > 0.5', _line("#d55e00", 0.9)),
        ],
    )
    _played(layer)


def _shaded(layer: Any, kind: Any, steps: list[tuple[float, str, str]]) -> None:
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


def _stepped(layer: Any, limits: Sequence[float], colours: Sequence[str], unit: str) -> None:
    steps = [(limit, colour, f"up to {limit:g} {unit}") for limit, colour in zip(limits, colours)]
    _shaded(
        layer,
        QgsColorRampShader.Type.Discrete,
        [*steps, (math.inf, colours[len(limits)], f"over {limits[-1]:g} {unit}")],
    )


def depth(layer: Any) -> None:
    _stepped(layer, _DEPTHS_M, _BLUES, "m")


def velocity(layer: Any) -> None:
    _stepped(layer, (0.5, 1, 2, 4), _PURPLES, "m/s")


def dv(layer: Any) -> None:
    """Stepped where cars, people, wooden houses and masonry give way."""
    _stepped(layer, (0.3, 0.8, 3, 7), ("#ffffcc", *_HEAT), "m²/s")


def dv2(layer: Any) -> None:
    _stepped(layer, (0.2, 1, 3, 9.5), ("#ffffcc", *_HEAT), "m³/s²")


def _timed(layer: Any, colours: Sequence[str]) -> None:
    found = layer.dataProvider().bandStatistics(1)
    low, high = (found.minimumValue, found.maximumValue) if found.minimumValue <= found.maximumValue else (0, 0)
    limits = MaxNLocator(len(colours), steps=[1, 1.5, 2, 3, 6, 10]).tick_values(low, max(high, low + 1))[1:-1]
    _stepped(layer, limits[: len(colours) - 1].tolist() or [high], colours, "min")


def crop_damage(layer: Any) -> None:
    most = layer.dataProvider().bandStatistics(1).maximumValue
    limits = MaxNLocator(5).tick_values(0, most if 0 < most < math.inf else 1)[1] * np.arange(1, 5)
    _stepped(layer, limits.tolist(), ("#ffffb2", *_HEAT), "a cell")


def arrival(layer: Any) -> None:
    _timed(layer, (*_HEAT[::-1], "#ffffcc"))


def duration(layer: Any) -> None:
    _timed(layer, _PURPLES)


def hydraulic_summary(layer: Any) -> None:
    kind = layer.geometryType()

    def symbol(colour: str, size: float) -> Any:
        if kind == QgsWkbTypes.GeometryType.PointGeometry:
            return _dot(colour, 2 * size)
        return _line(colour, 0.7 * size) if kind == QgsWkbTypes.GeometryType.LineGeometry else _fill(colour)

    rules = [
        Rule("outside the flood model", '"depth_m" IS NULL', symbol("#444444", 0.4)),
        Rule("dry", '"depth_m" = 0', symbol("#bbbbbb", 0.5)),
    ]
    for low, high, colour in zip(
        (0, *_DEPTHS_M), (*_DEPTHS_M, 1e9), ("#c6dbef", "#9ecae1", "#4292c6", "#08519c", "#08306b")
    ):
        label = f"{low:g} to {high:g} m" if high < 1e9 else f"over {low:g} m"
        rules.append(Rule(label, f'"depth_m" > {low} AND "depth_m" <= {high}', symbol(colour, 1)))
    _set_rules(layer, [*rules, Rule("wet before the hazard", '"wet_before" = 1', symbol("#d55e00", 1.3))])


def relief(layer: Any) -> None:
    heights = layer.dataProvider().bandStatistics(1)
    steps = [(heights.minimumValue, "#fbfaf3", "low"), (heights.maximumValue, "#d9cfa8", "high")]
    _shaded(layer, QgsColorRampShader.Type.Interpolated, steps)
