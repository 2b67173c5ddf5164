"""What the user states about a flood when importing it, and the part of the event file that all kinds share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.monitor import Monitor
from ...geometry.shapes import crs_name, parse_crs, same_crs
from ...settings.units import spelled
from ...storage.files import relative_path
from ..raster import Band, Raster


@dataclass(frozen=True)
class FloodMetadata:
    output: Path
    units: str | None
    time_units: str | None
    hazard_time_min: float
    crs: str
    terrain: Path | None
    without_velocity: bool

    def link(self, path: Path | None) -> str | None:
        return relative_path(path, self.output.parent) if path else None

    def check_velocity(self, is_given: bool, cure: str) -> None:
        """`cure` says how to give velocity."""
        if not is_given and not self.without_velocity:
            raise InputError(
                f'No velocity is given. {cure}, or check "The flood has no velocity" to treat the water as still. In '
                "still water nothing is swept away, so life loss is understated."
            )

    def check_unit(self, declared: str | None, source: str, monitor: Monitor) -> None:
        if declared is not None and declared != self.units:
            monitor.warn(f"{source} says that it is in {spelled(declared)}, but is read in {spelled(str(self.units))}.")

    def document(self, kind: str, name: str, own_crs: str, source: str, monitor: Monitor) -> dict[str, Any]:
        """`own_crs` is that of the file called `source`, or empty if it has none."""
        if self.units is None:
            raise InputError('Choose meters or feet under "Units of the flood data".')
        if not own_crs and not self.crs:
            raise InputError(f'{source} has no CRS. Set "CRS" to the one that its coordinates are in.')
        crs = parse_crs(own_crs or self.crs, source).to_wkt()
        if self.crs and not same_crs(crs, self.crs):
            monitor.warn(f'{source} has its own CRS, {crs_name(crs)}. The one set in "CRS" is not used for it.')
        if self.terrain:
            self.check_raster(terrain := Raster(Band(self.terrain)), crs, monitor)
            if terrain.attributes().get("positive", "").casefold() == "down":
                raise InputError(
                    f"The values in {terrain.name} are positive downward. Give a terrain of elevations, which are "
                    "positive upward."
                )
        return {
            "kind": kind,
            "name": name,
            "crs": crs,
            "units": self.units,
            "hazard_time_min": self.hazard_time_min,
            "without_velocity": self.without_velocity,
            "terrain": self.link(self.terrain),
        }

    def check_raster(self, raster: Raster, crs: str, monitor: Monitor, is_decoded: bool = False) -> None:
        """The event keeps one CRS, which stands for every file that has none."""
        if not raster.crs and not (self.crs and same_crs(self.crs, crs)):
            raise InputError(
                f"{raster.name} has no CRS. If it is in {crs_name(crs)}, like the rest of the flood, choose that "
                'under "CRS".'
            )
        if not is_decoded:
            self.check_unit(raster.declared_unit(), "A grid", monitor)
