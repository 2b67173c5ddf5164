"""Damage over a raster of crops, a strip at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, listing
from ..common.monitor import Monitor
from ..geometry.shapes import Points, parse_crs
from ..hydraulics.event import FloodEvent, SeriesEvent
from ..hydraulics.geotiff import new_raster, rows_from
from ..hydraulics.raster import Band, Layout, Raster, open_dataset
from ..hydraulics.summary import water_at
from ..simulation.economic_losses import CropLosses
from .budgets import Budget
from .seasons import loss_an_acre

ACRE_M2 = 4046.8564224
_CODES, _STRIP_CELLS, _LONGEST_DAYS = 65_536, 8_000_000, 3653
# Classes of the Cropland Data Layer that are no crop: background, fallow, forest, water, towns, grass and wetland.
_NO_CROP = [0, *range(61, 66), *range(81, 89), *range(111, 196)]


def crop_losses(
    event: FloodEvent,
    path: Path,
    budgets: Mapping[int, Budget],
    hazard: datetime,
    depth_m: float,
    most_places: int,
    output: Path,
    is_of_fields: bool,
    monitor: Monitor,
) -> CropLosses:
    """Writes each cell's damage. The flood is sampled at each cell, or at blocks of cells if those are too many."""
    from osgeo import gdal

    event.warn_of_limits(monitor)
    raster, source = Raster(Band(path)), open_dataset(path)
    crs, band = parse_crs(raster.crs, path.name).to_wkt(), source.GetRasterBand(1)
    left, top, width, height = _window(event, raster.layout, crs, path.name)
    side = math.ceil(math.sqrt(width * height / most_places))
    if side > 1:
        monitor.warn(
            f"The flood is sampled once in each block of {side} by {side} crop cells. For more detail, increase "
            '"Maximum number of sample points".'
        )
    x0, y0 = raster.layout.at(np.array(left), np.array(top))
    _, a, b, _, c, d = raster.layout.transform
    layout, blanks = (
        Layout((float(x0), a, b, float(y0), c, d), width, height),
        [0, int(np.clip(np.nan_to_num(band.GetNoDataValue() or 0), 0, _CODES - 1))],
    )
    totals = _CropTotals(event, crs, layout, side, budgets, hazard, depth_m, monitor)
    rows = max(_STRIP_CELLS // (width * side), 1) * side
    with new_raster(output, layout, crs, 0.0) as apply:
        for first in range(0, height, rows):
            monitor.progress(first / height)
            count = min(rows, height - first)
            content = band.ReadRaster(left, top + first, width, count, buf_type=gdal.GDT_UInt16)
            if content is None:
                raise InputError(f"{path.name} is damaged or incomplete: {gdal.GetLastErrorMsg()}")
            if (damage := totals.add(np.frombuffer(content, np.uint16).reshape(count, width), first)) is not None:
                apply(rows_from(first, damage.reshape(count, width)))
            source.FlushCache()
    if not is_of_fields and (totals.acres[blanks].any() or _floods_beyond(event, raster.layout, crs, depth_m)):
        monitor.warn(
            f"Some of the flood lies beyond {path.name}, or on its no-data cells. Crops there are not counted."
        )
    return totals.losses([*_NO_CROP, *blanks], hazard)


def _floods_beyond(event: FloodEvent, layout: Layout, crs: str, depth_m: float) -> bool:
    """On a lattice of points."""
    lattice = event.lattice(60)
    moved = lattice.to(crs)
    if not (beyond := ~layout.cells(moved.x, moved.y)[0]).any():
        return False
    outside = Points(event.name, event.crs, lattice.x[beyond], lattice.y[beyond])
    return bool((water_at(event, outside, depth_m, False, Monitor())["depth_m"] > depth_m).any())


def _window(event: FloodEvent, layout: Layout, crs: str, name: str) -> tuple[int, int, int, int]:
    moved = event.lattice(21, to_edges=True).to(crs)
    (left, right), (top, bottom) = (
        np.nan_to_num([np.floor(each.min()), np.ceil(each.max())]).clip(0, size).astype(int).tolist()
        for each, size in zip(layout.places(moved.x, moved.y), (layout.width, layout.height))
    )
    if left == right or top == bottom:
        raise InputError(f"{name} does not overlap the flood '{event.name}'. Check that both have the right CRS.")
    return left, top, right - left, bottom - top


class _CropTotals:
    def __init__(
        self,
        event: FloodEvent,
        crs: str,
        layout: Layout,
        side: int,
        budgets: Mapping[int, Budget],
        hazard: datetime,
        depth_m: float,
        monitor: Monitor,
    ) -> None:
        self._event, self._crs, self._layout, self._side = event, crs, layout, side
        self._budgets, self._depth_m, self._monitor = budgets, depth_m, monitor
        self._hazard_day = hazard.toordinal() + (hazard.hour * 60 + hazard.minute) / 1440
        self.acres, self._damage = np.zeros((2, _CODES))
        self._places = [np.zeros((3, 0))]
        self._slot = np.zeros(_CODES, np.uint8)
        self._slot[list(budgets)] = np.arange(1, len(budgets) + 1)

    def add(self, codes: Array, first: int) -> Array | None:
        """A strip's damage, if it has any water."""
        side, (height, width) = self._side, codes.shape
        tall, wide = -(-height // side), -(-width // side)
        row, column = np.divmod(np.arange(tall * wide), wide)
        middles = (
            (place * side + np.minimum((place + 1) * side, size)) / 2
            for place, size in ((column, width), (row, height))
        )
        centres = Points("crops", self._crs, *self._layout.at(next(middles), first + next(middles)))
        water = water_at(self._event, centres, self._depth_m, False, self._monitor.part(0, 0))
        if not len(wet := np.flatnonzero(water["depth_m"] > self._depth_m)):
            return None
        _, a, b, _, c, d = self._layout.transform
        # A cell's true area changes little along a row.
        acres = (
            centres.take(np.arange(tall) * wide + wide // 2).true_areas_m2(np.full(tall, abs(a * d - b * c))) / ACRE_M2
        )
        blocks = np.pad(codes, ((0, tall * side - height), (0, wide * side - width))).reshape(tall, side, wide, side)
        cells = blocks[row[wet], :, column[wet]].reshape(len(wet), -1)
        for place, own in enumerate(np.split(cells, np.searchsorted(row[wet], np.arange(1, tall)))):
            counts = np.bincount(own.ravel())
            self.acres[: len(counts)] += counts * acres[place]
        slots, by_slot = self._slot[cells], np.zeros((len(wet), len(self._budgets) + 1))
        for slot, budget in enumerate(self._budgets.values(), 1):
            counts = np.count_nonzero(slots == slot, axis=1)
            if len(has := np.flatnonzero(counts)):
                by_slot[has, slot] = self._loss(budget, water, wet[has]) * acres[row[wet[has]]]
                self._damage[budget.code] += counts @ by_slot[:, slot]
        lost = np.take_along_axis(by_slot, slots, axis=1)
        totals = lost.sum(axis=1)
        self._places.append(np.array([centres.x[wet], centres.y[wet], totals])[:, totals > 0])
        damage = np.zeros(blocks.shape, np.float32)
        damage[row[wet], :, column[wet]] = lost.reshape(-1, side, side)
        return damage.reshape(tall * side, -1)[:height, :width]

    def _loss(self, budget: Budget, water: dict[str, Array], places: Array) -> Array:
        arrival, duration = water["arrive_min"][places], water["dur_min"][places]
        if not np.isfinite(arrival + duration).all():
            raise InputError(
                f"The flood gives no arrival time or no duration on some flooded {budget.name}. Import the flood "
                "again with both."
            )
        if duration.max() > _LONGEST_DAYS * 1440:
            raise InputError(
                f"The flood stays on some {budget.name} for {duration.max() / 1440:,.0f} days, which is over ten "
                "years. Check the unit and the no-data value of its duration."
            )
        if isinstance(self._event, SeriesEvent) and (arrival + duration >= self._event.times_min[-1] - 1e-6).any():
            self._monitor.warn(
                "Crops are still under water at the flood's last time step, so their damage is understated."
            )
        return loss_an_acre(budget, self._budgets, self._hazard_day + arrival / 1440, duration / 1440)

    def losses(self, ignored: list[Any], hazard: datetime) -> CropLosses:
        budgets = self._budgets
        codes = [code for code in np.flatnonzero(self.acres).tolist() if code in budgets or code not in ignored]
        if bare := sorted((code for code in codes if code not in budgets), key=lambda code: -self.acres[code]):
            areas = listing((f"class {code} ({self.acres[code]:,.1f} acres)" for code in bare), 40)
            self._monitor.warn(f"These flooded crops have no budget, so no damage is counted for them: {areas}.")
        if not codes:
            self._monitor.warn("The flood reaches no crop.")
        by_crop = {
            "crop_id": codes,
            "crop": [budgets[code].name if code in budgets else "(no budget)" for code in codes],
            "acres": self.acres[codes].tolist(),
            "damage": [float(self._damage[code]) if code in budgets else None for code in codes],
        }
        x, y, damage = np.concatenate(self._places, axis=1)
        return CropLosses(f"{hazard:%Y-%m-%d %H:%M}", by_crop, Points("crops", self._crs, x, y), damage)
