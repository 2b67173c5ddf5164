"""What QGIS loads: it registers the Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication

from .processing_provider.provider import HighgroundProvider


class HighgroundPlugin:
    def __init__(self) -> None:
        self.provider: HighgroundProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = HighgroundProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
