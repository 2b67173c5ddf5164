"""Asking where to save."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..translation import tr


def agrees(parent: QWidget, question: str) -> bool:
    kinds = QMessageBox.StandardButton
    return bool(QMessageBox.question(parent, "Highground", question, kinds.Yes | kinds.No, kinds.No) == kinds.Yes)


def path_to_save(parent: QWidget, title: str, start: str, suffix: str) -> Path | None:
    """The dialog asks before it replaces the name that was typed, but not the one with the suffix added."""
    name, _ = QFileDialog.getSaveFileName(parent, title, start, f"{suffix.upper()} (*.{suffix})")
    if not name or name.casefold().endswith(f".{suffix}"):
        return Path(name) if name else None
    path = Path(f"{name}.{suffix}")
    is_free = not path.exists() or agrees(parent, tr("{name} exists. Replace it?").format(name=path.name))
    return path if is_free else None
