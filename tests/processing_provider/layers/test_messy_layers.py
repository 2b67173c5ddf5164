"""Untidy layers, through every algorithm that reads one: the tidy layer's answer, or an error that names the cause."""

import shutil
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support.messy import ALGORITHMS, NORTH, USES
from support.scenes import (
    SAMPLE_PLAN,
    TEMPORARY,
    box,
    crs_of,
    layer,
    loaded,
    point,
    rows,
    run,
    run_model,
)


def test_every_layer_with_shapes_that_an_algorithm_takes_is_tried():
    taken = {
        (algorithm.name(), each.name())
        for algorithm in QgsApplication.processingRegistry().providerById("highground").algorithms()
        for each in algorithm.parameterDefinitions()
        if each.type() == "source" and " " not in algorithm.name()  # The ready models have spaces.
    }
    tried = {(name.split()[0], each) for name, (roles, *_) in ALGORITHMS.items() for each in roles}
    tables = {("rank_measures", "ROADS")} | {each for each in taken if each[1] == "ADVICE"}
    as_load_results = {each for each in taken if each[1] == "SUMMARY_POLYGONS" and each[0] != "load_results"}
    assert taken - tried == tables | as_load_results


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
    # Fields of crops become cells in their own CRS.
    assert study.call(algorithm, layers) == approx(study.tidy[algorithm], rel=0.01 if "crop" in algorithm else 1e-5)


# These read one layer and nothing to set it against, so they cannot know. The run that follows does.
ALONE = ("import_structures", "import_parcels", "prepare_roads", "generate_structures")
NO_PLACES = ("assign_stability", "create_alternative")


@pytest.mark.parametrize(("algorithm", "role"), [each for each in USES if each[0] not in ALONE + NO_PLACES])
def test_a_layer_in_the_wrong_utm_zone_is_refused(study, algorithm, role):
    with pytest.raises(QgsProcessingException, match="CRS"):
        study.call(algorithm, {role: moved(*study.layers[role], "EPSG:32633", "EPSG:32634")})


@pytest.mark.parametrize(("algorithm", "role"), [each for each in USES if each[0] not in NO_PLACES])
def test_null_and_empty_geometry_and_metres_labelled_as_degrees_are_refused(study, algorithm, role):
    kind, features = study.layers[role]
    for shape in (None, f"{kind} EMPTY"):
        with pytest.raises(QgsProcessingException, match=r"1 feature with no .* geometry"):
            study.call(algorithm, {role: layer(kind, [*features[1:], (shape, features[0][1])], NORTH)})
    with pytest.raises(QgsProcessingException, match="CRS"):
        study.call(algorithm, {role: moved(kind, features, "EPSG:32633", "EPSG:4326")})


NUMBERS = {"houses": "pop2amu65", "inventory": "found_m", "places": "capacity"}
COUNTS = {"generate_structures": "COM1", "populate_census": "population", "indirect_loss": "capital"}
COUNTS |= {"populate_lehd": "population"}
PASSED_ON = ("hydraulic_summary", "populate_census", "populate_lehd", "assign_stability", "apply_measure with sites")
READ_NUMBERS = [(a, r, NUMBERS[r]) for a, r in USES if r in NUMBERS and a not in PASSED_ON]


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

    # Each is opened once, since QGIS spends half a second looking up the CRS of a Shapefile.
    layers = {role: QgsVectorLayer(shapefile(layer(*each, NORTH), role)) for role, each in study.layers.items()}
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
    outputs = study.run("run_simulation", layers, **more)
    assert rows(outputs["STRUCTURE_RESULTS"])[0]["zone"] == ("'" + text if text.startswith("=") else text)
    results = {"RESULTS": outputs["RESULTS"], "REPORT": TEMPORARY, "ITERATIONS": 2}
    pages = [outputs["REPORT"], *(run(name, **results)["REPORT"] for name in ("lead_time", "stay_or_go"))]
    assert not any("<script" in Path(each).read_text(encoding="utf-8") for each in pages)
    compared = {"BASELINE": study.results, "RESULTS": [outputs["RESULTS"]], "OUTPUT": TEMPORARY, "REPORT": TEMPORARY}
    _project, loaded_layers = loaded("compare_results", compared, "BY_STRUCTURE")
    (each,) = loaded_layers.values()
    assert len(list(each.getFeatures(each.renderer().rootRule().children()[0].filterExpression()))) == 3
