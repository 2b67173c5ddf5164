"""The manual's examples run as they are written, and its links lead somewhere."""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest
from pytest import approx

from highground.engine.common.size_limits import LIMITS
from support.millbrook_plan import BREACH_MIN, write_millbrook_plan
from support.paths import ROOT
from support.plans import rising_plan
from support.scenes import TEMPORARY, run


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


def test_the_readme_s_links_lead_somewhere():
    """MkDocs checks the manual's."""
    page = ROOT / "README.md"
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


@pytest.mark.needs_numba
def test_the_python_tutorial(demo, monkeypatch, tmp_path, capsys):
    found = run_examples("docs/tutorials/python.md", demo, monkeypatch)
    with_breach, without = (found["runs"][name].mean() for name in ("overtopping", "spillway flood"))
    assert with_breach > without
    assert found["risk"]["INCREMENTAL_LIFE_LOSS"] == approx(0.001 * 0.1 * (with_breach - without))
    assert {each.name for each in found["folder"].glob("*.html")} == {
        "overtopping.html",
        "spillway flood.html",
        "risk.html",
    }
    plan = write_millbrook_plan(found["inputs"], tmp_path)
    for given, used in ((None, BREACH_MIN), (75, 75)):
        event = found["import_plan"](plan, found["inputs"] / "terrain.tif", given)
        assert json.loads(Path(event).read_text(encoding="utf-8"))["hazard_time_min"] == approx(used, abs=1e-3)
    capsys.readouterr()
    found["import_plan"](rising_plan(tmp_path / "Unbreached.p01.hdf"), None)
    assert re.search(r'Warning: .*"Breach time" is HAZARD_TIME', capsys.readouterr().err)


def test_no_further_page_has_python_that_is_not_run():
    pages = {each.stem for each in (ROOT / "docs").rglob("*.md") if "```python" in each.read_text(encoding="utf-8")}
    assert pages == {"python", "planning", "install", "roads"}  # The last two need a folder of wheels, and osmnx.


def test_the_generated_pages_are_current(plugin):
    pages = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"](plugin.provider)
    assert [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text] == []
    assert set((ROOT / "docs" / "reference" / "algorithms").iterdir()) <= pages.keys()


def test_the_risk_tutorial_s_probability_and_measures(demo):
    tables = {name.upper(): Path(demo["FOLDER"]) / f"{name}.csv" for name in ("scenarios", "measures")}
    risk = run("assess_risk", **tables, HOUR_WEIGHTS="123/168,45/168", LIFETIME=50, DISCOUNT_RATE=3, RANKING=TEMPORARY)
    assert (round(1 / risk["FAILURE_PROBABILITY"], -1), risk["RANKING"].featureCount()) == (3050, 3)
