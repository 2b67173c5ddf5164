"""QGIS without its window, with Highground loaded, for the scripts beside this one."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication

import highground


@contextmanager
def running_qgis() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], True, profile)
        application.initQgis()
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = highground.classFactory(None)
        plugin.initProcessing()
        yield
        plugin.unload()
        application.exitQgis()
