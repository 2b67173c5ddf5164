"""Runs the demo study through Processing, in the folder given, and prints its headline figures."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import QgsProcessingFeedback
from standalone import running_qgis


class Printing(QgsProcessingFeedback):
    def setProgressText(self, text: str) -> None:
        print(f"{text}...", flush=True)

    def pushWarning(self, warning: str) -> None:
        print(f"  Warning: {warning}", flush=True)


def main(folder: Path) -> None:
    import processing

    from highground.engine.report.html import figure

    print("Making the valley, its town and the flood...", flush=True)
    outputs = processing.run("highground:demo_study", {"FOLDER": str(folder.resolve())}, feedback=Printing())
    print("\nMillbrook dam break, means of 2 am and 2 pm")
    print(f"  People at risk  {figure(outputs['PAR'])}")
    print(f"  Life loss       {figure(outputs['LIFE_LOSS'])}")
    print(f"  Damage          {figure(outputs['DAMAGE'])}\n")
    for name in ("PROJECT", "MAP", "REPORT", "RISK_REPORT"):
        print(f"  {name.capitalize().replace('_', ' '):12}{folder / Path(outputs[name]).name}")


if __name__ == "__main__":
    with running_qgis():
        main(Path(sys.argv[1]))
