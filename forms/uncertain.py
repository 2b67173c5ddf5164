"""Editors of distributions, curves and stability curves."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtWidgets import QVBoxLayout

from ..engine.common.errors import InputError
from ..engine.sampling.curves import KINDS, UncertainCurve
from ..engine.sampling.distributions import PARAMETERS, Distribution
from ..engine.settings.declaration import Reader
from ..engine.settings.units import Unit, unit_of
from ..engine.settings.value_text import SHAPES
from ..translation import tr
from . import charts
from .key_labels import distribution_labels, exceed_labels, part_labels
from .plot import Plot
from .time_field import TimeSetting
from .values import Choice, Editor, Form, Number, Record, Rows, constant, laid_out

_MOST_POINTS = 14


def _read_or_none(read: Reader, value: Any) -> Any:
    try:
        return read(value, "")
    except InputError:
        return None


def distribution_forms(read: Reader, unit: Unit, is_from_breach: bool = False) -> list[Form]:
    """A new form starts as near as it can to the one before."""
    words = part_labels() | ({"min": tr("Earliest"), "max": tr("Latest")} if is_from_breach else {})

    def number(name: str, blank: str = "") -> Editor:
        if is_from_breach and name not in (*SHAPES, "sd"):
            return TimeSetting(blank)
        return Number(Unit() if name in SHAPES else unit, blank)

    def start(kind: str, before: Any) -> Any:
        found = _read_or_none(read, before)
        draws = found.ppf((np.arange(1000) + 0.5) / 1000) if isinstance(found, Distribution) else np.zeros(1)
        low, middle, high, spread = (float(f"{each:.3g}") for each in (*np.quantile(draws, [0, 0.5, 1]), draws.std()))
        if found is not None and found.kind in ("uniform", "triangular", "fixed"):
            low, high = found.low, found.high
        known = {
            "min": low,
            "max": high,
            "sd": spread,
            "log_sd": 0.5,
            "a": 1,
            "b": 1,
            "median": middle if middle > 0 else 1,
        }
        if kind == "fixed":
            return low if low == high else middle
        return {
            "distribution": kind,
            **{name: known.get(name, min(max(middle, low), high)) for name in PARAMETERS[kind][0]},
        }

    def editor(kind: str) -> Editor:
        needed, extra = PARAMETERS[kind]
        parts = {name: (words[name], number(name, tr("none") * (name in extra))) for name in (*needed, *extra)}
        return Record(parts, 2 if kind == "uniform" and not is_from_breach else 1)

    def is_of(kind: str, value: Any) -> bool:
        return isinstance(value, dict) and value.get("distribution") == kind

    names = distribution_labels()
    mixture = names.pop("either")
    return [
        Form(
            tr("Fixed"),
            lambda value: isinstance(value, (int, float)),
            partial(start, "fixed"),
            partial(number, "value"),
        ),
        *(
            Form(label, partial(is_of, kind), partial(start, kind), partial(editor, kind))
            for kind, label in names.items()
        ),
        Form(
            mixture,
            partial(is_of, "either"),
            lambda before: {"distribution": "either", "of": [start("uniform", before)] * 2},
            partial(_Mixture, read, unit, is_from_breach),
        ),
    ]


class _Mixture(Editor):
    def __init__(self, read: Reader, unit: Unit, is_from_breach: bool) -> None:
        super().__init__()
        self._forms = distribution_forms(read, unit, is_from_breach)

    def show_value(self, value: Any) -> None:
        parts = Record({place: (f"{place + 1}.", Choice(self._forms)) for place in range(len(value["of"]))})
        self._record = Record({"of": ("", parts)})
        self._record.show_value(value)
        self._record.changed.connect(self.changed)
        laid_out(self, QVBoxLayout(), self._record)

    def value(self) -> Any:
        return self._record.value()


class Axes(NamedTuple):
    key: str
    x: str
    y: str
    x_unit: Unit
    y_unit: Unit
    first: dict[str, Any]
    """The curve to start from where there was none."""


class Curve(Editor):
    def __init__(self, read: Reader, axes: Axes, names: tuple[str, ...], has_plot: bool) -> None:
        super().__init__()
        self._read, self._axes, self._keys = read, axes, (axes.key, *names)
        heads = [
            charts.with_unit(axes.x, axes.x_unit),
            *(axes.y if n == "value" else part_labels()[n] for n in names),
        ]
        if len(heads) > 2:  # The columns are then too narrow for one line.
            heads = ["\n".join(each.rsplit(" ", 1)) for each in heads]
        self.rows, self.plot = Rows(heads, [axes.x_unit, *[axes.y_unit] * len(names)]), Plot(240, 170)
        self._shown: dict[str, Any] = {}
        self.plot.setFixedHeight(170)
        laid_out(self, QVBoxLayout(), self.rows, self.plot)
        self.plot.setVisible(has_plot)
        self.rows.changed.connect(self._draw)
        self.rows.changed.connect(self.changed)

    def show_value(self, value: Any) -> None:
        self._shown = value
        self.rows.show_value(list(zip(*(value[key] for key in self._keys))))
        self._draw()

    def value(self) -> Any:
        rows = self.rows.value()
        return {**self._shown, **{key: [row[place] for row in rows] for place, key in enumerate(self._keys)}}

    def _draw(self) -> None:
        with suppress(InputError):
            curve, axes = self._read(self.value(), ""), self._axes
            self.plot.show_drawing(partial(charts.curves, named={"": curve}, x=axes.x, y=axes.y, unit=axes.x_unit))


def curve_forms(read: Reader, axes: Axes, is_certain: bool, has_plot: bool) -> list[Form]:
    def start(names: tuple[str, ...], before: Any) -> Any:
        curve = _read_or_none(read, before)
        curve = curve if isinstance(curve, UncertainCurve) else read(axes.first, "")
        (lower, upper), middle, kept = curve.bounds(), curve.most_likely(), np.arange(len(curve.x))
        if isinstance(before, str) and len(kept) > _MOST_POINTS:  # A preset has a point a minute.
            rises = np.searchsorted(middle, middle[-1] * (1 - np.linspace(1, 0.05, _MOST_POINTS - 1) ** 1.5))
            kept = np.unique([*rises, kept[-1]])
        rows = {"value": middle, "most_likely": middle, "lower": lower, "upper": upper, "sd": (upper - lower) / 4}
        return {axes.key: curve.x[kept].tolist(), **{name: rows[name][kept].round(4).tolist() for name in names}}

    def fits(names: tuple[str, ...], value: Any) -> bool:
        return isinstance(value, dict) and value.keys() - {"comment"} == {axes.key, *names}

    labels = {
        "fixed": tr("A curve"),
        "normal": tr("A curve with a standard deviation"),
        "uniform": tr("A curve between two bounds"),
    }
    labels["triangular"] = tr("A most likely curve, with bounds")
    return [
        Form(labels[kind], partial(fits, names), partial(start, names), partial(Curve, read, axes, names, has_plot))
        for names, kind in KINDS.items()
        if kind == "fixed" or not is_certain
    ]


def criteria(read: Reader, system: str) -> Editor:
    labels, keys = part_labels(), ("depth_m", "velocity_ms", "dv_m2s")
    return Record({key: (labels[key], Choice(distribution_forms(read, unit_of(key, system)))) for key in keys})


def building_curve(system: str) -> Editor:
    labels, when = part_labels(), exceed_labels()

    def limit(key: str) -> Editor:
        return Number(unit_of(key, system), tr("none"))

    def points() -> Editor:
        units = [unit_of("_m", system), unit_of("_ms", system)]
        return Rows(list(map(charts.with_unit, (tr("Depth"), tr("Velocity")), units)), units)

    def bound() -> Editor:
        line = Form(tr("A table"), lambda value: isinstance(value, list), lambda _: [[1, 3], [3, 1]], points)
        any_one = Form(when["any"], lambda value: value in (None, "any"), lambda _: None)
        parts = {key: (labels[key], limit(key)) for key in ("dv_m2s", "floats_m", "dv2_m3s2", "velocity_ms", "depth_m")}
        parts["points"] = (labels["points"], Choice([constant(tr("None"), None), line]))
        return Record({**parts, "exceed": (labels["exceed"], Choice([any_one, constant(when["all"], "all")]))})

    forms = [
        constant(tr("Not used"), None),
        Form(tr("Used"), lambda value: isinstance(value, dict), lambda _: {"dv_m2s": 3}, bound),
    ]
    parts: dict[str, tuple[str, Editor]] = {"min_velocity_ms": (labels["min_velocity_ms"], limit("_ms"))}
    return Record(parts | {key: (labels[key], Choice(forms)) for key in ("lower", "most_likely", "upper")})
