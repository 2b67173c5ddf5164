from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...engine.analysis import replay
from ...engine.analysis.tables import Columns
from ...engine.common.arrays import Array
from ...engine.common.monitor import Monitor
from ...engine.geometry.shapes import Points
from ...engine.simulation.results import Results, read_results
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers import styles
from ..layers.writing import LINE, POINT, line_shape, point_shapes, write_layer

_DAY = np.datetime64("2000-01-01T00:00:00.000")


class _ReplayLayers(NamedTuple):
    crs: str
    totals: dict[str, float]
    groups: Columns
    routes: dict[int, Array]
    agents: list[tuple[Columns, Points]]
    roads: list[tuple[Columns, Array]]
    pieces: dict[int, Array]


class ReplayIteration(Algorithm):
    """Runs one iteration of a finished run again, exactly, and shows what happened to every group.

    The layers of agents and roads play in the Temporal Controller, with the hazard on 1 January 2000 (UTC)
    at the run's hour. The results file holds all that is needed; the original inputs are not read.
    """

    NAME, TITLE, GROUP = "replay_iteration", "Replay iteration", "results"

    def declare(self) -> list[Any]:
        return [
            declare.file("RESULTS", "Results file", "From Run simulation.", declare.RESULT_FILES),
            declare.number("ITERATION", "Iteration", "As numbered in the iteration results.", 1, 1, 10_000_000, True),
            declare.number("HOUR", "Hour of the day", "One of the run's hours. If not set, its first.", None, 0, 24),
            declare.number(
                "INTERVAL", "Interval (minutes)", "Between frames, to the nearest time step.", 1, 0.01, 1440
            ),
            declare.number(
                "END_TIME",
                "Last frame (minutes)",
                "From the hazard. If not set: the flood's last step, or two hours after the first departure if later.",
                None,
                -1e6,
                1e6,
            ),
            declare.sink(
                "GROUPS",
                "Groups",
                "When each was alerted and left, its route as a line, and its outcome.",
                declare.LINES,
                True,
            ),
            declare.sink(
                "AGENTS", "Travellers over time", "Where each group on a road is, in each frame.", declare.POINTS, True
            ),
            declare.sink(
                "ROAD_STATES",
                "Roads over time",
                "Depth and congestion of the roads with water or traffic, in each frame.",
                declare.LINES,
                True,
            ),
            declare.output_number("LIFE_LOSS", "Life loss in this iteration"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        path, hour = job.path("RESULTS"), job.optional_number("HOUR")
        number, interval, end = (
            job.whole("ITERATION"),
            job.number("INTERVAL"),
            job.optional_number("END_TIME"),
        )
        layers = job.engine(
            lambda monitor: _replay_layers(read_results(path), hour, number, interval, end, monitor), 0, 0.6
        )
        routes = [
            line_shape(layers.routes[row]) if row in layers.routes else None
            for row in range(len(layers.groups["group"]))
        ]
        pieces = {piece: line_shape(vertices) for piece, vertices in layers.pieces.items()}
        agents = ((columns, point_shapes(points)) for columns, points in layers.agents)
        roads = ((columns, [pieces[piece] for piece in shown.tolist()]) for columns, shown in layers.roads)
        outputs: dict[str, Any] = {"LIFE_LOSS": layers.totals["ll_total"]}
        outputs |= write_layer(job, "GROUPS", [(layers.groups, routes)], LINE, layers.crs, styles.groups)
        job.progress(0.7)
        if not layers.agents:
            job.feedback.pushWarning("Nobody is on a road in these frames, so there are no layers over time.")
            return outputs
        outputs |= write_layer(job, "ROAD_STATES", roads, LINE, layers.crs, styles.road_states)
        job.progress(0.9)
        return outputs | write_layer(job, "AGENTS", agents, POINT, layers.crs, styles.agents)


def _replay_layers(
    results: Results, hour: float | None, number: int, interval: float, end: float | None, monitor: Monitor
) -> _ReplayLayers:
    played = replay.replay(results, hour, number, interval, end, monitor)
    ways, travellers = played.model.study.ways, played.iteration.evacuation.travellers
    groups, routes = replay.group_columns(played), replay.route_lines(played)
    if ways is None or travellers is None:
        return _ReplayLayers(results.study.structures.points.crs, played.totals, groups, routes, [], [], {})
    hazard_min = 60 * (results.hours[0].hour if hour is None else hour)

    def stamped(columns: Columns) -> Columns:
        begins = _DAY + np.round((hazard_min + columns["minute"]) * 60).astype("timedelta64[s]")
        return {
            **columns,
            "begins": begins,
            "ends": begins + np.timedelta64(round(played.frame_min * 60), "s"),
        }

    network, lines = ways.network, ways.network.roads.lines
    agents = [replay.agent_frame(frame, network, travellers) for frame in played.frames]
    roads = [replay.road_frame(played, frame, network) for frame in played.frames]
    road, from_m, to_m = (
        network.pieces.road,
        network.pieces.from_m,
        network.pieces.from_m + network.pieces.length_m,
    )
    shown = {piece for _, pieces in roads for piece in pieces.tolist()}
    return _ReplayLayers(
        lines.vertices.crs,
        played.totals,
        groups,
        routes,
        [(stamped(columns), points) for columns, points in agents],
        [(stamped(columns), pieces) for columns, pieces in roads],
        {piece: lines.stretch(road[piece], from_m[piece], to_m[piece]) for piece in shown},
    )
