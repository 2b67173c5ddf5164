"""What this build of QGIS reads. It needs no scientific library, so it works on a broken installation."""

from __future__ import annotations

import re

from qgis.core import QgsProviderRegistry


def reads_mike() -> bool:
    mdal = QgsProviderRegistry.instance().providerMetadata("mdal")
    names = [each.name() + each.description() for each in (mdal.meshDriversMetadata() if mdal else ())]
    return any(re.search("dhi|dfs", each, re.IGNORECASE) for each in names)
