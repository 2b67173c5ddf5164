"""The plugin's zip, and the manual's site as the zip has it."""

import runpy
import shutil
from pathlib import Path

import pytest

from support.paths import ROOT


@pytest.fixture(scope="session")
def the_zip(made_once):
    return Path(made_once("zip", lambda folder: str(runpy.run_path(str(ROOT / "scripts/package.py"))["build"](folder))))


@pytest.fixture(scope="session")
def site(the_zip, tmp_path_factory):
    shutil.unpack_archive(the_zip, folder := tmp_path_factory.mktemp("Données é #1"))
    return folder / "highground" / "help"
