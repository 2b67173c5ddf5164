"""Giving SUMO the network and the trips of one iteration."""

from __future__ import annotations

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from highground.engine.arrays import Array
from highground.engine.evacuation.trips import Travellers
from highground.engine.roads.network import DRIVE
from highground.engine.simulation.model import Model

from .towns import LOCAL

_OFFLINE = ["--xml-validation", "never", "--no-warnings"]


class SumoRun(NamedTuple):
    seconds: float
    """The best of the runs, as SUMO reports it: without loading the network or the routes."""
    arrivals_min: Array
    teleports: int


def _write_network(folder: Path, model: Model) -> None:
    traffic = model.traffic
    pieces, lines = traffic.network.pieces, traffic.network.roads.lines
    nodes = {}
    for node, along_m in ((pieces.tail, pieces.from_m), (pieces.head, pieces.from_m + pieces.length_m)):
        points = lines.at(pieces.road, along_m).to(LOCAL)
        nodes |= dict(zip(node.tolist(), zip(points.x, points.y)))
    (folder / "nodes.xml").write_text(
        "<nodes>" + "\n".join(f'<node id="n{node}" x="{x}" y="{y}"/>' for node, (x, y) in nodes.items()) + "</nodes>"
    )
    edges = [
        f'<edge id="{index}" from="n{link["tail"]}" to="n{link["head"]}" numLanes="{int(link["lanes"])}" '
        f'speed="{link["free"]}" length="{max(link["length"], 0.1)}"/>'
        for index, link in enumerate(traffic.links[: 2 * len(pieces)])
        if np.isfinite(traffic.costs[DRIVE, index])
    ]
    (folder / "edges.xml").write_text("<edges>" + "\n".join(edges) + "</edges>")
    command = ["netconvert", "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "--no-internal-links", *_OFFLINE]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _write_trips(folder: Path, travellers: Travellers, start_s: float) -> None:
    """Each vehicle is ready when ours was, and takes the links that ours took, so SUMO has no routing to do."""
    trips = []
    for number, (ready_s, marks) in enumerate(zip(travellers.ready_min * 60, travellers.trails())):
        if len(marks):
            trips.append(
                f'<vehicle id="{number}" type="car" depart="{ready_s - start_s:.2f}" departLane="best" '
                f'departPos="{max(marks["position"][0] - 0.01, 0):.2f}" departSpeed="max">'
                f'<route edges="{" ".join(map(str, marks["link"]))}"/></vehicle>'
            )
    # A car and its gap take 20 ft, as ours do, and drivers keep to the limit.
    car = '<vType id="car" length="4.596" minGap="1.5" speedDev="0"/>'
    (folder / "trips.xml").write_text(f"<routes>{car}" + "\n".join(trips) + "</routes>")


def run_sumo(model: Model, travellers: Travellers, mesoscopic: bool = True, timed_runs: int = 0) -> SumoRun:
    """Timed runs write no output. With none, one run gives the arrivals."""
    start_s = np.floor(travellers.ready_min[0] * 60)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_network(folder, model)
        _write_trips(folder, travellers, start_s)
        command = ["sumo", "-n", "net.xml", "-r", "trips.xml", "--route-steps", "0", "--no-step-log", "--verbose"]
        command += [*_OFFLINE, "--xml-validation.net", "never", "--xml-validation.routes", "never"]
        command += ["--mesosim"] * mesoscopic + ["--tripinfo-output", "arrivals.xml"] * (not timed_runs)
        logs = [
            subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
            for _ in range(timed_runs or 1)
        ]
        arrivals = [] if timed_runs else re.findall(r' arrival="([\d.]+)"', (folder / "arrivals.xml").read_text())
    durations = [re.search(r"Performance: *\n *Duration: ([\d.]+)(m?s)", log) for log in logs]
    teleports = re.search(r"Teleports: (\d+)", logs[0])
    return SumoRun(
        min(float(found[1]) / (1000 if found[2] == "ms" else 1) for found in durations),
        (np.array(arrivals, float) + start_s) / 60,
        int(teleports[1]) if teleports else 0,
    )
