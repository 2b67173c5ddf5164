"""Builds the zip for "Install from ZIP", with the manual, in the folder given."""

from __future__ import annotations

import configparser
import runpy
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "api.py",
    "preferences.py",
    "translation.py",
    "forms/**/*.py",
    "models/*.model3",
    "i18n/*.qm",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "engine/**/*.py",
    "engine/**/*.csv",
    "processing_provider/**/*.py",
)


def build(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    for translation in ROOT.glob("i18n/*.ts"):
        subprocess.run(["lrelease", translation], check=True)
    path = folder / f"highground-{metadata['general']['version']}.zip"
    with tempfile.TemporaryDirectory() as scratch:
        site = runpy.run_path(str(ROOT / "scripts" / "manual.py"))["build"](Path(scratch) / "help")
        files = {file.relative_to(ROOT): file for pattern in CONTENTS for file in ROOT.glob(pattern)}
        # A site that is on no server has no use for a page of missing pages, or a sitemap.
        pages = (file for file in site.rglob("*.*") if not file.name.startswith(("404.", "sitemap.")))
        files |= {file.relative_to(scratch): file for file in pages}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, file in sorted(files.items()):
                archive.write(file, Path("highground") / name)
    return path


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
