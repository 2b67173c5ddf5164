"""Buildings from a CSV file, and from Overture Maps."""

import random

import pytest
from osgeo import gdal
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingException, QgsProject, QgsVectorLayer

from support.scenes import FOOT, layer, point, run
from support.tables import WORDS

NSI = "fd_id,cbfips,found_ht,val_struct,x,y\n1,080310068001001,2,1250.5,-104.9,39.6\n2,80310068001002,1,9,-104.8,39.7\n"


def saved(folder, text, encoding="utf-8"):
    (folder / "nsi.csv").write_bytes(text.encode(encoding))
    return folder / "nsi.csv"


def delimited(path, options="xField=x&yField=y"):
    return QgsVectorLayer(f"{path.as_uri()}?{options}", "nsi", "delimitedtext")


def places(outputs):
    return [(each.asPoint().x(), each.asPoint().y()) for each in outputs.column("OUTPUT", "shape")]


WAYS = {
    "path": lambda path: path,
    "table": lambda path: QgsVectorLayer(str(path), "nsi"),
    "points": delimited,
    "text": lambda path: delimited(path, "geomType=none"),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("crs", [None, "EPSG:4269"])
def test_degrees_place_the_structures(tmp_path, way, crs):
    outputs = run("import_structures", INPUT=WAYS[way](saved(tmp_path, NSI)), CRS=crs)
    assert places(outputs) == [(-104.9, 39.6), (-104.8, 39.7)]
    assert outputs["OUTPUT"].crs().authid() == (crs or "EPSG:4326")
    assert outputs.warned("WGS 84") == (crs is None)
    assert outputs.column("OUTPUT", "found_m") == approx([2 * FOOT, FOOT])
    assert outputs.column("OUTPUT", "cbfips") == ["080310068001001", "080310068001002"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_spreadsheet_s_form_is_read(tmp_path, encoding):
    text = "Étude;;;\nLongitude;Latitude;val_struct;zip\n°;°;$;-\n10,5;50,25;1.250.000,5;01234\n"
    outputs = run("import_structures", INPUT=saved(tmp_path, text, encoding))
    (row,) = outputs.rows()
    assert (places(outputs), row["val_struct"], row["zip"]) == ([(10.5, 50.25)], 1_250_000.5, "01234")
    assert outputs.warned("Windows-1252") == (encoding == "cp1252")


@pytest.mark.parametrize("way", WAYS)
def test_projected_coordinates_need_their_crs(tmp_path, way):
    x, y = Transformer.from_crs(4326, 32613, always_xy=True).transform(-104.9, 39.6)
    source = WAYS[way](saved(tmp_path, f"x,y\n{x},{y}\n"))
    with pytest.raises(QgsProcessingException, match=r'cannot be a longitude.*no CRS.*Set "CRS"'):
        run("import_structures", INPUT=source)
    outputs = run("import_structures", INPUT=source, CRS="EPSG:32613")
    assert (places(outputs), outputs["OUTPUT"].crs().authid()) == ([approx((x, y))], "EPSG:32613")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("39.7,-104.8", "swapped"),
        ("41.1,-77.4", "swapped"),
        (",", "'x' is empty in 1 feature"),
        ("-104.8,", "'y' is empty|blank or unreadable: line 3"),
        ("W104,39.7", "column 'x'|'x' is not a number|blank or unreadable: line 3"),
        ("0,0", "both 0"),
    ],
)
def test_bad_coordinates_are_named(tmp_path, way, place, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("import_structures", INPUT=WAYS[way](saved(tmp_path, NSI.replace("-104.8,39.7", place))))


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        (NSI, {"CRS": "EPSG:32613"}, "look like degrees"),
        (NSI, {"CRS": "nonsense"}, "CRS"),
        ("x,y\nft,ft\n500000,4400000\n", {"CRS": "EPSG:32613"}, "feet, but it is read in meters"),
        ("a,b\n1,2\n", {}, "no fields of coordinates"),
        ("x,b\n1,2\n", {}, "no fields of coordinates"),
        ("x,y,X\n1,2,3\n", {}, "two columns"),
        ("x,y,found_ht\ndeg,deg,m\n1,2,3\n", {}, "meters, but it is read in feet"),
        ('x,y,val_struct\n1,2,"1,250"\n', {}, "line 2, column 'val_struct'.*thousands"),
        ("x;y;val_struct\n1,5;2;1.250\n", {}, "line 2, column 'val_struct'.*thousands"),
    ],
)
def test_a_table_that_could_mislead_is_refused(tmp_path, text, more, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("import_structures", INPUT=saved(tmp_path, text), **more)


def test_points_that_were_added_with_x_for_y_are_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="swapped"):
        run("import_structures", INPUT=delimited(saved(tmp_path, "x,y\n10,50\n"), "xField=y&yField=x"))


def test_a_layer_s_own_crs_prevails():
    outputs = run("import_structures", INPUT=layer("Point", [(point(10, 50), {})], "EPSG:4326"), CRS="EPSG:32613")
    assert outputs["OUTPUT"].crs().authid() == "EPSG:4326"
    assert outputs.warned("its own CRS")


def test_headings_may_be_words_and_the_crs_may_be_left_unset(tmp_path):
    source = saved(tmp_path, "FD ID,Found Ht,X,Y\n7,\uff12\uff0e\uff15,10,50\n")
    (row,) = run("import_structures", INPUT=source, CRS=QgsCoordinateReferenceSystem()).rows()
    assert (row["struct_id"], row["found_m"]) == ("7", approx(2.5 * FOOT))


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_table_is_read_or_refused_in_words(tmp_path, seed):
    rng, good = random.Random(seed), NSI.replace("\n", "\n-,-,ft,$,deg,deg\n", 1).encode()
    for number in range(25):
        at, path = rng.randrange(len(good)), tmp_path / f"{number}.csv"
        path.write_bytes(good[:at] + rng.choice(WORDS) + good[at + rng.randrange(9) :])
        try:
            assert run("import_structures", INPUT=path).rows()
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)


def test_an_export_may_give_the_same_coordinates_twice(tmp_path):
    source = saved(tmp_path, "X,Y,fd_id,x,y\n10.5,50.5,1,10.500001,50.5\n")
    assert places(run("import_structures", INPUT=source)) == [(10.5, 50.5)]


def test_parcels_come_as_a_table_too(tmp_path):
    (uses := tmp_path / "uses.csv").write_text("use,occtype\n1.10,COM1\n1.1,RES2\n")
    source = saved(tmp_path, "lon,lat,code\n10,50,1.10\n11,50,1.1\n")
    outputs = run("import_parcels", INPUT=source, USE_FIELD="code", USES=uses)
    assert (places(outputs), outputs.column("OUTPUT", "occtype")) == ([(10, 50), (11, 50)], ["COM1", "RES2"])


def test_the_dialog_offers_a_table(tmp_path, screen):
    from qgis.gui import QgsProcessingMapLayerComboBox

    table = QgsProject.instance().addMapLayer(QgsVectorLayer(str(saved(tmp_path, NSI)), "nsi"))
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:import_structures")
    box = screen(QgsProcessingMapLayerComboBox(algorithm.parameterDefinition("INPUT")))
    box.setLayer(table)
    assert len(run("import_structures", INPUT=box.value()).rows()) == 2


def test_denver_is_the_same_from_a_csv_file(data, tmp_path):
    source, path = str(data / "nsi" / "denver-nsi2022.gpkg"), tmp_path / "denver.csv"
    gdal.VectorTranslate(str(path), source, format="CSV", layerCreationOptions=["STRING_QUOTING=IF_NEEDED"])
    expected, found = (run("import_structures", INPUT=each).rows() for each in (source, path))
    assert len(found) == len(expected) == 6145
    assert all(row["cbfips"].startswith("08") for row in found)
    assert max(one.pop("shape").distance(other.pop("shape")) for one, other in zip(found, expected)) < 1e-6
    for name in expected[0]:
        column, own = ([row[name] if row[name] != "" else None for row in each] for each in (expected, found))
        assert own == column or own == approx(column, rel=1e-12), name


def stories(*attributes, **more):
    outputs = run(
        "import_structures",
        INPUT=layer("Point", [(point(*each[:1], 0), each[1]) for each in enumerate(attributes)]),
        **more,
    )
    return outputs.column("OUTPUT", "stories"), outputs


@pytest.mark.parametrize("units", [None, 0, 1])
def test_overture_s_floors_prevail_over_its_height_in_metres(units):
    given = [(2, 30), (None, 12.5), (0, 9), (None, 2), (None, None)]
    found, outputs = stories(*({"num_floors": n, "height": h} for n, h in given), UNITS=units, DEFAULT_STORIES=7)
    assert found == [2, 3, 2, 1, 7]
    assert "'num_floors' gives the stories of 1 structure." in outputs.log.notes
    assert outputs.warned("'height' gives the stories of 3 structures. It is read in meters", "If it is in feet")


def test_a_height_is_used_only_where_the_layer_is_overture_s():
    assert stories({"height": 30, "has_parts": "false"})[0] == [9]
    found, outputs = stories({"height": 30})
    assert found == [1]
    assert outputs.warned("'height' is not used")
