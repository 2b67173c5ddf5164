"""Our own parsers, on spoilt copies of good files. Each copy is read, or refused with a message; nothing else."""

import json
import os
import random
import shutil

import pytest

from highground.engine.common.errors import HighgroundError
from highground.engine.common.monitor import Monitor
from highground.engine.demo.town import DRILL
from highground.engine.economics.budgets import read_budgets
from highground.engine.economics.equilibrium import read_sectors
from highground.engine.ensembles import breach
from highground.engine.ensembles.weights import flood_chances, numbers_of
from highground.engine.hydraulics.event_file import read_event
from highground.engine.hydraulics.import_check import check_flood
from highground.engine.inventory.curve_files import read_curves
from highground.engine.inventory.rules import read_rules
from highground.engine.roads.from_osm import osm_roads
from highground.engine.simulation.alternative import read_alternative
from highground.engine.simulation.monte_carlo import parse_hours
from highground.engine.simulation.progress import read_progress
from highground.engine.simulation.results import read_results
from highground.engine.simulation.study_file import read_study
from highground.engine.sources.osm import Source
from highground.engine.storage.csv_reading import read_sheet
from highground.engine.storage.dates import dates_of
from highground.engine.warning.local_curves import COLUMNS, local_curves
from highground.engine.workers.messages import to_bytes
from support.alternatives import ODD
from support.osm_files import write_osm
from support.paths import ROOT, VERSION_1
from support.tables import BUDGETS, CURVES, FAILURES, WORDS

ROUNDS = int(os.environ.get("HIGHGROUND_FUZZ_ROUNDS", 120))
VALUES = [
    None,
    True,
    -1,
    0,
    1e308,
    10**400,
    0.5,
    "",
    "x",
    "\0",
    [],
    [[]],
    [None],
    [1, 0],
    {},
    {"x": 1},
    {"distribution": "either", "of": []},
]


def spoilt_bytes(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(content) + 1)
        kind = rng.random()
        if kind < 0.7:
            content[at : at + rng.choice([0, 1, 1, 3, 9])] = rng.choice(WORDS)
        elif kind < 0.9:
            lines = bytes(content).split(b"\n")
            lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
            content = bytearray(b"\n".join(lines))
        else:
            del content[at:]
    return bytes(content)


def spoilt_json(content, rng):
    def places(value):
        for key, each in (
            value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
        ):
            yield value, key
            yield from places(each)

    holder, key = rng.choice(list(places(document := json.loads(content))))
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = rng.choice(VALUES)
    return json.dumps(document).encode()


def fuzz(path, read):
    good, rng, refused = path.read_bytes(), random.Random(path.name), 0
    read(path)
    for _ in range(ROUNDS):
        spoil = spoilt_json if path.suffix == ".json" and rng.random() < 0.8 else spoilt_bytes
        path.write_bytes(content := spoil(good, rng))
        try:
            read(path)
        except HighgroundError:
            refused += 1
        except Exception as error:
            raise AssertionError(f"{type(error).__name__}: {error}, from {content[:3000]!r}") from error
    path.write_bytes(good)
    assert refused


def flood(path):
    check_flood(read_event(path, {}), Monitor())


@pytest.mark.parametrize(
    ("file", "read"),
    [
        ("alternative.json", read_alternative),
        ("rules.json", read_rules),
        *((name, flood) for name in ("series.json", "summary.json")),
        *(
            (f"models/{name}.json", flood)
            for name in ("bands", "stages", "flo2d_series", "flo2d_summary", "hecras_steady")
        ),
        ("models/stages.csv", lambda path: flood(path.with_name("stages.json"))),
        *(
            (f"models/flo2d/{name}", lambda path: flood(path.parents[1] / "flo2d_series.json"))
            for name in ("TIMDEP.OUT", "CADPTS.DAT")
        ),
        ("models/flo2d/DEPFP.OUT", lambda path: flood(path.parents[1] / "flo2d_summary.json")),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_our_files_and_those_of_flood_models(tmp_path, file, read):
    fuzz(shutil.copytree(VERSION_1, tmp_path / "samples") / file, read)


def test_an_alternative_with_every_kind_of_setting(tmp_path):
    (path := tmp_path / "odd.json").write_text(json.dumps({"format": "highground-alternative", "version": 1, **ODD}))
    fuzz(path, read_alternative)


TABLES = {
    "drill.csv": (DRILL, lambda path: local_curves(read_sheet(path, COLUMNS), "never", 0.9, Monitor())),
    "failures.csv": (
        FAILURES,
        lambda path: breach.observed_scenarios(
            read_sheet(path, breach.FAILURE_COLUMNS),
            numbers_of("1,0.2", ""),
            numbers_of("30,300", ""),
            "",
            None,
            Monitor(),
        ),
    ),
    "curves.csv": (CURVES, lambda path: read_curves(path, 1, Monitor())),
    "budgets.csv": (BUDGETS, lambda path: read_budgets(path.parent)),
    "sectors.csv": ((ROOT / "docs" / "method" / "sectors.csv").read_text(), read_sectors),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(tmp_path, name):
    (tmp_path / name).write_text(TABLES[name][0], encoding="utf-8")
    fuzz(tmp_path / name, TABLES[name][1])


@pytest.mark.parametrize(
    ("file", "read"),
    [
        ("crops/Corn.crop", lambda path: read_budgets(path.parent)),
        ("muncie/MuncieOccupancyTypes.txt", lambda path: read_curves(path, 0.3048, Monitor())),
    ],
    ids=["HEC-FIA", "HEC-FDA"],
)
def test_hec_s_text_files(data, tmp_path, file, read):
    for each in data.glob(file.replace("Corn", "*")):
        (tmp_path / each.name).write_bytes(each.read_bytes())
    fuzz(tmp_path / file.partition("/")[2], read)


@pytest.mark.parametrize("name", ["town.osm", "town.json", "town.pbf"])
def test_openstreetmap(tmp_path, name):
    tags = {"highway": "primary", "maxspeed": "35 mph", "lanes": "2", "oneway": "-1", "layer": "1", "bridge": "yes"}
    ways = [([(0, 0), (100, 0), (200, 0)], tags), ([(100, 0), (100, 90)], {"highway": "residential"})]
    write_osm(tmp_path / name, ways, **({"zipped": False} if name == "town.pbf" else {}))
    fuzz(tmp_path / name, lambda path: osm_roads(Source(path, None, "", None), Monitor()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "read"), [("results.hgr", read_results), ("study.hgs", read_study), ("run.hgprogress", read_progress)]
)
def test_a_damaged_archive_is_refused_or_the_damage_was_to_nothing_that_counts(tmp_path, name, read):
    def content(path):
        found = read(path)
        parts = [each.batch() for each in found] if isinstance(found, list) else [found]
        return list(map(to_bytes, parts))

    good, rng, path = (VERSION_1 / name).read_bytes(), random.Random(1), tmp_path / name
    expected, refused = content(VERSION_1 / name), 0
    for _ in range(2 * ROUNDS):
        at = rng.randrange(len(good))
        path.write_bytes(good[:at] + bytes([good[at] ^ 1 << rng.randrange(8)]) + good[at + 1 :])
        try:
            assert content(path) == expected
        except HighgroundError:
            refused += 1
    assert refused > ROUNDS / 2


@pytest.mark.parametrize(
    ("good", "read"),
    [
        ("2,14", parse_hours),
        ("1/3,2/3", lambda text: flood_chances(text, "", False, 2)),
        ("0.01;0,002", lambda text: flood_chances("", text, True, 2)),
        ("2021-04-01, 25JUL2022 13:30", lambda text: dates_of(text, 2)),
    ],
    ids=["hours", "weights", "annual", "dates"],
)
def test_typed_lists(tmp_path, good, read):
    (path := tmp_path / "typed.txt").write_text(good)
    fuzz(path, lambda path: read(path.read_bytes().decode(errors="replace")))


def test_json_nested_beyond_reason(tmp_path):
    (path := tmp_path / "deep.json").write_text("[" * 100_000)
    with pytest.raises(HighgroundError, match="nested too deeply"):
        read_alternative(path)
