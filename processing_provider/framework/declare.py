"""Parameters in a line each. Every one takes its help, so that none can be without."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMeshLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...engine.settings.units import LENGTH_UNITS_M, TIME_UNITS_MIN, spelled
from ...translation import tr
from .label_units import is_converted
from .parameter_names import REQUIRED

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
ANY = QgsProcessing.SourceType.TypeVectorAnyGeometry
HTML_FILES = "HTML files (*.html)"
TABLE_FILES = "Tables (*.csv *.txt)"
JSON_FILES = "JSON files (*.json)"
# The editors' buttons know their parameters by these.
ALTERNATIVE_FILES = "Highground alternatives (*.json)"
RULE_FILES = "Highground stability rules (*.json)"
SCENARIO_FILES = "Highground risk scenarios (*.csv *.txt)"
MEASURE_FILES = "Highground risk measures (*.csv *.txt)"
RESULT_FILES = "Highground results (*.hgr)"


def _helped(parameter: Any, help: str) -> Any:
    parameter.setDescription(tr(parameter.description()))
    parameter.setHelp(tr(help))
    return parameter


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def expression(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterExpression(name, label, None, "INPUT", True), help)


def layer(name: str, label: str, help: str, kinds: list[Any], optional: bool = False) -> Any:
    return _helped(QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional), help)


def field(name: str, label: str, help: str, of: str = "INPUT") -> Any:
    return _helped(QgsProcessingParameterField(name, label, parentLayerParameterName=of, optional=True), help)


def raster(name: str, label: str, help: str, optional: bool = True) -> Any:
    return _helped(QgsProcessingParameterRasterLayer(name, label, optional=optional), help)


def mesh(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterMeshLayer(name, label), help)


def file(name: str, label: str, help: str, kinds: str = JSON_FILES, optional: bool = False) -> Any:
    return _helped(
        QgsProcessingParameterFile(name, label, optional=optional, fileFilter=f"{kinds};;All files (*.*)"),
        help,
    )


def alternative(label: str, help: str) -> Any:
    return file("ALTERNATIVE", label, help, ALTERNATIVE_FILES, optional=True)


def rules(label: str, help: str) -> Any:
    return file("RULES", label, help, RULE_FILES, optional=True)


def files(name: str, label: str, help: str, optional: bool = False) -> Any:
    kind = QgsProcessing.SourceType.TypeFile
    return _helped(QgsProcessingParameterMultipleLayers(name, label, kind, optional=optional), help)


def point(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterPoint(name, label, optional=True), help)


def matrix(name: str, label: str, help: str, head: list[str], default: list[Any]) -> Any:
    return _helped(QgsProcessingParameterMatrix(name, label, 2, False, list(map(tr, head)), default, True), help)


def output_raster(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterRasterDestination(name, label), help)


def folder(name: str, label: str, help: str, optional: bool = False) -> Any:
    kind = QgsProcessingParameterFile.Behavior.Folder
    return _helped(QgsProcessingParameterFile(name, label, kind, optional=optional), help)


def text(name: str, label: str, help: str, default: str | None = None, optional: bool = False) -> Any:
    return _helped(QgsProcessingParameterString(name, label, default, optional=optional), help)


def flag(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterBoolean(name, label, False), help)


def number(
    name: str, label: str, help: str, default: float | None, least: float, most: float, whole: bool = False
) -> Any:
    """Optional if it has no default. A label such as "Height (m)" lets a dialog take it in US units."""
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most)
    # QGIS's box rounds what it is given, and 0.1 ft² is 0.009290304 m².
    parameter.setMetadata({"widget_wrapper": {"decimals": 10 if is_converted(label) else 4}})
    return _helped(parameter, help)


def required(parameter: Any) -> Any:
    """Has no default. It stays optional to QGIS, whose dialogs would otherwise fill in the first or least value."""
    parameter.setMetadata({**parameter.metadata(), REQUIRED: True})
    return parameter


def stated_number(name: str, label: str, help: str, least: float, most: float) -> Any:
    """For `Job.stated`."""
    return required(number(name, label, help, None, least, most))


def option(name: str, label: str, help: str, options: list[str], default: int | None = None) -> Any:
    parameter = QgsProcessingParameterEnum(name, label, list(map(tr, options)), False, default, default is None)
    parameter.setMetadata({"untranslated": options})
    return _helped(parameter, help)


def crs(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterCrs(name, label, optional=True), help)


def units(label: str, help: str) -> Any:
    parameter = option(
        "UNITS", label, f"{help} This choice does not depend on the CRS's units.", [*map(spelled, LENGTH_UNITS_M)]
    )
    parameter.setMetadata({"untranslated": list(LENGTH_UNITS_M)})
    return parameter


def time_units(label: str, help: str) -> Any:
    return option("TIME_UNITS", label, help, list(TIME_UNITS_MIN))


def sink(name: str, label: str, help: str, kind: Any, optional: bool = False, by_default: bool = True) -> Any:
    return _helped(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default), help)


def output_file(
    name: str, label: str, help: str, kinds: str = JSON_FILES, optional: bool = False, by_default: bool = True
) -> Any:
    return _helped(QgsProcessingParameterFileDestination(name, label, kinds, None, optional, by_default), help)


def output_map(name: str, label: str, help: str, by_default: bool = False) -> Any:
    return _helped(QgsProcessingParameterRasterDestination(name, label, None, True, by_default), help)


def output_folder(name: str, label: str, help: str) -> Any:
    return _helped(QgsProcessingParameterFolderDestination(name, label, "TEMPORARY_OUTPUT", True), help)


def output_number(name: str, label: str) -> Any:
    return QgsProcessingOutputNumber(name, tr(label))


def output_text(name: str, label: str) -> Any:
    return QgsProcessingOutputString(name, tr(label))
