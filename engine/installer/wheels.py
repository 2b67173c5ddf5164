"""Having pip choose, fetch and unpack the numba and llvmlite that suit this Python and its numpy."""

from __future__ import annotations

import os
import threading
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy

from ..common.errors import InputError
from ..common.installation import how_to_install, why_unavailable
from ..common.interpreter import end, interpreters, start_python
from ..common.monitor import Monitor

_NUMBA = "numba>=0.56"
_QUIET = ("--disable-pip-version-check", "--no-cache-dir", "--no-input", "--progress-bar", "off")
# About what each step writes, for the progress bar.
_DOWNLOADED_BYTES, _UNPACKED_BYTES = 65e6, 200e6


class Origin(NamedTuple):
    """With no folder, the package index that pip is set up for."""

    folder: Path | None = None
    proxy: str = ""


def fetch(origin: Origin, scratch: Path, monitor: Monitor) -> list[Path]:
    """pip is shown an empty wheel in place of QGIS's numpy, so it goes back to a numba that accepts that version."""
    where = ["--no-index", "--find-links", str(origin.folder.absolute())] if origin.folder else []
    wanted = [str(_numpy_stand_in(scratch)), _NUMBA]
    arguments = ["download", "--only-binary", ":all:", "--dest", str(scratch / "wheels"), *where, *wanted]
    proxy = {"PIP_PROXY": origin.proxy} if origin.proxy else {}
    if printed := _pip(arguments, proxy, scratch, _DOWNLOADED_BYTES, monitor):
        raise InputError(_why_not_fetched(printed, origin))
    return [each for name in ("numba", "llvmlite") for each in (scratch / "wheels").glob(f"{name}-*.whl")]


def unpack(wheels: list[Path], target: Path, scratch: Path, monitor: Monitor) -> None:
    alone = ["--isolated", "--no-index", "--no-deps", "--no-user", "--no-compile", "--target", str(target)]
    if printed := _pip(["install", *alone, *map(str, wheels)], {}, scratch, _UNPACKED_BYTES, monitor):
        raise InputError(f"pip could not unpack numba into {target.parent}. It said: {_last_error(printed)}")


def _numpy_stand_in(folder: Path) -> Path:
    name = f"numpy-{numpy.__version__}"
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: numpy\nVersion: {numpy.__version__}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(path := folder / f"{name}-py3-none-any.whl", "w") as wheel:
        for file, text in files.items():
            wheel.writestr(f"{name}.dist-info/{file}", text)
    return path


def _pip(arguments: list[str], settings: Mapping[str, str], scratch: Path, size: float, monitor: Monitor) -> list[str]:
    """What it printed, if it failed. Its temporary files go in `scratch`, so that a cancel leaves none elsewhere."""
    if not (pythons := interpreters()):
        raise InputError("Python's interpreter was not found beside QGIS, so pip cannot be run.")
    environment = {**settings, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))}
    environment |= {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", "PIP_REQUIRE_VIRTUALENV": "0"}
    printed, before = list[str](), _bytes_in(scratch)

    def listen(lines: Iterable[bytes]) -> None:
        for line in lines:
            printed.append(text := line.decode(errors="replace").strip())
            if text.startswith(("Downloading", "Installing")):
                monitor.info(text)

    with start_python(pythons[0], ["-m", "pip", *arguments, *_QUIET], environment, merges_errors=True) as process:
        (listener := threading.Thread(target=listen, args=(process.stdout,), daemon=True)).start()
        try:
            while listener.is_alive():
                monitor.progress(min((_bytes_in(scratch) - before) / size, 0.95))
                listener.join(0.3)
            process.wait()
        finally:
            end(process)
            listener.join()
    return [f"exit code {process.returncode}", *filter(None, printed)] if process.returncode else []


def _bytes_in(folder: Path) -> int:
    size = 0
    for parent, _, names in os.walk(folder):
        with suppress(OSError):  # pip moves them meanwhile.
            size += sum(os.path.getsize(os.path.join(parent, each)) for each in names)
    return size


def _last_error(printed: list[str]) -> str:
    return next((each for each in reversed(printed) if each.startswith("ERROR")), printed[-1])


def _why_not_fetched(printed: list[str], origin: Origin) -> str:
    text = "\n".join(printed)
    if "No module named pip" in text:
        return f"This QGIS has no pip, so it cannot install numba itself. To add numba: {how_to_install('numba')}."
    if "ResolutionImpossible" in text or "conflicting dependencies" in text:
        cure = why_unavailable("numba") or "Try again when a newer numba is out."
        return (
            f"No version of numba was found that works with this QGIS's numpy {numpy.__version__} and has a matching "
            f"llvmlite. Highground never replaces numpy. {cure}"
        )
    cure = (
        f"{origin.folder} must hold wheels of numba and llvmlite for this Python and this system."
        if origin.folder
        else 'Check the connection and QGIS\'s proxy, or give a "Folder of wheels".'
    )
    return f"pip could not fetch numba. {cure} pip said: {_last_error(printed)}"
