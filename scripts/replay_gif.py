"""Draws docs/images/replay.gif, from the demo study's first iteration at 2 am."""

from __future__ import annotations

import tempfile
from pathlib import Path

from standalone import running_qgis

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "replay.gif"


def main(folder: Path) -> None:
    import processing

    results = processing.run("highground:demo_study", {"FOLDER": str(folder), "ITERATIONS": 1})["RESULTS"]
    inputs = {"RESULTS": results, "EVENT": str(folder / "event.json"), "HOUR": 2}
    processing.run("highground:replay_iteration", {**inputs, "ANIMATION": str(PICTURE)})
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running_qgis():
        main(Path(scratch))
