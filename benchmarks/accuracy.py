"""How results depend on the time step, and how clearance times compare with SUMO's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from highground.engine.common.monitor import Monitor
from highground.engine.geometry.lines import lines_of
from highground.engine.geometry.shapes import Points
from highground.engine.simulation.monte_carlo import simulate
from highground.engine.simulation.study import Inputs

from . import towns
from .measure import HOUR, SEED, print_table, traced_iteration
from .sumo import drives_of, sumo_on


def time_step() -> None:
    def row(name: str, traffic: str) -> list[str]:
        figures = []
        for step_s in (10, 5):
            model = towns.model_of(towns.study(name, traffic, evacuation={"time_step_s": step_s}))
            (hour,) = simulate(model, [HOUR], 40, SEED, 2, Monitor())
            safe = hour.timeline[2]
            minutes = np.interp(0.9 * safe[-1], safe, np.arange(len(safe)))
            figures.append([hour.total(name) for name in ("ll_total", "ll_road", "caught")] + [np.array([minutes])])
        cells = []
        for usual, halved in zip(*figures):
            change = 100 * (halved - usual) / usual.mean()
            error = f" ± {change.std(ddof=1) / np.sqrt(len(change)):.1f}" if len(change) > 1 else ""
            cells.append(f"{usual.mean():,.1f} ({change.mean():+.1f}{error})")
        return [f"{name}, {traffic}", *cells]

    head = ["Study", "Life loss", "Life loss on roads", "People caught", "Minutes until 90 % are safe"]
    rows = (row(name, traffic) for name in towns.names() for traffic in towns.WARNINGS)
    print_table("At a 10 s step (% change at 5 s, with its standard error over 40 paired iterations)", head, rows)


def _corridor(roads: list[tuple[list[list[float]], str]], cars: int, over_min: float) -> Inputs:
    """Cars leave evenly from the start of every road that nothing leads onto, for the end of the last."""
    parts = [np.array(vertices, float) for vertices, _ in roads]
    origins = [part[0] for part in parts if not any((part[0] == other[-1]).all() for other in parts)]
    homes = np.repeat(origins, cars // len(origins), axis=0)
    inventory = towns.inventory(Points("homes", towns.LOCAL, *homes.T), 0)
    at_once, evenly = {"minutes": [0, 1], "value": [1, 1]}, {"minutes": [0, over_min], "value": [0, 1]}
    return Inputs(
        towns.Wave(lambda x, y: (0 * x, 0 * x)),
        replace(inventory, population=np.outer([1, 0, 1, 0], np.ones(len(homes)))),
        towns.settings("light", warning={"issued_min": 0, "first_alert": at_once, "protective_action": evenly}),
        roads=towns.two_way(lines_of("roads", towns.LOCAL, parts), [cfcc for _, cfcc in roads]),
        destinations=towns.places(Points("end", towns.LOCAL, *parts[-1][-1:].T)),
    )


def clearance() -> None:
    wide, narrow = ([[0, 0], [2000, 0]], "A21"), ([[2000, 0], [5000, 0]], "A41")
    arms = [([[0, y], [2000, 0]], "A41") for y in (-800, 800)]
    cases = {
        "Free flow: 100 cars in 30 min": (_corridor([wide, narrow], 100, 30), True),
        "Two lanes into one: 1,500 cars in 30 min": (_corridor([wide, narrow], 1500, 30), True),
        "Merge: 1,500 cars in 30 min": (_corridor([*arms, narrow], 1500, 30), True),
    }
    for name in towns.names():
        for traffic in towns.WARNINGS:
            dry = towns.study(name, traffic, dry=True, evacuation={"reroute_share": 0})
            cases[f"{name}, {traffic}"] = (dry, False)

    def row(name: str, inputs: Inputs, is_small: bool) -> list[str]:
        model = towns.model_of(inputs)
        drives = drives_of(model, traced_iteration(model).evacuation.travellers)
        warned = inputs.alternative.warning.issued_min.low

        def described(arrivals_min: np.ndarray, teleports: int = 0) -> str:
            times = ", ".join(f"{each - warned:.1f}" for each in np.quantile(arrivals_min, [0.5, 0.9, 1]))
            return times + (f" ({teleports:,} teleports)" if teleports else "")

        with sumo_on(model, drives) as sumo:
            meso = described(*sumo.arrivals(mesoscopic=True))
            micro = described(*sumo.arrivals(mesoscopic=False)) if is_small else "not run"
        return [name, described(np.array([each.ends_s for each in drives]) / 60), meso, micro]

    head = ["Case", "Highground", "SUMO, mesoscopic", "SUMO, microscopic"]
    print_table(
        "Minutes from the warning until 50, 90 and 100 % have arrived", head, (row(n, *c) for n, c in cases.items())
    )


def piece_length() -> None:
    def row(name: str) -> list[str]:
        cells = []
        for change in ({"road_water": "midpoint"}, {}, {"longest_piece_m": 50}, {"longest_piece_m": 20}):
            (hour,) = simulate(
                towns.model_of(towns.study(name, "light", evacuation=change)), [HOUR], 40, SEED, 2, Monitor()
            )
            cells.append(f"{hour.total('ll_total').mean():,.0f}; {hour.total('ll_road').mean():,.0f}")
        return [f"{name}, light", *cells]

    head = ["Study", "At midpoints", "150 m segments", "50 m segments", "20 m segments"]
    print_table("Total life loss; life loss on roads. Means of 40 paired iterations", head, map(row, towns.names()))
