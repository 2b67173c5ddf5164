"""Taking what an algorithm made into the study. What is temporary is copied in; a file that the user named stays."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.common.errors import InputError
from ...engine.hydraulics.cache import Cache
from ...engine.hydraulics.event_file import FORMAT_VERSION as EVENT_VERSION
from ...engine.settings.time_text import from_breach
from ...engine.simulation.alternative import read_alternative
from ...engine.simulation.results import read_results
from ...engine.storage.files import read_document, replacing_parts
from ...engine.studies.copying import copy_event, copy_file
from ...engine.studies.folder import (
    ALTERNATIVE,
    ANALYSIS,
    DESTINATIONS,
    FLOOD,
    INVENTORY,
    LAYERS,
    NAME_FIELDS,
    RISK,
    ROADS,
    RUN,
    Part,
    StudyFolder,
    file_of,
    named,
    whole,
)
from ...engine.studies.stamps import Stamps
from ...engine.studies.status import recorded
from ...processing_provider.framework.cache import cache_folder
from ...processing_provider.framework.crs import wkt
from ...processing_provider.framework.output_files import text_of
from ...translation import tr
from ..warning_names import warning_words, without_warning
from .layer_files import follow_move, is_temporary, kept_layer, make_permanent, plain_source

FILE_TYPES = ("file", "source", "raster", "mesh", "multilayer")
_OF_THIS_COMPUTER = ("SCHEDULER", "WORKERS")
_KINDS = dict.fromkeys(("create_alternative", "fit_curves", "import_curves"), ALTERNATIVE)
_KINDS |= dict.fromkeys(("prepare_roads", "import_osm_roads", "import_tiger_roads"), ROADS)
# An inventory with a measure is a variant, and does not take the place of the study's.
_KINDS |= {"suggest_destinations": DESTINATIONS, "apply_measure": ANALYSIS}


def stamps() -> Stamps:
    return Stamps(Cache(cache_folder()))


@dataclass
class Made:
    """One finished run of an algorithm."""

    algorithm: Any
    parameters: dict[str, Any]
    outputs: dict[str, Any]
    context: Any
    stamps: dict[str, str] = field(default_factory=dict)
    """From `stamps_at_start`."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def files(self) -> dict[str, str]:
        """The outputs that are files, folders or layers."""
        names = [each.name() for each in self.algorithm.outputDefinitions() if each.type() != "outputString"]
        return {name: each for name in names if isinstance(each := self.outputs.get(name), str) and each}

    def main(self) -> str:
        results = [name for name, each in self.files().items() if each.endswith(".hgr")]
        return next((each for each in (*results, "OUTPUT", *self.files()) if each in self.files()), "")

    def kind(self) -> str | None:
        group, name = self.algorithm.groupId(), self.algorithm.name()
        if not self.files() or group == "demo":
            return None
        if self.files()[self.main()].endswith(".hgr"):
            return RUN
        if self.main() != "OUTPUT":
            return RISK if name == "assess_risk" else ANALYSIS
        is_flood = group == "flood" and name.startswith("import_")
        return _KINDS.get(name, FLOOD if is_flood else INVENTORY if group == "inventory" else ANALYSIS)


def stamps_at_start(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, str]:
    """Of what the user may well edit while a run goes on."""
    found = {}
    for name in (ALTERNATIVE, *LAYERS):
        definition = algorithm.parameterDefinition(name)
        if definition and not definition.isDestination() and parameters.get(name):
            with suppress(InputError):  # The run itself reports it.
                if (source := plain_source(parameters[name], context)) and not is_temporary(source):
                    found[name] = stamps().of(name, [source])
    return found


def keep(study: StudyFolder, made: Made, name: str = "") -> Part:
    part = part_of(study, made, name)
    if part.kind in LAYERS and (latest := study.latest(part.kind)) and latest.algorithm:
        steps = [*latest.steps, replace(latest, steps=[])]
        while steps and [steps[-1].source] not in part.inputs.values():  # A step may have been redone.
            steps.pop()
        part = replace(part, steps=steps)
    return study.put(part)


def part_of(study: StudyFolder, made: Made, name: str = "") -> Part:
    """Its files are in the study, but it is not on the list."""
    kind, main = made.kind() or ANALYSIS, made.main()
    warnings = list(made.warnings)
    part = Part(
        kind, "", "", made.algorithm.id(), _kept_inputs(study, made, warnings), _values(made), warnings=warnings
    )
    if kind == RUN and part.input(INVENTORY):
        part = replace(part, follows=_followed(study, part, made.algorithm))
    elif kind == DESTINATIONS and study.at(part.input(ROADS), ROADS):
        part = replace(part, follows=[ROADS])
    name = name or _name_of(study, part, made)
    stem = study.free_stem(kind, name)
    outputs = {
        key: source
        for key, each in made.files().items()
        if (source := _kept_output(study, each, stem, "" if key == main else key, made.context))
    }
    if main not in outputs:
        raise InputError(
            tr("A study can keep only files, and {output} is not a file.").format(output=made.files()[main])
        )
    return recorded(replace(part, name=name, source=outputs[main], outputs=outputs), stamps(), made.stamps)


def add_file(study: StudyFolder, kind: str, path: Path) -> Part:
    """A flood event, an alternative or a results file that was made elsewhere. Raises InputError if it is none."""
    if found := study.at(path, kind):
        is_renamed = kind == ALTERNATIVE and not found.is_named(name := read_alternative(path).name)
        return study.put(replace(found, name=name), in_place=True) if is_renamed else found
    if kind == RUN:
        own_name = read_results(path).alternative["name"]
        name = own_name if path.stem == "RESULTS" else path.stem
    else:
        name = _event_name(path) if kind == FLOOD else read_alternative(path).name
    source = _kept_file(study, str(path), study.free_stem(kind, name), "")
    return study.put(recorded(Part(kind, name, source, outputs={RUN: source} if kind == RUN else {}), stamps(), {}))


def add_layer(study: StudyFolder, kind: str, source: str, name_field: str = "", warnings: Sequence[str] = ()) -> Part:
    table = source.partition("|layername=")[2]
    return study.put(Part(kind, table or file_of(source).stem, source, name_field=name_field, warnings=list(warnings)))


def _followed(study: StudyFolder, run: Part, algorithm: Any) -> list[str]:
    """The first run gives a study the layers that it lacks."""
    kinds = [each for each in LAYERS if algorithm.parameterDefinition(each)]
    for kind in kinds:
        if run.input(kind) and not study.latest(kind) and not any(each.follows for each in study.of_kind(RUN)):
            add_layer(study, kind, run.input(kind), run.values.get(NAME_FIELDS.get(kind, ""), ""))
    own = {each.kind: each.source for each in study.parts}
    return [each for each in kinds if run.input(each) == own.get(each, "")]


def _values(made: Made) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for each in made.algorithm.parameterDefinitions():
        value = made.parameters.get(name := each.name())
        if each.isDestination() or each.type() in FILE_TYPES or name in _OF_THIS_COMPUTER:
            continue
        if isinstance(value, QgsCoordinateReferenceSystem) and value.isValid():
            values[name] = value.authid() or f"WKT:{wkt(value)}"
        elif isinstance(value, list):
            values[name] = [one if isinstance(one, (int, float, str)) else "" for one in value]
        elif isinstance(value, (str, int, float)) and value != "":
            values[name] = value
    return values


def _kept_inputs(study: StudyFolder, made: Made, warnings: list[str]) -> dict[str, list[str]]:
    def kept(definition: Any, value: Any) -> str:
        if definition.type() == "source":
            return kept_layer(study, definition, value, made.context, warnings)
        source, name = text_of(value, made.context), definition.name()
        source = source and study.moved(source)
        if name in (FLOOD, ALTERNATIVE) and made.kind() == RUN:
            return add_file(study, name, Path(source)).source
        return _kept_file(study, source, study.free_stem(INVENTORY, file_of(source).stem), "")

    inputs: dict[str, list[str]] = {}
    for each in made.algorithm.parameterDefinitions():
        if each.type() in FILE_TYPES and not each.isDestination() and (value := made.parameters.get(each.name())):
            sources = [kept(each, one) for one in (value if isinstance(value, list) else [value])]
            inputs |= {each.name(): sources} if all(sources) else {}
    return inputs


def _kept_output(study: StudyFolder, value: str, stem: Path, output: str, context: Any) -> str:
    layer = context.getMapLayer(value)
    if layer is not None and layer.providerType() == "memory":
        return make_permanent(layer, named(stem, ".gpkg", output))
    return _kept_file(study, value, stem, output)


def _kept_file(study: StudyFolder, source: str, stem: Path, output: str) -> str:
    """Empty for what is no file, such as a table of a database."""
    if not source or not (old := file_of(whole(source))).exists():
        return ""
    if study.holds(source) or not is_temporary(source):
        return whole(source)
    new = named(stem, old.suffix, output)
    if old.is_dir():
        with replacing_parts(new) as aside:
            shutil.copytree(old, aside)
    elif _is_event(old):
        copy_event(old, new, study, is_temporary)
    else:
        copy_file(old, new)
    follow_move(old, new)
    return "".join([whole(new), *source.partition("|")[1:]])


def _event_name(path: Path) -> str:
    return str(read_document(path, "event", EVENT_VERSION).get("name") or path.stem)


def _is_event(path: Path) -> bool:
    with suppress(InputError):
        return path.suffix == ".json" and bool(_event_name(path))
    return False


def _name_of(study: StudyFolder, part: Part, made: Made) -> str:
    title, main = str(made.algorithm.displayName()), Path(made.files()[made.main()])
    if part.kind == FLOOD:
        return _event_name(main)
    if part.kind == ALTERNATIVE:
        return title if main.stem == "OUTPUT" else read_alternative(main).name
    if part.kind in (*LAYERS, RISK):
        names = {INVENTORY: tr("Inventory"), ROADS: tr("Roads"), DESTINATIONS: tr("Destinations")}
        return names.get(part.kind, tr("Risk assessment"))
    if earlier := study.at(part.input("BASELINE") or part.input(RUN), RUN):
        return f"{title} - {earlier.name}"
    return name_of_run(study, part, made.algorithm) if part.kind == RUN else title


def name_of_run(study: StudyFolder, run: Part, algorithm: Any) -> str:
    title, source = str(algorithm.displayName()), run.input(ALTERNATIVE)
    if not (flood := study.at(run.input(FLOOD), FLOOD)):
        return run.name or title
    words = [add_file(study, ALTERNATIVE, file_of(source)).name] if source else []
    if (minutes := run.values.get("WARNING_TIME")) is not None:
        # It takes the place of the alternative's own time.
        words = [name for each in words if (name := without_warning(each))]
        words.append(warning_words(from_breach(minutes)))
    words = words or [tr("Defaults")]
    for kind in (INVENTORY, ROADS):
        if kind not in run.follows and algorithm.parameterDefinition(kind):
            words.append(file_of(run.input(kind)).stem or tr("no roads"))
    return f"{flood.name} - {', '.join(words + [title] * (algorithm.name() != 'run_simulation'))}"
