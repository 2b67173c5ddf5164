"""Builds the manual's site in `help`. A broken link, or a page that is in no menu, stops it."""

from __future__ import annotations

import os
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "scripts" / "manual-requirements.txt"


def _python_with_mkdocs() -> Path:
    """This one if it has MkDocs and the theme, so that no network is needed. Otherwise they go in `build`."""
    if find_spec("mkdocs") and find_spec("material"):
        return Path(sys.executable)
    folder = ROOT / "build" / "mkdocs"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    venv.create(folder, symlinks=os.name != "nt", with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", REQUIREMENTS], check=True)
    return python


def build(site: Path = ROOT / "help") -> Path:
    subprocess.run([_python_with_mkdocs(), "-m", "mkdocs", "build", "--strict", "-d", site], cwd=ROOT, check=True)
    return site


if __name__ == "__main__":
    print(build() / "index.html")
