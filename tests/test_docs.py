"""The manual's examples run as they are written, and its links lead somewhere."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

from highground.engine.common.size_limits import LIMITS
from support.paths import ROOT


def run_examples(page, demo, monkeypatch):
    """With few iterations, and the demo's floods as they were routed for the other tests."""
    import processing

    in_full, names = processing.run, {}

    def briefly(name, parameters, **more):
        # The run with a precision goes on to Sensitivity, which needs 50. The harm of a late warning is slight.
        is_longer = "PRECISION" in parameters or name.endswith("lead_time")
        return in_full(name, {**parameters, "ITERATIONS": 50 if is_longer else 12}, **more)

    monkeypatch.setattr(processing, "run", briefly)
    monkeypatch.setattr(
        "highground.processing_provider.start.demo_study.write_inputs",
        lambda folder, _: shutil.copytree(Path(demo["FOLDER"]) / "inputs", folder),
    )
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
        exec(block, names)
    return names


@pytest.mark.needs_numba
def test_the_walk_through_answers_each_question(demo, monkeypatch):
    found = run_examples("docs/guides/planning.md", demo, monkeypatch)
    assert found["risk"]["LIFE_LOSS"] < found["demo"]["LIFE_LOSS"]
    assert (found["early"]["DOES_HARM"], found["change"]["UPPER"] < 0) == (1, True)
    assert found["ranked"]["OUTPUT"].featureCount() == 8


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings]


def test_the_limits_are_those_stated():
    stated = re.findall(
        r"^\| ([\d,]+) \| (.*) \|$",
        (ROOT / "docs" / "reference" / "input.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    assert {what.lower(): int(most.replace(",", "")) for most, what in stated} == LIMITS


def test_the_console_example(demo, monkeypatch):
    losses = run_examples("docs/reference/scripting.md", demo, monkeypatch)["losses"]
    assert losses["fast"] < losses["slow"]


def test_the_generated_pages_are_current(plugin):
    pages = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"](plugin.provider)
    assert [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text] == []


def test_the_worked_risk_assessment(demo, monkeypatch):
    risk = run_examples("docs/method/risk.md", demo, monkeypatch)["risk"]
    assert (round(1 / risk["FAILURE_PROBABILITY"], -1), risk["RANKING"].featureCount()) == (3050, 3)
