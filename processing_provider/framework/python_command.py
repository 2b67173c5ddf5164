"""A run's parameters as a line of Python, for its report; and back again, to fill in its dialog."""

from __future__ import annotations

import ast
import re
from typing import Any

from qgis.core import QgsApplication

from .algorithm import Job

_SECRET = re.compile(r"(?i)\b(password|pwd|token|key)=(\\?'.*?'|[^\s&'\"]*)")


def command_of(job: Job) -> str:
    """The inputs alone, so that repeating it overwrites nothing. A database layer's password is left out."""
    lines = [
        f"    {each.name()!r}: {each.valueAsPythonString(job.parameters[each.name()], job.context)},\n"
        for each in job.algorithm.parameterDefinitions()
        if job.given(each.name()) and not each.isDestination()
    ]
    return _SECRET.sub(r"\1=", f"processing.run({job.algorithm.id()!r}, {{\n{''.join(lines)}}})")


def inputs_of(command: str) -> tuple[Any, dict[str, Any], list[str]]:
    """The algorithm, or None; its plain values; and the names of those that are not plain, such as a selection.

    A results file may come from anyone, so nothing in it is run, and only Highground's algorithms are opened.
    """
    found = re.match(r"processing.run\('(highground:\w+)'", command)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(found[1]) if found else None
    inputs, missing = {}, []
    for name, text in re.findall(r"^    '(\w+)': (.*),$", command, re.MULTILINE):
        # An extension adds a second command, whose RESULTS would here be an output.
        if not algorithm or not (definition := algorithm.parameterDefinition(name)) or definition.isDestination():
            continue
        try:
            inputs[name] = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            missing.append(name)
    return algorithm, inputs, missing
