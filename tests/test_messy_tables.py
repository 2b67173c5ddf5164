"""Tables as spreadsheets save them, through every algorithm that reads one."""

import json
import re
from pathlib import Path

import pytest
from floods import water_at
from scenes import run, write_grid
from test_crops import BUDGETS
from test_economics import CURVES
from test_lehd import A, p12
from test_probabilistic_maps import FAILURES


def semicolons(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


def titled(text):
    empty = "," * text.partition("\n")[0].count(",")
    return f"Étude 3{empty}\n{empty}\n{text}{empty}\n\n"


FORMS = {
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": lambda text: semicolons(text).encode(),
    "Windows-1252 with a title and empty rows": lambda text: titled(text).encode("cp1252"),
}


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


@pytest.mark.parametrize("table", TABLES)
def test_each_form_gives_the_tidy_table_s_answer(study, tmp_path, table):
    text, answer = TABLES[table]

    def answer_from(form, content):
        (folder := tmp_path / form).mkdir()
        (folder / "table.csv").write_bytes(content)
        return answer(study, folder / "table.csv")

    assert (tidy := answer_from("tidy", text.encode()))
    assert {form: answer_from(form, save(text)) for form, save in FORMS.items()} == dict.fromkeys(FORMS, tidy)
