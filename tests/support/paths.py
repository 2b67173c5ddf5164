"""Where the checkout and its stored samples are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "samples"
VERSION_1 = SAMPLES / "version1"
