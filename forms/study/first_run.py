"""The chain of algorithms behind New study: from a flood and buildings to a first report."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject

from ...engine.common.errors import InputError
from ...engine.studies.folder import DESTINATIONS, FLOOD, INVENTORY, ROADS, Part, StudyFolder, named
from ...translation import tr
from .keeping import Made, add_file, add_layer, keep
from .layer_files import kept_layer, project_context
from .running import run_pair, with_warning_at
from .tasks import Step, Work


@dataclass(frozen=True)
class Choices:
    flood_name: str
    flood: dict[str, Any] | Made | Path
    """The parameters of Import HEC-RAS results, a finished import, or an event file."""
    buildings: dict[str, Any] | str | None
    """The parameters of Import structures, a layer that is an inventory already, or None for the NSI."""
    roads: str
    destinations: str
    """Empty to have them suggested."""
    warning_min: float

    @property
    def layers(self) -> list[str]:
        buildings = self.buildings["INPUT"] if isinstance(self.buildings, dict) else self.buildings
        return [each for each in (buildings, self.roads, self.destinations) if each]


def _named_after(value: str, noun: str) -> str:
    layer = QgsProject.instance().mapLayer(value)
    name = str(layer.name()) if layer else Path(value).stem
    return name if noun in name.casefold() else f"{name} {noun}"


def layer_definition(kind: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById("highground:run_simulation").parameterDefinition(kind)


def add_chosen_layer(study: StudyFolder, kind: str, value: str, name_field: str = "") -> Part:
    warnings: list[str] = []
    source = kept_layer(study, layer_definition(kind), value, project_context(), warnings)
    return add_layer(study, kind, source, name_field, warnings)


def first_run(study: StudyFolder, choices: Choices, note_change: Callable[[], None]) -> Work:
    def make(kind: str, name: str, algorithm: str, **parameters: Any) -> Generator[Step, Made, Part]:
        stem = study.free_stem(kind, name)
        outputs = {"OUTPUT": named(stem, ".json" if kind == FLOOD else ".gpkg")}
        if kind == FLOOD:
            outputs |= {"HYDROGRAPH": named(stem, ".html", "HYDROGRAPH"), "DEPTH_MAP": named(stem, ".tif", "DEPTH_MAP")}
        part = keep(study, (yield Step(algorithm, parameters | outputs)), name)
        note_change()
        return part

    if isinstance(choices.flood, dict):
        flood = yield from make(FLOOD, choices.flood_name, "import_hecras", **choices.flood)
    else:
        flood = keep(study, choices.flood) if isinstance(choices.flood, Made) else add_file(study, FLOOD, choices.flood)
    if choices.buildings is None:
        yield from make(INVENTORY, tr("NSI inventory"), "download_nsi", EVENT=flood.source)
    elif isinstance(choices.buildings, dict):
        name = _named_after(choices.buildings["INPUT"], tr("inventory"))
        yield from make(INVENTORY, name, "import_structures", **choices.buildings)
    else:
        add_chosen_layer(study, INVENTORY, choices.buildings)
    if choices.roads:
        name = _named_after(choices.roads, tr("network"))
        roads = yield from make(ROADS, name, "prepare_roads", INPUT=choices.roads)
        if choices.destinations:
            add_chosen_layer(study, DESTINATIONS, choices.destinations)
        else:
            inputs = {FLOOD: flood.source, ROADS: roads.source}
            try:
                yield from make(DESTINATIONS, tr("Suggested destinations"), "suggest_destinations", **inputs)
            except InputError as error:
                text = tr("{why} Run Suggest destinations from the toolbox, or choose your own destinations here.")
                raise InputError(text.format(why=error)) from None
    alternative = with_warning_at(study, choices.warning_min, None)
    note_change()
    yield from run_pair(study, flood, alternative)
    if warned := [
        each.name for each in study.parts if each.warnings and each.kind in (FLOOD, INVENTORY, ROADS, DESTINATIONS)
    ]:
        return tr("The study was created. Read the warnings about {parts} in the Study tab.").format(
            parts=", ".join(warned)
        )
    return tr("The study was created.")
