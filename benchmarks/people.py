"""Populating Providence, through Processing, against merely reading its LODES files."""

from __future__ import annotations

import csv
import gzip
from functools import partial

from .measure import best_in_turns, best_seconds, print_table
from .through_qgis import DATA, in_qgis, run

FOLDER = DATA / "providence"


def _read_with_csv() -> None:
    for path in FOLDER.glob("*_od_*.csv.gz"):
        with gzip.open(path, "rt", newline="") as file:
            for _ in csv.reader(file):
                pass


@in_qgis("providence")
def providence() -> None:
    from qgis.core import QgsVectorLayer

    blocks, rows = QgsVectorLayer(f"/vsizip/{FOLDER / 'blocks2010.zip'}"), []
    for homes in ("1", "ceil(TOTPOP / 5)"):
        counts = run("native:fieldcalculator", INPUT=blocks, FIELD_NAME="RES1", FORMULA=homes)
        counts = run("native:fieldcalculator", INPUT=counts, FIELD_NAME="COM1", FORMULA="1")
        houses = run("generate_structures", INPUT=counts)
        populate = partial(run, "populate_lehd", INPUT=houses, BLOCKS=blocks, POPULATION="TOTPOP", LODES=str(FOLDER))
        reading, whole = best_in_turns(*(partial(best_seconds, each, 1) for each in (_read_with_csv, populate)))
        rows.append([f"{houses.featureCount():,}", f"{reading:.2f} s", f"{whole:.2f} s"])
    print_table("Providence", ["Structures", "Reading LODES with csv", "Populating"], rows)
