"""Writes the manual's pages of algorithms and of settings from the algorithms and the settings themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from highground.engine.inventory.occupancy import Occupancy
from highground.engine.roads.classes import RoadClass
from highground.engine.settings.declaration import Setting, settings_of
from highground.engine.settings.units import METRIC
from highground.engine.simulation.alternative import SECTIONS
from highground.engine.simulation.setting_labels import LABELS
from highground.engine.warning.presets import SCOPE
from highground.forms.key_labels import value_label
from highground.forms.setting_editors import presets_of
from highground.processing_provider.framework.algorithm import Algorithm
from highground.processing_provider.framework.parameter_names import REQUIRED
from highground.processing_provider.framework.toolbox import ENTRIES, page_of

DOCS = Path(__file__).resolve().parents[1] / "docs"
ALGORITHMS = DOCS / "reference" / "algorithms"
_GENERATED = "<!-- From make docs. -->"
_HEAD = ("Parameter", "Meaning", "In scripts")
_TITLES = {
    "warning": "Warning",
    "population": "Population",
    "evacuation": "Evacuation",
    "fatality": "Fatality rates",
    "consequences": "Consequences",
    "simplified": "Simplified method",
    "road_classes": "Road classes",
    "occupancy": "Occupancy types",
}
_NOTES = {
    "warning": SCOPE,
    "road_classes": "The defaults shown are those of classes A40 to A49.",
    "occupancy": "The defaults shown are those of a new type. Built-in types have their own damage curves.",
}
Row = tuple[str, ...]


def _table(head: Row, rows: Iterable[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _page(title: str, parts: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", *parts, _GENERATED]) + "\n"


def _as_markdown(text: str) -> str:
    return text.replace("*", "\\*").replace("<", "&lt;").replace("|", "\\|")


def _has(parameter: Any, flag: str) -> bool:
    return bool(parameter.flags() & getattr(type(parameter).Flag, flag))


def _row(parameter: Any) -> Row:
    default, meaning, name = parameter.defaultValue(), parameter.help(), f"`{parameter.name()}`"
    if parameter.type() == "enum":
        name += ": " + ", ".join(f"{place} {each}" for place, each in enumerate(parameter.options()))
        default = parameter.options()[default] if isinstance(default, int) else None
    meaning = _as_markdown(meaning)
    if parameter.isDestination() or default is False or isinstance(default, list):
        pass
    elif isinstance(default, (str, int, float)):
        meaning += f" Default: `{default:.10g}`." if isinstance(default, float) else f" Default: `{default}`."
    elif parameter.metadata().get(REQUIRED) or not _has(parameter, "FlagOptional"):
        meaning += " *Required.*"
    return f"**{parameter.description()}**", meaning, name


def _kind(parameter: Any) -> str:
    return "Outputs" if parameter.isDestination() else "Advanced" if _has(parameter, "FlagAdvanced") else "Inputs"


def _common(algorithms: list[Algorithm]) -> dict[Row, str]:
    """The advanced parameters and outputs that several have, in the commonest form of each. Main inputs are not."""
    rows = [(_row(each), _kind(each)) for one in algorithms for each in one.parameterDefinitions()]
    shared = [(row, kind) for (row, kind), count in Counter(rows).most_common() if kind != "Inputs" and count > 1]
    return dict({(row[0], row[-1], kind): (row, kind) for row, kind in reversed(shared)}.values())


def _guide(name: str) -> str:
    page, mark, heading = ENTRIES[name].guide.partition("#")
    title = (DOCS / f"{page}.md").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return f"See [{title}](../../{page}.md{mark}{heading})."


def _algorithm(algorithm: Algorithm, common: dict[Row, str]) -> Iterator[str]:
    yield from map(_as_markdown, algorithm.paragraphs())
    yield f"{_guide(algorithm.name())} Scripts call it `{algorithm.id()}`."
    for kind in ("Inputs", "Advanced", "Outputs"):
        parameters = [each for each in algorithm.parameterDefinitions() if _kind(each) == kind]
        own = [_row(each) for each in parameters if common.get(_row(each)) != kind]
        shared = [each for each in parameters if common.get(_row(each)) == kind]
        values = [each for each in algorithm.outputDefinitions() if not algorithm.parameterDefinition(each.name())]
        if parameters or (kind == "Outputs" and values):
            yield f"## {kind}"
        if own:
            yield _table(_HEAD, own)
        if shared:
            names = ", ".join(f"`{each.name()}`" for each in shared)
            yield f"See the [common parameters](common.md#{kind.lower()}) that scripts call {names}."
        if kind == "Outputs" and values:
            yield _table(("Value returned", "In scripts"), ((o.description(), f"`{o.name()}`") for o in values))


def _model(model: Any) -> Iterator[str]:
    steps = sorted(model.childAlgorithms().values(), key=lambda each: each.position().x())
    links = ", ".join(f"[{each.description()}]({each.childId()}.md)" for each in steps)
    yield model.helpContent()["ALG_DESC"]
    yield f"This ready model runs these steps, whose pages explain its parameters: {links}. {_guide(model.name())}"


def _index(algorithms: list[Any]) -> Iterator[str]:
    yield (
        "Each algorithm has a page, which its **Help** button opens. They are listed by their groups in the "
        "Processing Toolbox, which hides two. Unless a page says otherwise, a time is in minutes after the breach, a "
        "parameter is optional, and a check box is off."
    )
    for group, members in groupby(algorithms, lambda each: each.group()):
        yield f"## {group}"
        yield "\n".join(f"- [{each.displayName()}]({Path(page_of(each.name())).name}.md)" for each in members)


def algorithm_pages(provider: Any) -> dict[Path, str]:
    listed = sorted(provider.algorithms(), key=lambda each: (each.group(), each.displayName()))
    common = _common([each for each in listed if isinstance(each, Algorithm)])
    found = {
        DOCS / f"{page_of(each.name())}.md": _page(
            each.displayName(), _algorithm(each, common) if isinstance(each, Algorithm) else _model(each)
        )
        for each in listed
    }
    parts = ["Several [algorithms](index.md) have these advanced parameters and outputs."]
    for kind in ("Advanced", "Outputs"):
        parts += [f"## {kind}", _table(_HEAD, sorted(row for row in common if common[row] == kind))]
    found[ALGORITHMS / "common.md"] = _page("Common parameters", parts)
    return found | {ALGORITHMS / "index.md": _page("Algorithms", _index(listed))}


def _setting(name: str, label: str, unset: str, setting: Setting) -> Row:
    default = unset if setting.default is None and unset else value_label(setting.default, name, METRIC)
    choices = ", ".join(f"`{each}`" for each in presets_of(name))
    meaning = f"{setting.meaning.rstrip('.')}." + f" The file's presets are {choices}." * bool(choices)
    return f"**{label}**<br>`{name}`", meaning, default, ("**Assumed.** " * setting.assumed) + setting.source


def settings_page() -> str:
    parts = [
        "These are the settings of an [alternative](../guides/alternatives.md), each with its label in the editor and "
        "its key in the file. No source publishes a default that is marked **Assumed**, and a run's report lists "
        "those that it relied on. [References](../method/references.md) lists the sources. In the file, `null` "
        "means not set."
    ]
    for key, section in {**SECTIONS, "road_classes": RoadClass, "occupancy": Occupancy}.items():
        labels = (row for rows in LABELS[key].values() for row in rows)
        rows = (_setting(name, label, "".join(unset), settings_of(section)[name]) for name, label, *unset in labels)
        parts += [f"## {_TITLES[key]}", f"The file's section is `{key}`. {_NOTES.get(key, '')}".strip()]
        parts.append(_table(("Setting", "Meaning", "Default", "Source"), rows))
    return _page("Settings and defaults", parts)


def pages(provider: Any) -> dict[Path, str]:
    return {**algorithm_pages(provider), DOCS / "reference" / "settings.md": settings_page()}


if __name__ == "__main__":
    from standalone import running_qgis

    with running_qgis():
        written = pages(QgsApplication.processingRegistry().providerById("highground"))
    for path in {*ALGORITHMS.glob("*.md")} - written.keys():
        path.unlink()
    for path, text in written.items():
        path.write_text(text, encoding="utf-8")
