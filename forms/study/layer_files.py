"""The files behind layers: which are temporary, and saving a layer so that it outlives QGIS."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...engine.common.errors import InputError
from ...engine.storage.files import replacing_parts
from ...engine.studies.copying import copy_file
from ...engine.studies.folder import INVENTORY, StudyFolder, file_of, named, whole
from ...processing_provider.framework.open_layers import require_released
from ...processing_provider.framework.output_files import text_of
from ...processing_provider.layers.display_fields import is_for_display
from ...translation import tr


def project_context() -> Any:
    (context := QgsProcessingContext()).setProject(QgsProject.instance())
    return context


def is_temporary(source: str | Path) -> bool:
    """Whether it lies in Processing's temporary folder, or in one that highground.api made."""
    path, general = file_of(whole(source)), Path(tempfile.gettempdir()).resolve()
    is_ours = any(each.parent == general and each.name.startswith("highground-") for each in path.parents)
    return is_ours or path.is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve())


def path_of(layer: Any) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).resolve() if path and layer.providerType() != "memory" else None


def layers_on(sources: Iterable[str]) -> list[Any]:
    files = {file_of(each) for each in sources}
    return [each for each in QgsProject.instance().mapLayers().values() if path_of(each) in files]


def layers_under(place: Path) -> list[Any]:
    layers = QgsProject.instance().mapLayers().values()
    return [each for each in layers if (path := path_of(each)) and path.is_relative_to(place)]


def follow_move(old: Path, new: Path) -> None:
    """The project's layers on a file, or in a folder, now read its copy."""
    registry = QgsProviderRegistry.instance()
    for layer in layers_under(old):
        parts = registry.decodeUri(provider := layer.providerType(), layer.source())
        parts["path"] = (new / Path(parts["path"]).resolve().relative_to(old)).as_posix()
        _repoint(layer, registry.encodeUri(provider, parts), provider)


def aside_if_loaded(file: str, loaded: str | None) -> str:
    """Where to write a file that is to take the place of a loaded one. `put_in_place` follows."""
    return str(QgsProcessingUtils.generateTempFilename(Path(file).name)) if loaded and layers_on([loaded]) else file


def put_in_place(made: str, file: str, earlier: str | None) -> str:
    """Gives where it now is. The layers on the earlier file keep their styles, and their places in layouts."""
    if made == file:
        return file
    layers = layers_on(filter(None, (made, earlier)))
    _point_at(layers, made)  # Windows cannot replace a file that a layer holds.
    try:
        require_released([Path(file)], project_context())
        with replacing_parts(Path(file)) as new:
            copy_file(Path(made), new)
    except InputError:  # Another program has it open, so the study gives the new file another name.
        return made
    _point_at(layers, file)
    return file


def _point_at(layers: list[Any], path: str) -> None:
    for layer in layers:
        subset = layer.subsetString() if isinstance(layer, QgsVectorLayer) else ""
        _repoint(layer, Path(path).as_posix(), layer.providerType())
        if subset:
            layer.setSubsetString(subset)


def make_permanent(layer: Any, path: Path) -> str:
    if layer.isEditable():  # It has no unsaved edits.
        layer.commitChanges()
    _save(layer, path, list(range(layer.dataProvider().fields().count())))
    _repoint(layer, path.as_posix(), "ogr")
    return whole(path)


def kept_layer(study: StudyFolder, definition: Any, value: Any, context: Any, warnings: list[str]) -> str:
    """A file's source. What no file holds is saved as it is now, with a warning."""
    source = (source := plain_source(value, context)) and study.moved(source)
    if source and (study.holds(source) or not is_temporary(source)):
        return source
    layer = _layer_of(value, context)
    path = named(study.free_stem(INVENTORY, layer.name() if layer else definition.description()), ".gpkg")
    if layer and _is_whole(value, layer) and (source or layer.providerType() == "memory"):
        return make_permanent(layer, path)  # The study then sees later edits, and the project loses no layer.
    features = QgsProcessingParameters.parameterAsSource(definition, {definition.name(): value}, context)
    if features is None:
        raise InputError(tr('Cannot read the layer chosen for "{name}".').format(name=definition.description()))
    features.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
    _save(features.materialize(QgsFeatureRequest()), path, [])
    if not source:
        text = tr(
            "The study uses a copy of '{layer}' and does not see later changes to it. A layer is copied if it is a "
            "selection, is in a database, or has a filter, another CRS, unsaved edits, or joined or virtual fields."
        )
        warnings.append(text.format(layer=layer.name() if layer else definition.description()))
    return whole(path)


def plain_source(value: Any, context: Any) -> str:
    """The source, if reading that file again gives what the value gives; or else nothing."""
    layer = _layer_of(value, context)
    source = layer.source() if layer else text_of(value, context)
    is_as_stored = layer is None or (layer.providerType() == "ogr" and layer.crs() == layer.dataProvider().crs())
    is_file = file_of(source).is_file() and all(each.startswith("layername=") for each in source.split("|")[1:])
    return whole(source) if is_file and is_as_stored and _is_whole(value, layer) else ""


def by_file(algorithm: Any, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
    """With each layer that is a lasting file named by that file, and so not by its place in the project."""
    names = [each.name() for each in algorithm.parameterDefinitions() if each.type() == "source"]
    sources = {name: plain_source(parameters[name], context) for name in names if parameters.get(name)}
    return parameters | {name: each for name, each in sources.items() if each and not is_temporary(each)}


def _layer_of(value: Any, context: Any) -> Any:
    inner = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
    if isinstance(inner, QgsVectorLayer):
        return inner
    return QgsProcessingUtils.mapLayerFromString(inner, context, False) if isinstance(inner, str) else None


def _is_whole(value: Any, layer: Any) -> bool:
    if hasattr(value, "selectedFeaturesOnly") and (
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    ):
        return False
    if layer is None:
        return True
    names = [each.name() for each in layer.fields() if not is_for_display(each)]
    names = [each for each in names if not each.startswith("auxiliary_storage_")]  # Where labels were moved to.
    has_more_fields = names != layer.dataProvider().fields().names()
    return not (layer.isModified() or layer.subsetString() or has_more_fields)


def _repoint(layer: Any, source: str, provider: str) -> None:
    """It keeps its name, its style and its place in the project."""
    layer.exportNamedStyle(style := QDomDocument())
    layer.setDataSource(source, layer.name(), provider)
    layer.importNamedStyle(style)


def _save(layer: Any, path: Path, fields: list[int]) -> None:
    """With all its fields, if none are listed."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.attributes = "GPKG", "features", fields
    # A field called fid would become the key, and need not be unique.
    options.layerOptions = ["FID=row_key"] if layer.fields().lookupField("fid") >= 0 else []
    with replacing_parts(path) as new:
        context = QgsProject.instance().transformContext()
        error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(new), context, options)
        if error != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(f"Cannot write {path}: {message}")
