from __future__ import annotations

import time
from collections.abc import Iterable
from functools import partial
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle

from ...engine.analysis import replay
from ...engine.analysis.replay_film import Film, film_of, view_of
from ...engine.analysis.replay_water import box_around, require_own_flood, water_rows
from ...engine.analysis.tables import Columns
from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Points, Polygons
from ...engine.hydraulics.event import FloodEvent
from ...engine.report import replay_legend
from ...engine.report.plotting import clock
from ...engine.report.replay_animation import require_gif, write_animation
from ...engine.simulation.results import Results, read_results
from ...translation import tr
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import replay_styles, styles
from ..layers.replay_styles import Playback
from ..layers.writing import (
    LINE,
    POINT,
    POLYGONS,
    Part,
    line_shape,
    line_shapes,
    point_shapes,
    polygon_shapes,
    write_layer,
)
from ..shared.flood_events import open_event

_OF_THE_FILM = ("WATER", "HOMES", "DEATHS", "CLOCK", "ANIMATION")


class ReplayIteration(Algorithm):
    """Replays one iteration of a finished run exactly. It shows the flood spreading, homes being warned and evacuated,
    the traffic, and where lives are lost. You can save the replay as an animation.

    The layers play in the Temporal Controller, with the breach on 1 January 2000 (UTC) at the run's time of day. The
    results file holds the water only at structures and roads. To see it everywhere, set "Flood event of the run".
    """

    NAME, TITLE, GROUP = "replay_iteration", "Replay iteration", "results"

    def declare(self) -> list[Any]:
        def layer(name: str, label: str, help: str, kind: Any) -> Any:
            return declare.sink(name, label, help, kind, True)

        interval = (
            "The interval is rounded to the nearest time step. If not set, it is a round number that gives up to 120 "
            "frames. Without the water, homes, lives lost, clock and animation outputs, the default is 1 minute."
        )
        end = (
            "A negative time is before the breach. If not set, the replay ends once the flood has peaked and nearly "
            "all losses have occurred. Without the water, homes, lives lost, clock and animation outputs, the default "
            "is the flood's last time step, or two hours after the first departure if that is later."
        )
        flood = "Choose the flood that the run used. Without it, water is shown only at structures and roads."
        return [
            declare.file("RESULTS", "Results file", "Use results from Run simulation.", declare.RESULT_FILES),
            declare.file("EVENT", "Flood event of the run", flood, optional=True),
            declare.number(
                "ITERATION", "Iteration", "Use the number shown in the iteration results.", 1, 1, 10_000_000, True
            ),
            declare.number(
                "HOUR",
                "Time of day",
                "Enter one of the run's times of day. If not set, the first is used.",
                None,
                0,
                24,
            ),
            declare.advanced(
                declare.number("INTERVAL", "Interval between frames (minutes)", interval, None, 0.01, 1440)
            ),
            declare.advanced(
                declare.number("END_TIME", "Last frame, in minutes after the breach", end, None, -1e6, 1e6)
            ),
            declare.output_file(
                "ANIMATION",
                "Animation",
                "The GIF includes a clock and a legend.",
                "GIF files (*.gif)",
                True,
                by_default=False,
            ),
            layer(
                "GROUPS",
                "Groups",
                "Each line is a group's route, with its first alert, departure time and outcome.",
                declare.LINES,
            ),
            layer("AGENTS", "Evacuees over time", "Points show the groups on the roads in each frame.", declare.POINTS),
            layer(
                "ROAD_STATES",
                "Roads over time",
                "Lines show depth and congestion on roads with water or traffic.",
                declare.LINES,
            ),
            layer("WATER", "Water over time", "Polygons show the flooded area by depth class.", declare.POLYGONS),
            layer(
                "HOMES",
                "Homes over time",
                "Points show occupied structures as they are warned and evacuated.",
                declare.POINTS,
            ),
            layer("DEATHS", "Lives lost over time", "Points show where and when lives are lost.", declare.POINTS),
            layer("CLOCK", "Clock", "A label shows the time and the counts of people.", declare.POLYGONS),
            layer("ROAD_NETWORK", "Road network", "The run's roads serve as a background.", declare.LINES),
            layer("DESTINATIONS", "Destinations", "The run's destinations serve as a background.", declare.POINTS),
            declare.output_number("LIFE_LOSS", "Life loss in this iteration"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        path, hour, number = job.path("RESULTS"), job.optional_number("HOUR"), job.whole("ITERATION")
        interval, end = job.optional_number("INTERVAL"), job.optional_number("END_TIME")
        is_film, with_water = any(map(job.given, _OF_THE_FILM)), job.given("WATER") or job.given("ANIMATION")
        if animation := job.output_path("ANIMATION") if job.given("ANIMATION") else None:
            require_gif(animation)
        results = job.engine(lambda _: read_results(path), 0, 0.02)
        event = _own_flood(job, results)
        played = job.engine(lambda part: replay.replay(results, hour, number, interval, end, part, is_film), 0.02, 0.3)
        hour = results.hours[0].hour if hour is None else hour
        title = tr("{flood}, breach at {clock}, iteration {number}").format(
            flood=results.sources[0].name, clock=clock(hour), number=number
        )
        film = job.engine(partial(film_of, played, event, with_water), 0.3, 0.4) if is_film else None
        view = job.engine(lambda _: view_of(played.model.study), 0.4, 0.4)
        box = [float(each) for each in (view.x[0], view.y[0], view.x[1], view.y[1])]
        playback = Playback(time.time(), title, 60 * hour, *played.span_min, played.frame_min, view.crs, box)
        outputs = _Layers(job, played, playback).write(film, view)
        if animation and film and film.water:
            job.engine(partial(write_animation, animation, played, film, film.water, title), 0.7, 1)
            outputs["ANIMATION"] = str(animation)
        return {**outputs, "LIFE_LOSS": played.totals["ll_total"]}


def _own_flood(job: Job, results: Results) -> FloodEvent | None:
    if not job.given("EVENT"):
        return None
    event = open_event(job)
    job.engine(lambda _: require_own_flood(results, event), 0.02, 0.02)
    return event


class _Layers(NamedTuple):
    job: Job
    played: replay.Replay
    playback: Playback

    def write(self, film: Film | None, view: Points) -> dict[str, Any]:
        """From the bottom of the map to its top."""
        outputs = self._groups()
        if film:
            outputs |= self._water(film)
        outputs |= self._roads()
        self.job.progress(0.6)
        if film:
            outputs |= self._points("HOMES", [film.homes], replay_styles.homes)
        outputs |= self._travelers()
        if film:
            outputs |= self._points("DEATHS", [film.deaths], replay_styles.deaths)
        if ways := self.played.model.study.ways:
            places = ways.network.destinations
            rows = [({"name": places.names}, places.points)]
            outputs |= self._points("DESTINATIONS", rows, lambda layer, _: styles.destinations(layer))
        return outputs | (self._clock(film, view) if film else {})

    def _layer(
        self, name: str, parts: Iterable[Part], kind: Any, crs: str, look: Callable[[Any, Playback], None]
    ) -> dict[str, Any]:
        style = replay_styles.of_replay(self.playback, self.job.algorithm.parameterDefinition(name).description(), look)
        return write_layer(self.job, name, ((self._stamped(each), shapes) for each, shapes in parts), kind, crs, style)

    def _stamped(self, columns: Columns) -> Columns:
        if "minute" not in columns:
            return columns
        day, minute = np.datetime64(replay_styles.DAY, "ms"), columns["minute"]
        begins, ends = (
            day + np.round((self.playback.breach_min + each) * 60).astype("timedelta64[s]")
            for each in (minute, columns.get("until_min", minute + self.played.frame_min))
        )
        return {**columns, "begins": begins, "ends": ends}

    def _points(
        self, name: str, parts: list[tuple[Columns, Points]], look: Callable[[Any, Playback], None]
    ) -> dict[str, Any]:
        shaped = ((columns, point_shapes(points)) for columns, points in parts)
        return self._layer(name, shaped, POINT, parts[0][1].crs, look)

    def _engine(self, work: Callable[[Monitor], Any]) -> Any:
        return self.job.engine(work, 0.4, 0.5)

    def _groups(self) -> dict[str, Any]:
        if not self.job.given("GROUPS"):
            return {}
        study = self.played.model.study
        groups, routes = self._engine(lambda _: (replay.group_columns(self.played), replay.route_lines(self.played)))
        shapes = [line_shape(routes[row]) if row in routes else None for row in range(len(groups["group"]))]
        crs = (study.ways.network.roads.lines.vertices if study.ways else study.structures.points).crs
        return self._layer("GROUPS", [(groups, shapes)], LINE, crs, replay_styles.groups)

    def _water(self, film: Film) -> dict[str, Any]:
        if not (film.water and self.job.given("WATER")):
            return {}
        columns, shapes = self._engine(partial(water_rows, film.water, film.clock["until_min"][-1]))
        parts = [(columns, polygon_shapes(Polygons("water", film.water.crs, shapes)))]
        return self._layer("WATER", parts, POLYGONS, film.water.crs, replay_styles.water)

    def _roads(self) -> dict[str, Any]:
        job, played, ways = self.job, self.played, self.played.model.study.ways
        if not played.frames and (ways or not job.given("HOMES")) and any(map(job.given, ("AGENTS", "ROAD_STATES"))):
            job.feedback.pushWarning(tr("Nobody is on a road in these frames, so there are no traffic layers."))
        if ways is None:
            return {}
        network, lines, pieces = ways.network, ways.network.roads.lines, ways.network.pieces
        crs, rows = lines.vertices.crs, [({"road_id": network.roads.ids}, line_shapes(lines))]
        outputs = self._layer("ROAD_NETWORK", rows, LINE, crs, replay_styles.roads)
        if not (played.frames and job.given("ROAD_STATES")):
            return outputs

        def states(_: Monitor) -> Any:
            frames = [replay.road_frame(played, frame, network) for frame in played.frames]
            used, to_m = {piece for _, shown in frames for piece in shown.tolist()}, pieces.from_m + pieces.length_m
            return frames, {each: lines.stretch(pieces.road[each], pieces.from_m[each], to_m[each]) for each in used}

        frames, stretches = self._engine(states)
        shapes = {piece: line_shape(vertices) for piece, vertices in stretches.items()}
        parts = ((columns, [shapes[piece] for piece in shown.tolist()]) for columns, shown in frames)
        look = partial(replay_styles.road_states, not job.given("WATER"))
        return outputs | self._layer("ROAD_STATES", parts, LINE, crs, look)

    def _travelers(self) -> dict[str, Any]:
        ways, travellers = self.played.model.study.ways, self.played.iteration.evacuation.travellers
        if not (ways and travellers and self.played.frames and self.job.given("AGENTS")):
            return {}
        frames = self._engine(
            lambda _: [replay.agent_frame(each, ways.network, travellers) for each in self.played.frames]
        )
        return self._points("AGENTS", frames, replay_styles.travelers)

    def _clock(self, film: Film, view: Points) -> dict[str, Any]:
        wide = self._engine(lambda _: box_around(view, 2, 0))
        shape = QgsGeometry.fromRect(QgsRectangle(wide.x[0], wide.y[0], wide.x[1], wide.y[1]))
        shape.convertToMultiType()
        counts = replay_legend.counts(self.played.model.study.ways is not None)
        look = partial(replay_styles.clock, counts, film.caveats)
        return self._layer("CLOCK", [(film.clock, [shape] * len(film.clock["minute"]))], POLYGONS, wide.crs, look)
