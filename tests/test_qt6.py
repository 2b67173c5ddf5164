"""QGIS 4 has Qt6, on which the tests have not been run. These read the source for what would stop it there."""

import ast
import importlib
import re
import zipfile

import pytest

from support.installs import WHEELS
from support.paths import ROOT

SOURCES = [*ROOT.glob("*.py"), *ROOT.glob("forms/*.py"), *ROOT.glob("processing_provider/**/*.py")]
# field_types.py chooses between these by QGIS's version.
BEFORE_3_38 = {("field_types.py", "QVariant")}


def qt_uses(path):
    """Each dotted name that starts with something imported from QGIS or Qt: its module, and its parts."""
    tree, modules = ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9)), {}
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            module = getattr(node, "module", None) or ""
            assert not re.search(r"PyQt[56]|PySide|^sip$", " ".join([module, *(each.name for each in node.names)]))
            if module.startswith("qgis."):
                modules |= {each.name: module for each in node.names if (path.name, each.name) not in BEFORE_3_38}
    uses = {(module, (name,)) for name, module in modules.items()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            assert node.attr not in ("exec_", "print_", "setMargin", "toTime_t", "desktop"), (
                f"{path.name}:{node.lineno}"
            )
            parts = tuple(ast.unparse(node).split("."))
            if parts[0] in modules and all(each.isidentifier() for each in parts):
                uses.add((modules[parts[0]], parts))
    return uses


def unscoped(path):
    found = set()
    for module, parts in qt_uses(path):
        owner = getattr(importlib.import_module(module), parts[0], None)
        value = getattr(owner, parts[1], None) if len(parts) == 2 else None
        if type(value).__class__.__name__ in ("enumtype", "EnumMeta", "EnumType"):
            found.add(".".join(parts))
    return found


def test_every_enum_has_its_scope(tmp_path):
    assert {name for path in SOURCES for name in unscoped(path)} == set()
    (old := tmp_path / "old.py").write_text(
        "from qgis.PyQt.QtCore import Qt\nfrom qgis.core import QgsWkbTypes\nQt.AlignTop, QgsWkbTypes.Point"
    )
    assert unscoped(old) == {"Qt.AlignTop", "QgsWkbTypes.Point"}


def test_every_qt_name_is_in_pyqt6_s_own_stubs():
    if not (wheels := list(WHEELS.glob("[Pp]y[Qq]t6-6*.whl"))):
        pytest.skip("`make test` downloads PyQt6's wheel.")
    classes = {}
    with zipfile.ZipFile(wheels[0]) as wheel:
        for module in ("QtCore", "QtGui", "QtWidgets", "QtNetwork"):
            stubs = ast.parse(wheel.read(f"PyQt6/{module}.pyi"))
            classes[module] = {each.name: each for each in stubs.body if hasattr(each, "name")}
    anywhere = {name: each for module in classes.values() for name, each in module.items()}

    def member(owner, name):
        for each in owner.body:
            targets = [each.target] if isinstance(each, ast.AnnAssign) else getattr(each, "targets", ())
            if name in (getattr(each, "name", ""), *map(ast.unparse, targets)):
                return each
        bases = (anywhere.get(ast.unparse(each).rpartition(".")[2]) for each in owner.bases)
        return next(filter(None, (member(base, name) for base in bases if base)), None)

    missing, checked = set(), 0
    for module, parts in {use for path in SOURCES for use in qt_uses(path) if use[0].startswith("qgis.PyQt.")}:
        found, checked = classes[module.rpartition(".")[2]].get(parts[0]), checked + 1
        for name in parts[1:]:
            found = member(found, name) if isinstance(found, ast.ClassDef) else None
        if found is None and parts[0] != "pyqtSignal":
            missing.add(".".join(parts))
    assert (missing, checked > 100) == (set(), True)


def test_the_engine_is_python_3_9():
    for path in ROOT.glob("engine/**/*.py"):
        assert qt_uses(path) == set()
