"""What Highground adds to the Processing dialogs of its algorithms, once QGIS has made one."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication

from ..processing_provider.framework.parameter_names import REQUIRED

_IS_ADAPTED = "highground_adapted"


class _NewDialogs(QObject):
    adapted = pyqtSignal(object)


new_dialogs = _NewDialogs()


def _mark_required(dialog: Any) -> None:
    """Takes QGIS's "[optional]" off the label of each parameter that must be given."""
    for wrapper in dialog.mainWidget().wrappers.values():
        if (parameter := wrapper.parameterDefinition()).metadata().get(REQUIRED):
            wrapper.wrappedLabel().setText(parameter.description())


def adapt_new_dialogs() -> None:
    """The forms are imported here, since the menu must load where their libraries are missing."""
    windows = [each for each in QApplication.topLevelWidgets() if each.inherits("QDialog")]
    if not windows or not QgsApplication.processingRegistry().algorithmById("highground:run_simulation"):
        return
    from . import advanced_outputs, dialog_times, dialog_units, replay_player
    from .parameter_widget import add_buttons
    from .wheel import guard_wheel

    add_buttons()
    for window in windows:
        if window.inherits("QgsProcessingAlgorithmDialogBase") and not window.property(_IS_ADAPTED):
            window.setProperty(_IS_ADAPTED, True)
            # A batch has a table of wrappers, and no one set of values.
            is_single = isinstance(getattr(window.mainWidget(), "wrappers", None), dict)
            if is_single and window.algorithm().id().startswith("highground:"):
                for adapt in (
                    _mark_required,
                    advanced_outputs.adapt,
                    dialog_units.adapt,
                    dialog_times.adapt,
                    replay_player.adapt,
                    guard_wheel,
                ):
                    adapt(window)
                new_dialogs.adapted.emit(window)
