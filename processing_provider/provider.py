"""The toolbox entry that holds the algorithms and the ready models."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine import VERSION
from ..engine.common.installation import REQUIRED, package
from ..translation import tr
from .framework.algorithm import GROUPS
from .framework.toolbox import ENTRIES, ROOT, help_url, page_of
from .start.check_installation import CheckInstallation


class ReadyModel(QgsProcessingModelAlgorithm):
    """A model's file has no place for tags, nor for the id of its group."""

    def tags(self) -> list[str]:
        return ENTRIES[self.name()].tags() if self.name() in ENTRIES else []

    def groupId(self) -> str:
        return "demo"

    def group(self) -> str:
        return tr(GROUPS["demo"])


class HighgroundProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        self.missing = [name for name in REQUIRED if not package(name).version]

    def id(self) -> str:
        return "highground"

    def name(self) -> str:
        return "Highground"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(str(ROOT / "icon.svg"))

    def warningMessage(self) -> str:
        text = tr("Highground needs {names}. Check installation says how to add them.")
        return text.format(names=", ".join(self.missing)) if self.missing else ""

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(CheckInstallation())
        if self.missing:
            return
        from .catalogue import ALGORITHMS

        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        # A model finds its steps in the registry, so it can load only once this provider is in there.
        if QgsApplication.processingRegistry().providerById(self.id()):
            for path in sorted((ROOT / "models").glob("*.model3")):
                if (model := ReadyModel()).fromFile(str(path)):
                    model.setHelpContent({**model.helpContent(), "HELP_URL": help_url(page_of(model.name()))})
                    self.addAlgorithm(model)
