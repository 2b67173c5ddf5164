"""The benchmarks take too long to run here, but a move must not leave their imports behind."""

import ast

from support.paths import ROOT


def test_all_that_the_benchmarks_import_from_the_project_exists(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    wanted = {
        (node.module, each.name)
        for path in (ROOT / "benchmarks").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(("highground", "tests"))
        for each in node.names
    }
    assert wanted
    assert [(module, name) for module, name in wanted if not hasattr(__import__(module, fromlist=[name]), name)] == []
