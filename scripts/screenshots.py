"""Makes the manual's pictures: the screenshots of the tutorials, the demo's charts and its replay."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from standalone import running_qgis

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
_CHARTS = {
    "run_ensemble": "ensemble",
    "lead_time": "lead_time",
    "stay_or_go": "stay_or_go",
    "rank_measures": "ranking",
    "cross_check": "cross_check",
    "rank_assumptions": "tornado",
}
_SETTINGS = """\
[PythonPlugins]
highground=true
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
"""


def screenshots() -> None:
    """QGIS itself runs `follow_tutorials.py`, in a new profile. The folder's name is seen in the pictures."""
    (folder := Path(tempfile.gettempdir()) / "Dams").mkdir()
    try:
        profile = folder / "profiles" / "default"
        (profile / "python" / "plugins").mkdir(parents=True)
        (profile / "python" / "plugins" / "highground").symlink_to(ROOT)
        (profile / "QGIS").mkdir()
        (profile / "QGIS" / "QGIS3.ini").write_text(_SETTINGS, encoding="utf-8")
        libraries = os.pathsep.join([str(ROOT / "tests"), *(each for each in sys.path if "site-packages" in each)])
        places = {"QT_QPA_PLATFORM": "xcb", "PYTHONPATH": libraries, "FOLDER": str(folder), "IMAGES": str(IMAGES)}
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder]
        command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", *qgis, "--code", "scripts/follow_tutorials.py"]
        subprocess.run(command, env={**os.environ, **places}, cwd=ROOT, check=True, timeout=1800)
    finally:
        shutil.rmtree(folder)


def charts() -> None:
    """Runs the blocks of the guide to planning, and keeps the first chart of each algorithm."""
    import processing

    run, left, names = processing.run, dict(_CHARTS), {}

    def with_chart(algorithm: str, parameters: dict[str, Any], **more: Any) -> Any:
        name = left.pop(algorithm.removeprefix("highground:"), None)
        return run(algorithm, parameters | ({"CHART": str(IMAGES / f"{name}.png")} if name else {}), **more)

    processing.run = with_chart
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/guides/planning.md").read_text("utf-8"), re.DOTALL):
        exec(block, names)
    if left:
        raise RuntimeError(f"The guide no longer runs {list(left)}.")
    folder = names["folder"]
    tables = {"SCENARIOS": f"{folder}/scenarios.csv", "HOUR_WEIGHTS": "123/168,45/168"}
    run("highground:assess_risk", {**tables, "CHART": str(IMAGES / "risk.png")})
    inputs = {"RESULTS": names["today"], "EVENT": f"{folder}/event.json", "HOUR": 2}
    run("highground:replay_iteration", {**inputs, "ANIMATION": str(IMAGES / "replay.gif")})


if __name__ == "__main__":
    if "charts" not in sys.argv:
        screenshots()
    if "screenshots" not in sys.argv:
        with running_qgis():
            charts()
