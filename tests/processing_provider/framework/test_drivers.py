"""Formats that some builds of QGIS cannot read."""

from contextlib import contextmanager
from pathlib import Path

import h5py
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from highground.processing_provider.start.check_installation import drivers
from support.meshes import on_face, ugrid
from support.scenes import TEMPORARY, run


@contextmanager
def without(name):
    driver = gdal.GetDriverByName(name)
    if driver:
        driver.Deregister()
    try:
        yield
    finally:
        if driver:
            driver.Register()


def test_check_installation_reports_each_driver():
    assert not any("no HDF5 driver" in each for each in run("check_installation").log.notes)
    with without("HDF5"):
        outputs = run("check_installation", REPORT=TEMPORARY)
    assert any("no HDF5 driver" in each for each in outputs.log.notes)
    page = Path(outputs["REPORT"]).read_text("utf-8")
    assert all(name in page for name in ("no HDF5 driver", "netCDF", "GeoParquet", "MIKE"))


def test_a_missing_hdf5_driver_is_not_blamed_on_the_file(tmp_path):
    h5py.File(tmp_path / "dam.p01.hdf", "w").close()
    with without("HDF5"), pytest.raises(QgsProcessingException, match="no HDF5 driver"):
        run("import_hecras", PLAN=tmp_path / "dam.p01.hdf")


def test_a_missing_netcdf_driver_is_not_blamed_on_the_file(tmp_path):
    source = ugrid(tmp_path, depth=on_face([0, 1]))
    with without("netCDF"), pytest.raises(QgsProcessingException, match="no netCDF driver"):
        run("import_mesh", **source)


def test_mike(tmp_path):
    (tmp_path / "flood.dfsu").write_bytes(b"DHI_DFS_")
    with pytest.raises(QgsProcessingException, match="cannot open" if drivers()["MIKE"] else "no MIKE driver"):
        run("import_mesh", MESH=tmp_path / "flood.dfsu", UNITS=0)


@pytest.mark.parametrize(("algorithm", "name"), [("import_structures", "INPUT"), ("prepare_roads", "INPUT")])
def test_geoparquet(tmp_path, algorithm, name):
    (tmp_path / "overture.parquet").write_bytes(b"PAR1")
    with without("Parquet"), pytest.raises(QgsProcessingException, match="no GeoParquet driver"):
        run(algorithm, **{name: tmp_path / "overture.parquet"})
