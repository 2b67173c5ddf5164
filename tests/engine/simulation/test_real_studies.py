"""Seaside and Muncie, whose answers were worked out from the files by other means."""

import numpy as np
import pytest

from support.scenes import TEMPORARY, run, write_json

LAYERS = dict.fromkeys(("STRUCTURE_RESULTS", "ROAD_RESULTS", "ITERATION_RESULTS"), TEMPORARY)


@pytest.fixture(scope="module")
def seaside(data):
    def shapefile(name):
        return data / "seaside" / name / f"{name}.shp"

    grids = {
        "FOLDER": data / "seaside" / "tsunami_inundation",
        "DEPTH_PATTERN": "*.asc",
        "WITHOUT_VELOCITY": True,
    }
    event = run("import_grids", **grids, UNITS=0, TIME_UNITS=0)
    assert event.warned("left out", "sample.asc")
    people = run(
        "import_structures",
        INPUT=shapefile("population_distribution"),
        DEFAULT_STORIES=0,
        DEFAULT_POPULATION=1,
    )
    return {
        "EVENT": event["OUTPUT"],
        "STRUCTURES": run("assign_stability", INPUT=people["OUTPUT"])["OUTPUT"],
        "ROADS": run("prepare_roads", INPUT=shapefile("road_network"), ONEWAY_FIELD="direction")["OUTPUT"],
        "DESTINATIONS": shapefile("shelter_locations"),
        "HOURS": "14",
        **LAYERS,
    }


@pytest.mark.needs_numba
@pytest.mark.parametrize("vehicle_share", [1, 0], ids=["by car", "on foot"])
def test_seaside_loses_fewer_lives_with_earlier_warnings(seaside, tmp_path, vehicle_share):
    alternative = write_json(tmp_path / "a.json", "alternative", occupancy={"*": {"vehicle_share": vehicle_share}})
    lost = []
    for warning_min, iterations in ((0, 120), (-45, 60), (-120, 60)):
        outputs = run(
            "run_simulation",
            **seaside,
            ALTERNATIVE=alternative,
            WARNING_TIME=warning_min,
            ITERATIONS=iterations,
        )
        table = outputs.rows("ITERATION_RESULTS")
        assert len(table) == iterations
        for row in table:
            assert (row["people"], row["par"], row["cleared"] + row["caught"] + row["stayed"]) == (
                4502,
                4109,
                4502,
            )
            assert row["ll_total"] == row["ll_struct"] + row["ll_road"]
            assert row["ll_road"] <= row["caught"]
        on_roads = sum(outputs.column("ROAD_RESULTS", "ll_mean"))
        assert on_roads > 0
        assert on_roads + sum(outputs.column("STRUCTURE_RESULTS", "ll_mean")) == pytest.approx(outputs["LIFE_LOSS"])
        lost.append([row["ll_total"] for row in table[:60]])
    assert (np.diff(lost, axis=0) < 0).all()


def test_seasides_water(seaside):
    places = run("run_simulation", **seaside, ITERATIONS=1).rows("STRUCTURE_RESULTS")
    assert max(row["depth_m"] for row in places) == pytest.approx(11.41)
    # The first grid to show 2 ft is that of 35.5 min; between grids the depth is interpolated.
    assert 35 < min(row["arrive_min"] for row in places if row["arrive_min"]) <= 35.5


def test_muncie(data):
    folder = data / "muncie"
    grids = {
        "MAX_DEPTH": folder / "WSE (Max).Terrain.muncie_clip.tif",
        "TERRAIN": folder / "Terrain30ft.muncie_clip_clip_30ft.tif",
    }
    event = run("import_summary_grids", **grids, WITHOUT_VELOCITY=True, ARRIVAL_TIME=30, UNITS=1)["OUTPUT"]
    inventory = run("assign_stability", INPUT=run("import_structures", INPUT=folder / "MuncieNSI.shp")["OUTPUT"])[
        "OUTPUT"
    ]
    outputs = run(
        "run_simulation",
        EVENT=event,
        STRUCTURES=inventory,
        WARNING_TIME=0,
        HOURS="2,14",
        ITERATIONS=300,
        **LAYERS,
    )
    summary = run(
        "summarize_by_polygon",
        RESULTS=outputs["RESULTS"],
        POLYGONS=folder / "ImpactAreas.shp",
        REMAINDER=TEMPORARY,
    )
    for hour, at_risk in ((2, 1014), (14, 2533)):
        buildings, iterations, parts = (
            [row for row in table if row["hour"] == hour]
            for table in (
                outputs.rows("STRUCTURE_RESULTS"),
                outputs.rows("ITERATION_RESULTS"),
                summary.rows() + summary.rows("REMAINDER"),
            )
        )
        assert (len(buildings), sum(row["depth_m"] > 0 for row in buildings), len(parts)) == (696, 469, 5)
        assert sum(row["par"] for row in buildings) == at_risk
        for part, total in (("par", "par"), ("ll_mean", "ll_total"), ("dmg_mean", "damage")):
            assert sum(row[part] for row in parts) == pytest.approx(np.mean([row[total] for row in iterations]))
    assert outputs["LIFE_LOSS"] > 0


def test_denvers_nsi_imports_whole(data):
    inventory = run("import_structures", INPUT=data / "nsi" / "denver-nsi2022.gpkg").rows()
    assert len({row["struct_id"] for row in inventory}) == 6145
    assert all(row["stability"] for row in inventory)
