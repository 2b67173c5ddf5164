"""Reading a large inventory by columns gives what reading its features does."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer

from highground.processing_provider.layers import bulk_reading
from support.scenes import TEMPORARY, rows, run


@pytest.fixture
def study(scene, tmp_path, monkeypatch):
    """With nulls, accents and gaps among its ids, over several of GDAL's batches."""
    random = np.random.default_rng(1)
    for number in range(60):
        own = {"evac_min": number % 3 or None, "o65disable": 0.5 if number % 2 else None, "val_struct": 1e5 / 3}
        scene.house(random.uniform(0, 99), 0, random.uniform(0, 9), struct_id=f"Mühle {number}", **own)
    scene.water((0, -50, 70, 50), (0, 0, 0), (30, 5, 1))
    inputs, path = scene.inputs(), tmp_path / "houses.gpkg"
    run("assign_stability", INPUT=inputs["STRUCTURES"], OUTPUT=path)
    file = ogr.Open(str(path), 1)
    for number in (1, 17, 40):
        file.GetLayer(0).DeleteFeature(number)
    del file
    slow_reads, read_layer = [], bulk_reading.read_layer
    monkeypatch.setattr(bulk_reading, "read_layer", lambda *given: slow_reads.append(1) or read_layer(*given))
    monkeypatch.setattr(
        ogr.Layer,
        "GetArrowStreamAsNumPy",
        lambda self, stream=ogr.Layer.GetArrowStreamAsNumPy: stream(self, ["MAX_FEATURES_IN_BATCH=25"]),
    )

    def results(least, structures=path):
        monkeypatch.setattr(bulk_reading, "LEAST_FEATURES", least)
        slow_reads.clear()
        outputs = run("run_simplified", **{**inputs, "STRUCTURES": structures}, HOURS="2", STRUCTURE_RESULTS=TEMPORARY)
        return [{**row, "shape": row["shape"].asWkt()} for row in rows(outputs["STRUCTURE_RESULTS"])], not slow_reads

    results.path = path
    return results


def test_both_ways_agree(study):
    (quick, was_quick), (slow, slow_was_quick) = study(1), study(1000)
    assert (was_quick, slow_was_quick, len(quick)) == (True, False, 57)
    assert quick == slow


def test_unreadable_characters_are_warned_of(study, monkeypatch):
    file, warnings = ogr.Open(str(study.path), 1), []
    file.ExecuteSQL("UPDATE houses SET struct_id = 'M\ufffdhle' WHERE fid = 5")
    del file
    monkeypatch.setattr("support.scenes.Log.pushWarning", lambda _, text: warnings.append(text))
    assert study(1)[1]
    assert any("M\ufffdhle" in each for each in warnings)


def test_filters_and_unsaved_edits_count(study):
    layer = QgsVectorLayer(str(study.path))
    layer.setSubsetString("fid < 10")
    assert len(study(1, layer)[0]) == 8
    layer.setSubsetString("")
    layer.startEditing()
    layer.deleteFeature(2)
    assert len(study(1, layer)[0]) == 56
    layer.rollBack()


@pytest.mark.parametrize(
    ("change", "message"), [("stories = NULL", "'stories' is empty in 1 feature: Mühle 4"), ("geom = NULL", "no point")]
)
def test_a_fault_is_named_as_ever(study, change, message):
    file = ogr.Open(str(study.path), 1)
    file.ExecuteSQL(f"UPDATE houses SET {change} WHERE fid = 5")
    del file
    with pytest.raises(QgsProcessingException, match=message):
        study(1)
