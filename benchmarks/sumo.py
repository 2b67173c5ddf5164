"""Giving SUMO the network and the trips of one iteration."""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from highground.engine.common.arrays import Array
from highground.engine.evacuation.trips import Travellers
from highground.engine.roads.network import DRIVE, WALK
from highground.engine.simulation.model import Model

from .towns import LOCAL

_OFFLINE = ["--xml-validation", "never", "--no-warnings"]


class Drive(NamedTuple):
    """The part of a trip that is by car. SUMO is not given the walks at its ends."""

    agent: int
    ready_s: float
    marks: Array
    ends_s: float


def drives_of(model: Model, travellers: Travellers) -> list[Drive]:
    """In the order in which they are ready."""
    links, found = model.traffic.links, []
    for agent, marks in enumerate(travellers.trails()):
        driven = np.flatnonzero(links["is_path"][marks["link"]] == 0)
        if len(driven) and travellers.journeys.agents["mode"][agent] == DRIVE:
            first, end = driven[0], driven[-1] + 1
            walk_s = (1 - marks["position"] / links["length"][marks["link"]]) * model.traffic.costs[WALK, marks["link"]]
            ends_s = marks["clock"][end] if end < len(marks) else travellers.journeys.agents["clock"][agent]
            found.append(Drive(agent, travellers.ready_min[agent] * 60 + walk_s[:first].sum(), marks[driven], ends_s))
    return sorted(found, key=lambda each: each.ready_s)


class Sumo(NamedTuple):
    folder: Path
    start_s: float

    def seconds(self) -> float:
        """The mesoscopic model's own timing, without loading the network or the routes, and with no output."""
        found = re.search(r"Performance: *\n *Duration: ([\d.]+)(m?s)", self._run("--mesosim"))
        return float(found[1]) / (1000 if found[2] == "ms" else 1)

    def arrivals(self, mesoscopic: bool) -> tuple[Array, int]:
        """In minutes, and how many times SUMO lifted a stuck vehicle past a jam."""
        log = self._run("--mesosim", str(mesoscopic).lower(), "--tripinfo-output", "arrivals.xml")
        arrivals = re.findall(r' arrival="([\d.]+)"', (self.folder / "arrivals.xml").read_text())
        teleports = re.search(r"Teleports: (\d+)", log)
        return (np.array(arrivals, float) + self.start_s) / 60, int(teleports[1]) if teleports else 0

    def _run(self, *options: str) -> str:
        command = ["sumo", "-n", "net.xml", "-r", "trips.xml", "--route-steps", "0", "--no-step-log", "--verbose"]
        command += [*_OFFLINE, "--xml-validation.net", "never", "--xml-validation.routes", "never", *options]
        return subprocess.check_output(command, cwd=self.folder, text=True)


def _write_network(folder: Path, model: Model) -> None:
    traffic = model.traffic
    pieces, lines = traffic.network.pieces, traffic.network.roads.lines
    nodes, kinds = {}, traffic.roads.kinds
    for node, along_m in ((pieces.tail, pieces.from_m), (pieces.head, pieces.from_m + pieces.length_m)):
        points = lines.at(pieces.road, along_m).to(LOCAL)
        nodes |= dict(zip(node.tolist(), zip(points.x, points.y)))
    (folder / "nodes.xml").write_text(
        "<nodes>" + "\n".join(f'<node id="n{node}" x="{x}" y="{y}"/>' for node, (x, y) in nodes.items()) + "</nodes>"
    )
    edges = [
        f'<edge id="{index}" from="n{arc["tail"]}" to="n{arc["head"]}" numLanes="{int(kinds["lanes"][link["kind"]])}" '
        f'speed="{kinds["free"][link["kind"]]}" length="{max(link["length"], 0.1)}"/>'
        for index, (link, arc) in enumerate(zip(traffic.links[: 2 * len(pieces)], traffic.roads.arcs))
        if np.isfinite(traffic.costs[DRIVE, index]) and not link["is_path"]
    ]
    (folder / "edges.xml").write_text("<edges>" + "\n".join(edges) + "</edges>")
    command = ["netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "--no-internal-links", *_OFFLINE]
    subprocess.run([*command, "--no-turnarounds.geometry", "false"], cwd=folder, check=True, capture_output=True)


def _write_trips(folder: Path, drives: list[Drive], start_s: float) -> None:
    """Each vehicle is ready when ours was, and takes the links that ours took, so SUMO has no routing to do."""
    trips = [
        f'<vehicle id="{agent}" type="car" depart="{ready_s - start_s:.2f}" departLane="best" '
        f'departPos="{max(marks["position"][0] - 0.01, 0):.2f}" departSpeed="max">'
        f'<route edges="{" ".join(map(str, marks["link"]))}"/></vehicle>'
        for agent, ready_s, marks, _ in drives
    ]
    # A car and its gap take 20 ft, as ours do, and drivers keep to the limit.
    car = '<vType id="car" length="4.596" minGap="1.5" speedDev="0"/>'
    (folder / "trips.xml").write_text(f"<routes>{car}" + "\n".join(trips) + "</routes>")


@contextmanager
def sumo_on(model: Model, drives: list[Drive]) -> Iterator[Sumo]:
    with tempfile.TemporaryDirectory() as name:
        sumo = Sumo(Path(name), np.floor(drives[0].ready_s))
        _write_network(sumo.folder, model)
        _write_trips(sumo.folder, drives, sumo.start_s)
        yield sumo
