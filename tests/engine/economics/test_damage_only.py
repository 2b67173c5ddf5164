"""Damage alone, and repeated floods."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer
from pytest import approx
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.floods import cell_values
from support.scenes import TEMPORARY, assert_mean, box, layer, rows, run, write_json
from support.tables import TENTHS, county


def test_muncie_to_the_dollar(data, tmp_path):
    folder, curves, stages = data / "muncie", {}, None
    for cells in (line.split("\t") for line in (folder / "MuncieOccupancyTypes.txt").read_text("cp1252").splitlines()):
        if len(cells) > 4 and cells[3].strip() in ("Stage", "S", "C"):
            numbers = [float(each) for each in cells[4:] if each.strip()]
            stages = numbers if cells[3] == "Stage" else stages
            curves[cells[0].upper(), cells[3].strip()] = stages, numbers
    grids = {
        "MAX_DEPTH": folder / "WSE (Max).Terrain.muncie_clip.tif",
        "TERRAIN": folder / "Terrain30ft.muncie_clip_clip_30ft.tif",
    }
    houses = rows(folder / "MuncieNSI.shp")
    move = Transformer.from_crs(4326, QgsRasterLayer(str(grids["TERRAIN"])).crs().toWkt(), always_xy=True)
    places = [move.transform(*row["shape"].asPoint()) for row in houses]
    depths = np.subtract(*(cell_values(each, places) for each in grids.values()))
    expected = sum(
        row[value] * np.interp(depth - row["found_ht"], *curves[row["occtype"], kind], left=0) / 100
        for row, depth in zip(houses, depths)
        for value, kind in (("val_struct", "S"), ("val_cont", "C"))
        if depth > 0
    )
    alternative = run("import_curves", CURVES=folder / "MuncieOccupancyTypes.txt", UNITS=1)["OUTPUT"]
    inventory = run("import_structures", INPUT=folder / "MuncieNSI.shp")["OUTPUT"]
    inputs = {**grids, "UNITS": 1, "ALTERNATIVE": alternative, "ITERATION_RESULTS": TEMPORARY}
    # The curves alone decide only where no house floats.
    rules = write_json(tmp_path / "rules.json", "rules", rules=[{"stability": "masonry", "conditions": []}])
    anchored = run("assign_stability", INPUT=inventory, RULES=rules)["OUTPUT"]
    (row,) = run("run_damage", **inputs, STRUCTURES=anchored).rows("ITERATION_RESULTS")
    assert expected > 1e6
    assert row["dmg_struct"] + row["dmg_cont"] == approx(expected, abs=1)


def test_repeated_floods_damage_only_what_has_been_rebuilt(scene):
    scene.house(0, val_struct=1000, bldgtype="M")
    scene.occupancy(structure_damage_pct=TENTHS)
    events = []
    for depth in (4, 5, 4):
        scene.water((-50, -50, 50, 50), (0, 0, 0), (9, depth, 0))
        events.append(scene.event())
    inputs = {**scene.inputs(), "EVENTS": events, "REBUILD_DAYS": 100, "WAIT_DAYS": 5, "BY_FLOOD": TEMPORARY}
    # After 25 days of work 300 of the 400 are still missing, so half of 700 is lost. Then all is rebuilt.
    outputs = run("repeated_floods", **inputs, DATES="2021-04-01, 2021-05-01, 2022-01-01", REPORT=TEMPORARY)
    assert outputs.column("BY_FLOOD", "damage") == approx([400, 350, 400])
    assert outputs.column("BY_FLOOD", "if_alone") == approx([400, 500, 400])
    assert run(
        "summarize_by_polygon", RESULTS=outputs["RESULTS"], POLYGONS=layer("Polygon", [(box(-9, -9, 9, 9), {})])
    ).column("OUTPUT", "dmg_mean") == approx([1150])
    assert "Damage without earlier floods" in Path(outputs["REPORT"]).read_text()
    for dates, message in (("2021-04-01, 2021-05-01", "3 dates"), ("2021-04-01, 2021-03-01, 2022-01-01", "later")):
        with pytest.raises(QgsProcessingException, match=message):
            run("repeated_floods", **inputs, DATES=dates)
    with pytest.raises(QgsProcessingException, match='Give a value for "Time to rebuild"'):
        run("repeated_floods", **{**inputs, "REBUILD_DAYS": None}, DATES="2021-04-01, 2021-05-01, 2022-01-01")
    periods = dict.fromkeys(("FLOOD_DAYS", "CLEANUP_DAYS", "REBUILD_DAYS"), 1)
    with pytest.raises(QgsProcessingException, match="several floods"):
        run("indirect_loss", RESULTS=outputs["RESULTS"], COUNTIES=county(), **periods)


def test_what_is_destroyed_is_not_destroyed_again_whatever_it_was_worth(scene):
    scene.house(0, val_struct=1000)
    scene.occupancy(
        structure_damage_pct=TENTHS, structure_variation_pct={"distribution": "uniform", "min": -50, "max": 0}
    )
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 10, 0))
    inputs = {**scene.inputs(), "EVENTS": [scene.event()] * 2, "REBUILD_DAYS": 9, "WAIT_DAYS": 9, "BY_FLOOD": TEMPORARY}
    first, second = run("repeated_floods", **inputs, DATES="2021-04-01, 2021-04-02", ITERATIONS=50).rows("BY_FLOOD")
    assert_mean(first["damage"], 750, 500 / 12**0.5, 50)
    assert second["damage"] == approx(0, abs=1e-6)
