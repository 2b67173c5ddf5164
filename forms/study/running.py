"""Running a study's floods with its alternatives, and bringing a run up to date."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer

from ...engine.common.errors import InputError, listing
from ...engine.simulation.alternative import read_alternative, write_with
from ...engine.studies.folder import (
    ALTERNATIVE,
    FLOOD,
    LAYERS,
    NAME_FIELDS,
    ROADS,
    RUN,
    Part,
    StudyFolder,
    file_of,
    named,
    whole,
)
from ...engine.studies.status import troubles
from ...translation import tr
from ..warning_names import with_warning, without_warning
from . import map_layers
from .keeping import FILE_TYPES, Made, add_file, name_of_run, part_of, stamps
from .layer_files import aside_if_loaded, layers_on, put_in_place
from .tasks import Step, Work, loaded

_SIMULATION = "highground:run_simulation"
_ON_THE_MAP = ("STRUCTURE_RESULTS", "ROAD_RESULTS")


def algorithm_of(part: Part) -> Any:
    """A study may come from anyone, so only Highground's algorithms are opened."""
    registry = QgsApplication.processingRegistry()
    return registry.createAlgorithmById(part.algorithm) if part.algorithm.startswith("highground:") else None


def parameters_of(part: Part, algorithm: Any) -> dict[str, Any]:
    """Its inputs alone."""
    parameters: dict[str, Any] = {}
    for each in (each for each in algorithm.parameterDefinitions() if not each.isDestination()):
        name = each.name()
        if each.type() in FILE_TYPES and name in part.inputs:
            parameters[name] = part.inputs[name] if each.type() == "multilayer" else part.input(name)
        elif each.type() not in FILE_TYPES and name in part.values:
            parameters[name] = part.values[name]
    return parameters


def can_be_updated(study: StudyFolder, part: Part) -> bool:
    """A flood is imported again into its own file, since runs name it. The user's own file is never replaced."""
    if not all(map(algorithm_of, (*part.steps, part))):
        return False
    if part.kind == RUN:
        return bool(part.input(FLOOD)) and RUN in part.outputs
    return part.kind in LAYERS or (part.kind == FLOOD and study.holds(part.source))


def with_warning_at(study: StudyFolder, minutes: float, start: Part | None) -> Part:
    """A new alternative, whose warning is issued at one time in every zone."""
    earlier = read_alternative(start.path if start else None)
    name = with_warning(earlier.name if start else "", minutes)
    issued = {"issued_min": minutes, "issuance_shift_min": 0}
    zones = {"zones": dict.fromkeys(earlier.zones, issued)} if earlier.zones else {}
    # The time can be edited, so it is not in the file's name.
    path = named(study.free_stem(ALTERNATIVE, without_warning(name) or tr("Warning time")), ".json")
    write_with(path, start.path if start else None, {"name": name, "warning": issued, **zones})
    return add_file(study, ALTERNATIVE, path)


def run_pairs(study: StudyFolder, floods: list[Part], alternatives: list[Part]) -> Work:
    """One that fails does not stop the others. One that is up to date is not run again."""
    stale = troubles(study, stamps())
    chosen = product(map(study.today, floods), map(study.today, alternatives))
    pairs = [(flood, each, _earlier_run(study, flood, each)) for flood, each in chosen]
    wanted = [pair for pair in pairs if pair[2] is None or (RUN, pair[2].source) in stale]
    failures = []
    for done, (flood, alternative, earlier) in enumerate(wanted, 1):
        name = f"{flood.name} - {alternative.name}"
        label = tr("Run {done} of {total}: {name}").format(done=done, total=len(wanted), name=name)
        try:
            flood, alternative = (study.today(each) for each in (flood, alternative))
            if earlier:
                yield from update(study, study.today(earlier), label)
            else:
                yield from run_pair(study, flood, alternative, label)
        except InputError as error:
            failures.append(f"{name}. {error}")
    if failures:
        counts = tr("{failed} of {total} runs failed.").format(failed=len(failures), total=len(wanted))
        raise InputError("\n".join([counts, *failures]))
    return tr("Runs made: {made}. Already up to date: {kept}.").format(made=len(wanted), kept=len(pairs) - len(wanted))


def run_pair(study: StudyFolder, flood: Part, alternative: Part, label: str = "") -> Generator[Step, Made, Part]:
    inputs = {FLOOD: flood.source, ALTERNATIVE: alternative.source, **study.settings, **layers_of(study, LAYERS)}
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(_SIMULATION)
    return (yield from _run(study, algorithm, inputs, f"{flood.name} - {alternative.name}", None, label))


def update(study: StudyFolder, run: Part, label: str = "") -> Work:
    """With its own settings, today's content of its inputs, and the study's layers where it had the study's."""
    algorithm = algorithm_of(run)
    parameters = parameters_of(run, algorithm) | layers_of(study, run.follows)
    outside = [file_of(each).name for each in run.outputs.values() if not study.holds(each)]
    made = yield from _run(study, algorithm, parameters, name_of_run(study, run, algorithm), run, label)
    text = tr("'{name}' has been run again.").format(name=made.name)
    if outside:
        note = tr("Its new files are in the study's folder. These files still hold the earlier results: {files}.")
        text += " " + note.format(files=listing(outside))
    return text


def require_saved(study: StudyFolder, sources: list[str]) -> None:
    """The layers on them, and on what they were made from."""
    parts = [each for part in study.parts if part.source in sources for each in (*part.steps, part)]
    behind = [source for part in parts for each in part.inputs.values() for source in each]
    layers = [each for each in layers_on([*sources, *behind]) if isinstance(each, QgsVectorLayer)]
    if edited := [each.name() for each in layers if each.isModified()]:
        raise InputError(tr("Save or discard your edits to {layers} first.").format(layers=listing(edited)))


def layers_of(study: StudyFolder, kinds: Iterable[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for kind in kinds:
        part = study.latest(kind)
        parameters[kind] = part.source if part else None
        if kind in NAME_FIELDS:
            parameters[NAME_FIELDS[kind]] = (part.name_field or None) if part else None
    return parameters


def _earlier_run(study: StudyFolder, flood: Part, alternative: Part) -> Part | None:
    def is_same(run: Part) -> bool:
        values = {"HOURS": "2,14", "SEED": 1, **run.values}
        return (
            (run.algorithm, run.input(FLOOD), run.input(ALTERNATIVE)) == (_SIMULATION, flood.source, alternative.source)
            and set(run.follows) == set(LAYERS)
            and all(values.get(name) == each for name, each in {**study.settings, "SEED": 1}.items())
            and not (run.input("ADVICE") or {"WARNING_TIME", "PRECISION"} & values.keys())
        )

    return next(filter(is_same, reversed(study.of_kind(RUN))), None)


def _run(
    study: StudyFolder, algorithm: Any, inputs: dict[str, Any], name: str, earlier: Part | None, label: str
) -> Generator[Step, Made, Part]:
    """An earlier run's layers stay on the map until the new run has ended, and then show its files."""
    require_saved(study, [each for kind in LAYERS if (each := inputs.get(kind))])
    name, folder = earlier.name if earlier and earlier.is_named(name) else name, study.path
    files = _files_of(study, algorithm, name, earlier, bool(inputs.get(ROADS)))
    had = earlier.outputs if earlier else {}
    outputs: dict[str, Any] = {key: aside_if_loaded(each, had.get(key)) for key, each in files.items()}
    outputs |= {key: loaded(each) for key, each in files.items() if key in _ON_THE_MAP and outputs[key] == each}
    made = yield Step(algorithm.name(), inputs | outputs, label)
    if earlier:
        map_layers.forget_replay(study)
        if study.path != folder:  # The project was saved meanwhile.
            earlier = study.today(earlier)
            files = _files_of(study, algorithm, name, earlier, bool(inputs.get(ROADS)))
        for key in files.keys() & made.outputs.keys():
            made.outputs[key] = put_in_place(made.outputs[key], files[key], earlier.outputs.get(key))
    run = part_of(study, made, name)
    if earlier:
        run = replace(run, replaces=[each for each in (*earlier.replaces, earlier.source) if each != run.source])
        if earlier.source != run.source:
            study.remove(earlier)
    map_layers.show_run(study, run := study.put(run), is_new=True)
    return run


def _files_of(study: StudyFolder, algorithm: Any, name: str, earlier: Part | None, has_roads: bool) -> dict[str, str]:
    """A run takes the place of its earlier files only within the study's folder, and while their name holds."""
    replaced = earlier if earlier and study.holds(earlier.source) and earlier.name == name else None
    stem = study.stem_for(replaced) if replaced else study.free_stem(RUN, name)
    files = {RUN: named(stem, ".hgr"), "REPORT": named(stem, ".html", "REPORT")}
    files |= {each: named(stem, ".gpkg", each) for each in _ON_THE_MAP[: 1 + has_roads]}
    # Each file that it had is made again, so that none is left from the earlier run.
    definitions = {each.name() for each in algorithm.destinationParameterDefinitions()}
    had = {key: each for key, each in earlier.outputs.items() if key in definitions} if earlier else {}
    files = {key: named(stem, file_of(each).suffix, key) for key, each in had.items()} | files
    in_place = {key: each for key, each in had.items() if replaced and study.holds(each)}
    return {key: whole(each) for key, each in files.items()} | in_place
