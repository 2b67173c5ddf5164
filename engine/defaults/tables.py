"""The published tables kept beside this file."""

from __future__ import annotations

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from ..settings.units import feet


@cache
def rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def fatality_curve(zone: str) -> dict[str, list[float]]:
    """Figures published by HEC with go-consequences."""
    table = rows(f"fatality_{zone}")
    return {
        "exceedance_frequency": [float(row["exceedance_frequency"]) for row in table],
        "value": [float(row["fatality_rate"]) for row in table],
    }


def damage_curves() -> dict[str, dict[str, Any]]:
    """Occupancy type -> setting -> curve. Figures published by HEC; "*" holds for every type."""
    curves: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in rows("depth_damage"):
        curve = curves[row["occupancy"]].setdefault(
            f"{row['component']}_damage_pct", {"depth_m": [], "value": [], "sd": []}
        )
        curve["depth_m"].append(feet(float(row["depth_ft"])))
        curve["value"].append(float(row["mean_percent"]))
        curve["sd"].append(float(row["sd_percent"]))
    return dict(curves)
