"""Populating Providence, through Processing, against merely reading its LODES files."""

from __future__ import annotations

import csv
import gzip
import subprocess
import sys
from functools import partial
from typing import Any

from .measure import best_in_turns, best_seconds, print_table
from .towns import OSM_FILE

FOLDER = OSM_FILE.parents[1].resolve() / "providence"


def providence() -> None:
    """In a process of its own, which has QGIS."""
    if FOLDER.is_dir():
        subprocess.run([sys.executable, "-m", __name__], check=True)
    else:
        print(f"Providence is left out, since {FOLDER} is absent.")


def _read_with_csv() -> None:
    for path in FOLDER.glob("*_od_*.csv.gz"):
        with gzip.open(path, "rt", newline="") as file:
            for _ in csv.reader(file):
                pass


def _run(algorithm: str, **parameters: Any) -> Any:
    import processing

    name = algorithm if ":" in algorithm else f"highground:{algorithm}"
    return processing.run(name, {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})["OUTPUT"]


def _measure() -> None:
    from qgis.core import QgsVectorLayer

    blocks, rows = QgsVectorLayer(f"/vsizip/{FOLDER / 'blocks2010.zip'}"), []
    for homes in ("1", "ceil(TOTPOP / 5)"):
        counts = _run("native:fieldcalculator", INPUT=blocks, FIELD_NAME="RES1", FORMULA=homes)
        counts = _run("native:fieldcalculator", INPUT=counts, FIELD_NAME="COM1", FORMULA="1")
        houses = _run("generate_structures", INPUT=counts)
        populate = partial(_run, "populate_lehd", INPUT=houses, BLOCKS=blocks, POPULATION="TOTPOP", LODES=str(FOLDER))
        reading, whole = best_in_turns(*(partial(best_seconds, each, 1) for each in (_read_with_csv, populate)))
        rows.append([f"{houses.featureCount():,}", f"{reading:.2f} s", f"{whole:.2f} s", f"{whole / reading:.1f}"])
    print_table("Providence", ["Structures", "Reading LODES with csv", "Populating", "Ratio (aim 3 or less)"], rows)


if __name__ == "__main__":
    from scripts.standalone import running_qgis

    with running_qgis():
        _measure()
