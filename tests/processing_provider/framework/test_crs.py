"""QGIS drops a CRS's definition when the thread that first made it ends."""

import json
import threading
import time

import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtCore import QThreadPool

from support.scenes import TEMPORARY, Log, as_task, layer, run

HOUSE = {"pop2amu65": 3, "pop2pmu65": 1, "bldgtype": "W"}


def lost(definition):
    made, used = threading.Event(), threading.Event()
    first = threading.Thread(target=lambda: (QgsCoordinateReferenceSystem(definition).toWkt(), made.set(), used.wait()))
    first.start()
    made.wait()
    crs = QgsCoordinateReferenceSystem(definition)
    assert crs.toWkt()
    used.set()
    first.join()
    time.sleep(0.2)  # The thread's own clean-up comes after the join.
    if crs.toWkt():
        pytest.skip("This QGIS keeps the definition.")
    return crs


def houses_in(crs):
    houses = layer("Point", [("POINT (500000 5000000)", HOUSE)])
    houses.setCrs(crs)
    return houses


def test_a_lost_crs_with_a_code_is_made_again():
    made = run("import_structures", INPUT=houses_in(lost("EPSG:32641")))["OUTPUT"]
    assert "UTM zone 41N" in made.crs().toWkt()


def test_a_lost_crs_with_no_code_is_explained():
    houses = houses_in(lost("PROJ:+proj=tmerc +lon_0=63.125 +x_0=500000 +datum=WGS84"))
    with pytest.raises(QgsProcessingException, match=r"lost the definition of a CRS .*lon_0=63\.125"):
        run("import_structures", INPUT=houses)


def test_a_task_s_layer_keeps_its_crs_when_its_thread_is_idle(tmp_path):
    feature = {"type": "Feature", "properties": HOUSE, "geometry": {"type": "Point", "coordinates": [5e5, 5e6]}}
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32642"}}
    (file := tmp_path / "houses.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": named, "features": [feature]})
    )
    for pool in (QThreadPool.globalInstance(), *QgsApplication.taskManager().findChildren(QThreadPool)):
        pool.setExpiryTimeout(100)
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:import_structures")
    context = QgsProcessingContext()
    _, outputs = as_task(algorithm, {"INPUT": str(file), "OUTPUT": TEMPORARY}, context, Log())
    crs = context.getMapLayer(outputs["OUTPUT"]).crs()
    assert "UTM zone 42N" in crs.toWkt()
    time.sleep(0.5)
    assert "UTM zone 42N" in crs.toWkt()
