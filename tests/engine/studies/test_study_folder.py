"""A study's file, its names, and what counts as a change of an input."""

import json
import random
import re
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer, edit

from highground.engine.common.errors import InputError
from highground.engine.hydraulics.cache import Cache
from highground.engine.studies.folder import Part, StudyFolder, named, open_study, whole
from highground.engine.studies.stamps import Stamps
from highground.engine.studies.status import troubles
from support.paths import SAMPLES
from support.scenes import layer, run


@pytest.fixture
def stamps(tmp_path):
    return Stamps(Cache(tmp_path / "cache"))


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "elsewhere") / "study1"


def test_a_study_of_version_1_opens_whole_and_is_up_to_date(sample, stamps):
    study = open_study(sample)
    assert [each.name for each in study.parts] == ["Sunny day", "zones", "Sirens", "Sunny day - Sirens"]
    assert (study.settings["ITERATIONS"], study.latest("ZONES").name_field, troubles(study, stamps)) == (5, "epz", {})
    assert study.latest("ZONES").steps[0].path == sample / "draft.geojson"
    assert study.successor(whole(sample / "runs" / "Sunny day - No sirens.hgr")) == study.latest("RESULTS")
    before = json.loads(study.file.read_text())
    study.change_settings()
    assert json.loads(study.file.read_text()) == before


@pytest.mark.parametrize(
    ("file", "reason"), [("../version1/depth_10.asc", "Its flood has"), ("zones.geojson", "Its layer of zones has")]
)
def test_a_changed_file_outdates_the_run(sample, stamps, file, reason):
    (sample / file).write_text((sample / file).read_text() + " ")
    ((kind, _), trouble), *others = troubles(open_study(sample), stamps).items()
    assert (kind, others) == ("RESULTS", []) and trouble.reasons[0].startswith(reason)


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ('"version": 1', '"version": 2', "Update the plugin"),
        ('"kind": "ZONES"', '"kind": "ZONE"', 'Did you mean "ZONES"'),
        ('"ITERATIONS": 5', '"ITERATIONS": "5"', "must be a number"),
        ('"name": "zones",', "", 'needs "name"'),
        ('"parts"', "parts", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_refused_and_not_written_over(sample, old, new, why):
    study = open_study(sample)
    study.file.write_text(damaged := study.file.read_text().replace(old, new, 1))
    for act in (lambda: open_study(sample), lambda: study.remove(study.parts[0])):
        with pytest.raises(InputError, match=why):
            act()
    assert study.file.read_text() == damaged


def test_two_windows_on_one_study_keep_each_other_s_parts(sample):
    one, other = open_study(sample), open_study(sample)
    one.put(Part("EVENT", "A", str(sample / "a.json")))
    other.put(Part("EVENT", "a", str(sample / "b.json")))
    assert [each.name for each in open_study(sample).of_kind("EVENT")] == ["Sunny day", "A", "a (2)"]


def test_any_names_give_files_that_windows_allows_and_tells_apart(tmp_path):
    study, chance, files = StudyFolder(tmp_path), random.Random(1), []
    pieces = ["a", "A", "é", " ", ".", "..", "/", "\\", ":", "*", "_report", "CON", "nul", " (2)", "x" * 80, "\n"]
    for _ in range(300):
        stem = study.free_stem("RESULTS", "".join(chance.choices(pieces, k=chance.randint(0, 3))))
        files += [named(stem, ".hgr"), named(stem, ".html", "REPORT"), named(stem, ".html")]
        for each in files[-3:]:
            each.parent.mkdir(exist_ok=True)
            each.touch()
    assert {each.parent for each in files} == {tmp_path / "runs"}
    assert len({each.name.casefold() for each in files}) == len(files)
    assert not [each for each in files if re.search(r'(?i)[<>:"/\\|?*\n]|^(con|nul)\.|^[ .]|.{120}', each.name)]


def test_a_geopackage_changes_only_with_its_rows(tmp_path, stamps):
    path = run("import_structures", INPUT=layer("Point", [("POINT(0 0)", {"id": 1})]), OUTPUT=tmp_path / "a.gpkg")[
        "OUTPUT"
    ]
    seen, homes = [stamps.of("STRUCTURES", [path])], QgsVectorLayer(path)
    homes.saveStyleToDatabase("Mine", "", True, "")
    assert stamps.of("STRUCTURES", [path]) == seen[0]
    for change in (
        lambda: homes.changeAttributeValue(1, homes.fields().indexFromName("found_m"), 1e-9),
        lambda: homes.translateFeature(1, 0.001, 0) + 1,
    ):
        with edit(homes):
            assert change()
        seen.append(stamps.of("STRUCTURES", [path]))
    homes = None  # So that it is all in the file.
    assert len(set(seen)) == 3 and stamps.of("STRUCTURES", [shutil.copy(path, f"{tmp_path}/b.gpkg")]) == seen[2]
    Path(path).write_text("damaged")
    with pytest.raises(InputError, match=r"a\.gpkg"):
        stamps.of("STRUCTURES", [path])
