"""What is installed, and how to add what is not. It needs none of it, so it works on a broken installation."""

from __future__ import annotations

import importlib
import platform
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .errors import InputError
from .interpreter import interpreters

REQUIRED = ("numpy", "scipy", "shapely", "pyproj", "matplotlib")
NO_NUMBA = "numba is not available"
_IN_OSGEO4W = (*REQUIRED, "numba")
USES = {
    "numpy": "Everything",
    "scipy": "Everything",
    "shapely": "Polygons",
    "pyproj": "Coordinates",
    "matplotlib": "Charts",
    "osgeo.gdal": "Reading floods and OpenStreetMap",
    "numba": "Optional: makes traffic many times faster",
    "distributed": "Optional: runs on a Dask cluster",
    "hecdss": "Optional: reads HEC-DSS files",
}
# Each format's GDAL driver, what needs it, and what to do without it.
DRIVERS = {
    "HDF5": ("HDF5", "HEC-RAS and FLO-2D results", "Use a QGIS from qgis.org, or export the results as grids."),
    "netCDF": ("netCDF", "Meshes and grids in .nc files", "Use a QGIS from qgis.org, or export the results as grids."),
    "GeoParquet": ("Parquet", "Overture's buildings", "Download or convert the layer as GeoJSON or a GeoPackage."),
    "MIKE": ("", "MIKE's .dfsu and .dfs2 results", "Use a QGIS for Windows that has it, or export them as grids."),
}


class Package(NamedTuple):
    name: str
    use: str
    version: str
    """Empty if it cannot be imported."""
    problem: str


def package(name: str) -> Package:
    try:
        return Package(name, USES[name], str(getattr(importlib.import_module(name), "__version__", "present")), "")
    except Exception as error:  # A package built for another numpy raises SystemError.
        is_absent = isinstance(error, ModuleNotFoundError) and error.name in (name, name.partition(".")[0])
        return Package(name, USES[name], "", "not installed" if is_absent else f"{type(error).__name__}: {error}")


def packages(numba: Package) -> list[Package]:
    """numba is looked for in a helper process, and never in this one."""
    return [numba if name == "numba" else package(name) for name in USES]


def without_numba(reason: str) -> str:
    return (
        f"{NO_NUMBA} ({reason}), so traffic runs as plain Python. The results are the same, but the run is far slower."
    )


def has_driver(name: str) -> bool:
    """For the formats that GDAL reads."""
    return bool(package("osgeo.gdal").version and sys.modules["osgeo.gdal"].GetDriverByName(DRIVERS[name][0]))


def lacks_driver(name: str, path: Path) -> InputError:
    return InputError(f"{path.name} cannot be read, because this QGIS has no {name} driver. {DRIVERS[name][2]}")


def require_driver(name: str, path: Path) -> None:
    if not has_driver(name):
        raise lacks_driver(name, path)


def versions() -> dict[str, str]:
    """Of what a run has used in this process."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", "") for name in (*REQUIRED[:4], "osgeo.gdal")}
    return {
        "Python": platform.python_version(),
        platform.system(): platform.machine(),
        **{k: v for k, v in loaded.items() if v},
    }


def why_unavailable(name: str) -> str:
    """Where pip has nothing for this computer: why, and what to do."""
    if sys.platform != "darwin":
        return ""
    if name == "hecdss":
        return "hecdss has no library for macOS, so DSS files cannot be read here. Save the stages as a CSV."
    numpy = package("numpy").version
    is_too_new = [int(each) for each in numpy.split(".")[:2] if each.isdigit()] >= [2, 4]
    if name == "numba" and platform.machine() == "x86_64" and is_too_new and not _is_conda():
        return (
            f"The last numba for Intel Macs, 0.62, needs a numpy below 2.4, and this QGIS has numpy {numpy}. For fast "
            "traffic, export the prepared study and run it with the highground command."
        )
    return ""


def _is_conda() -> bool:
    return (Path(sys.prefix) / "conda-meta").is_dir()


def how_to_install(name: str) -> str:
    """For the Python that is running. numpy is named with numba, or pip might replace it."""
    prefix, python = Path(sys.prefix), next(iter(interpreters()), "python3")
    wanted = f"numba numpy=={numpy}" if name == "numba" and (numpy := package("numpy").version) else name
    pip = f"-m pip install {wanted}"
    if _is_conda() and name != "hecdss":
        return f'conda install -p "{prefix}" -c conda-forge {name}'
    if sys.platform == "win32" and prefix.parent.name == "apps":
        if name in _IN_OSGEO4W:
            return f"in OSGeo4W Setup, choose Advanced Install and select the package python3-{name}"
        return f"in the OSGeo4W Shell, python {pip}"
    if sys.platform == "win32" or sys.prefix != sys.base_prefix or _is_conda():
        return f'"{python}" {pip}'
    if sys.platform == "darwin":
        return f'in Terminal, "{python}" {pip} --user'
    if Path("/.flatpak-info").exists():
        return f"flatpak run --command=pip3 org.qgis.qgis install --user {wanted}"
    release = ""
    with suppress(OSError):
        release = Path("/etc/os-release").read_text()
    if "debian" in release:
        return (
            f"python3 {pip} --user --break-system-packages" if name == "hecdss" else f"sudo apt install python3-{name}"
        )
    return f"python3 {pip} --user"
