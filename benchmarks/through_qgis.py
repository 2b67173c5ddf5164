"""Benchmarks that go through Processing. Each has a process of its own, with QGIS in it."""

from __future__ import annotations

import importlib
import subprocess
import sys
from functools import wraps
from pathlib import Path
from typing import Any, Callable

from .towns import OSM_FILE

DATA = OSM_FILE.parents[1].resolve()
Benchmark = Callable[[], None]


def in_qgis(needs: str = "") -> Callable[[Benchmark], Benchmark]:
    """`needs` is a folder of the real files."""

    def decorate(benchmark: Benchmark) -> Benchmark:
        @wraps(benchmark)
        def apart() -> None:
            if needs and not (DATA / needs).is_dir():
                print(f"{benchmark.__name__} is left out, since {DATA / needs} is absent.")
            else:
                subprocess.run([sys.executable, "-m", __name__, benchmark.__module__, benchmark.__name__], check=True)

        return apart

    return decorate


def run(algorithm: str, output: str = "OUTPUT", **parameters: Any) -> Any:
    import processing

    name = algorithm if ":" in algorithm else f"highground:{algorithm}"
    outputs = processing.run(name, {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})
    return outputs[output] if output else outputs


def demo_study(folder: Path) -> dict[str, Any]:
    """Makes the demo in a folder, and gives the inputs of its run."""
    run("demo_study", "", FOLDER=str(folder), ITERATIONS=1)
    files = {"EVENT": "event.json", "STRUCTURES": "inventory.gpkg", "ROADS": "roads.gpkg", "ZONES": "inputs/zones.gpkg"}
    files |= {"DESTINATIONS": "inputs/shelters.gpkg", "ALTERNATIVE": "inputs/alternative.json"}
    return {name: str(folder / file) for name, file in files.items()}


if __name__ == "__main__":
    from scripts.standalone import running_qgis

    with running_qgis():
        getattr(importlib.import_module(sys.argv[1]), sys.argv[2]).__wrapped__()
