"""Running the floods of an ensemble."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..hydraulics.event import FloodEvent
from ..monitor import Monitor
from ..simulation.results import write_results
from ..simulation.run import Course, run_study
from ..simulation.study import Inputs
from .matching import Run, flood_names


def run_members(
    inputs: Inputs, events: Sequence[FloodEvent], course: Course, folder: Path, monitor: Monitor
) -> Iterator[Run]:
    """Each is the run that its flood would have alone, with its own warnings."""
    for done, (event, name) in enumerate(zip(events, flood_names(events))):
        part = replace(monitor.part(done / len(events), (done + 1) / len(events)), raised=[], subject=name)
        try:
            results = run_study(replace(inputs, event=event), course, part)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        write_results(folder / f"flood_{done + 1:02d}.hgr", results)
        yield Run(name, results)
