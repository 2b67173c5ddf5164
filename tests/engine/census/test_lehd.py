"""The LEHD method on three blocks worked by hand, from every kind of source; and on Providence and Denver."""

import csv
import gzip
import json
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer

from support.census_files import ELSEWHERE, KANSAS, RESIDENTS, A, B, C, lodes, od, p12
from support.scenes import TEMPORARY, box, layer, point, rows, run
from support.servers import status

FIELDS = ("pop2amu65", "pop2amo65", "pop2pmu65", "pop2pmo65")
HOUSES = [(10, "RES1-2SWB"), (20, "RES3B"), (30, "RES2"), (40, "COM1"), (110, "RES1"), (120, "IND1"), (130, "EDU1")]
# Workplace, home, jobs. A has 60 residents in work and 20 jobs; B has 50 and 100; C has 4 and none.
MAIN = [(A, A, 10), (B, A, 40), (ELSEWHERE, A, 10), (A, B, 10), (B, B, 40), (ELSEWHERE, C, 4)]
AUX = [(B, KANSAS, 20)]
# In A 97 are at home by night and 43 by day, a fifth of them old, in 1 + 3.5 + 1 households; 1 and 19 are at work.
# In B 37.5 are at home by night and none by day, half of them old; 5 work at night (1 : 0.1) and 95 by day (5 : 5).
EXPECTED = np.array(
    [
        *(np.array([77.6, 19.4, 34.4, 8.6]) * households / 5.5 for households in (1, 3.5, 1)),
        [0.8, 0.2, 15.2, 3.8],
        [18.75, 18.75, 0, 0],
        [2.5 / 1.1, 2.5 / 1.1, 23.75, 23.75],
        [0.25 / 1.1, 0.25 / 1.1, 23.75, 23.75],
    ]
)


def totals(made="20211018"):
    return {
        "rac": lodes("h_geocode,C000", [(A, 60), (B, 50), (C, 4)], made),
        "wac": lodes("w_geocode,C000", [(A, 20), (B, 100), (ELSEWHERE, 14)], made),
    }


def blocks(field="GEOID10", code=str, **named):
    features = [
        (box(100 * place, 0, 100 * place + 100, 100), {field: code(block), "TOTPOP": people, "old": old, **named})
        for place, (block, (people, old)) in enumerate(RESIDENTS.items())
    ]
    return layer("Polygon", features)


def inventory(houses=HOUSES):
    features = [(point(x, 50), {"occtype": kind, "id": x, "pop2amu65": 7}) for x, kind in houses]
    return run("import_structures", INPUT=layer("Point", features))["OUTPUT"]


@pytest.fixture
def populate(tmp_path, server):
    (tmp_path / "co_od_main_JT00_2019.csv.gz").write_bytes(od(MAIN))
    (tmp_path / "co_od_aux_JT00_2019.csv.gz").write_bytes(od(AUX))

    def populated(log=None, **parameters):
        inputs = {"INPUT": inventory(), "BLOCKS": blocks(), "OVER_65": "old", "LODES": tmp_path, "UNPLACED": TEMPORARY}
        urls = dict.fromkeys(("LODES_URL", "CENSUS_URL", "TIGER_URL"), server.url)
        outputs = run("populate_lehd", log, **{**inputs, **urls, **parameters})
        outputs.people = np.array([[row[name] for name in FIELDS] for row in outputs.rows()])
        return outputs

    return populated


@pytest.mark.parametrize("code", [str, float, "1000000US{}".format])
def test_three_blocks_by_hand(populate, server, code):
    outputs = populate(BLOCKS=blocks(code=code), BLOCK_ID="GEOID10", POPULATION="TOTPOP")
    assert outputs.people == approx(EXPECTED, rel=1e-12)
    assert [(row["area_id"], row["structures"]) for row in outputs.rows("UNPLACED")] == [(C, 0)]
    assert (outputs["UNPLACED_NIGHT"], outputs["UNPLACED_DAY"]) == approx((9.8, 6.2))
    assert outputs.warned("are left out", C)
    assert not any("pop2" in each for each in outputs.column("OUTPUT", "defaulted"))
    assert not server.requests


def test_totals_by_home_and_workplace_prevail_and_the_latest_year_is_read(populate, tmp_path):
    for kind, content in totals().items():
        (tmp_path / f"co_{kind}_S000_JT00_2019.csv").write_bytes(gzip.decompress(content))
    (tmp_path / "co_od_main_JT00_2019.csv.gz").write_bytes(od(MAIN[:1]))
    (tmp_path / "co_od_main_JT00_2012.csv.gz").write_bytes(od(MAIN[:1]))
    assert populate().people == approx(EXPECTED)
    assert populate(LODES_YEAR=2012).people[3] == approx([0.4, 0.1, 7.6, 1.9])


def test_those_who_work_in_another_state_leave_home(populate, tmp_path):
    assert populate().warned("co_rac", "stay at home")
    (tmp_path / "ks_od_aux_JT00_2019.csv.gz").write_bytes(od([(KANSAS, A, 20)]))
    assert populate().people[:3, 2:].sum() == approx(100 - 0.95 * 80)


def test_growth_and_blocks_that_are_covered_in_part(populate):
    outputs = populate(AREA=layer("Polygon", [(box(-50, -50, 140, 150), {})]), GROWTH=10)
    assert outputs.people == approx(EXPECTED * 1.1 * np.array([[1]] * 4 + [[0.4]] * 3))
    assert outputs["UNPLACED_NIGHT"] == 0


def test_jobs_with_no_workplace_are_reported_or_go_to_homes(populate):
    homes = inventory([(10, "RES1"), (110, "RES1"), (210, "RES1"), (900, "RES1")])
    outputs = populate(INPUT=homes)
    assert (outputs["UNPLACED_NIGHT"], outputs["UNPLACED_DAY"]) == approx((6, 114))
    assert outputs.warned("keep the population that they had", "900")
    assert outputs.people[3].tolist() == [7, 0, 0, 0]
    outputs = populate(INPUT=homes, ANY_STRUCTURE=True)
    assert (outputs["UNPLACED_DAY"], *outputs.people[:, 2:].sum(axis=1)) == approx((0, 62, 95, 6.2, 0))


def test_ages_and_households_of_ones_own(populate, tmp_path):
    assert populate(OVER_65=None).warned("13.0%", "2010")
    houses = inventory([(10, "RES1"), (20, "CAMP")])
    with pytest.raises(QgsProcessingException, match=r"no number of households.*'CAMP'.*Table of households"):
        populate(INPUT=houses)
    (tmp_path / "h.csv").write_text("occtype;day;night;home\ncamp;0;1,5;Yes\n")
    outputs = populate(INPUT=houses, HOUSEHOLDS=tmp_path / "h.csv", OVER_65=None, OVER_65_SHARE=0)
    assert outputs.people == approx(np.array([[97 * 0.4, 0, 43, 0], [97 * 0.6, 0, 0, 0]]))


def exported(folder, form="P012{:03}", rows=slice(None)):
    head, *table = p12(form)
    with (folder / "p12.csv").open("w", encoding="utf-8-sig", newline="") as file:
        labels = ["Geography", *["!!Total:!!Male:!!65 and 66 years"] * 13, "Name"]
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(
            [[*head, "NAME"], labels, *([*r, "a, b"] for r in table[rows])]
        )
    return {"CENSUS_TABLE": folder / "p12.csv", "OVER_65": None}


def test_an_exported_census_table(populate, tmp_path):
    assert populate(**exported(tmp_path)).people == approx(EXPECTED)
    with pytest.raises(QgsProcessingException, match=f"lacks 1 block.*{C}"):
        populate(**exported(tmp_path, rows=slice(1, None)))
    with pytest.raises(QgsProcessingException, match="census table is from 2020, the field 'GEOID10' is from 2010"):
        populate(**exported(tmp_path, "P12_{:03}N"))


@pytest.mark.parametrize(
    ("main", "parameters", "message"),
    [
        (od(MAIN, "20230321"), {}, "different censuses.*LODES8 is from 2020"),
        (od(MAIN), {"BLOCKS": lambda: blocks("GEOID20")}, "'GEOID20' is from 2020, LODES7 is from 2010"),
        (od(MAIN), {"BLOCKS": lambda: blocks("GEOID", POP20=50), "POPULATION": "POP20"}, "'POP20' is from 2020"),
        (od([]), {}, "co_od_main.*cut short"),
        (od(MAIN)[:-20], {}, "co_od_main.*cut short"),
        (gzip.decompress(od(MAIN))[:-12], {}, "co_od_main.*cut short"),
        (od([("8.031E+13", "8.031E+13", 1)]), {}, "spreadsheet"),
        (b"<html>Not found</html>", {}, "no column 'h_geocode'"),
        (od(MAIN), {"LODES_YEAR": 2015}, "no LODES file such as co_od_main_JT00_2015"),
        (od(MAIN), {"BLOCKS": lambda: blocks(code=lambda each: each[-4:])}, "not a 15-digit block code"),
        (od(MAIN), {"BLOCKS": lambda: blocks(code=lambda each: f"08099{each[5:]}")}, "none of the blocks"),
        (od(MAIN), {"BLOCKS": lambda: blocks(old=50)}, "'old' is more than 'TOTPOP'"),
        (od(MAIN), {"BLOCKS": lambda: blocks(TOTPOP=None)}, "'TOTPOP' is empty"),
        (od(MAIN), {"INPUT": lambda: inventory([(900, "RES1")])}, "No structure lies in"),
    ],
)
def test_sources_that_do_not_fit_are_refused(populate, tmp_path, main, parameters, message):
    (tmp_path / "co_od_main_JT00_2019.csv.gz").write_bytes(main)
    with pytest.raises(QgsProcessingException, match=message):
        populate(**{name: each() if callable(each) else each for name, each in parameters.items()})


def zipped(shapes, folder):
    import processing

    folder.mkdir()
    processing.run("native:savefeatures", {"INPUT": shapes, "OUTPUT": str(folder / "tl.shp")})
    return Path(shutil.make_archive(folder, "zip", folder)).read_bytes()


KEY = "0123secret4567"
NOTHING = {"BLOCKS": None, "OVER_65": None, "LODES": None}


@pytest.fixture(params=[2020, 2010])
def services(request, server, tmp_path, monkeypatch):
    old = request.param == 2010
    field, codes = ("GEOID10", ("08031", "08001")) if old else ("GEOID", ("08", "20"))
    outlines = layer("Polygon", [(box(x, -900, x + 5000, 900), {field: code}) for x, code in zip((-99, 9000), codes)])
    index, part, dataset, edition = {
        2020: ("STATE/tl_2020_us_state", "TABBLOCK20/tl_2020_08_tabblock20", "dhc", ("LODES8", 2021, "20231016")),
        2010: (
            "COUNTY/2010/tl_2010_us_county10",
            "TABBLOCK/2010/tl_2010_08031_tabblock10",
            "sf1",
            ("LODES7", 2019, "20211018"),
        ),
    }[request.param]

    def census(asked):
        query = parse_qs(urlsplit(asked.path).query)
        table = p12("P012{:03}" if old else "P12_{:03}N")
        if query.get("key") != [KEY]:
            return asked.send(302, b"", Location="/missing_key.html")
        assert (query["get"], query["for"], query["in"]) == ([",".join(table[0])], ["block:*"], ["state:08 county:031"])
        return asked.send(200, json.dumps(table).encode())

    server.census = f"/{request.param}/dec/{dataset}"
    server.replies |= {
        f"/TIGER{request.param}/{index}.zip": zipped(outlines, tmp_path / "index"),
        f"/TIGER{request.param}/{part}.zip": zipped(blocks(f"GEOID{request.param % 100}"), tmp_path / "blocks"),
        server.census: census,
        "/missing_key.html": status(200),
    }
    for kind, content in totals(edition[2]).items():
        server.replies[f"/{edition[0]}/co/{kind}/co_{kind}_S000_JT00_{edition[1]}.csv.gz"] = content
    monkeypatch.setenv("CENSUS_API_KEY", KEY)
    return {**NOTHING, "CENSUS_YEAR": int(old)}


def test_everything_can_be_downloaded_and_the_key_is_kept_nowhere(populate, services, server, tmp_path):
    outputs = populate(**services)
    assert outputs.people == approx(EXPECTED)
    assert len(server.requests) == 5
    assert populate(**services).people == approx(EXPECTED)
    assert len(server.requests) == 5
    assert KEY not in str([outputs, outputs.log.notes, outputs.log.warnings])
    for folder in (tmp_path, Path(QgsApplication.qgisSettingsDirPath())):
        files = [each for each in folder.rglob("*") if each.is_file()]
        assert not [each for each in files if KEY in each.name or KEY.encode() in each.read_bytes()]


def test_failures_of_the_services(populate, services, server, monkeypatch):
    with pytest.raises(QgsProcessingException, match=r"co_rac_S000_JT00_2003.*404.*LODES year"):
        populate(**services, LODES_YEAR=2003)
    monkeypatch.delenv("CENSUS_API_KEY")
    with pytest.raises(QgsProcessingException, match=r"web page.*CENSUS_API_KEY"):
        populate(**services)
    monkeypatch.setenv("CENSUS_API_KEY", KEY)
    server.replies[server.census] = lambda asked: asked.send(
        500, f"error: cannot answer {asked.path[::-1][:30][::-1]}".encode()
    )
    with pytest.raises(QgsProcessingException, match=r"cannot answer.*\(key\)") as failure:
        populate(**services)
    assert KEY not in str(failure.value)
    name = next(each for each in server.replies if "tabblock" in each)
    server.replies[name] = server.replies[name][:-40]
    with pytest.raises(QgsProcessingException, match=r"the blocks of.*cut short"):
        populate(**services, DOWNLOAD_AGAIN=True)


def in_state(fips):
    return blocks(code=lambda each: fips + each[2:])


def totals_in(fips):
    found = {kind: gzip.decompress(content) for kind, content in totals().items()}
    return {kind: content.replace(b"\n08", f"\n{fips}".encode()) for kind, content in found.items()}


# The gaps are those of the LODES 7.5 technical document.
@pytest.mark.parametrize(("state", "fips", "last"), [("ak", "02", 2016), ("ar", "05", 2018), ("ms", "28", 2018)])
@pytest.mark.parametrize("is_download", [True, False])
def test_the_latest_year_with_workplaces_is_taken(populate, server, tmp_path, state, fips, last, is_download):
    for kind, content in totals_in(fips).items():
        for year in range(2015, 1 + (last if kind == "wac" else 2019)):
            name = f"{state}_{kind}_S000_JT00_{year}.csv.gz"
            of_year = content if year == last else content.replace(b",60,", b",6,")
            server.replies[f"/LODES7/{state}/{kind}/{name}"] = of_year
            (tmp_path / name).write_bytes(of_year)
    inputs = {"BLOCKS": in_state(fips), "LODES": None if is_download else tmp_path}
    outputs = populate(**inputs)
    assert outputs.people == approx(EXPECTED)
    assert outputs.warned(f"are from {last}", "2019", state.upper())
    with pytest.raises(QgsProcessingException, match=r"a state supplied no job data.*LODES year"):
        populate(**inputs, LODES_YEAR=2019)


@pytest.mark.parametrize(("fips", "name"), [("72", "Puerto Rico"), ("78", "the US Virgin Islands"), ("66", "Guam")])
def test_a_territory_without_jobs_is_explained(populate, server, tmp_path, fips, name):
    (tmp_path / "pr_rac_S000_JT00_2019.csv").write_bytes(totals_in("72")["rac"])
    for folder in (None, tmp_path):
        with pytest.raises(QgsProcessingException, match=f"no jobs in {name} for any year.*Populate from a census"):
            populate(BLOCKS=in_state(fips), LODES=folder)
    assert not server.requests


def test_puerto_rico_with_workplaces_of_ones_own(populate, tmp_path):
    for kind, content in totals_in("72").items():
        (tmp_path / f"pr_{kind}_S000_JT00_2019.csv").write_bytes(content)
    assert populate(BLOCKS=in_state("72")).people == approx(EXPECTED)


def test_no_older_year_is_taken_for_a_server_that_fails_or_has_nothing(populate, server):
    with pytest.raises(QgsProcessingException, match=r"any year from 2002 to 2019.*Web address of LODES"):
        populate(LODES=None)
    with pytest.raises(QgsProcessingException, match='Either "Web address of LODES" is wrong, or LODES7 lacks'):
        populate(LODES=None, LODES_YEAR=2015)
    server.replies["/LODES7/co/wac/co_wac_S000_JT00_2019.csv.gz"] = status(503)
    with pytest.raises(QgsProcessingException, match=r"co_wac_S000_JT00_2019.*503"):
        populate(LODES=None)


def test_an_earlier_year_that_is_kept_serves_while_the_server_is_gone(populate, server):
    for kind, content in totals().items():
        server.replies[f"/LODES7/co/{kind}/co_{kind}_S000_JT00_2016.csv.gz"] = content
    populate(LODES=None)
    server.stop()
    outputs = populate(LODES=None)
    assert outputs.people == approx(EXPECTED)
    assert outputs.warned("are from 2016, and were downloaded before", "Cannot download co_wac_S000_JT00_2019")
    with pytest.raises(QgsProcessingException, match="Cannot download"):
        populate(LODES=None, DOWNLOAD_AGAIN=True)


def one_of_each(areas, kinds):
    places = [row["shape"].pointOnSurface().asWkt() for row in rows(areas)]
    features = [(place, {"occtype": kind}) for place in places for kind in kinds]
    return run("import_structures", INPUT=layer("Point", features, f"WKT:{areas.crs().toWkt()}"))["OUTPUT"]


def test_providence_conserves_residents_and_jobs(data, populate):
    folder = data / "providence"
    areas = QgsVectorLayer(f"/vsizip/{folder / 'blocks2010.zip'}")
    residents, workers, jobs = {row["GEOID10"]: row["TOTPOP"] for row in rows(areas)}, Counter(), Counter()
    for part in ("main", "aux"):
        with gzip.open(folder / f"ri_od_{part}_JT00_2019.csv.gz", "rt") as file:
            for work, home, count, *_ in csv.reader(file):
                jobs[part] += int(count) if work in residents else 0
                workers[home] += int(count) if home in residents else 0
    assert (sum(residents.values()), jobs["main"], sum(workers.values())) == (178_040, 99_150, 57_531)
    inputs = {"BLOCKS": areas, "BLOCK_ID": "GEOID10", "POPULATION": "TOTPOP", "OVER_65": None, "LODES": folder}
    outputs = populate(**inputs, INPUT=one_of_each(areas, ("RES1", "COM4")))
    assert outputs["UNPLACED_DAY"] == 0
    for hour, share in ((slice(0, 2), 0.05), (slice(2, 4), 0.95)):
        at_home = [max(people - share * workers[code], 0) for code, people in residents.items()]
        assert outputs.people[::2, hour].sum(axis=1) == approx(at_home)
        assert outputs.people[1::2, hour].sum() == approx(share * sum(jobs.values()))


def test_denvers_blocks_of_2020_with_jobs_by_those_of_2010(data, populate, tmp_path):
    houses = run("import_structures", INPUT=data / "nsi" / "denver-nsi2022.gpkg")["OUTPUT"]
    old = sorted({row["cbfips"] for row in rows(houses)})
    tracts = ", ".join({f"'{each[5:11]}'" for each in old})
    areas = QgsVectorLayer(f"/vsizip/{data / 'nsi' / 'denver-blocks2020.zip'}|subset=TRACTCE20 IN ({tracts})")
    # Nothing in the files' names or fields says which census they are of.
    unmarked = [(r["shape"].asWkt(), {"GEOID": r["GEOID20"], "TOTPOP": r["TOTPOP20"]}) for r in rows(areas)]
    (tmp_path / "co_od_main_JT00_2019.csv.gz").write_bytes(od([(each, each, 1) for each in old]))
    with pytest.raises(QgsProcessingException, match=r"workers in only.*different censuses"):
        populate(INPUT=houses, BLOCKS=layer("MultiPolygon", unmarked, f"WKT:{areas.crs().toWkt()}"), OVER_65=None)
