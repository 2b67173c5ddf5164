"""The unit of a mesh's times. Every flood here rises evenly to 2 m in 600 of some unit."""

import pytest
from pytest import approx
from qgis.core import QgsMeshLayer, QgsUnitTypes

from support.floods import water_at
from support.meshes import X, bare_strip, on_face, strip, ugrid, write_dat
from support.scenes import LOCAL, crs_of, layer, point, run

RISE = {"depth": [0 * X, 2 + 0 * X]}


def half_full_min(source, **parameters):
    event = run("import_mesh", **source, WITHOUT_VELOCITY=True, **parameters)
    return water_at(event, [(5, 5)], ARRIVAL_DEPTH=1)["arrive_min"][0], event


@pytest.mark.parametrize(
    ("units", "minutes"),
    [
        ("seconds", 5),
        ("SECONDS", 5),
        ("se", 5),
        ("2", 5),
        ("Minutes", 300),
        ("MINUTES", 300),
        ("Hours", 18_000),
        ("Days", 432_000),
        ("DAYS", 432_000),
        ("weeks", 3_024_000),
    ],
)
def test_a_dat_file_that_states_its_unit_is_believed(tmp_path, units, minutes):
    found, event = half_full_min(strip(tmp_path, [0, 600], units, **RISE))
    assert found == approx(minutes)
    assert not event.warned("assumed")


@pytest.mark.parametrize(
    ("units", "minutes"), [("seconds", 5), ("s", 5), ("min", 300), ("days", 432_000), ("minutes since 2020-1-1", 300)]
)
def test_a_ugrid_file_that_states_its_unit_is_believed(tmp_path, units, minutes):
    found, event = half_full_min(ugrid(tmp_path, units=units, depth=on_face([0, 2])))
    assert found == approx(minutes)
    assert not event.warned("assumed")


@pytest.mark.parametrize(("units", "end"), [("nanoseconds since 2020-01-01", 600e9), ("microseconds", 600e6)])
def test_the_small_units_that_xarray_writes(tmp_path, units, end):
    assert half_full_min(ugrid(tmp_path, (0, end), units, depth=on_face([0, 2])))[0] == approx(5)


@pytest.mark.parametrize(
    ("name", "end", "minutes", "words"),
    [
        ("run.dat", 2, 60, "hours, as TUFLOW"),
        ("run.dat", 600, 5, "seconds, since hours would"),
        ("run_nds_depth.dat", 12, 0.1, "seconds, as BASEMENT"),
        ("DEPTH.dat", 12, 0.1, "seconds, as HYDRO_AS-2D"),
    ],
)
def test_an_assumed_unit_is_said_at_the_import_and_at_each_use(tmp_path, name, end, minutes, words):
    write_dat(tmp_path / name, RISE, [0, end])
    found, event = half_full_min(bare_strip(tmp_path), DATASETS=tmp_path / name)
    assert found == approx(minutes)
    assert event.warned("assumed", words, '"Time units"')
    points = layer("Point", [(point(5, 5), {})], LOCAL)
    assert run("hydraulic_summary", EVENT=event["OUTPUT"], INPUT=points).warned("assumed", words)


@pytest.mark.parametrize(("option", "minutes"), [(0, 5), (1, 300), (2, 18_000)])
def test_the_users_word_rules(tmp_path, option, minutes):
    found, event = half_full_min(strip(tmp_path, [0, 600], **RISE), TIME_UNITS=option)
    assert found == approx(minutes)
    assert not event.warned("assumed")
    found, event = half_full_min(strip(tmp_path, [0, 600], "minutes", **RISE), TIME_UNITS=option)
    assert found == approx(minutes)
    assert event.warned("says that its times are in minutes") == (option != 1)


def test_a_layers_own_setting_is_honoured(tmp_path):
    files = strip(tmp_path, [0, 10], **RISE)
    mesh = QgsMeshLayer(str(files["MESH"]), "strip", "mdal")
    assert mesh.dataProvider().addDataset(str(files["DATASETS"]))
    mesh.dataProvider().setTemporalUnit(QgsUnitTypes.TemporalMinutes)
    source = {"MESH": mesh, "UNITS": 0, "CRS": crs_of(LOCAL)}
    found, event = half_full_min(source)
    assert found == approx(5)
    assert not event.warned("assumed")
    assert half_full_min(source, TIME_UNITS=2)[0] == approx(300)


def test_basement_counts_seconds(data):
    event = run("import_mesh", MESH=data / "meshes" / "basement" / "SimpleChannel.2dm", UNITS=0, CRS=crs_of(LOCAL))
    assert event.warned("assumed to be seconds", "lasts 100 seconds")
    assert (
        "The flood has 11 time steps, the first at the breach and the last 2 min after the breach." in event.log.notes
    )


@pytest.mark.parametrize("stated", [{}, {"TIME_UNITS": 0}])
def test_the_older_text_format_states_its_unit_before_each_step(tmp_path, stated):
    steps = (
        f'SCALAR "NaN= 0.0"\nND 5\nST 0\nTIMEUNITS Seconds\nTS {t}\n' + f"{d}\n" * 5 for t, d in ((0, 0), (600, 2))
    )
    (tmp_path / "DEPTH.dat").write_text("".join(steps))
    found, event = half_full_min(bare_strip(tmp_path), **stated)
    assert found == approx(5)
    assert not event.warned("assumed")


@pytest.mark.parametrize(("first", "is_warned"), [(0, False), (7200, True), (1e9, False)])
def test_dates_that_may_count_from_the_models_own_start_are_warned_of(tmp_path, first, is_warned):
    source = ugrid(tmp_path, [first, first + 600], "seconds since 2000-01-01", depth=on_face([0, 2]))
    found, event = half_full_min(source)
    assert found == approx(5)
    assert event.warned("subtract 120 from it") == event.warned('"Breach time"') == is_warned


def test_steps_that_were_never_written_are_left_out(tmp_path):
    found, event = half_full_min(ugrid(tmp_path, [0, 600, 9.969e36], depth=on_face([0, 2, 9.969e36])))
    assert found == approx(5)
    assert event.warned("unfinished")
