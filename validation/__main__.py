"""Runs every case, or those named, and writes their tables and charts into docs/method/validation.md."""

import sys
import tempfile
from pathlib import Path

from scripts.standalone import running_qgis

from . import arahama, fragility, icold, malpasset, mobilization
from .inputs import DATA, Warnings
from .page import PAGE, write_case

CASES = {each.__name__.rpartition(".")[2]: each for each in (arahama, icold, mobilization, fragility, malpasset)}

if unknown := set(sys.argv[1:]) - CASES.keys():
    sys.exit(f"No case is called {', '.join(unknown)}. Choose from: {', '.join(CASES)}.")
absent = []
with running_qgis():
    for name in sys.argv[1:] or CASES:
        if (needed := getattr(CASES[name], "FILES", None)) and not needed.exists():
            absent.append(f"{name} needs {needed}")
            continue
        print(f"Running {name}...", flush=True)
        Warnings.said.clear()
        with tempfile.TemporaryDirectory() as folder:
            found = CASES[name].validate(Path(folder))
        write_case(PAGE, name, found)
        print(*found.tables, sep="\n\n", end="\n\n", flush=True)
if absent:
    sys.exit(
        f"Not run, and left as they were on the page: {'; '.join(absent)}. The page says where to get the files, and "
        f"HIGHGROUND_DATA names their folder, which is now {DATA}."
    )
