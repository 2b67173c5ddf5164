"""The demonstration's folder as a study, for the study panel."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...engine.simulation.alternative import read_alternative
from ...engine.studies.folder import (
    ALTERNATIVE,
    DESTINATIONS,
    FLOOD,
    INVENTORY,
    LAYERS,
    RISK,
    ROADS,
    RUN,
    ZONES,
    Part,
    StudyFolder,
)
from ...engine.studies.stamps import Stamps
from ...engine.studies.status import recorded

_KINDS = {"import_grids": FLOOD, "assign_stability": INVENTORY, "prepare_roads": ROADS}
_KINDS |= {"run_simulation": RUN, "assess_risk": RISK}


def parts_made_by(algorithm: Any, parameters: dict[str, Any]) -> list[Part]:
    if (kind := _KINDS.get(algorithm.name())) is None:
        return []
    files = {name: str(each) for name, each in parameters.items() if isinstance(each, Path)}
    outputs = {name: each for name, each in files.items() if algorithm.parameterDefinition(name).isDestination()}
    inputs = {name: [each] for name, each in files.items() if name not in outputs}
    values = {name: each for name, each in parameters.items() if name not in files}
    source = outputs.get(RUN) or outputs.get("OUTPUT") or outputs["REPORT"]
    name = Path(files["FOLDER"]).name if kind == FLOOD else "Risk assessment" if kind == RISK else Path(source).stem
    return [Part(kind, name, source, algorithm.id(), inputs, values, outputs)]


def write_study(folder: Path, parts: list[Part], iterations: int, stamps: Stamps) -> None:
    """What the user has added to an earlier demo in this folder stays."""
    study, (flood, *_) = StudyFolder(folder), parts
    run = next(each for each in parts if each.kind == RUN)
    alternative = read_alternative(Path(run.input(ALTERNATIVE))).name
    flood = replace(flood, outputs=flood.outputs | {"DEPTH_MAP": str(folder / "inputs" / "max_depth.tif")})
    given = [Part(kind, Path(run.input(kind)).stem, run.input(kind)) for kind in (DESTINATIONS, ZONES)]
    given.append(Part(ALTERNATIVE, alternative, run.input(ALTERNATIVE)))
    # The flood of the run goes last, since dialogs open with the latest.
    for part in (*given, *parts[1:], flood):
        if part is run:
            part = replace(run, name=f"{flood.name} - {alternative}", follows=list(LAYERS))
        study.put(recorded(part, stamps, {}))
    study.change_settings(ITERATIONS=iterations)
