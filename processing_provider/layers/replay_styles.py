"""How the layers of a replay look, and what they tell the player."""

from __future__ import annotations

import json
from functools import partial
from typing import Any, Callable, NamedTuple

from qgis.core import (
    Qgis,
    QgsFillSymbol,
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsTextBackgroundSettings,
    QgsUnitTypes,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QDateTime, QSizeF, Qt
from qgis.PyQt.QtGui import QColor

from ... import preferences
from ...engine.analysis.replay_water import DEPTHS_M
from ...engine.report import replay_legend as legend
from ...translation import tr
from .loading import Style
from .symbols import Rule, dot, line, set_rules, span

DAY = "2000-01-01T00:00:00"
"""On which the breach comes, at the run's hour."""
_PLAYBACK = "highground/replay"
REPLAY_ALIASES = {
    "state": "State",
    "place": "Place",
    "deaths": "Lives lost",
    "clock": "Time",
    "indoors": "People indoors",
    "on_way": "People on the way",
    "minute": "From (min after the breach)",
    "until_min": "Until (min after the breach)",
    "from_m": "Deeper than (m)",
    "to_m": "No deeper than (m)",
}


class Playback(NamedTuple):
    """How a replay is to be played. Each of its layers keeps this, in the project too."""

    made: float
    """When, which tells one replay's layers from another's."""
    title: str
    breach_min: float
    """From the start of the day. The other times are from the breach."""
    first_min: float
    last_min: float
    step_min: float
    crs: str
    box: list[float]
    """West, south, east and north of where things happen."""

    def moment(self, minute: float) -> Any:
        start = QDateTime.fromString(f"{DAY}Z", Qt.DateFormat.ISODate)
        return start.addMSecs(round((self.breach_min + minute) * 60_000))

    def is_shown(self) -> Any:
        """Whether a row holds at one instant: the start of the map's time range, or else the last frame.

        QGIS's own filter passes every row that meets the range, and all of them when there is none, which smears. This
        switches symbols off, since as a second filter it would make QGIS read the whole layer for each frame.
        """
        last = self.moment(self.last_min + self.step_min / 2).toString(Qt.DateFormat.ISODate)
        now = f"coalesce(@map_start_time, to_datetime('{last}'))"
        return QgsProperty.fromExpression(f'"begins" <= {now} AND "ends" > {now}')


def playback_of(layer: Any) -> Playback | None:
    stored = None if layer is None else layer.customProperty(_PLAYBACK)
    return Playback(*json.loads(stored)) if stored else None


def of_replay(playback: Playback, name: str, look: Callable[[Any, Playback], None]) -> Style:
    return partial(_apply, playback, name, look)


def _apply(playback: Playback, name: str, look: Callable[[Any, Playback], None], layer: Any) -> None:
    layer.setName(name)  # It heads the legend, whatever the file is called.
    layer.setCustomProperty(_PLAYBACK, json.dumps(playback))
    for place, field in enumerate(layer.fields().names()):
        if field in REPLAY_ALIASES:
            layer.setFieldAlias(place, tr(REPLAY_ALIASES[field]))
    look(layer, playback)
    if layer.fields().lookupField("begins") >= 0:
        time = layer.temporalProperties()
        time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
        time.setStartField("begins")
        time.setEndField("ends")
        time.setIsActive(True)


def _timed_rules(layer: Any, playback: Playback, rules: list[Rule]) -> None:
    for symbol in (each.symbol.symbolLayer(0) for each in rules):
        symbol.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyLayerEnabled, playback.is_shown())
    set_rules(layer, rules)


def _marked(mark: legend.Mark, expression: str = "") -> Rule:
    return Rule(tr(mark.label), expression, dot(mark.colour, mark.size_mm, mark.shape))


def _by_state(marks: dict[str, legend.Mark]) -> list[Rule]:
    return [_marked(mark, f"\"state\" = '{state}'") for state, mark in marks.items()]


def _depth_labels() -> list[str]:
    return [tr("Water {depth} deep").format(depth=span(*each)) for each in legend.depth_classes(preferences.units())]


def _depth_filters(field: str, limits: list[float]) -> list[str]:
    return [f'"{field}" > {low} AND "{field}" <= {high}' for low, high in zip(limits, [*limits[1:], 1e9])]


def water(layer: Any, playback: Playback) -> None:
    fills = [QgsFillSymbol.createSimple({"color": each, "outline_style": "no"}) for each in legend.BLUES]
    filters = _depth_filters("from_m", [each - 0.001 for each in DEPTHS_M])
    _timed_rules(layer, playback, list(map(Rule, _depth_labels(), filters, fills)))
    layer.setOpacity(0.85)


def homes(layer: Any, playback: Playback) -> None:
    _timed_rules(layer, playback, _by_state(legend.HOMES))


def deaths(layer: Any, playback: Playback) -> None:
    _timed_rules(layer, playback, [_marked(legend.DEATH)])


def travelers(layer: Any, playback: Playback) -> None:
    _timed_rules(layer, playback, _by_state(legend.TRAVELERS))


def road_states(with_water: bool, layer: Any, playback: Playback) -> None:
    """The water on the roads is left out where a layer of water shows it."""
    lines = [line(each, 1.8) for each in legend.BLUES]
    rules = list(map(Rule, _depth_labels(), _depth_filters("depth_m", list(DEPTHS_M)), lines)) if with_water else []
    flowing = f'"vehicles" > "caught" AND "congestion" <= {legend.SLOW_FROM}'
    rules += [
        Rule(tr("Traffic flowing"), flowing, line(legend.TRAVELERS["moving"].colour, 0.5)),
        Rule(tr(legend.SLOW_LABEL), f'"congestion" > {legend.SLOW_FROM}', line(legend.SLOW_ROAD, 0.9)),
    ]
    _timed_rules(layer, playback, rules)


def groups(layer: Any, _: Playback) -> None:
    caught = "\"outcome\" = 'caught'"
    rules = [
        Rule(tr("Route to safety"), "\"outcome\" = 'cleared'", line("#40009e73", 0.4)),
        Rule(tr("Caught"), f'{caught} AND "deaths" = 0', line("#e69f00", 0.5)),
        Rule(tr("Caught, lives lost"), f'{caught} AND "deaths" > 0', line(legend.DEATH.colour, 0.7)),
    ]
    set_rules(layer, rules)


def roads(layer: Any, _: Playback) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(line(legend.ROAD, 0.25)))


def clock(counts: list[str], caveats: list[str], layer: Any, playback: Playback) -> None:
    """A label in the corner of any map, so that layouts and QGIS's own export have it too."""
    unseen = QgsFillSymbol.createSimple({"style": "no", "outline_style": "no"})
    layer.setRenderer(QgsSingleSymbolRenderer(unseen))
    layer.setFlags(QgsMapLayer.LayerFlag.Removable)  # It covers the map, and would be identified everywhere.

    def quoted(words: str) -> str:
        return "'{}'".format(tr(words).replace("'", "''"))

    people = " || ' · ' || ".join(
        f"{quoted(legend.COUNTS[each])} || ' ' || format_number(\"{each}\", 0)" for each in counts
    )
    settings, box = QgsPalLayerSettings(), QgsTextBackgroundSettings()
    settings.fieldName, settings.isExpression = " || '\\n' || ".join(['"clock"', people, *map(quoted, caveats)]), True
    box.setEnabled(True)
    box.setFillColor(QColor(255, 255, 255, 225))
    box.setSize(QSizeF(2, 1.5))
    text = settings.format()
    text.setSize(11)
    text.setBackground(box)
    settings.setFormat(text)
    # The middle of what is seen of the polygon is that of the map, and the label is moved from there to the corner.
    # It is the lower one, as QGIS's messages cover the top of the map.
    settings.placement, settings.centroidWhole = QgsPalLayerSettings.Placement.OverPoint, False
    settings.quadOffset = QgsPalLayerSettings.QuadrantPosition.QuadrantAboveRight
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiLeft
    settings.offsetUnits, settings.displayAll = QgsUnitTypes.RenderUnit.RenderMapUnits, True
    corner = QgsProperty.fromExpression("array(-0.48 * @map_extent_width, 0.475 * @map_extent_height)")
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.OffsetXY, corner)
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Show, playback.is_shown())
    settings.obstacleSettings().setIsObstacle(False)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
