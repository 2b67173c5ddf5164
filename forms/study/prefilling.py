"""A dialog that opens empty is filled in with the study's latest flood, inventory and so on."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProcessingParameterDefinition
from qgis.PyQt.QtWidgets import QComboBox

from ...engine.studies.folder import ALTERNATIVE, FLOOD, INVENTORY, LAYERS, NAME_FIELDS, RISK, RUN, StudyFolder

IS_FILLED = "highground_filled"
"""The property of a dialog whose values are all as they should be."""
_FLAGS = QgsProcessingParameterDefinition.Flag
_CHANGE_THE_INVENTORY = ("assign_stability", "populate_lehd", "populate_census", "apply_measure")
# Elsewhere an optional input has a meaning of its own, such as new roads.
_WANT_WHAT_IS_OPTIONAL = ("check_study", "download_nsi", "replay_iteration", "assess_risk")


def prefill(dialog: Any, study: StudyFolder) -> None:
    algorithm, panel = dialog.algorithm(), dialog.mainWidget()
    inputs = {each.name(): each for each in algorithm.parameterDefinitions() if not each.isDestination()}
    values = _values(study, RUN in inputs and not _is_optional(inputs[RUN]))
    if algorithm.name() in _CHANGE_THE_INVENTORY:
        is_empty, values["INPUT"] = _is_by_default(panel.wrappers["INPUT"]), values.get(INVENTORY, "")
    else:  # One from the history has its files.
        files = [
            name for name, each in inputs.items() if each.type() in ("file", "multilayer") and name in panel.wrappers
        ]
        is_empty = not any(panel.wrappers[name].parameterValue() for name in files)
    if dialog.property(IS_FILLED) or not is_empty:
        return
    is_a_run = INVENTORY in inputs and not _is_optional(inputs[INVENTORY])
    for name, each in inputs.items():
        is_wanted = not _is_optional(each) or algorithm.name() in _WANT_WHAT_IS_OPTIONAL
        is_wanted |= is_a_run and name in (ALTERNATIVE, *LAYERS)
        # What is folded away must not change a result unseen.
        is_seen = not each.flags() & _FLAGS.FlagAdvanced
        if each.type() in ("file", "source") and is_wanted and is_seen:
            for key in (name, NAME_FIELDS.get(name, "")):
                if values.get(key) and key in panel.wrappers:
                    panel.wrappers[key].setParameterValue(values[key], panel.processing_context)


def _values(study: StudyFolder, is_about_a_run: bool) -> dict[str, str]:
    parts = [part for kind in (FLOOD, ALTERNATIVE, RUN, *LAYERS) if (part := study.latest(kind))]
    values = {each.kind: each.source for each in parts}
    values |= {NAME_FIELDS[each.kind]: each.name_field for each in parts if each.kind in NAME_FIELDS}
    if is_about_a_run and (run := study.latest(RUN)):
        values[FLOOD] = flood.source if (flood := study.flood_of(run)) else ""
    return values | ({"SCENARIOS": risk.input("SCENARIOS")} if (risk := study.latest(RISK)) else {})


def _is_optional(parameter: Any) -> bool:
    return bool(parameter.flags() & _FLAGS.FlagOptional)


def _is_by_default(wrapper: Any) -> bool:
    """QGIS starts a layer's box at the active layer, or else at the first."""
    active = utils.iface and utils.iface.activeLayer()
    is_first = wrapper.wrappedWidget().findChild(QComboBox).currentIndex() <= 0
    return is_first or bool(active and wrapper.parameterValue() == active.id())
