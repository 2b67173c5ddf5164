"""A disk that fills."""

import resource
import signal
from contextlib import contextmanager

from osgeo import gdal


@contextmanager
def quiet_gdal():
    """Or it would fill pytest's own file of output with complaints."""
    gdal.SetErrorHandler("CPLQuietErrorHandler")
    yield
    gdal.SetErrorHandler("CPLDefaultErrorHandler")


@contextmanager
def disk_full_at(size):
    """No file can grow past this, as on a disk that fills."""
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
