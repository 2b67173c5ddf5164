"""How output layers look when they load."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsFillSymbol,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsTextBufferSettings,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)

from ... import preferences
from ...engine.report.plotting import DAMAGE_EDGES, HEAT
from ...engine.settings.time_text import from_breach
from ...translation import tr
from .symbols import (
    Rule,
    by_hour,
    classed,
    dot,
    fill,
    line,
    loss_rules,
    outside,
    set_rules,
    shaded,
    stepped,
    steps_of,
)
from .water_classes import depth_rules, raster_steps

_BLUES = ("#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#3182bd")
_PURPLES = ("#efedf5", "#cbc9e2", "#9e9ac8", "#756bb1", "#3f007d")
# From a tsunami's minutes to the days that a dam's flood takes down a long valley.
_ARRIVALS_MIN = (0, 10, 20, 30, 40, 50, 60, 120, 240, 480, 1440)
_ARRIVALS = "#999999 #0d0887 #41049d #6a00a8 #8f0da4 #b12a90 #cc4778 #e16462 #f2844b #fca636 #fcce25 #f0f921"


def structure_results(layer: Any) -> None:
    by_hour(
        layer,
        tr("Mean life loss"),
        lambda: [
            outside(),
            Rule(tr("dry"), '"depth_m" = 0', dot("#bbbbbb", 0.9)),
            Rule(tr("flooded, no life loss"), '"depth_m" > 0 AND "ll_mean" = 0', dot("#ffffff", 1.1)),
            *loss_rules(lambda colour, rank: dot(colour, (1.2, 1.4, 1.7, 3.0)[rank])),
        ],
    )


def structure_damage(layer: Any) -> None:
    rules = loss_rules(lambda colour, rank: dot(colour, 1.2 + 0.4 * rank), "dmg_mean", DAMAGE_EDGES)
    unharmed = Rule(tr("no damage"), '"dmg_mean" = 0 AND "depth_m" IS NOT NULL', dot("#bbbbbb", 0.9))
    set_rules(layer, [outside(), unharmed, *rules])


def road_results(layer: Any) -> None:
    by_hour(
        layer,
        tr("Mean life loss"),
        lambda: [
            Rule(tr("no life loss"), '"ll_mean" = 0', line("#666666", 0.3)),
            *loss_rules(lambda colour, rank: line(colour, 0.45 + 0.2 * rank)),
        ],
    )


def polygon_summary(layer: Any) -> None:
    by_hour(
        layer,
        tr("Mean life loss"),
        lambda: [
            Rule(tr("no life loss"), '"ll_mean" = 0', fill("#eeeeee")),
            *loss_rules(lambda colour, _: fill(colour), limits=(1, 10, 100)),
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


def inventory(layer: Any) -> None:
    people = '"pop2amu65" + "pop2amo65" + "pop2pmu65" + "pop2pmo65"'
    set_rules(
        layer,
        [
            Rule(tr("unoccupied"), f"coalesce({people}, 0) = 0", dot("#bbbbbb", 1.1)),
            Rule(tr("occupied"), f"{people} > 0", dot("#0072b2", 1.3)),
        ],
    )


def destinations(layer: Any) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(dot("#009e73", 4, "triangle")))
    _labelled(layer, "name")


def zones(layer: Any) -> None:
    outline = {"style": "no", "outline_color": "#222222", "outline_style": "dash", "outline_width": "0.3"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def roads(layer: Any) -> None:
    set_rules(
        layer,
        [
            Rule(tr("on foot only"), "\"cfcc\" IN ('A71', 'A72')", line("#009e73", 0.12)),
            Rule(tr("local road"), "\"cfcc\" >= 'A40' AND \"cfcc\" NOT IN ('A71', 'A72')", line("#888888", 0.25)),
            Rule(tr("main road"), "\"cfcc\" < 'A40'", line("#222222", 0.55)),
            Rule(tr("to review"), '"review" IS NOT NULL', line("#d55e00", 1.1)),
        ],
    )


def problems(layer: Any) -> None:
    set_rules(
        layer,
        [
            Rule(tr("note"), "\"severity\" = 'note'", dot("#56b4e9", 1.6)),
            Rule(tr("warning"), "\"severity\" = 'warning'", dot("#e69f00", 2.4, "diamond")),
            Rule(tr("error"), "\"severity\" = 'error'", dot("#a50f15", 2.8, "square")),
        ],
    )
    layer.setDisplayExpression('"problem" || \': \' || "feature"')


def unplaced(layer: Any) -> None:
    set_rules(
        layer,
        [
            Rule(tr("no structure"), '"structures" = 0', fill("#bbbbbb")),
            Rule(tr("no structure of a suitable type"), '"structures" > 0', fill("#e69f00")),
        ],
    )


def depth(layer: Any) -> None:
    classed(layer, raster_steps("_m", preferences.units()), _BLUES)


def velocity(layer: Any) -> None:
    classed(layer, raster_steps("_ms", preferences.units()), _PURPLES)


def dv(layer: Any) -> None:
    classed(layer, raster_steps("_m2s", preferences.units()), ("#ffffcc", *HEAT))


def dv2(layer: Any) -> None:
    classed(layer, raster_steps("_m3s2", preferences.units()), ("#ffffcc", *HEAT))


def crop_damage(layer: Any) -> None:
    stepped(layer, (1, 10, 100, 1000), ("#ffffb2", *HEAT), tr("per cell"))


def arrival(layer: Any) -> None:
    _, *later = steps_of([(each, from_breach(each)) for each in _ARRIVALS_MIN])
    classed(layer, [(0, tr("by the time of the breach")), *later], _ARRIVALS.split())


def duration(layer: Any) -> None:
    classed(layer, steps_of([(15, "15 min"), (60, "1 h"), (360, "6 h"), (1440, "24 h")]), _PURPLES)


def hydraulic_summary(layer: Any) -> None:
    kind = layer.geometryType()

    def symbol(colour: str, size: float) -> Any:
        if kind == QgsWkbTypes.GeometryType.PointGeometry:
            return dot(colour, 2 * size)
        return line(colour, 0.7 * size) if kind == QgsWkbTypes.GeometryType.LineGeometry else fill(colour)

    rules = [
        Rule(tr("outside the flood model"), '"depth_m" IS NULL', symbol("#444444", 0.4)),
        Rule(tr("dry"), '"depth_m" = 0', symbol("#bbbbbb", 0.5)),
    ]
    colours = ("#c6dbef", "#9ecae1", "#4292c6", "#08519c", "#08306b")
    rules += [Rule(*each, symbol(colour, 1)) for each, colour in zip(depth_rules(preferences.units()), colours)]
    set_rules(layer, [*rules, Rule(tr("wet before the breach"), '"wet_before" = 1', symbol("#d55e00", 1.3))])


def relief(layer: Any) -> None:
    heights = layer.dataProvider().bandStatistics(1)
    steps = [(heights.minimumValue, "#fbfaf3", tr("low")), (heights.maximumValue, "#d9cfa8", tr("high"))]
    shaded(layer, QgsColorRampShader.Type.Interpolated, steps)
