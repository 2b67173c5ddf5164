"""A hash of what an input holds. It does not change when the file is copied, or only opened."""

from __future__ import annotations

import hashlib
import json
import re
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..hydraulics.cache import Cache
from ..hydraulics.raster import Band, Raster
from ..risk.scenarios import read_scenarios
from ..simulation.alternative import FORMAT_VERSION, SECTIONS, read_alternative
from ..storage.files import read_document, scratch_folder, sha256_of
from ..storage.locks import companions_of
from .event_links import with_links
from .folder import ALTERNATIVE, FLOOD, file_of

FLOOD_FILES = "FLOOD_FILES"
"""In place of a parameter: the model's files that an event file names, without what it says of them."""


class Stamps:
    """It opens no flood, since HDF5 and MDAL may be in use on another thread."""

    def __init__(self, cache: Cache) -> None:
        self._cache, self._of_source = cache, self._of_one

    def remembering(self) -> Stamps:
        """For one check of a study, whose runs share most of their inputs."""
        stamps = Stamps(self._cache)
        stamps._of_source = lru_cache(None)(stamps._of_one)
        return stamps

    def of(self, parameter: str, sources: list[str]) -> str:
        """Raises InputError if one of them cannot be read."""
        try:
            return " ".join(self._of_source(parameter, each) for each in sources)
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error

    def _of_grid(self, path: Path) -> str:
        """Or of any other file of a flood."""
        return " ".join(
            map(self._cache.digest, Raster(Band(path)).files() if path.suffix.casefold() == ".vrt" else [path])
        )

    def _of_one(self, parameter: str, source: str) -> str:
        if not (path := file_of(source)).exists():
            raise InputError(f"{path} is missing.")
        if path.is_dir():
            return ""
        if parameter == FLOOD_FILES:
            found: dict[Path, str] = {}
            with_links(path, lambda file: found.setdefault(file, self._of_grid(file)))
            return _hash(" ".join([*found.values(), *_further_steps(list(found))]))
        if parameter in (FLOOD, "EVENTS", "OTHER_EVENTS"):
            return _hash(json.dumps(with_links(path, self._of_grid) | {"name": ""}, sort_keys=True))
        if parameter == ALTERNATIVE:  # Its own settings alone, since a later release may have more defaults.
            read_alternative(path)
            own = read_document(path, "alternative", FORMAT_VERSION)
            return _hash(json.dumps(_without_notes(own | {"name": ""}), sort_keys=True))
        if parameter == "SCENARIOS":
            files = [path, *(each for each in files_in_scenarios(path) if each.is_file())]
            return _hash("".join(map(self._cache.digest, files)))
        if path.suffix.casefold() == ".gpkg":
            states = [(each.stat().st_size, each.stat().st_mtime_ns) for each in (path, *companions_of(path))]
            return _of_rows(path, source.partition("|layername=")[2], str(states))
        tables = [each for each in companions_of(path) if each.suffix in (".dbf", ".prj", ".dat", ".map", ".mid")]
        return _hash(self._cache.digest(path) + sha256_of(tables))


def files_in_scenarios(path: Path) -> list[Path]:
    floods = read_scenarios(path, False).floods.values()
    return [file for each in floods for file in (each.results, each.event, each.alternative) if file]


def _further_steps(files: list[Path]) -> list[str]:
    """The files that are named as those of a series are, and lie beside them, but are not among them."""

    def series(path: Path) -> tuple[Path, str]:
        return path.parent, re.sub(r"\d+[A-Za-z]{3}\d{4}|\d+", "#", path.name)

    known = {each for each, count in Counter(map(series, files)).items() if count > 1}
    beside = {each for folder in {folder for folder, _ in known} for each in folder.iterdir()}
    return sorted(each.name for each in beside.difference(files) if series(each) in known)


def _without_notes(value: Any) -> Any:
    """Or empty sections, which an editor can leave behind."""
    if not isinstance(value, dict):
        return value
    kept = {key: _without_notes(each) for key, each in value.items() if key != "comment"}
    return {key: each for key, each in kept.items() if each != {} or key not in SECTIONS}


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


@lru_cache(256)
def _of_rows(path: Path, table: str, _state: str) -> str:
    """QGIS changes the bytes of a GeoPackage by opening it, so its rows are read."""
    from osgeo import gdal

    try:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_RASTER)
        if dataset and not table and not dataset.GetLayerCount():
            return sha256_of([path])
        if not (layer := dataset and dataset.GetLayer(table or 0)):
            raise InputError(f"{path} has no layer {table}".rstrip() + ".")
        crs = (found := layer.GetSpatialRef()) and (found.GetAuthorityCode(None) or found.GetName())
        options = {"layers": [layer.GetName()], "layerCreationOptions": ["GEOMETRY=AS_WKT", "LINEFORMAT=LF"]}
        with scratch_folder() as folder:
            # GDAL closes the file as its result is dropped.
            if not gdal.VectorTranslate(str(rows := folder / "rows.csv"), dataset, format="CSV", **options):
                raise InputError(f"Cannot read {path}: {gdal.GetLastErrorMsg()}")
            return _hash(f"{crs} {sha256_of([rows])}")
    except RuntimeError as error:  # Whether GDAL raises or returns None is a global setting that is not ours.
        raise InputError(f"Cannot read {path}: {error}") from None
