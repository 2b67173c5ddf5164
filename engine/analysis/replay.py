"""Running one iteration again, to see every group and every minute of it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import METHOD_VERSION
from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..evacuation.kernel.records import HALTED, MOVING, NONE, SAFE, SWEPT, TRAPPED
from ..evacuation.kernel.runtime import Run
from ..evacuation.positions import positions_at
from ..evacuation.trips import Travellers
from ..geometry.shapes import Points
from ..roads.network import Network
from ..sampling.random_numbers import random_numbers
from ..simulation.alternative import alternative_of
from ..simulation.assignments import assign
from ..simulation.iteration import Iteration, run_iteration
from ..simulation.model import Model
from ..simulation.outcome import TOTALS, is_repeat, summarise
from ..simulation.results import FULL, Results
from ..simulation.run import runnable
from ..simulation.upgrade import corrected, is_outdated
from ..workers.assignment import Span, Step
from ..workers.local import on_this_computer
from .replay_story import eventful_span, fates_of, fitting_step_min
from .tables import Columns

KINDS = np.array(["car", "SUV or truck", "on foot"])
_MOST_ROWS, _MOST_FRAMES = 5_000_000, 100_000
_TOO_LARGE = 'The replay would be too large. Set a longer "Interval between frames" or an earlier "Last frame".'


class Frame(NamedTuple):
    minute: float
    agent: Array
    """Those on a road, moving or caught."""
    records: Array
    vehicles: Array
    """On each link: those in the traffic, and those caught."""


@dataclass
class _FrameRecorder:
    step_s: float
    every_s: float
    until_s: float | None
    flood_ends_s: float
    monitor: Monitor
    frames: list[Frame] = field(default_factory=list)

    def __call__(self, run: Run) -> None:
        self.frames, rows = [], 0
        departures = run.read("agents")["clock"]
        if not len(departures):
            return
        # By default: to the end of the flood, or for the first two hours if the flood is over by then.
        last = max(self.flood_ends_s, departures[0] + 7200) if self.until_s is None else self.until_s
        steps = max(round(self.every_s / self.step_s), 1)
        frame = int(departures[0] // (steps * self.step_s))
        while (time := frame * steps * self.step_s) <= last:
            finished = run.until(time, self.monitor)
            agents, moving = positions_at(run, time)
            shown = np.flatnonzero(np.isin(agents["status"], (MOVING, HALTED, SWEPT, TRAPPED)))
            vehicles = np.array([moving, run.read("link_details")["caught"]])
            self.frames.append(Frame(time / 60, shown, agents[shown], vehicles))
            rows += len(shown) + vehicles.shape[1] // 50
            if rows > _MOST_ROWS:
                raise InputError(_TOO_LARGE)
            if finished and time >= self.flood_ends_s:
                return
            frame += 1


class _Recording(NamedTuple):
    """The work of running one iteration and keeping its frames."""

    hour: float
    seed: int
    is_stratified: bool
    every_s: float | None
    until_s: float | None
    is_film: bool

    def step(self, model: Model, monitor: Monitor) -> Step[tuple[Iteration, list[Frame], float]]:
        ways, step_s = model.study.ways, model.alternative.evacuation.time_step_s
        flood_ends_s = float(ways.water.time_min.max(initial=0)) * 60 if ways else 0.0

        def record(_: int, numbers: Iterable[int]) -> tuple[Iteration, list[Frame], float]:
            (number,) = numbers

            def run(camera: _FrameRecorder | None) -> Iteration:
                return run_iteration(model, self.hour, random_numbers(self.seed, number, self.is_stratified), camera)

            every_s, until_s, ends_s = self.every_s or 60.0, self.until_s, flood_ends_s
            if self.is_film:  # Which minutes matter is known only once the iteration has been run.
                first_min, last_min = eventful_span(model.study, run(None))
                last_min = last_min if until_s is None else until_s / 60
                every_s = self.every_s or 60.0 * fitting_step_min(last_min - first_min)
                until_s = ends_s = last_min * 60 + (every_s if until_s is None else 0)
            camera = _FrameRecorder(step_s, every_s, until_s, ends_s, monitor)
            return run(camera), camera.frames, every_s

        return record


@dataclass(frozen=True)
class Replay:
    model: Model
    iteration: Iteration
    frames: list[Frame]
    frame_min: float
    totals: dict[str, float]
    span_min: tuple[float, float]
    """The first and the last of the frames that are worth playing."""

    def minutes(self) -> Array:
        """Of all those frames."""
        first, last = (round(each / self.frame_min) for each in self.span_min)
        if last - first > _MOST_FRAMES:
            raise InputError(_TOO_LARGE)
        return np.arange(first, last + 1) * self.frame_min


def replay(
    results: Results,
    hour: float | None,
    number: int,
    every_min: float | None,
    until_min: float | None,
    monitor: Monitor,
    is_film: bool = False,
) -> Replay:
    """A film's frames cover its eventful minutes, and by default have a step that fits them."""
    if results.method != FULL:
        raise InputError(
            f"The {results.method} method does not follow individual groups, so it has nothing to replay. Use results "
            "from Run simulation."
        )
    stored = [each for each in results.hours if hour is None or each.hour == hour]
    if not stored:
        raise InputError(
            f"The run has no time of day {hour:g}. It has: {listing(f'{each.hour:g}' for each in results.hours)}."
        )
    if not 1 <= number <= results.iterations:
        raise InputError(f"The run has no iteration {number}. Its iterations are 1 to {results.iterations}.")
    results = runnable(results, monitor)
    model = Model(results.study, alternative_of(results.alternative), monitor)
    until_s = None if until_min is None else until_min * 60
    work = _Recording(
        stored[0].hour, results.seed, results.is_stratified, every_min and every_min * 60, until_s, is_film
    )
    ((_, (iteration, frames, every_s)),) = on_this_computer(assign(model, work, [Span(0, number, 1)], 1, 1), monitor)
    totals = summarise(model, iteration).totals
    repeated = [totals[TOTALS.index(name)] for name in stored[0].total_names]
    is_same = is_repeat(repeated, stored[0].totals[number - 1])
    if is_outdated(results) or (results.method_version < METHOD_VERSION and not is_same):
        tolls = (stored[0].total("ll_total")[number - 1], totals[TOTALS.index("ll_total")])
        monitor.warn(corrected(results, f"Iteration {number}", *tolls))
    elif not is_same:
        raise InputError(
            f"Iteration {number} does not give the same result as it did under {results.software}, so it cannot be "
            "replayed exactly. Run the simulation again with this version."
        )
    step_s = model.alternative.evacuation.time_step_s
    frame_min = max(round(every_s / step_s), 1) * step_s / 60
    first_min, last_min = eventful_span(model.study, iteration)
    last = math.ceil(last_min / frame_min) if until_min is None else math.floor(until_min / frame_min + 1e-9)
    span_min = (min(math.floor(first_min / frame_min), last) * frame_min, last * frame_min)
    return Replay(model, iteration, frames, frame_min, dict(zip(TOTALS, totals)), span_min)


def group_columns(replayed: Replay) -> Columns:
    study, iteration = replayed.model.study, replayed.iteration
    groups, evacuation, caught = iteration.groups, iteration.evacuation, iteration.caught
    size = len(groups.people)
    outcome = np.where(evacuation.left_min < np.inf, "cleared", "stayed").astype(object)
    detail = np.where(iteration.response.ready_min < np.inf, "water came first", "never left").astype(object)
    stay_min, ready_min = replayed.model.stay_min[groups.structure], iteration.response.ready_min
    is_in_time = (ready_min >= stay_min) & (ready_min < study.exposure.arrival_min[groups.structure])
    detail[(stay_min == -np.inf) | is_in_time] = "told to stay"
    detail[outcome == "cleared"] = ""
    detail[evacuation.no_route] = "no route"
    ended_min = evacuation.safe_min.copy()
    mode, destination, route = (np.full(size, "", object) for _ in range(3))
    if evacuation.travellers and study.ways:
        group, _, kind, (agents, _, trips, _, _) = evacuation.travellers
        network, status = study.ways.network, agents["status"]
        mode[group] = KINDS[kind]
        destination[group] = np.append(network.destinations.names, "")[
            np.where(status == SAFE, trips["destination"].astype(np.int64), -1)
        ]
        reasons = {SAFE: "", SWEPT: "lost stability", TRAPPED: "no way on"}
        detail[group] = [reasons.get(each, "could not join the road") for each in status.tolist()]
        detail[caught.group[detail[caught.group] == ""]] = "refuge overtopped"
        outcome[caught.group] = "caught"
        ended_min[group] = np.where(evacuation.left_min[group] < np.inf, agents["clock"] / 60, np.inf)
        for index, marks in zip(group, evacuation.travellers.trails()):
            pieces = marks["link"] >> 1
            roads = network.pieces.road[pieces[pieces < len(network.pieces)]]
            route[index] = " > ".join(network.roads.ids[roads[np.diff(roads, prepend=-1) != 0]])
    return {
        "group": np.arange(size) + 1,
        "struct_id": study.structures.ids[groups.structure],
        "people": groups.people,
        "mode": mode.astype(str),
        "alert_min": iteration.response.alerted_min,
        "ready_min": iteration.response.ready_min,
        "left_min": evacuation.left_min,
        "end_min": ended_min,
        "outcome": outcome.astype(str),
        "detail": detail.astype(str),
        "dest": destination.astype(str),
        "deaths": fates_of(study, iteration).deaths,
        "route": route,
    }


def _along_road(network: Network, link: Array, position_m: Array) -> tuple[Array, Array]:
    pieces, piece = network.all_pieces, link >> 1
    return pieces.road[piece], pieces.from_m[piece] + np.where(
        link & 1, pieces.length_m[piece] - position_m, position_m
    )


def route_lines(replayed: Replay) -> dict[int, Array]:
    """The way that each group went, as vertices in the roads' CRS."""
    travellers, ways = replayed.iteration.evacuation.travellers, replayed.model.study.ways
    if travellers is None or ways is None:
        return {}
    network, lines, stretch = ways.network, {}, cache(ways.network.all_lines.stretch)
    for group, agent, marks in zip(travellers.group, travellers.journeys.agents, travellers.trails()):
        if len(marks):
            link = marks["link"]
            # A link is left at its end, unless the next mark is a turn on the spot.
            turned = np.append(np.where(link[1:] == link[:-1] ^ 1, marks["position"][1:], 0), 0)
            left_m = network.all_pieces.length_m[link >> 1] - turned
            left_m[-1] = agent["position"]
            road, from_m = _along_road(network, link, marks["position"])
            stretches = zip(road, from_m, _along_road(network, link, left_m)[1])
            lines[int(group)] = np.concatenate([stretch(*each) for each in stretches])
    return lines


def death_rows(replayed: Replay, minutes: Array) -> tuple[Columns, Points]:
    """A row for each group that loses someone, from the frame in which it does. Some may come after the last."""
    study, iteration = replayed.model.study, replayed.iteration
    fates, travellers = fates_of(study, iteration), iteration.evacuation.travellers
    group = np.flatnonzero(fates.deaths)
    points, place = (
        study.structures.points.take(iteration.groups.structure[group]),
        np.full(len(group), "indoors", object),
    )
    if travellers and study.ways:
        network, caught = study.ways.network, iteration.caught
        _, agent, row = np.intersect1d(travellers.group, group, return_indices=True)
        is_away = np.isin(group[row], caught.group[caught.deaths > 0])
        agent, row = agent[is_away], row[is_away]
        agents, destination = travellers.journeys.agents[agent], travellers.journeys.trips["destination"][agent]
        is_in = agents["status"] == SAFE
        on_roads = network.all_lines.at(*_along_road(network, agents["link"][~is_in], agents["position"][~is_in]))
        for rows, found, name in (
            (row[~is_in], on_roads, "on a road"),
            (row[is_in], network.destinations.points.take(destination[is_in]), "in a refuge"),
        ):
            moved = found.to(points.crs)
            points.x[rows], points.y[rows], place[rows] = moved.x, moved.y, name
    minute = np.maximum(np.ceil(fates.died_min[group] / replayed.frame_min - 1e-6) * replayed.frame_min, minutes[0])
    columns = {
        "group": group + 1,
        "deaths": fates.deaths[group],
        "place": place.astype(str),
        "minute": minute,
        "until_min": np.maximum(minute, minutes[-1]) + replayed.frame_min,
    }
    return columns, points


def agent_frame(frame: Frame, network: Network, travellers: Travellers) -> tuple[Columns, Points]:
    records = frame.records
    state = np.select(
        [
            np.isin(records["status"], (SWEPT, TRAPPED)),
            (records["queued_for"] != NONE) | (records["jammed"] == 1) | (records["status"] == HALTED),
        ],
        ["caught", "in a jam"],
        "moving",
    )
    columns = {
        "group": travellers.group[frame.agent] + 1,
        "minute": np.full(len(records), frame.minute),
        "people": records["people"],
        "mode": KINDS[travellers.kind[frame.agent]],
        "state": state,
    }
    return columns, network.all_lines.at(*_along_road(network, records["link"], records["position"]))


def road_frame(replayed: Replay, frame: Frame, network: Network) -> tuple[Columns, Array]:
    """The pieces of road that hold water or vehicles. Congestion is that of the fuller direction."""
    study, pieces = replayed.model.study, network.pieces
    depth_m = study.ways.water.depth_at(frame.minute) if study.ways else np.zeros(len(pieces))
    vehicles, caught = frame.vehicles[:, : 2 * len(pieces)].reshape(2, -1, 2)
    shown = np.flatnonzero((depth_m > 0) | (vehicles + caught).any(axis=1))
    kinds, kind_of = replayed.model.road_kinds
    kind_of, congestion = kind_of[pieces.road[shown]], np.zeros(len(shown))
    for place in np.unique(kind_of):
        kind, which = kinds[place], shown[kind_of == place]
        density = vehicles[which].max(axis=1) / (kind.lanes * pieces.length_m[which] / 1000)
        congestion[kind_of == place] = 1 - kind.speed_kmh(density) / kind.free_flow_kmh
    columns = {
        "road_id": network.roads.ids[pieces.road[shown]],
        "minute": np.full(len(shown), frame.minute),
        "depth_m": depth_m[shown],
        "vehicles": (vehicles + caught)[shown].sum(axis=1),
        "caught": caught[shown].sum(axis=1),
        "congestion": congestion,
    }
    return columns, shown
