"""Running a study's floods with its alternatives, and bringing a run up to date."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from typing import Any

from qgis.core import QgsApplication

from ...engine.common.errors import InputError, listing
from ...engine.settings.time_text import from_breach
from ...engine.simulation.alternative import read_alternative, write_with
from ...engine.studies.folder import ALTERNATIVE, FLOOD, LAYERS, NAME_FIELDS, ROADS, RUN, Part, StudyFolder, named
from ...engine.studies.status import troubles
from ...translation import tr
from . import map_layers
from .keeping import FILE_TYPES, Made, add_file, keep, stamps
from .layer_files import layers_on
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


def can_be_updated(run: Part) -> bool:
    return run.kind == RUN and bool(run.input(FLOOD)) and RUN in run.outputs and algorithm_of(run) is not None


def with_warning_at(study: StudyFolder, minutes: float, start: Part | None) -> Part:
    """A new alternative, whose warning is issued at one time in every zone."""
    earlier, prefix = read_alternative(start.path if start else None), tr("Warning")
    name = f"{prefix} {from_breach(minutes)}"
    if start and not earlier.name.startswith(f"{prefix} "):
        name = f"{earlier.name}, {tr('warning {time}').format(time=from_breach(minutes))}"
    issued = {"issued_min": minutes, "issuance_shift_min": 0}
    zones = {"zones": dict.fromkeys(earlier.zones, issued)} if earlier.zones else {}
    path = named(study.free_stem(ALTERNATIVE, name), ".json")
    write_with(path, start.path if start else None, {"name": name, "warning": issued, **zones})
    return add_file(study, ALTERNATIVE, path)


def run_pairs(study: StudyFolder, floods: list[Part], alternatives: list[Part]) -> Work:
    """One that fails does not stop the others. One that is up to date is not run again."""
    stale = troubles(study, stamps())
    pairs = [(flood, each, _earlier_run(study, flood, each)) for flood in floods for each in alternatives]
    wanted = [pair for pair in pairs if pair[2] is None or (RUN, pair[2].source) in stale]
    failures = []
    for done, (flood, alternative, earlier) in enumerate(wanted, 1):
        name = f"{flood.name} - {alternative.name}"
        label = tr("Run {done} of {total}: {name}").format(done=done, total=len(wanted), name=name)
        try:
            if earlier:
                yield from update(study, earlier, label)
            else:
                yield from run_pair(study, flood, alternative, label)
        except InputError as error:
            failures.append(f"{name}. {error}")
    if failures:
        counts = tr("{failed} of {total} runs failed.").format(failed=len(failures), total=len(wanted))
        raise InputError("\n".join([counts, *failures]))
    return tr("Runs made: {made}. Already up to date: {kept}.").format(made=len(wanted), kept=len(pairs) - len(wanted))


def run_pair(study: StudyFolder, flood: Part, alternative: Part, label: str = "") -> Generator[Step, Made, Part]:
    inputs = {FLOOD: flood.source, ALTERNATIVE: alternative.source, **study.settings, **_layers(study, LAYERS)}
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(_SIMULATION)
    return (yield from _run(study, algorithm, inputs, f"{flood.name} - {alternative.name}", None, label))


def update(study: StudyFolder, run: Part, label: str = "") -> Work:
    """With its own settings, today's content of its inputs, and the study's layers where it had the study's."""
    algorithm = algorithm_of(run)
    parameters = parameters_of(run, algorithm) | _layers(study, run.follows)
    yield from _run(study, algorithm, parameters, run.name, run, label)
    return tr("'{name}' is up to date.").format(name=run.name)


def _layers(study: StudyFolder, kinds: Iterable[str]) -> dict[str, Any]:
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
    """A run takes the place of its earlier files only within the study's folder."""
    sources = [each for kind in LAYERS if (each := inputs.get(kind))]
    if edited := [each.name() for each in layers_on(sources) if each.isModified()]:
        raise InputError(tr("Save or discard the edits of {layers} first.").format(layers=listing(edited)))
    is_in_place = earlier is not None and study.holds(earlier.source)
    stem = study.stem_for(earlier) if earlier and is_in_place else study.free_stem(RUN, name)
    outputs: dict[str, Any] = {RUN: named(stem, ".hgr"), "REPORT": named(stem, ".html", "REPORT")}
    outputs |= {each: named(stem, ".gpkg", each) for each in _ON_THE_MAP[: 1 + bool(inputs.get(ROADS))]}
    if earlier:
        map_layers.unload_run(earlier)
        map_layers.forget_replay(study)
    if earlier and is_in_place:
        # Each file that it had is made again, so that none is left from the earlier run.
        definitions = {each.name() for each in algorithm.destinationParameterDefinitions()}
        outputs |= {key: each for key, each in earlier.outputs.items() if key in definitions and study.holds(each)}
    shown = {key: loaded(outputs[key]) for key in _ON_THE_MAP if key in outputs}
    made = yield Step(algorithm.name(), inputs | outputs | shown, label)
    if earlier and not is_in_place:
        study.remove(earlier)
    map_layers.show_run(study, run := keep(study, made, name))
    return run
