"""Builds the zip for "Install from ZIP", in the folder given."""

from __future__ import annotations

import configparser
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "api.py",
    "preferences.py",
    "translation.py",
    "forms/*.py",
    "models/*.model3",
    "i18n/*.qm",
    "metadata.txt",
    "icon.svg",
    "LICENSE",
    "README.md",
    "engine/**/*.py",
    "engine/**/*.csv",
    "processing_provider/**/*.py",
    "docs/**/*.md",
    "docs/images/*.png",
    "docs/images/*.gif",
    "docs/**/*.csv",
)


def build(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    for translation in ROOT.glob("i18n/*.ts"):
        subprocess.run(["lrelease", translation], check=True)
    path = folder / f"highground-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(file for pattern in CONTENTS for file in ROOT.glob(pattern)):
            archive.write(file, Path("highground") / file.relative_to(ROOT))
    return path


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
