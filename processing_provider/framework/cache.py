"""Where downloads, hydrographs and the progress of long runs are kept."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication


def cache_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "cache" / "highground"
