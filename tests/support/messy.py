"""One small study, and how to put it through each algorithm that reads a layer."""

import json
from pathlib import Path

import pytest
from pyproj import Transformer

from highground.engine.simulation.study_file import read_study
from support.census_files import A, od
from support.floods import water_at
from support.scenes import (
    TEMPORARY,
    box,
    layer,
    line,
    point,
    rows,
    run,
    write_grid,
    write_json,
)
from support.servers import Server
from support.tables import BUDGETS
from support.workbooks import sheets

# True metres at 60° N, where Web Mercator doubles every length.
NORTH = "+proj=tmerc +lat_0=60 +lon_0=15 +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"
HOUSE = {"occtype": "RES1-1SNB", "bldgtype": "W", "stories": 1, "found_m": 0, "val_struct": 1000, "area_m2": 100}
HOUSE |= {"pop2amu65": 6, "pop2pmu65": 6, "pop2amo65": 0, "pop2pmo65": 0}
AREA = box(-50, -50, 250, 50)
SCENARIOS = "load,annual_probability,mode,p_fail,non_breach,breach,breach_event\nA,0.1,B,1,none,risk.hgr,"
URLS = dict.fromkeys(("NSI_URL", "OVERPASS_URL", "LODES_URL", "CENSUS_URL", "TIGER_URL", "CROPSCAPE_URL"))


class Study:
    """A flood over the first 200 m of a road of 1 km, and one of each layer that an algorithm can take."""

    def __init__(self, folder):
        self.folder, self.event = folder, self.flood(folder / "flood", 1)
        plan = {"issued_min": -20, "first_alert": "fast", "protective_action": "good_likely"}
        self.alternative = write_json(
            folder / "a.json", "alternative", warning=plan, occupancy={"*": {"vehicle_share": 0.5}}
        )
        houses = [(point(x, 15), {"struct_id": f"h{x}", **HOUSE}) for x in (25, 105, 185)]
        streets = [
            (line((0, 0), (500, 0)), {"road_id": "a", "cfcc": "A31", "mtfcc": "S1400"}),
            (line((500, 0), (1000, 0)), {"road_id": "b", "cfcc": "A31", "mtfcc": "S1400"}),
        ]
        made = {"houses": ("import_structures", "Point", houses), "streets": ("prepare_roads", "LineString", streets)}
        inventory, roads = (
            self._features(run(name, INPUT=layer(kind, each, NORTH))["OUTPUT"]) for name, kind, each in made.values()
        )
        facts = {"name": "West", "population": 30, "COM1": 4, "capital": 1e5, "workforce": 100}
        facts |= {"use": "home", "crop": "Corn", "GEOID10": A, "level": 102}
        cuts = [(line((x, -40), (x, 40)), {"station": 900 - x}) for x in (0, 200)]
        self.layers = {
            "houses": ("Point", houses),
            "streets": ("LineString", streets),
            "inventory": ("Point", inventory),
            "roads": ("LineString", roads),
            "places": ("Point", [(point(1000, 0), {"name": "hill", "capacity": 99})]),
            "areas": ("Polygon", [(AREA, facts)]),
            "cover": ("Polygon", [(box(-60, -60, 1060, 60), {})]),
            "river": ("Polygon", [(box(300, -40, 340, 40), {})]),
            "sections": ("LineString", cuts),
        }
        self.server = Server()
        self.files = self._files()
        self.results = self.files["RESULTS"] = self.call("run_simulation", {}, "RESULTS")

    @staticmethod
    def flood(folder, unit_m):
        for minute, depth in ((0, 0), (20, 0), (30, 2), (60, 2)):
            for name, value in (("depth", depth), ("velocity", 0.75 * depth)):
                cells = [[value / unit_m] * 25 + [0] * 85] * 10
                write_grid(folder / f"{name}_{minute}.tif", cells, (-50, 10, 0, 50, 0, -10), NORTH)
        return run(
            "import_grids",
            FOLDER=folder,
            VELOCITY_PATTERN="vel*",
            UNITS=int(unit_m != 1),
            TIME_UNITS=1,
            OUTPUT=folder / "event.json",
        )["OUTPUT"]

    def _files(self):
        """What the algorithms read beside their layers. Of the two houses in the public data, one is in the area."""
        to_degrees = Transformer.from_crs(NORTH, "EPSG:4326", always_xy=True).transform
        corners = [to_degrees(x + dx, dy) for x in (20, 600) for dx, dy in ((0, 0), (9, 0), (9, 9))]
        osm = [{"type": "node", "id": n, "lon": lon, "lat": lat} for n, (lon, lat) in enumerate(corners, 1)]
        for n in (1, 4):
            osm.append({"type": "way", "id": n, "nodes": [n, n + 1, n + 2, n], "tags": {"building": "house"}})
            osm.append({"type": "way", "id": n + 1, "nodes": [n, n + 1], "tags": {"highway": "residential"}})
        nsi = [
            {"geometry": {"type": "Point", "coordinates": corners[n]}, "properties": {"fd_id": n, **HOUSE}}
            for n in (0, 3)
        ]
        self.server.replies["/nsi2026/structures"] = json.dumps({"type": "FeatureCollection", "features": nsi}).encode()
        contents = {
            "USES": ("uses.csv", b"use,occtype\nhome,RES1\n"),
            "STAGES": ("stages.csv", b"time,900,700,West\n0,100,100,100\n1,104,102,101\n"),
            "FILE": ("osm.json", json.dumps({"elements": osm}).encode()),
            "SCENARIOS": ("scenarios.csv", f"{SCENARIOS}{self.event}".encode()),
            "BUDGETS": ("budgets/all.csv", BUDGETS.encode()),
            "LODES": ("lodes/co_od_main_JT00_2019.csv.gz", od([(A, A, 10)])),
            "aux": ("lodes/co_od_aux_JT00_2019.csv.gz", od([(A, "200010001001001", 1)])),
        }
        files = {}
        for name, (file, content) in contents.items():
            (path := self.folder / file).parent.mkdir(exist_ok=True)
            path.write_bytes(content)
            files[name] = path.parent if "/" in file else path
        terrain = write_grid(self.folder / "terrain.tif", [[100] * 110] * 10, (-50, 10, 0, 50, 0, -10), NORTH)
        return files | {"TERRAIN": terrain, "EVENTS": [self.event] * 2} | dict.fromkeys(URLS, self.server.url)

    @staticmethod
    def _features(source):
        return [(row.pop("shape").asWkt(), row) for row in rows(source)]

    def run(self, algorithm, replaced, **more):
        roles, fixed, _ = ALGORITHMS[algorithm]
        (self.folder / "risk.hgr").unlink(missing_ok=True)  # Or Assess risk would not read its layers.
        layers = {name: replaced.get(role) or layer(*self.layers[role], NORTH, role) for name, role in roles.items()}
        shared = {"EVENT": self.event, "ALTERNATIVE": self.alternative}
        fixed = {name: self.files[name] if value is None else value for name, value in fixed.items()}
        return run(algorithm.split()[0], **{**shared, **layers, **fixed, **more})

    def call(self, algorithm, replaced, output=None, **more):
        outputs = self.run(algorithm, replaced, **more)
        return outputs[output] if output else ALGORITHMS[algorithm][2](outputs)


def total(field):
    return lambda outputs: sum(outputs.column("OUTPUT", field))


def number(name):
    return lambda outputs: outputs[name]


def by_results(outputs):
    return outputs["LIFE_LOSS"] + outputs["DAMAGE"] + outputs["PAR"]


def count(outputs):
    return len(outputs.rows())


def by_study(outputs):
    study = read_study(Path(outputs["OUTPUT"])).prepared.study
    return len(study.structures) + study.ways.network.pieces.length_m.sum()


def depth(outputs):
    return water_at(outputs, [(50, 0)], NORTH)["depth_m"][0]


RUN = {"STRUCTURES": "inventory", "ROADS": "roads", "DESTINATIONS": "places", "ZONES": "areas"}
DAYS = {"FLOOD_DAYS": 1, "CLEANUP_DAYS": 1, "REBUILD_DAYS": 1}
STAGES = {"STAGES": None, "TERRAIN": None, "UNITS": 0, "TIME_UNITS": 2, "WITHOUT_VELOCITY": True}
CROPS = {"BUDGETS": None, "DATE": "2021-07-01", "BY_POLYGON": TEMPORARY, **URLS}
RISK = {"TERRAIN": None, "UNITS": 0, "WARNING_TIME": 60, "ANNUAL_CHANCE": 0.01}
# Each one's layers, its other inputs (None is the study's file), and a number that it gives.
ALGORITHMS = {
    "run_simulation": (RUN, {"ITERATIONS": 10, "HOURS": "2"}, by_results),
    "run_ensemble": (RUN, {"EVENTS": None, "WEIGHTS": "0.5,0.5", "ITERATIONS": 3, "HOURS": "2"}, by_results),
    "assess_risk": (
        {**RUN, "POLYGONS": "cover"},
        {"SCENARIOS": None, "ITERATIONS": 3, "HOURS": "2", "BY_POLYGON": TEMPORARY},
        lambda outputs: outputs["TOTAL_LIFE_LOSS"] + sum(outputs.column("BY_POLYGON", "dmg_incr")),
    ),
    "run_simplified": ({"STRUCTURES": "inventory", "ZONES": "areas", "HAZARD_BOUNDARY": "areas"}, {}, by_results),
    "run_damage": ({"STRUCTURES": "inventory"}, {}, number("DAMAGE")),
    "import_structures": ({"INPUT": "houses"}, {}, total("pop2amu65")),
    "prepare_roads": ({"INPUT": "streets"}, {}, total("length_m")),
    "hydraulic_summary": ({"INPUT": "houses"}, {}, total("dv_m2s")),
    "generate_structures": ({"INPUT": "areas"}, {"DEFAULT_POPULATION": 2}, total("pop2amu65")),
    "populate_census": (
        {"INPUT": "inventory", "CENSUS": "areas", "AREA": "cover"},
        {"OVER_65_SHARE": 0, "WORKING_SHARE": 0},
        total("pop2amu65"),
    ),
    "apply_measure": (
        {"INPUT": "inventory", "AREA": "areas"},
        {"MEASURE": 0, "HEIGHT": 1, "UNITS": 0},
        total("found_m"),
    ),
    "suggest_destinations": ({"ROADS": "roads"}, {}, total("dry_km")),
    "check_study": (
        {"STRUCTURES": "inventory", "ROADS": "roads", "DESTINATIONS": "places"},
        {},
        lambda outputs: 1 + len(outputs.rows()),
    ),
    "summarize_by_polygon": ({"POLYGONS": "areas"}, {"RESULTS": None}, total("ll_mean")),
    "load_results": (
        {"SUMMARY_POLYGONS": "areas"},
        {"RESULTS": None, "SPREADSHEET": TEMPORARY},
        lambda outputs: sum(
            row[3]
            for row in sheets(outputs["SPREADSHEET"])["By summary polygon"]
            if row[0] != "Outside every polygon" and row[1] == "02:00"
        ),
    ),
    "indirect_loss": ({"COUNTIES": "areas"}, {"RESULTS": None, **DAYS}, total("hours_lost")),
    "rank_measures": ({"SHELTERS": "places"}, {"RESULTS": None, "ITERATIONS": 3}, total("ll_mean")),
    "repeated_floods": (
        {"STRUCTURES": "inventory"},
        {"EVENTS": None, "DATES": "2021-04-01, 2021-05-01", "REBUILD_DAYS": 90},
        number("DAMAGE"),
    ),
    "create_alternative": ({"ZONES": "areas"}, {}, lambda outputs: Path(outputs["OUTPUT"]).read_text().count("West")),
    "export_study": (RUN, {}, by_study),
    "run_simplified with shelters": ({"STRUCTURES": "inventory", "SHELTERS": "places"}, {}, by_results),
    "apply_measure with sites": (
        {"INPUT": "inventory", "SITES": "places"},
        {"MEASURE": 2, "EXPRESSION": "true"},
        number("CHOSEN"),
    ),
    "assign_stability": ({"INPUT": "inventory"}, {}, count),
    "import_parcels": ({"INPUT": "areas"}, {"USES": None}, count),
    "populate_lehd": (
        {"INPUT": "inventory", "BLOCKS": "areas", "AREA": "cover"},
        {"LODES": None, "OVER_65_SHARE": 0, **URLS},
        total("pop2amu65"),
    ),
    "import_tiger_roads": (
        {"INPUT": "streets", "WATER": "river"},
        {},
        lambda outputs: sum(row["length_m"] for row in outputs.rows() if row["review"] == "bridge"),
    ),
    "import_stages": ({"SECTIONS": "sections"}, STAGES, depth),
    "import_stages with storage": ({"STORAGE_AREAS": "areas"}, STAGES, depth),
    "crop_damage": (
        {"FIELDS": "areas", "POLYGONS": "cover"},
        CROPS,
        lambda outputs: sum(outputs.column("BY_POLYGON", "dmg_crop")),
    ),
    "risk_indicator": ({"PROJECTS": "areas", "STRUCTURES": "inventory"}, RISK, total("lshi")),
    "download_nsi": ({"AREA": "areas"}, {"DOWNLOAD_AGAIN": True, **URLS}, count),
    "import_osm_buildings": ({"AREA": "areas"}, {"FILE": None, **URLS}, count),
    "import_osm_roads": ({"AREA": "areas"}, {"FILE": None, **URLS}, count),
}
USES = [(algorithm, role) for algorithm, (roles, *_) in ALGORITHMS.items() for role in dict.fromkeys(roles.values())]


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    made = Study(tmp_path_factory.mktemp("messy") / "Données é" / "洪水 1")
    made.tidy = {name: made.call(name, {}) for name in ALGORITHMS}
    assert [name for name, answer in made.tidy.items() if not answer > 0] == []
    yield made
    made.server.stop()
