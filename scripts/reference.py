"""Writes the two reference pages from the algorithms and the settings themselves."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from highground.engine.inventory.occupancy import Occupancy
from highground.engine.roads.classes import RoadClass
from highground.engine.settings.declaration import settings_of
from highground.engine.simulation.alternative import SECTIONS
from highground.engine.warning.presets import SCOPE
from highground.processing_provider.framework.algorithm import Algorithm
from highground.processing_provider.framework.toolbox import ENTRIES

DOCS = Path(__file__).resolve().parents[1] / "docs"
_GENERATED = "`make docs` writes this page from the code."


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _parameter(parameter: Any) -> list[str]:
    default, meaning = parameter.defaultValue(), f"{parameter.description()}. {parameter.help()}"
    if parameter.type() == "enum":
        meaning += " " + ", ".join(f"{place} {each}" for place, each in enumerate(parameter.options())) + "."
    optional = parameter.flags() & type(parameter).Flag.FlagOptional and not parameter.metadata().get("required")
    shown = f"`{default}`" if isinstance(default, (str, int, float, list)) else "none" if optional else "required"
    if parameter.flags() & type(parameter).Flag.FlagAdvanced:
        meaning += " *Advanced.*"
    return [f"`{parameter.name()}`", shown, meaning]


def _guide(algorithm: Algorithm) -> str:
    page, mark, heading = ENTRIES[algorithm.name()].guide.partition("#")
    title = (DOCS / f"{page}.md").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return f"See [{title}](../{page}.md{mark}{heading})."


def algorithms_page(provider: Any) -> str:
    parts = ["# Algorithms", f"Times are minutes after the breach, and negative before it, unless stated. {_GENERATED}"]
    algorithms = [each for each in provider.algorithms() if isinstance(each, Algorithm)]
    for algorithm in sorted(algorithms, key=lambda each: (each.group(), each.name())):
        rows = [_parameter(each) for each in algorithm.parameterDefinitions()]
        parts += [f"## {algorithm.displayName()}", f"`{algorithm.id()}`", *algorithm.paragraphs(), _guide(algorithm)]
        parts.append(_table(["Parameter", "Default", "Meaning"], rows))
        if others := [each for each in algorithm.outputDefinitions() if not algorithm.parameterDefinition(each.name())]:
            parts.append(_table(["Further output", "Meaning"], [[f"`{o.name()}`", o.description()] for o in others]))
    return "\n\n".join(parts) + "\n"


def _default(value: Any) -> str:
    if isinstance(value, dict) and "distribution" in value:
        return f"{value['distribution']} " + ", ".join(f"{k} {v:g}" for k, v in value.items() if k != "distribution")
    if isinstance(value, dict) and not any(isinstance(each, list) for each in value.values()):
        return "; ".join(f"`{name}` {_default(each)}" for name, each in value.items())
    return f"`{json.dumps(value)}`" if len(json.dumps(value)) < 70 else "a curve"


def settings_page() -> str:
    parts = [
        "# Settings and defaults",
        "Every setting of an [alternative](../guides/alternatives.md). No source publishes an **assumed value**; "
        f"a run's report lists those that it relied on. {_GENERATED}",
    ]
    for title, section in {**SECTIONS, "road_classes": RoadClass, "occupancy": Occupancy}.items():
        rows = [
            [f"`{name}`", _default(each.default), each.meaning, ("**Stand-in.** " * each.assumed) + each.source]
            for name, each in settings_of(section).items()
        ]
        shown = ["The defaults shown are those of A40-A49."] * (section is RoadClass) + [SCOPE] * (title == "warning")
        parts += [f"## `{title}`", *shown, _table(["Setting", "Default", "Meaning", "Source"], rows)]
    return "\n\n".join(parts) + "\n"


def pages(provider: Any) -> dict[Path, str]:
    return {
        DOCS / "reference" / "algorithms.md": algorithms_page(provider),
        DOCS / "reference" / "settings.md": settings_page(),
    }


if __name__ == "__main__":
    from qgis.core import QgsApplication
    from standalone import running_qgis

    with running_qgis():
        for path, text in pages(QgsApplication.processingRegistry().providerById("highground")).items():
            path.write_text(text, encoding="utf-8")
