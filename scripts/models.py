"""Writes the ready models. Run it on the oldest QGIS that is supported, since later ones read its files."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF
from standalone import running_qgis

from highground.processing_provider.framework.algorithm import GROUPS
from highground.processing_provider.framework.declare import advanced

FOLDER = Path(__file__).resolve().parents[1] / "models"


class Step(NamedTuple):
    algorithm: str
    asked: str
    """Its parameters that become the model's own."""
    fed: dict[str, str]
    """Those that take an earlier step's OUTPUT."""
    outputs: tuple[str, ...] = ()


_RUN = "ZONES ALTERNATIVE WARNING_TIME HOURS ITERATIONS"
_RESULTS = ("REPORT", "RESULTS", "STRUCTURE_RESULTS", "ROAD_RESULTS")
# Beside those that their algorithms call advanced: one dialog stands for several.
_ADVANCED = ("POPULATION", "ANY_ROAD", "ZONES", "HOURS", "ITERATIONS")
MODELS = {
    "hecras": (
        "HEC-RAS to life loss",
        "Estimates life loss from a HEC-RAS plan and buildings with the National Structure Inventory's fields. With "
        "prepared roads and destinations it simulates traffic; without them, whoever leaves in time is safe.",
        [
            Step("import_hecras", "PLAN TERRAIN HAZARD_TIME HAZARD_DATE CRS", {}),
            Step("import_structures", "INPUT", {}),
            Step(
                "run_simulation",
                f"ROADS DESTINATIONS {_RUN}",
                {"EVENT": "import_hecras", "STRUCTURES": "import_structures"},
                _RESULTS,
            ),
        ],
    ),
    "grids_and_osm": (
        "Grids and OSM to life loss",
        "Estimates life loss from a series of grids, an OpenStreetMap file, and census areas or a population raster. "
        "Destinations are suggested where roads leave the flood: look at them before you rely on the result.",
        [
            Step(
                "import_grids",
                "FOLDER DEPTH_PATTERN VELOCITY_PATTERN WITHOUT_VELOCITY UNITS TIME_UNITS HAZARD_TIME HAZARD_DATE CRS",
                {},
            ),
            Step("import_osm_buildings", "FILE", {}),
            Step(
                "populate_census",
                "CENSUS POPULATION RASTER OVER_65_SHARE WORKING_SHARE",
                {"INPUT": "import_osm_buildings"},
            ),
            Step("import_osm_roads", "FILE", {}),
            Step(
                "suggest_destinations", "ANY_ROAD", {"EVENT": "import_grids", "ROADS": "import_osm_roads"}, ("OUTPUT",)
            ),
            Step(
                "run_simulation",
                _RUN,
                {
                    "EVENT": "import_grids",
                    "STRUCTURES": "populate_census",
                    "ROADS": "import_osm_roads",
                    "DESTINATIONS": "suggest_destinations",
                },
                _RESULTS,
            ),
        ],
    ),
}


def build(title: str, purpose: str, steps: list[Step]) -> Any:
    model, asked = QgsProcessingModelAlgorithm(title, GROUPS["demo"], "demo"), []
    helps = {"ALG_DESC": purpose}
    for column, step in enumerate(steps):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"highground:{step.algorithm}")
        child, x = QgsProcessingModelChildAlgorithm(algorithm.id()), 150 + 260 * column
        child.setChildId(step.algorithm)
        child.setDescription(algorithm.displayName())
        child.setPosition(QPointF(x + 60, 560 + 70 * column))
        for row, name in enumerate(step.asked.split()):
            if name not in asked:
                asked.append(name)
                definition, box = algorithm.parameterDefinition(name).clone(), QgsProcessingModelParameter(name)
                definition.setMetadata(
                    {key: each for key, each in definition.metadata().items() if key != "untranslated"}
                )
                if name in _ADVANCED:
                    advanced(definition)
                helps[name] = definition.help()
                box.setPosition(QPointF(x, 40 + 60 * row))
                model.addModelParameter(definition, box)
            child.addParameterSources(name, [Source.fromModelParameter(name)])
        for name, earlier in step.fed.items():
            child.addParameterSources(name, [Source.fromChildOutput(earlier, "OUTPUT")])
        # The designer calls a step invalid if it leaves out a parameter that is not optional, even one with a default.
        for each in algorithm.parameterDefinitions():
            is_optional = each.flags() & type(each).Flag.FlagOptional
            if not (is_optional or each.isDestination() or each.name() in child.parameterSources()):
                child.addParameterSources(each.name(), [Source.fromStaticValue(each.defaultValue())])
        outputs = {}
        for row, name in enumerate(step.outputs):
            label = algorithm.parameterDefinition(name).description()
            outputs[label] = output = QgsProcessingModelOutput(label, label)
            output.setChildId(step.algorithm)
            output.setChildOutputName(name)
            output.setPosition(
                child.position()
                + QPointF(270 if len(step.outputs) > 1 else 0, 60 * row + 130 * (len(step.outputs) == 1))
            )
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
    model.setParameterOrder(asked)
    model.setHelpContent(helps)
    model.updateDestinationParameters()
    return model


if __name__ == "__main__":
    with running_qgis():
        for file, parts in MODELS.items():
            if not build(*parts).toFile(str(FOLDER / f"{file}_to_life_loss.model3")):
                raise OSError(f"Cannot write the model {file}.")
