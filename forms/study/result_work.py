"""What the results tab has Processing do with a run."""

from __future__ import annotations

import shutil
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ...engine.common.errors import InputError
from ...engine.storage.files import replacing
from ...engine.storage.locks import FileInUse, require_closed
from ...engine.studies.folder import ANALYSIS, FLOOD, RUN, Part, StudyFolder, named
from ...processing_provider.framework.open_layers import names_of_layers
from ...translation import tr
from .. import replay_player
from . import map_layers
from .choosers import open_outside
from .keeping import Made, keep
from .layer_files import layers_under
from .tasks import Step, Work, loaded

_TABLES = {"STRUCTURE_RESULTS": "structures", "ITERATION_RESULTS": "iterations", "BY_CATEGORY": "damage_by_category"}
_TABLES |= {"TIMELINE": "evacuation"}
_OF_ROADS = {"ROAD_RESULTS": "roads", "DESTINATION_RESULTS": "destinations"}


def add_layers(study: StudyFolder, run: Part, has_roads: bool) -> Work:
    names = ("STRUCTURE_RESULTS", "ROAD_RESULTS")[: 1 + has_roads]
    files = {name: _own_file(study, run, name, ".gpkg") for name in names}
    yield Step("load_results", {RUN: run.source} | {name: loaded(each) for name, each in files.items()})
    map_layers.show_run(study, study.put(replace(run, outputs=run.outputs | files), in_place=True))
    return ""


def make_report(study: StudyFolder, run: Part) -> Work:
    yield Step("load_results", {RUN: run.source, "REPORT": (path := _own_file(study, run, "REPORT", ".html"))})
    study.put(replace(run, outputs=run.outputs | {"REPORT": path}), in_place=True)
    open_outside(Path(path))
    return ""


def compare(study: StudyFolder, baseline: Part, others: list[Part]) -> Work:
    """With no dialog, since QGIS's cannot be filled in with a list of files."""
    name = tr("Comparison with {baseline}").format(baseline=baseline.name)
    stem = study.free_stem(ANALYSIS, name)
    outputs = {"OUTPUT": named(stem, ".csv"), "REPORT": named(stem, ".html", "REPORT")}
    outputs["BY_STRUCTURE"] = named(stem, ".gpkg", "BY_STRUCTURE")
    made = yield Step(
        "compare_results", {"BASELINE": baseline.source, RUN: [each.source for each in others], **outputs}
    )
    keep(study, made, name)
    open_outside(outputs["REPORT"])
    return " ".join([*made.notes, *made.warnings])


def replay(study: StudyFolder, run: Part, hour: float, iteration: int, canvas: Any) -> Work:
    replay_player.stop(canvas)
    folder = map_layers.forget_replay(study)
    made = yield from _replaying(study, run, replay_player.replay_parameters(run.path, None, hour, iteration, folder))
    replay_player.play(canvas, layers_under(folder))
    return " ".join([tr("Iteration {number} is playing on the map.").format(number=iteration), *made.warnings])


def export_animation(study: StudyFolder, run: Part, hour: float, iteration: int, path: Path) -> Work:
    made = yield from _replaying(study, run, {RUN: run.source, "HOUR": hour, "ITERATION": iteration, "ANIMATION": path})
    return " ".join([tr("Saved {path}.").format(path=path), *made.warnings])


def _replaying(study: StudyFolder, run: Part, parameters: dict[str, Any]) -> Generator[Step, Made, Made]:
    """Where the run's flood has changed or gone, the replay has only the water that the results hold, and says so."""
    if flood := study.flood_of(run):
        with suppress(InputError):
            return (yield Step("replay_iteration", parameters | {FLOOD: flood.source}))
    return (yield Step("replay_iteration", parameters))


def export(run: Part, output: str, path: Path) -> Work:
    yield Step("load_results", {RUN: run.source, output: path})
    return tr("Saved {path}.").format(path=path)


def export_layers(run: Part, has_roads: bool, path: Path) -> Work:
    """By way of a temporary file, so that a failure leaves an earlier GeoPackage whole."""
    try:
        require_closed([path])
    except FileInUse as error:
        raise InputError(error.advice(names_of_layers(error.files))) from None
    package = Path(QgsProcessingUtils.generateTempFilename("results.gpkg"))
    quoted = package.as_posix().replace("'", "\\'")
    tables = _TABLES | (_OF_ROADS if has_roads else {})
    sinks: dict[str, Any] = {name: f"ogr:dbname='{quoted}' table=\"{table}\" (geom)" for name, table in tables.items()}
    yield Step("load_results", {RUN: run.source, **sinks})
    with replacing(path) as partial:
        shutil.copyfile(package, partial)
    return tr("Saved {path}.").format(path=path)


def _own_file(study: StudyFolder, run: Part, output: str, suffix: str) -> str:
    earlier = run.outputs.get(output, "")
    return earlier if earlier and study.holds(earlier) else str(named(study.stem_for(run), suffix, output))
