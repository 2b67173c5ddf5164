"""The classes of depth, velocity and DV on maps: the same in every run, and round in either system of units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsColorRampShader, QgsRuleBasedRenderer, QgsSingleBandPseudoColorRenderer

from ... import preferences
from ...engine.settings.units import METRIC, SYSTEMS, US, unit_of
from .symbols import span, steps_of

# By the ending of a field's name. DV is stepped where cars, people, wooden houses and masonry give way.
_LIMITS: dict[str, dict[str, Sequence[float]]] = {
    "_m": {METRIC: (0.5, 1, 2, 4), US: (2, 4, 8, 13)},
    "_ms": {METRIC: (0.5, 1, 2, 4), US: (2, 4, 8, 13)},
    "_m2s": {METRIC: (0.3, 0.8, 3, 7), US: (3, 9, 32, 75)},
    "_m3s2": {METRIC: (0.2, 1, 3, 9.5), US: (7, 35, 100, 335)},
}


def raster_steps(ending: str, system: str) -> list[tuple[float, str]]:
    """Each class's upper limit, in SI, and its label."""
    unit = unit_of(ending, system)
    return steps_of([(each * unit.size, f"{each:g} {unit.symbol}") for each in _LIMITS[ending][system]])


def depth_rules(system: str) -> list[tuple[str, str]]:
    """Each class's label and its test."""
    (symbol, size), limits = unit_of("_m", system), _LIMITS["_m"][system]
    rules = [
        (span(f"{low:g}", f"{high:g} {symbol}"), f'"depth_m" > {low * size:g} AND "depth_m" <= {high * size:g}')
        for low, high in zip((0, *limits), limits)
    ]
    return [*rules, (span(f"{limits[-1]:g} {symbol}", None), f'"depth_m" > {limits[-1] * size:g}')]


def reclassify(layer: Any) -> bool:
    """Gives a layer that has the other system's classes the preferred ones, in its own colors. True if it had."""
    system = preferences.units()
    (other,) = set(SYSTEMS) - {system}
    renderer = layer.renderer()
    if isinstance(renderer, QgsRuleBasedRenderer):
        rules = {(each.label(), each.filterExpression()): each for each in renderer.rootRule().children()}
        if rules.keys() >= set(old := depth_rules(other)):
            for key, (label, test) in zip(old, depth_rules(system)):
                rules[key].setLabel(label)
                rules[key].setFilterExpression(test)
            layer.setRenderer(renderer.clone())
            return True
    elif isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader():
        items = renderer.shader().rasterShaderFunction().colorRampItemList()
        found = [(f"{each.value:g}", each.label) for each in items]
        for ending in _LIMITS:
            if found == [(f"{at:g}", label) for at, label in raster_steps(ending, other)]:
                steps, renderer = raster_steps(ending, system), renderer.clone()
                renderer.setClassificationMin(steps[0][0])
                renderer.setClassificationMax(steps[-2][0])
                renderer.shader().rasterShaderFunction().setColorRampItemList(
                    [QgsColorRampShader.ColorRampItem(at, each.color, label) for each, (at, label) in zip(items, steps)]
                )
                layer.setRenderer(renderer)
                return True
    return False


def is_classed_grid(layer: Any) -> bool:
    """As Highground draws a flood's maps."""
    renderer = getattr(layer, "renderer", lambda: None)()
    ramp = isinstance(renderer, QgsSingleBandPseudoColorRenderer) and renderer.shader()
    ramp = ramp and ramp.rasterShaderFunction()
    return isinstance(ramp, QgsColorRampShader) and ramp.colorRampType() == QgsColorRampShader.Type.Discrete
