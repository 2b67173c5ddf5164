"""Messages name a parameter as its dialog does, in quotes. A script is also told the parameter's own name."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QThread

REQUIRED = "required"
"""The key of the metadata of a parameter that has no default, and that QGIS therefore calls optional."""


def on_screen(parameter: Any) -> str:
    """The label, up to its unit or its explanation: "Breach time" of "Breach time, in minutes after ..."."""
    return re.split(r", | \(", parameter.description())[0]


def in_quotes(parameter: Any) -> str:
    """How a message names it."""
    return f'"{on_screen(parameter)}"'


def is_scripted() -> bool:
    """Dialogs and the study panel run an algorithm as a task. `processing.run` and qgis_process do not."""
    return bool(QThread.currentThread() is QgsApplication.instance().thread())


def with_script_names(message: str, algorithm: Any) -> str:
    quoted = dict.fromkeys(re.findall(r'"([^"]+)"', message))
    if not quoted or not is_scripted():
        return message
    provider = algorithm.provider()
    others = [
        each
        for each in (provider.algorithms() if provider else ())
        if not isinstance(each, QgsProcessingModelAlgorithm)
    ]
    names = {label: _named(label, [algorithm]) or _named(label, others) for label in quoted}
    pairs = [f'"{label}" is {name}' for label, name in names.items() if name not in ("", label)]
    return f"{message} In a script, {' and '.join(pairs)}." if pairs else message


def _named(label: str, algorithms: list[Any]) -> str:
    """Empty unless they agree. An input goes before an output with the same label."""
    alike = [each for one in algorithms for each in one.parameterDefinitions() if on_screen(each) == label]
    found = {each.name() for each in [each for each in alike if not each.isDestination()] or alike}
    return found.pop() if len(found) == 1 else ""
