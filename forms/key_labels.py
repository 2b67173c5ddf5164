"""Words for the keys that an alternative's file uses inside a setting, and that the engine's errors name."""

from __future__ import annotations

import re
from typing import Any

from ..engine.settings.value_text import SHAPES, in_words
from ..engine.simulation.alternative import SECTIONS
from ..engine.simulation.setting_labels import label_of, preset_label
from ..translation import tr

_LONGEST_CURVE = 110
"""In characters. A longer one is not listed in a note."""


def part_labels() -> dict[str, str]:
    """Of the parameters of a distribution, the columns of a curve, stability limits and a warning system."""
    return {
        "min": tr("Minimum"),
        "max": tr("Maximum"),
        "most_likely": tr("Most likely"),
        "mean": tr("Mean"),
        "sd": tr("Standard deviation"),
        "median": tr("Median"),
        "log_sd": tr("Log standard deviation"),
        "a": tr("Coefficient a"),
        "b": tr("Exponent b"),
        "value": tr("Value"),
        "lower": tr("Lower bound"),
        "upper": tr("Upper bound"),
        "minutes": tr("Minutes"),
        "hour": tr("Time of day"),
        "exceedance_frequency": tr("Exceedance frequency"),
        "depth_m": tr("Depth"),
        "velocity_ms": tr("Velocity"),
        "dv_m2s": tr("DV"),
        "dv2_m3s2": tr("DV²"),
        "floats_m": tr("Floating depth"),
        "min_velocity_ms": tr("Minimum velocity"),
        "points": tr("Custom line"),
        "exceed": tr("Collapses when"),
        "k": tr("Weight of the broadcast (k)"),
        "a1": tr("Broadcast rate (a₁)"),
        "a2": tr("Word-of-mouth rate (a₂)"),
        "n30": tr("Reach in 30 minutes (N)"),
    }


def distribution_labels() -> dict[str, str]:
    return {
        "uniform": tr("Uniform"),
        "triangular": tr("Triangular"),
        "normal": tr("Normal"),
        "lognormal": tr("Lognormal"),
        "lindell": tr("Lindell (a and b for hours)"),
        "either": tr("Mixture of distributions"),
    }


def exceed_labels() -> dict[str, str]:
    return {"any": tr("Any limit is exceeded"), "all": tr("All flow limits are exceeded")}


def curve_label(name: str) -> str:
    """Of a built-in stability curve. A user's own keeps its name."""
    return {
        "engineered": tr("Engineered"),
        "masonry": tr("Masonry"),
        "wood_anchored": tr("Wood, anchored"),
        "wood_buoyant": tr("Wood, buoyant"),
        "wood_buoyant_light": tr("Wood, buoyant, light"),
        "wood_buoyant_heavy": tr("Wood, buoyant, heavy"),
        "manufactured": tr("Manufactured"),
        "human": tr("Human (in the open)"),
    }.get(name, name)


def within_sentence(label: str) -> str:
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def value_label(value: Any, name: str, system: str) -> str:
    """A setting's value, in the words of its editor. `name` ends in the value's unit."""
    if name == "exceed":
        return within_sentence(exceed_labels()[value])
    if isinstance(value, str):
        return value if name == "category" else tr(preset_label(value))
    if not isinstance(value, dict):
        return in_words(value, name, system)
    if "of" in value:
        return tr(", or ").join(value_label(each, name, system) for each in value["of"])
    if any(isinstance(each, list) for key, each in value.items() if key != "points"):
        return words if len(words := in_words(value, name, system)) < _LONGEST_CURVE else tr("a curve")
    kind, labels, parts = value.get("distribution"), part_labels(), []
    for key in (key for key in value if key in labels):
        words = value_label(value[key], name if kind and key not in SHAPES else key, system)
        is_bound = isinstance(value[key], dict) and "distribution" not in value[key]
        parts.append(f"{within_sentence(labels[key])} {f'({words})' if is_bound else words}")
    return f"{within_sentence(distribution_labels()[kind])} ({', '.join(parts)})" if kind else ", ".join(parts)


def about_a_field(error: str) -> str:
    """An error of one setting, whose own place in the file is given as a null character."""
    labels = part_labels()

    def step(key: str, row: str) -> str:
        if key == "of" and row:
            return tr("Distribution {number}").format(number=row)
        label = labels.get(key, key)
        return tr("{column} in row {number}").format(column=label, number=row) if row else label

    def path(found: re.Match[str]) -> str:
        return ", ".join(step(*each) for each in re.findall(r"\.(\w+)(?:\[(\d+)\])?", found[0]))

    text = re.sub(r"\0(?:\.\w+(?:\[\d+\])*)+", path, error).replace("\0: ", "").replace("\0", tr("The value"))
    keys = r'"?\b(\w+_\w+|sd|(?<=, )points|m(?:in|ax)(?= \())\b"?'
    return re.sub(keys, lambda found: f'"{labels[found[1]]}"' if found[1] in labels else found[0], text)


def about_a_file(error: str) -> str:
    """An error of a whole alternative or rules file that is being edited. It starts with a place in the file."""
    nouns = {"zones": tr("Zone"), "road_classes": tr("Road class"), "occupancy": tr("Occupancy type")}
    nouns |= dict.fromkeys(("building_stability", "curves"), tr("Stability curve"))

    def setting(found: re.Match[str]) -> str:
        return found[0] if label_of(found[1]) == found[1] else f'"{tr(label_of(found[1]))}"'

    def condition(found: re.Match[str]) -> str:
        return tr("In rule {rule}, condition {number},").format(rule=found[1], number=found[2]) + " "

    text = re.sub(rf"\b(?:{'|'.join(SECTIONS)})\.(\w+)", setting, error.removeprefix(": "))
    text = re.sub(rf"^({'|'.join(nouns)})\.", lambda found: f"{nouns[found[1]]} ", text)
    text = re.sub(r"^rules\[(\d+)\]\.conditions\[(\d+)\]\.", condition, text)
    text = re.sub(r"^simplified\b", lambda _: tr("The simplified method"), text)
    return text[:1].upper() + text[1:]
