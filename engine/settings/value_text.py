"""A setting's value in words, in the reader's units."""

from __future__ import annotations

from typing import Any

from .units import Unit, unit_of

SHAPES = ("a", "b", "log_sd")
"""The parameters of distributions that have no unit."""
_CURVE_ROWS = ("value", "sd", "lower", "most_likely", "upper")


def number_text(value: float, unit: Unit) -> str:
    return f"{float(f'{value / unit.size:.6g}'):.12g}"


def in_words(value: Any, name: str, system: str) -> str:
    """`name` ends in the value's unit."""
    unit = unit_of(name, system)
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if isinstance(value, str):
        return value
    if isinstance(value, (int, float)):
        return f"{number_text(value, unit)} {unit.symbol}".strip()
    if isinstance(value, list):
        if name == "points":
            return ", ".join(f"{in_words(d, '_m', system)} at {in_words(v, '_ms', system)}" for d, v in value)
        if value and all(isinstance(each, (int, float)) for each in value):
            return f"{', '.join(number_text(each, unit) for each in value)} {unit.symbol}".strip()
        return ", ".join(in_words(each, name, system) for each in value) or "none"
    parts = {key: each for key, each in value.items() if key not in ("comment", "distribution")}
    if value.get("distribution") in ("uniform", "triangular"):
        likeliest = f", most likely {number_text(value['most_likely'], unit)}" if "most_likely" in value else ""
        return (
            f"{value['distribution']} from {number_text(value['min'], unit)} to "
            f"{in_words(value['max'], name, system)}{likeliest}"
        )
    if "distribution" in value:
        words = [
            f"{key.replace('_', ' ')} {in_words(each, '' if key in SHAPES else name, system)}"
            for key, each in parts.items()
        ]
        return f"{value['distribution']} ({', '.join(words)})"
    return "; ".join(
        f"{stem(key)} {in_words(each, name if key in _CURVE_ROWS else key, system)}" for key, each in parts.items()
    )


def stem(name: str) -> str:
    """Without its unit."""
    has_unit = unit_of(name, "").symbol
    return name.removesuffix(
        "_per_lane_km" if name.endswith("lane_km") else f"_{name.rpartition('_')[2]}" if has_unit else ""
    ).replace("_", " ")
