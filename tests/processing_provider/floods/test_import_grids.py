"""Floods from rasters: formats, names, units, and the inputs that must be refused."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.scenes import AT_ONCE, FOOT, LOCAL, TEMPORARY, crs_of, layer, point, run, write_grid, write_json

SERIES = {"DEPTH_PATTERN": "d*", "VELOCITY_PATTERN": "v*", "UNITS": 0, "TIME_UNITS": 1}


def at_houses(event, places=((5, 5),), crs=LOCAL, found_m=0, **parameters):
    houses = layer(
        "Point",
        [(point(*place), {"id": number, "bldgtype": "M"}) for number, place in enumerate(places)],
        crs,
    )
    inventory = run("import_structures", INPUT=houses, DEFAULT_POPULATION=1, DEFAULT_FOUND_M=found_m)["OUTPUT"]
    return run(
        "run_simulation",
        EVENT=event,
        STRUCTURES=inventory,
        HOURS="2",
        ITERATIONS=3,
        STRUCTURE_RESULTS=TEMPORARY,
        **parameters,
    )


def house(event, **parameters):
    return at_houses(event, **parameters).rows("STRUCTURE_RESULTS")[0]


def series(folder, steps, suffix="tif", **grid):
    for name, (depth, velocity) in steps.items():
        write_grid(folder / f"d{name}.{suffix}", depth, **grid)
        write_grid(folder / f"v{name}.{suffix}", velocity, **grid)
    return folder


RISING = {"_0": (0, 0), "_9": (0.3048, 1), "_100": (1.2192, 1)}
ARRIVAL_MIN = 9 + 91 / 3


@pytest.mark.parametrize(("suffix", "driver"), [("tif", "GTiff"), ("asc", "AAIGrid"), ("flt", "EHdr")])
def test_formats_with_irregular_unpadded_times(tmp_path, suffix, driver):
    event = run("import_grids", FOLDER=series(tmp_path, RISING, suffix, driver=driver), **SERIES)["OUTPUT"]
    found = house(event)
    assert (found["depth_m"], found["arrive_min"]) == pytest.approx((1.2192, ARRIVAL_MIN))


def test_virtual_rasters(tmp_path):
    for tile in series(tmp_path / "tiles", RISING).iterdir():
        gdal.BuildVRT(str(tmp_path / f"{tile.stem}.vrt"), [str(tile)])
    assert house(run("import_grids", FOLDER=tmp_path, **SERIES)["OUTPUT"])["arrive_min"] == pytest.approx(ARRIVAL_MIN)


@pytest.mark.parametrize(
    ("names", "parameters", "arrival_min"),
    [
        (("2_0", "2_1.5"), {"TIME_UNITS": 2}, 45),
        (("30", "150"), {"TIME_UNITS": 0, "HAZARD_TIME": 1}, 0.5),
        (("_-20", "_10"), {}, -5),
        (("-20", "-40"), {}, 30),
        (("007", "008"), {"INTERVAL": 15, "TIME_UNITS": None}, 7.5),
    ],
)
def test_times_from_names(tmp_path, names, parameters, arrival_min):
    folder = series(tmp_path, dict(zip(names, [(0, 0), (4 * FOOT, 0)])))
    event = run("import_grids", FOLDER=folder, **{**SERIES, **parameters})["OUTPUT"]
    assert house(event)["arrive_min"] == pytest.approx(arrival_min)


def test_feet_scale_depth_and_velocity(tmp_path):
    # DV is 90 ft²/s, or 8.4 m²/s, which no masonry stands; in the second house it is 5.6 m²/s, which all does.
    folder = series(tmp_path, {"0": ([0, 0], [0, 0]), "5": ([9, 6], [10, 10])})
    event = run("import_grids", FOLDER=folder, **{**SERIES, "UNITS": 1})["OUTPUT"]
    found = at_houses(event, [(5, 5), (15, 5)]).rows("STRUCTURE_RESULTS")
    assert [(row["depth_m"], row["p_collapse"]) for row in found] == [
        (pytest.approx(9 * FOOT), 1),
        (pytest.approx(6 * FOOT), 0),
    ]


def test_levels_over_a_terrain_with_other_cells(tmp_path):
    series(tmp_path, {"0": (-9999, -9999), "5": (103, 0)}, nodata=-9999)
    terrain = write_grid(tmp_path / "terrain.tif", [[101, 104], [102.5, 100]], (0, 5, 0, 10, 0, -5))
    event = run("import_grids", FOLDER=tmp_path, TERRAIN=terrain, **SERIES)["OUTPUT"]
    assert at_houses(event, [(2, 8), (8, 8), (2, 2)]).column("STRUCTURE_RESULTS", "depth_m") == [2, 0, 0.5]


@pytest.mark.parametrize(("mark", "declared"), [(np.nan, None), (-9999, None), (65535, 65535), (-3.4e38, -3.4e38)])
def test_no_data_is_dry_and_beyond_the_edge_is_unknown(tmp_path, mark, declared):
    folder = series(tmp_path, {"0": ([0, mark], [0, mark]), "5": ([1, mark], [0, mark])}, nodata=declared)
    outputs = at_houses(run("import_grids", FOLDER=folder, **SERIES)["OUTPUT"], [(5, 5), (15, 5), (25, 5)])
    assert outputs.column("STRUCTURE_RESULTS", "depth_m") == [1, 0, None]
    assert outputs.warned("extent leaves out", "1 structure (2)")
    assert outputs.warned("still rising", "(0)")


@pytest.mark.parametrize(("transform", "place"), [((0, 10, 0, 0, 0, 10), (15, 5)), ((0, 0, 10, 0, 10, 0), (5, 15))])
def test_south_up_and_rotated_grids(tmp_path, transform, place):
    folder = series(
        tmp_path,
        {"0": (np.zeros((2, 2)),) * 2, "5": ([[1, 2], [3, 4]], np.zeros((2, 2)))},
        transform=transform,
    )
    assert house(run("import_grids", FOLDER=folder, **SERIES)["OUTPUT"], places=[place])["depth_m"] == 2


def test_a_grid_of_many_windows(tmp_path):
    rows, columns = np.mgrid[:1500, :2100]
    depth = 1 + rows / 1000 + columns / 128
    folder = series(tmp_path, {"0": (depth * 0,) * 2, "5": (depth, depth * 0)}, transform=(0, 1, 0, 0, 0, -1))
    cells = [(0, 0), (1023, 1024), (1024, 1023), (1499, 2099), (3, 2050)]
    outputs = at_houses(run("import_grids", FOLDER=folder, **SERIES)["OUTPUT"], [(c + 0.5, -r - 0.5) for r, c in cells])
    assert outputs.column("STRUCTURE_RESULTS", "depth_m") == pytest.approx([depth[cell] for cell in cells])


def test_a_study_folder_can_be_moved(tmp_path):
    run(
        "import_grids",
        FOLDER=series(tmp_path / "a" / "洪水 1", RISING),
        **SERIES,
        OUTPUT=tmp_path / "a" / "event.json",
    )
    shutil.move(tmp_path / "a", tmp_path / "Données é")
    assert house(tmp_path / "Données é" / "event.json")["depth_m"] > 1
    (tmp_path / "Données é" / "洪水 1" / "v_9.tif").unlink()
    with pytest.raises(QgsProcessingException, match=r"v_9\.tif does not exist"):
        house(tmp_path / "Données é" / "event.json")


def test_a_missing_crs_must_be_stated(tmp_path):
    folder = series(tmp_path, RISING, crs=None)
    with pytest.raises(QgsProcessingException, match=r"d_0\.tif has no CRS"):
        run("import_grids", FOLDER=folder, **SERIES)
    assert house(run("import_grids", FOLDER=folder, **SERIES, CRS=crs_of(LOCAL))["OUTPUT"])["depth_m"] > 1


@pytest.mark.parametrize(
    ("steps", "parameters", "message"),
    [
        (RISING, {"VELOCITY_PATTERN": None}, "No velocity is given"),
        (RISING, {"VELOCITY_PATTERN": "speed*"}, "No grid in .* matches 'speed"),
        (RISING, {"WITHOUT_VELOCITY": True}, "Remove the velocity, or uncheck the box"),
        (RISING, {"VELOCITY_PATTERN": "*"}, "patterns both match"),
        (RISING, {"VELOCITY_PATTERN": "v_*0.tif"}, "no match: d_9.tif"),
        (RISING, {"UNITS": None}, "meters or feet"),
        (RISING, {"TIME_UNITS": None}, '"Time units" of the numbers'),
        (RISING, {"INTERVAL": 5}, "missing after d_9.tif"),
        (RISING, {"HAZARD_TIME": 100}, "not before the last time step"),
        ({"1": (1, 1)}, {}, "two or more grids"),
        ({"1_1": (1, 1), "2_2": (1, 1)}, {}, "which number is the time"),
        ({"1": (1, 1), "01": (1, 1), "2": (1, 1)}, {}, "same time"),
    ],
)
def test_a_series_that_cannot_be_understood_is_refused(tmp_path, steps, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "import_grids",
            FOLDER=series(tmp_path, steps),
            **{**SERIES, **parameters},
            OUTPUT=tmp_path / "event.json",
        )
    assert not (tmp_path / "event.json").exists()


def test_a_gap_in_a_regular_series_is_reported(tmp_path):
    folder = series(tmp_path, {str(minute): (0, 0) for minute in (0, 5, 15, 20)})
    assert run("import_grids", FOLDER=folder, **SERIES).warned("gap", "d5.tif")


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ((287, 1), "depth of 287 m.* If the file holds water surface elevations"),
        ((2, np.nan), "v5.tif.*no value where the water is 2.00 m deep"),
        ((2, -9999), "v5.tif.*no flood reaches"),
    ],
)
def test_impossible_water_at_a_house_is_refused(tmp_path, step, message):
    with pytest.raises(QgsProcessingException, match=message):
        house(run("import_grids", FOLDER=series(tmp_path, {"0": (0, 0), "5": step}), **SERIES)["OUTPUT"])


def test_a_flood_that_holds_no_structure_is_an_error_and_a_dry_one_a_warning(tmp_path):
    event = run("import_grids", FOLDER=series(tmp_path, {"0": (0, 0), "5": (0, 0)}), **SERIES)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match=r"None of the structures .* x 0 to 10, y 0 to 10"):
        house(event, places=[(5000, 5)])
    assert at_houses(event).warned("reaches none of the structures")


def summary(folder, **grids):
    paths = {
        name: write_grid(folder / f"{name}.tif", value) if isinstance(value, list) else value
        for name, value in grids.items()
    }
    return run("import_summary_grids", **{"UNITS": 0, **paths})["OUTPUT"]


@pytest.mark.parametrize(("dv", "collapses"), [([5.9], 0), ([8.1], 1), (None, 1)])
def test_summary_grids_use_the_greatest_dv_where_it_is_given(tmp_path, dv, collapses):
    outputs = at_houses(summary(tmp_path, MAX_DEPTH=[4], MAX_VELOCITY=[3], MAX_DV=dv, ARRIVAL_TIME=0))
    assert outputs.column("STRUCTURE_RESULTS", "p_collapse") == [collapses]
    assert outputs.warned("no maximum depth times velocity") == (dv is None)


@pytest.mark.parametrize("depth_m", [4.5, 8, 20])
def test_the_worst_moment_of_summary_grids_lies_between_the_deepest_and_the_fastest(tmp_path, depth_m):
    # At just over 2 m/s a DV of 9 is 4.5 m deep, which is 8.2 above a 0.4 m floor. At 9 m/s it is only 5.4.
    event = summary(tmp_path, MAX_DEPTH=[depth_m], MAX_VELOCITY=[9], MAX_DV=[9], ARRIVAL_TIME=0)
    assert house(event, found_m=0.4)["p_collapse"] == 1


def test_summary_arrival_decides_who_leaves(tmp_path):
    event = summary(
        tmp_path,
        MAX_DEPTH=[3, 3, 0.2],
        WITHOUT_VELOCITY=True,
        ARRIVAL=[1, 2, -9999],
        TIME_UNITS=2,
        HAZARD_TIME=30,
    )
    prompt = write_json(
        tmp_path / "a.json", "alternative", warning={"first_alert": AT_ONCE, "protective_action": AT_ONCE}
    )
    outputs = at_houses(
        event, [(5, 5), (15, 5), (25, 5)], WARNING_TIME=60, ALTERNATIVE=prompt, ITERATION_RESULTS=TEMPORARY
    )
    assert outputs.column("STRUCTURE_RESULTS", "arrive_min") == [30, 90, None]
    assert outputs.column("ITERATION_RESULTS", "stayed") == [1, 1, 1]
    assert outputs.warned("no velocity")


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        ({"ARRIVAL_TIME": 5}, "No velocity is given"),
        ({"MAX_VELOCITY": [1]}, 'Give either an "Arrival time" grid'),
        ({"MAX_VELOCITY": [1], "ARRIVAL": [5]}, "TIME_UNITS"),
        (
            {"MAX_VELOCITY": [1], "ARRIVAL": [-9999], "TIME_UNITS": 1},
            "no arrival time at 1 structure",
        ),
    ],
)
def test_incomplete_summary_grids_are_refused(tmp_path, grids, message):
    with pytest.raises(QgsProcessingException, match=message):
        house(summary(tmp_path, MAX_DEPTH=[3], **grids))


def test_summary_grids_cannot_drive_traffic(scene):
    scene.house(5, 5)
    scene.road("road", (0, 0), (100, 0))
    scene.destination("end", 100)
    with pytest.raises(QgsProcessingException, match="does not say when roads flood"):
        scene.run(EVENT=summary(scene.folder, MAX_DEPTH=[3], WITHOUT_VELOCITY=True, ARRIVAL_TIME=5))
