"""Copies of the project outside the checkout, and plain venvs to install them in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.paths import ROOT

WHEELS = ROOT / ".venv" / "wheels"
BARE = {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "PIP_CONFIG_FILE": os.devnull, "PIP_DISABLE_PIP_VERSION_CHECK": "1"}


def call(*command, check=True, cwd="/", **environment):
    done = subprocess.run(list(map(str, command)), env={**BARE, **environment}, cwd=cwd, capture_output=True, text=True)
    assert not check or done.returncode == 0, done.stderr
    return done


def checkout_in(folder):
    """A git repository of the files as they are now."""
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".venv", ".git", "build", "dist", "__pycache__", ".*_cache")
    )
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Test"],
    ):
        call("git", "-C", folder, *command)
    return folder


def plain_venv(folder):
    if not WHEELS.is_dir():
        pytest.skip("`make test` downloads the wheels that this installs from.")
    call(sys._base_executable, "-m", "venv", folder)
    assert "No module named 'osgeo'" in call(folder / "bin" / "python", "-c", "import osgeo", check=False).stderr
    return folder / "bin"


def pip(programs, command, *arguments):
    call(programs / "pip", command, "--no-index", "--no-cache-dir", "--find-links", WHEELS, *arguments)


@pytest.fixture(scope="session")
def pip_package(made_once):
    """The bin folder of a plain venv with the wheel, and Dask."""

    def install(folder):
        programs = plain_venv(folder / "venv")
        pip(programs, "wheel", "--no-deps", "--wheel-dir", folder, checkout_in(folder / "source"))
        (wheel,) = folder.glob("highground-*.whl")
        pip(programs, "install", "--no-compile", f"{wheel}[cluster]")
        return str(programs)

    return Path(made_once("wheel", install))
