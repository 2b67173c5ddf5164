"""Making a flood or a layer again, when what it was made from has changed."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Callable

from ...engine.studies.folder import FLOOD, Part, StudyFolder, file_of, named
from ...engine.studies.status import changes, troubles
from ...translation import tr
from . import map_layers
from .keeping import Made, part_of, stamps
from .layer_files import aside_if_loaded, put_in_place
from .running import algorithm_of, can_be_updated, layers_of, parameters_of, require_saved
from .tasks import Step, Work


def outdated_inputs(study: StudyFolder, floods: list[Part], kinds: Sequence[str]) -> list[Part]:
    """Those of the floods, and of the study's layers of some kinds, that can be made again."""
    found = troubles(study, stamps())
    parts = [*map(study.today, floods), *filter(None, map(study.latest, kinds))]
    stale = [each for each in parts if (trouble := found.get((each.kind, each.source))) and not trouble.is_unreadable]
    return [each for each in stale if can_be_updated(study, each)]


def after_remaking(study: StudyFolder, floods: list[Part], kinds: Sequence[str], work: Callable[[], Work]) -> Work:
    """New roads can outdate the destinations in their turn."""
    done: set[tuple[str, str]] = set()
    while stale := [each for each in outdated_inputs(study, floods, kinds) if (each.kind, each.name) not in done]:
        done.add((stale[0].kind, stale[0].name))
        yield from remake(study, stale[0])
    return (yield from work())


def remake(study: StudyFolder, part: Part) -> Work:
    require_saved(study, [part.source])
    new = yield from (_import_again if part.kind == FLOOD else _repeat_steps)(study, part)
    if (old := study.today(part)).kind == FLOOD and old.source != new.source:  # The project was saved meanwhile.
        return (yield from remake(study, old))
    study.put(new, in_place=True)
    return " ".join([tr("'{name}' has been updated.").format(name=new.name), *new.warnings])


def _import_again(study: StudyFolder, flood: Part) -> Generator[Step, Made, Part]:
    outputs = {key: aside_if_loaded(each, each) for key, each in flood.outputs.items() if study.holds(each)}
    algorithm = algorithm_of(flood)
    made = yield Step(algorithm.name(), parameters_of(flood, algorithm) | outputs)
    for key in (outputs.keys() & made.outputs.keys()) - {"OUTPUT"}:
        file = study.today(flood).outputs[key]
        made.outputs[key] = put_in_place(made.outputs[key], file, file)
    return part_of(study, made)


def _repeat_steps(study: StudyFolder, layer: Part) -> Generator[Step, Made, Part]:
    """From the first whose inputs have changed, and into new files: the earlier ones may have been edited."""
    steps, renewed = [*layer.steps, layer], dict[str, str]()
    for place, step in enumerate(steps):
        if renewed or step is layer or any(changes(study, step, stamps())):
            inputs = {name: [renewed.get(one, one) for one in each] for name, each in step.inputs.items()}
            parameters = parameters_of(replace(step, inputs=inputs), algorithm := algorithm_of(step))
            stem = study.free_stem(step.kind, step.name)
            outputs: dict[str, Path] = {
                key: named(stem, file_of(each).suffix, key) for key, each in step.outputs.items()
            }
            outputs["OUTPUT"] = named(stem, ".gpkg")
            made = yield Step(algorithm.name(), parameters | layers_of(study, step.follows) | outputs)
            steps[place] = part_of(study, made, step.name)
            renewed[step.source] = steps[place].source
    new = replace(steps[-1], steps=steps[:-1], name_field=layer.name_field)
    map_layers.exchange(layer, new)
    return new
