"""Each kind of table that users bring, and how to put it through its algorithm."""

import json
from pathlib import Path

from support.census_files import A, p12
from support.floods import water_at
from support.scenes import run, write_grid
from support.tables import BUDGETS, CURVES, FAILURES


def document(outputs):
    return json.loads(Path(outputs["OUTPUT"]).read_text(encoding="utf-8")) | {"name": ""}


def timed(_, path):
    for name, depth in (("a", 0), ("é", 2)):
        write_grid(path.with_name(f"{name}.tif"), [depth])
    event = run("import_grids", FOLDER=path.parent, TIMES=path, UNITS=0, TIME_UNITS=1, WITHOUT_VELOCITY=True)
    return water_at(event, [(5, 5)], ARRIVAL_DEPTH=1)["arrive_min"][0]


def in_study(algorithm, name, **more):
    return lambda study, path: study.call(algorithm, {}, **{name: path.parent if name == "BUDGETS" else path}, **more)


# Each one's tidy text, and what comes of it.
TABLES = {
    "times": ("time,depth\n0,a.tif\n7.5,é.tif\n", timed),
    "stages": ("time,900,700\n0,100,100\n1,104.5,102\n", in_study("import_stages", "STAGES")),
    "uses": (
        "use,occtype,found_m\nhome,RES1,0.5\n",
        lambda study, path: study.call("import_parcels", {}, "OUTPUT", USES=path).getFeature(1)["found_m"],
    ),
    "households": (
        "occtype,day,night,home\nRES1-1SNB,1.5,2.5,yes\nCOM1,1,0.5,no\n",
        in_study("populate_census", "HOUSEHOLDS"),
    ),
    "census": (
        "".join(",".join(row) + "\n" for row in p12("P012{:03}") if row[0][-15:] in ("GEO_ID", A)),
        in_study("populate_lehd", "CENSUS_TABLE", OVER_65_SHARE=None),
    ),
    "budgets": (BUDGETS.replace(",200,5,", ",200,5.5,"), in_study("crop_damage", "BUDGETS")),
    "sectors": (
        "county,sector,output,wages,capital_income,jobs\nWest,Café,1000.5,600.5,400,10\n",
        lambda study, path: study.call("indirect_loss", {}, "OUTPUT_LOSS", SECTORS=path),
    ),
    "curves": (
        CURVES.replace("10,40,", "10.5,40,"),
        lambda _, path: document(run("import_curves", CURVES=path, UNITS=0)),
    ),
    "survey": ("alert_min,people\n2.5,30\nnever,10\n", lambda _, path: document(run("fit_curves", TABLE=path))),
    "failures": (
        FAILURES,
        lambda _, path: run("breach_scenarios", FAILURES=path, WIDTHS="1,0.2", FORMATION_TIMES="30,120")["WEIGHTS"],
    ),
}
