"""The page that an import leaves: one hydrograph, with the hazard marked."""

from __future__ import annotations

from pathlib import Path

from ..geometry.shapes import crs_name
from ..hydraulics.event import FloodEvent
from ..hydraulics.import_check import SampleHydrograph
from ..storage.files import write_text
from . import charts, html


def write_flood_page(path: Path, event: FloodEvent, sample: SampleHydrograph, warnings: list[str]) -> None:
    parts = [
        html.paragraph(
            f"The flood at ({sample.x:.7g}, {sample.y:.7g}) in {crs_name(event.crs)}, where it rises more than at "
            f"most places. The hazard is at minute {event.hazard_min:g} of the model's clock. Warnings count from it."
        ),
        html.image(charts.hydrograph(sample, event.hazard_min, event.has_velocity), "Depth and velocity over time"),
        *([html.warnings(warnings)] if warnings else []),
    ]
    write_text(path, html.page(f"Flood: {event.name}", parts))
