"""Untidy layers, through every algorithm that reads one: the tidy layer's answer, or an error that names the cause."""

import shutil
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
)
from scenes import (
    SAMPLE_PLAN,
    TEMPORARY,
    box,
    crs_of,
    layer,
    line,
    loaded,
    point,
    rows,
    run,
    run_model,
    write_grid,
    write_json,
)

# True metres at 60° N, where Web Mercator doubles every length.
NORTH = "+proj=tmerc +lat_0=60 +lon_0=15 +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"
HOUSE = {"occtype": "RES1-1SNB", "bldgtype": "W", "stories": 1, "found_m": 0, "val_struct": 1000, "area_m2": 100}
HOUSE |= {"pop2amu65": 6, "pop2pmu65": 6, "pop2amo65": 0, "pop2pmo65": 0}
AREA = box(-50, -50, 250, 50)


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
            (line((0, 0), (500, 0)), {"road_id": "a", "cfcc": "A31"}),
            (line((500, 0), (1000, 0)), {"road_id": "b", "cfcc": "A31"}),
        ]
        made = {"houses": ("import_structures", "Point", houses), "streets": ("prepare_roads", "LineString", streets)}
        inventory, roads = (
            self._features(run(name, INPUT=layer(kind, each, NORTH))["OUTPUT"]) for name, kind, each in made.values()
        )
        facts = {"name": "West", "population": 30, "COM1": 4, "capital": 1e5, "workforce": 100}
        self.layers = {
            "houses": ("Point", houses),
            "streets": ("LineString", streets),
            "inventory": ("Point", inventory),
            "roads": ("LineString", roads),
            "places": ("Point", [(point(1000, 0), {"name": "hill", "capacity": 99})]),
            "areas": ("Polygon", [(AREA, facts)]),
        }
        self.results = self.call("run_simulation", {}, "RESULTS")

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

    @staticmethod
    def _features(source):
        return [(row.pop("shape").asWkt(), row) for row in rows(source)]

    def call(self, algorithm, replaced, output=None, **more):
        roles, fixed, answer = ALGORITHMS[algorithm]
        layers = {name: replaced.get(role) or layer(*self.layers[role], NORTH, role) for name, role in roles.items()}
        shared = {"EVENT": self.event, "ALTERNATIVE": self.alternative}
        if "RESULTS" in fixed:
            fixed = {**fixed, "RESULTS": self.results}
        if "EVENTS" in fixed:
            fixed = {**fixed, "EVENTS": [self.event] * 2}
        outputs = run(algorithm, **{**shared, **layers, **fixed, **more})
        return outputs[output] if output else answer(outputs)


def total(field):
    return lambda outputs: sum(outputs.column("OUTPUT", field))


def number(name):
    return lambda outputs: outputs[name]


def by_results(outputs):
    return outputs["LIFE_LOSS"] + outputs["DAMAGE"] + outputs["PAR"]


RUN = {"STRUCTURES": "inventory", "ROADS": "roads", "DESTINATIONS": "places", "ZONES": "areas"}
DAYS = {"FLOOD_DAYS": 1, "CLEANUP_DAYS": 1, "REBUILD_DAYS": 1}
# Each one's layers, its other inputs, and a number that it gives.
ALGORITHMS = {
    "run_simulation": (RUN, {"ITERATIONS": 10, "HOURS": "2"}, by_results),
    "run_ensemble": (RUN, {"EVENTS": None, "WEIGHTS": "0.5,0.5", "ITERATIONS": 3, "HOURS": "2"}, by_results),
    "run_simplified": ({"STRUCTURES": "inventory", "ZONES": "areas", "HAZARD_BOUNDARY": "areas"}, {}, by_results),
    "run_damage": ({"STRUCTURES": "inventory"}, {}, number("DAMAGE")),
    "import_structures": ({"INPUT": "houses"}, {}, total("pop2amu65")),
    "prepare_roads": ({"INPUT": "streets"}, {}, total("length_m")),
    "hydraulic_summary": ({"INPUT": "houses"}, {}, total("dv_m2s")),
    "generate_structures": ({"INPUT": "areas"}, {"DEFAULT_POPULATION": 2}, total("pop2amu65")),
    "populate_census": (
        {"INPUT": "inventory", "CENSUS": "areas"},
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
    "indirect_loss": ({"COUNTIES": "areas"}, {"RESULTS": None, **DAYS}, total("hours_lost")),
    "rank_measures": ({"SHELTERS": "places"}, {"RESULTS": None, "ITERATIONS": 3}, total("ll_mean")),
}
USES = [(algorithm, role) for algorithm, (roles, *_) in ALGORITHMS.items() for role in dict.fromkeys(roles.values())]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    made = Study(tmp_path_factory.mktemp("messy") / "Données é" / "洪水 1")
    made.tidy = {name: made.call(name, {}) for name in ALGORITHMS}
    assert [name for name, answer in made.tidy.items() if not answer > 0] == []
    return made


def moved(kind, features, crs, label=None):
    transform = QgsCoordinateTransform(crs_of(NORTH), crs_of(crs), QgsProject())
    shapes = [QgsGeometry.fromWkt(shape) for shape, _ in features]
    assert all(each.transform(transform) == 0 for each in shapes)
    return layer(kind, [(shape.asWkt(12), row) for shape, (_, row) in zip(shapes, features)], label or crs)


def reshaped(kind, features, change, prefix="", suffix=""):
    shapes = [QgsGeometry.fromWkt(shape) for shape, _ in features]
    for each in shapes:
        change(each)
    return layer(prefix + kind + suffix, [(shape.asWkt(), row) for shape, (_, row) in zip(shapes, features)], NORTH)


def curved(kind, features):
    other = {"Point": "Point", "LineString": "CompoundCurve", "Polygon": "CurvePolygon"}[kind]
    shapes = [QgsGeometry.fromWkt(shape) for shape, _ in features]
    return layer(
        other, [(shape.constGet().toCurveType().asWkt(), row) for shape, (_, row) in zip(shapes, features)], NORTH
    )


def with_rows(kind, features, change):
    return layer(kind, [(shape, change(row)) for shape, row in features], NORTH)


HARMLESS = {
    "degrees": lambda *each: moved(*each, "EPSG:4326"),
    "US feet": lambda *each: moved(*each, NORTH.replace("units=m", "units=us-ft")),
    "Web Mercator": lambda *each: moved(*each, "EPSG:3857"),
    "multipart": lambda *each: reshaped(*each, QgsGeometry.convertToMultiType, prefix="Multi"),
    "heights": lambda *each: reshaped(*each, lambda shape: shape.get().addZValue(500), suffix="Z"),
    "curves": curved,
    "upper-case fields": lambda *each: with_rows(*each, lambda row: {key.upper(): value for key, value in row.items()}),
    "numbers as text": lambda *each: with_rows(
        *each, lambda row: {k: v if v is None else f" {v}" for k, v in row.items()}
    ),
}


@pytest.mark.parametrize("mess", HARMLESS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_same_layers_in_another_form_give_the_same_answer(study, algorithm, mess):
    layers = {role: HARMLESS[mess](*study.layers[role]) for role in ALGORITHMS[algorithm][0].values()}
    assert study.call(algorithm, layers) == approx(study.tidy[algorithm], rel=1e-5)


# These read one layer and nothing to set it against, so they cannot know. The run that follows does.
ALONE = ("import_structures", "prepare_roads", "generate_structures")


@pytest.mark.parametrize(("algorithm", "role"), [each for each in USES if each[0] not in ALONE])
def test_a_layer_in_the_wrong_utm_zone_is_refused(study, algorithm, role):
    with pytest.raises(QgsProcessingException, match="CRS"):
        study.call(algorithm, {role: moved(*study.layers[role], "EPSG:32633", "EPSG:32634")})


@pytest.mark.parametrize(("algorithm", "role"), USES)
def test_null_and_empty_geometry_and_metres_labelled_as_degrees_are_refused(study, algorithm, role):
    kind, features = study.layers[role]
    for shape in (None, f"{kind} EMPTY"):
        with pytest.raises(QgsProcessingException, match=r"1 feature with no .* geometry"):
            study.call(algorithm, {role: layer(kind, [*features[1:], (shape, features[0][1])], NORTH)})
    with pytest.raises(QgsProcessingException, match="CRS"):
        study.call(algorithm, {role: moved(kind, features, "EPSG:32633", "EPSG:4326")})


NUMBERS = {"houses": "pop2amu65", "inventory": "found_m", "places": "capacity"}
COUNTS = {"generate_structures": "COM1", "populate_census": "population", "indirect_loss": "capital"}
READ_NUMBERS = [
    (a, r, NUMBERS[r]) for a, r in USES if r in NUMBERS and a not in ("hydraulic_summary", "populate_census")
]


@pytest.mark.parametrize(
    ("algorithm", "role", "field"), [*READ_NUMBERS, *((a, "areas", field) for a, field in COUNTS.items())]
)
@pytest.mark.parametrize("value", [-9999, "many", "1,5", float("inf")])
def test_a_negative_or_unreadable_number_is_refused_by_name(study, algorithm, role, field, value):
    with pytest.raises(QgsProcessingException, match=f"'{field}'"):
        study.call(algorithm, {role: with_rows(*study.layers[role], lambda row: {**row, field: value})})


@pytest.mark.parametrize("algorithm", ["run_simulation", "run_ensemble", "run_simplified", "run_damage"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pop2amu65": None}, "'pop2amu65' is empty"),
        ({"struct_id": "same"}, "repeated"),
        ({"occtype": "HUT"}, "Unknown occupancy types: 'HUT'"),
    ],
)
def test_an_inventory_that_was_spoilt_after_its_import_is_refused(study, algorithm, change, message):
    with pytest.raises(QgsProcessingException, match=message):
        study.call(algorithm, {"inventory": with_rows(*study.layers["inventory"], lambda row: row | change)})


@pytest.mark.parametrize(
    "algorithm", [each for each, role in USES if role == "areas" and each != "generate_structures"]
)
def test_a_polygon_that_crosses_itself_is_repaired(study, algorithm):
    # The loop at its corner holds nothing, and is far from the way out.
    twisted = "POLYGON ((-50 -50, 250 -50, 250 50, -50 50, -51 51, -50 51, -51 50, -50 -50))"
    areas = layer("Polygon", [(twisted, study.layers["areas"][1][0][1])], NORTH)
    assert study.call(algorithm, {"areas": areas}) == approx(study.tidy[algorithm], rel=0.01)


@pytest.mark.parametrize("algorithm", ["run_simulation", "populate_census", "apply_measure", "indirect_loss"])
def test_a_polygon_given_twice_counts_nothing_twice_or_is_refused(study, algorithm):
    (shape, facts), twin = (
        study.layers["areas"][1][0],
        {"population": 0, "name": "West" if algorithm == "run_simulation" else "East"},
    )
    areas = layer("Polygon", [(shape, facts), (box(-60, -60, 260, 60), facts | twin)], NORTH)
    assert study.call(algorithm, {"areas": areas}) == approx(study.tidy[algorithm])


def test_field_names_cut_to_ten_letters(study, tmp_path):
    import processing

    def shapefile(source, name):
        return processing.run("native:savefeatures", {"INPUT": source, "OUTPUT": str(tmp_path / f"{name}.shp")})[
            "OUTPUT"
        ]

    layers = {role: shapefile(layer(*each, NORTH), role) for role, each in study.layers.items()}
    assert {name: study.call(name, layers) for name in ALGORITHMS} == approx(study.tidy, rel=1e-5)
    long_names = with_rows(
        *study.layers["houses"], lambda row: {"residents_at_night": 5, "struct_id": row["struct_id"]}
    )
    with pytest.raises(QgsProcessingException, match=r"no field 'residents_at_night'.*residents_"):
        run("import_structures", INPUT=shapefile(long_names, "long"), POP2AMU65_FIELD="residents_at_night")


@pytest.mark.parametrize(
    "algorithm", ["run_simulation", "run_simplified", "run_damage", "hydraulic_summary", "suggest_destinations"]
)
def test_the_same_flood_in_feet(study, algorithm):
    in_feet = study.flood(study.folder / f"feet for {algorithm}", 0.3048)
    assert study.call(algorithm, {}, EVENT=in_feet) == approx(study.tidy[algorithm], rel=1e-5)


@pytest.mark.parametrize("project_crs", [None, "EPSG:4326", "EPSG:2263"])
def test_the_project_and_its_crs_do_not_matter(study, project_crs, monkeypatch):
    import processing

    context, project, plain = QgsProcessingContext(), QgsProject(), processing.run
    if project_crs:
        project.setCrs(crs_of(project_crs))
        context.setProject(project)
    monkeypatch.setattr(processing, "run", lambda *given, **more: plain(*given, **more, context=context))
    assert {name: study.call(name, {}) for name in ALGORITHMS} == study.tidy


def test_a_study_folder_can_be_moved_and_run_b_after_a_is_b_alone(study):
    study.call("run_simulation", {}, WARNING_TIME=25, SEED=7, EVENT=study.flood(study.folder / "other", 0.3048))
    copy = Path(shutil.copytree(study.folder / "flood", study.folder.parent / "ailleurs ü"))
    hidden = (study.folder / "flood").rename(study.folder / "hidden")
    try:
        assert study.call("run_simulation", {}, EVENT=copy / "event.json") == study.tidy["run_simulation"]
    finally:
        hidden.rename(study.folder / "flood")


def test_selected_features_of_a_memory_layer_in_a_model(study, screen):
    houses = layer("Point", [(point(5, 5), {"pop2amu65": people, "pop2pmu65": people}) for people in (2, 30)])
    QgsProject.instance().addMapLayer(houses).selectByExpression("pop2amu65 = 2")
    found = run_model(
        "HEC-RAS to life loss",
        **SAMPLE_PLAN,
        INPUT=QgsProcessingFeatureSourceDefinition(houses.id(), True),
        ITERATIONS=2,
    )
    assert [row["par"] for row in rows(found["Structure results"])] == [2, 2]


NASTY = ["<script>alert(1)</script>", "=SUM(A1)", 'it\'s "so" \\ $x^{$ [% 1 %]', "_洪水"]


@pytest.mark.parametrize("text", NASTY)
def test_users_text_stays_text(study, text, tmp_path):
    layers = {role: with_rows(*study.layers[role], lambda row: row | {"name": text}) for role in ("areas", "places")}
    more = {
        "REPORT": TEMPORARY,
        "STRUCTURE_RESULTS": tmp_path / "houses.csv",
        "RESULTS": tmp_path / f"{text.replace('/', '')}.hgr",
    }
    outputs = dict(zip(more, (study.call("run_simulation", layers, name, **more) for name in more)))
    assert rows(outputs["STRUCTURE_RESULTS"])[0]["zone"] == ("'" + text if text.startswith("=") else text)
    results = {"RESULTS": outputs["RESULTS"], "REPORT": TEMPORARY, "ITERATIONS": 2}
    pages = [outputs["REPORT"], *(run(name, **results)["REPORT"] for name in ("lead_time", "stay_or_go"))]
    assert not any("<script" in Path(each).read_text(encoding="utf-8") for each in pages)
    compared = {"BASELINE": study.results, "RESULTS": [outputs["RESULTS"]], "OUTPUT": TEMPORARY, "REPORT": TEMPORARY}
    _project, loaded_layers = loaded("compare_results", compared, "BY_STRUCTURE")
    (each,) = loaded_layers.values()
    assert len(list(each.getFeatures(each.renderer().rootRule().children()[0].filterExpression()))) == 3
