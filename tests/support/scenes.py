"""Tiny studies in a few lines, run through Processing."""

import html
import json
import math
import re
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
from osgeo import gdal, osr
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

from support.paths import VERSION_1

# Near its origin this projection's metres are true ones, so distances can be worked out by hand.
LOCAL = "+proj=tmerc +lat_0=45 +lon_0=-15 +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"
FOOT, MPH = 0.3048, 0.44704
TEMPORARY = "TEMPORARY_OUTPUT"
_MODELS = VERSION_1 / "models"
SAMPLE_PLAN = {"PLAN": _MODELS / "unsteady.p01.hdf", "TERRAIN": _MODELS / "terrain.tif"}
_IMPORTS = [f"import_{each}" for each in ("flo2d", "grids", "hecras", "mesh", "stages", "summary_grids")]
AT_ONCE = {"minutes": [0, 1], "value": [1, 1]}
NEVER = {"minutes": [0, 1], "value": [0, 0]}
CERTAIN_DEATH = {
    "high_hazard": {"exceedance_frequency": [0, 1], "value": [1, 1]},
    "low_hazard": {"exceedance_frequency": [0, 1], "value": [0, 0]},
}


def study_of(demo):
    """The inputs of the demo's run."""
    files = {"EVENT": "event.json", "STRUCTURES": "inventory.gpkg", "ROADS": "roads.gpkg", "ZONES": "inputs/zones.gpkg"}
    files |= {"DESTINATIONS": "inputs/shelters.gpkg", "ALTERNATIVE": "inputs/alternative.json"}
    return {name: str(Path(demo["FOLDER"]) / file) for name, file in files.items()}


def numbers_in(results, part="/hours/"):
    """Every array of a results file but the study's own, as bytes."""
    with zipfile.ZipFile(results) as archive:
        return {name: archive.read(name) for name in archive.namelist() if part in name}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.notes = [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.notes.append(text)


class Outputs(dict):
    def rows(self, name="OUTPUT"):
        return rows(self[name])

    def column(self, name, field):
        return [row[field] for row in self.rows(name)]

    def warned(self, *words):
        return any(all(word in text for word in words) for text in self.log.warnings)


def run(algorithm, log=None, **parameters):
    import processing

    log = log or Log()
    if algorithm in _IMPORTS and "HAZARD_DATE" not in parameters:  # A test that omits it gives None.
        parameters.setdefault("HAZARD_TIME", 0)
    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    outputs = Outputs(processing.run(f"highground:{algorithm}", {"OUTPUT": TEMPORARY, **values}, feedback=log))
    outputs.log = log
    return outputs


def run_model(title, **inputs):
    model = QgsApplication.processingRegistry().algorithmById(f"highground:{title}")
    names = {each.description(): each.name() for each in model.destinationParameterDefinitions()}
    outputs = run(title, **inputs, **dict.fromkeys(names.values(), TEMPORARY))
    return {label: outputs[name] for label, name in names.items()}


def as_task(algorithm, parameters, context, feedback, **_):
    """Takes the place of Processing's `execute`, and runs the algorithm on one of Qt's threads."""
    errors, ended, loop = [], [], QEventLoop()
    feedback.reportError = lambda error, *_: errors.append(error)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda *found: (ended.extend(found), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    if errors or not ended[0]:
        raise QgsProcessingException(" ".join(errors) or "Canceled")
    return ended


def loaded(algorithm, parameters, *outputs, to=TEMPORARY):
    """The layers as they are once the toolbox has put them in a project."""
    import processing
    from processing.gui.Postprocessing import handleAlgorithmResults

    project, context, log = QgsProject(), QgsProcessingContext(), Log()
    context.setProject(project)
    sinks = {name: QgsProcessingOutputLayerDefinition(to, project) for name in outputs}

    def finish(made, context, feedback):
        with mock.patch("processing.gui.Postprocessing.iface", None, create=True):  # There is no window.
            handleAlgorithmResults(made, context, feedback)

    processing.run(f"highground:{algorithm}", {**parameters, **sinks}, onFinish=finish, feedback=log, context=context)
    return project, {each.name(): each for each in project.mapLayers().values()}


def rows(source):
    source = QgsVectorLayer(str(source)) if isinstance(source, (str, Path)) else source
    names = source.fields().names()
    return [
        {
            **{name: None if value == NULL else value for name, value in zip(names, each.attributes())},
            "shape": each.geometry(),
        }
        for each in source.getFeatures()
    ]


def crs_of(text):
    return QgsCoordinateReferenceSystem(f"PROJ:{text}" if text.startswith("+") else text)


def layer(kind, features, crs=LOCAL, name="layer"):
    """From pairs of well-known text and attributes."""
    types = {}
    for _, attributes in features:
        for key, value in attributes.items():
            if types.get(key) != "string" and value is not None:
                types[key] = "string" if isinstance(value, str) else "double"
    names = list(dict.fromkeys(key for _, attributes in features for key in attributes))
    made = QgsVectorLayer(
        f"{kind}?" + "&".join(f"field={key}:{types.get(key, 'double')}" for key in names), name, "memory"
    )
    made.setCrs(crs_of(crs))
    for shape, attributes in features:
        feature = QgsFeature(made.fields())
        feature.setAttributes([attributes.get(key) for key in names])
        if shape:
            feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert made.dataProvider().addFeature(feature)
    return made


def point(x, y):
    return f"POINT ({x} {y})"


def line(*points):
    return "LINESTRING (" + ", ".join(f"{x} {y}" for x, y in points) + ")"


def box(west, south, east, north):
    return f"POLYGON (({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def write_grid(path, values, transform=(0, 10, 0, 10, 0, -10), crs=LOCAL, nodata=None, driver="GTiff"):
    values = np.atleast_2d(np.asarray(values, np.float32))
    grid = gdal.GetDriverByName("MEM").Create("", values.shape[1], values.shape[0], 1, gdal.GDT_Float32)
    grid.SetGeoTransform(transform)
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        grid.SetSpatialRef(reference)
    if nodata is not None:
        grid.GetRasterBand(1).SetNoDataValue(nodata)
    grid.WriteRaster(0, 0, values.shape[1], values.shape[0], values.tobytes())
    path.parent.mkdir(parents=True, exist_ok=True)
    assert gdal.GetDriverByName(driver).CreateCopy(str(path), grid)
    return path


def write_json(path, kind, **content):
    path.write_text(json.dumps({"format": f"highground-{kind}", "version": 1, **content}), encoding="utf-8")
    return path


def assert_mean(found, expected, deviation, samples):
    """Within four standard errors, which a correct model misses once in 16,000 seeds."""
    assert abs(found - expected) <= 4 * deviation / math.sqrt(samples), (found, expected)


def batch_means(values, size):
    return np.reshape(values, (-1, size)).mean(axis=1)


def assert_share(found, expected, samples):
    assert_mean(found, expected, math.sqrt(expected * (1 - expected)), samples)


def assert_toll(outputs, in_high_hazard):
    """The mean life loss is that of so many people in high hazard, within four of the run's standard errors."""
    lost = [row["ll_total"] for row in outputs.iterations]
    assert_mean(np.mean(lost), 0.708 * in_high_hazard, max(np.std(lost, ddof=1), 0.1), len(lost))


def report_of(outputs):
    """Its words, without the markup."""
    return html.unescape(re.sub(r"(\s*<[^>]*>\s*)+", " ", Path(outputs["REPORT"]).read_text(encoding="utf-8")))


def fixed_criteria(depth_m=99, velocity_ms=99, dv_m2s=99):
    return {"depth_m": depth_m, "velocity_ms": velocity_ms, "dv_m2s": dv_m2s}


class Scene:
    """By default everyone is warned at the hazard and leaves at once, and the land is dry."""

    def __init__(self, folder):
        self.folder, self.cell_m, self.runs = folder, 10, 0
        self.houses, self.roads, self.places, self.zones, self.pools = [], [], [], [], []
        self.settings = {
            "warning": {"issued_min": 0, "first_alert": AT_ONCE, "protective_action": AT_ONCE},
            "zones": {},
            "evacuation": {},
            "population": {},
            "road_classes": {},
            "occupancy": {"*": {}},
        }

    def house(self, x, y=0, people=1, leaves_min=None, **attributes):
        """One that leaves at its own time is put in a zone of its own."""
        name = attributes.setdefault("struct_id", f"h{len(self.houses)}")
        population = {"pop2amu65": people, "pop2pmu65": people, "pop2amo65": 0, "pop2pmo65": 0}
        basics = {"occtype": "RES1-1SNB", "bldgtype": "W", "stories": 1, "found_m": 0}
        self.houses.append((point(x, y), {**basics, **population, **attributes}))
        if leaves_min is not None:
            self.zone(name, (x - 0.01, y - 0.01, x + 0.01, y + 0.01), issued_min=leaves_min)
        return name

    def street(self, homes=100, people=3, from_x=0, to_x=100, y=0, **attributes):
        for x in np.linspace(from_x, to_x, homes):
            self.house(x, y, people, **attributes)

    def zone(self, name, bounds, **settings):
        self.zones.append((box(*bounds), {"name": name}))
        self.settings["zones"][name] = settings

    def road(self, name, *points, cfcc="A41", oneway="no", offset_m=0):
        self.roads.append((line(*points), {"road_id": name, "cfcc": cfcc, "oneway": oneway, "offset_m": offset_m}))

    def destination(self, name, x, y=0, **attributes):
        self.places.append((point(x, y), {"name": name, **attributes}))

    def water(self, bounds, *steps):
        """Steps of minute, depth and velocity, over a rectangle."""
        self.pools.append((bounds, np.array(steps, float)))

    def drivers(self, fording_m, **criteria):
        """Makes every vehicle alike."""
        self.settings["evacuation"] |= {
            "low_clearance_share": 1,
            "low_clearance_fording_m": fording_m,
            "low_clearance_stability": fixed_criteria(**criteria),
        }

    def occupancy(self, **settings):
        self.settings["occupancy"]["*"] |= settings

    def nobody_leaves(self):
        self.settings["warning"]["protective_action"] = NEVER

    def event(self, crs_in_grids=None):
        """GDAL would spend longer on a CRS in each grid than a run spends on everything else."""
        extent = QgsGeometry.collectGeometry(
            [QgsGeometry.fromWkt(shape).centroid() for shape, _ in self.houses]
            + [QgsGeometry.fromWkt(point(*corner)) for bounds, _ in self.pools for corner in (bounds[:2], bounds[2:])]
        ).boundingBox()
        cell = self.cell_m
        west, north = (extent.xMinimum() // cell - 1) * cell, (extent.yMaximum() // cell + 2) * cell
        x, y = np.meshgrid(
            np.arange(west, extent.xMaximum() + cell, cell),
            np.arange(north, extent.yMinimum() - 2 * cell, -cell),
        )
        x, y = x + cell / 2, y - cell / 2
        self.runs += 1
        folder = self.folder / f"flood{self.runs}"
        for minute in sorted({0, 600, *(step[0] for _, steps in self.pools for step in steps)}):
            grids = np.zeros((2, *x.shape))
            for (left, bottom, right, top), steps in self.pools:
                inside = (x > left) & (x < right) & (y > bottom) & (y < top)
                for grid, values in zip(grids, steps.T[1:]):
                    grid[inside] = np.interp(minute, steps[:, 0], values, left=0)
            for name, grid in zip(("depth", "velocity"), grids):
                write_grid(folder / f"{name}_{minute:g}.tif", grid, (west, cell, 0, north, 0, -cell), crs_in_grids)
        stated = {"DEPTH_PATTERN": "depth*", "VELOCITY_PATTERN": "velocity*", "UNITS": 0, "TIME_UNITS": 1}
        return run("import_grids", FOLDER=folder, **stated, CRS=crs_of(LOCAL), OUTPUT=folder / "event.json")["OUTPUT"]

    def inputs(self, **given):
        """A run's parameters: those given, and the scene's own for the rest."""
        inputs = {"ALTERNATIVE": write_json(self.folder / "alternative.json", "alternative", **self.settings)}
        if "EVENT" not in given:
            inputs["EVENT"] = self.event()
        if "STRUCTURES" not in given:
            inputs["STRUCTURES"] = run("import_structures", INPUT=layer("Point", self.houses))["OUTPUT"]
        if self.roads and "ROADS" not in given:
            inputs["ROADS"] = run("prepare_roads", INPUT=layer("LineString", self.roads))["OUTPUT"]
        if self.places:
            inputs["DESTINATIONS"] = layer("Point", self.places)
        if self.zones:
            inputs["ZONES"] = layer("Polygon", self.zones)
        return inputs | given

    def run(self, iterations=1, **parameters):
        layers = ("STRUCTURE_RESULTS", "ROAD_RESULTS", "ITERATION_RESULTS", "DESTINATION_RESULTS", "TIMELINE")
        defaults = {"HOURS": "2", "ITERATIONS": iterations, "WORKERS": 1, **dict.fromkeys(layers, TEMPORARY)}
        outputs = run("run_simulation", **self.inputs(**defaults | parameters))
        outputs.iterations = outputs.rows("ITERATION_RESULTS")
        for row in outputs.iterations:
            assert row["people"] == row["cleared"] + row["caught"] + row["stayed"]
        outputs.houses = {row["struct_id"]: row for row in outputs.rows("STRUCTURE_RESULTS")}
        outputs.roads = {row["road_id"]: row for row in outputs.rows("ROAD_RESULTS")}
        outputs.mean = lambda name: np.mean([row[name] for row in outputs.iterations])
        return outputs

    def simplified(self, **parameters):
        defaults = {"HOURS": "2", "STRUCTURE_RESULTS": TEMPORARY, "ITERATION_RESULTS": TEMPORARY}
        outputs = run("run_simplified", **self.inputs(**defaults | parameters))
        outputs.iterations = outputs.rows("ITERATION_RESULTS")
        for row in outputs.iterations:
            assert math.isclose(row["people"], row["cleared"] + row["caught"] + row["stayed"])
        outputs.houses = {row["struct_id"]: row for row in outputs.rows("STRUCTURE_RESULTS")}
        return outputs

    def replay(self, seed=1, **parameters):
        """One iteration's groups, in the order of their houses."""
        self.outputs = self.run(SEED=seed)
        self.replayed = run(
            "replay_iteration",
            RESULTS=self.outputs["RESULTS"],
            GROUPS=TEMPORARY,
            **{"END_TIME": 0, **parameters},
        )
        order = [attributes["struct_id"] for _, attributes in self.houses]
        return sorted(self.replayed.rows("GROUPS"), key=lambda row: order.index(row["struct_id"]))
