"""HEC-RAS plan results, written with h5py, whose answers can be worked out by hand."""

from datetime import datetime, timedelta

import h5py
import numpy as np
from pyproj import CRS

from support.scenes import LOCAL

OUTPUT = "Results/Unsteady/Output/Output Blocks/Base Output"
SERIES = f"{OUTPUT}/Unsteady Time Series"


class Plan(h5py.File):
    def __init__(self, path, crs, minutes, units="SI Units"):
        super().__init__(path, "w")
        self.attrs.update({"Units System": np.bytes_(units), "Projection": np.bytes_(CRS(crs).to_wkt("WKT1_ESRI"))})
        self.require_group("Plan Data/Plan Information").attrs["Plan Name"] = np.bytes_("Sunny day")
        # It starts an hour before the turn of a century, and writes midnight as 2400.
        moments = [datetime(1899, 12, 31, 23) + timedelta(minutes=float(each)) for each in minutes]
        stamps = [f"{each:%d%b%Y %H:%M:%S}".upper().replace("01JAN1900 00:00", "31DEC1899 24:00") for each in moments]
        self[f"{SERIES}/Time Date Stamp"] = np.array(stamps, "S19")
        self[f"{SERIES}/Time"] = np.array(minutes, np.float32) / 1440

    def name_areas(self, *names, as_in_5_0_0=False):
        if as_in_5_0_0:
            self["Geometry/2D Flow Areas/Names"] = np.array(names, "S16")
        else:
            table = np.array([(name, 0.04) for name in names], [("Name", "S16"), ("Mann", "f4")])
            self["Geometry/2D Flow Areas/Attributes"] = table

    def area(self, name, columns, rows, west=0.0, lowest=100.0):
        """Squares of 10, numbered along each row from the south-west, and then one ghost cell. Gives the normals."""
        cell = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, constant_values=rows * columns)
        corner = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
        rings = np.stack([corner[:-1, :-1], corner[:-1, 1:], corner[1:, 1:], corner[1:, :-1]], -1).reshape(-1, 4)
        eastward = np.stack([cell[1:-1, :-1], cell[1:-1, 1:]], -1).reshape(-1, 2)
        northward = np.stack([cell[:-1, 1:-1], cell[1:, 1:-1]], -1).reshape(-1, 2)
        normals = np.repeat([[1, 0, 10], [0, 1, 10]], [len(eastward), len(northward)], axis=0)
        row, column = np.divmod(corner.ravel(), columns + 1)
        geometry = self.require_group(f"Geometry/2D Flow Areas/{name}")
        geometry["FacePoints Coordinate"] = np.column_stack([west + 10.0 * column, 10.0 * row])
        # The ghost lies on top of the first cell, where it would be noticed.
        geometry["Cells FacePoint Indexes"] = np.concatenate([rings, rings[:1]]).astype(np.int32)
        geometry["Cells Minimum Elevation"] = np.append(np.full(rows * columns, lowest), np.nan).astype(np.float32)
        geometry["Faces Cell Indexes"] = np.concatenate([eastward, northward]).astype(np.int32)
        geometry["Faces NormalUnitVector and Length"] = normals.astype(np.float32)
        return normals[:, :2]

    def results(self, name, levels, face_velocities):
        self[f"{SERIES}/2D Flow Areas/{name}/Water Surface"] = np.array(levels, np.float32)
        self[f"{SERIES}/2D Flow Areas/{name}/Face Velocity"] = np.array(face_velocities, np.float32)

    def peak(self, name, quantity, values, minute):
        rows = [values, np.full(len(values), minute / 1440)]
        self[f"{OUTPUT}/Summary Output/2D Flow Areas/{name}/{quantity}"] = np.array(rows, np.float32)

    def breach(self, structure, minute, date=None, block="Base Output"):
        """`structure` is its path in the series, such as "SA 2D Area Conn/Dam". NaN is a breach that never forms."""
        path = f"{SERIES}/{structure}/Breaching Variables".replace("Base Output", block)
        self[path] = np.zeros((len(self[f"{SERIES}/Time"]), 9), np.float32)
        self[path].attrs.update(
            {"Breach at Time (Days)": np.float32(minute / 1440), "Breach at": np.bytes_(date or "")}
        )

    def _shapes(self, prefix, shapes):
        counts = [len(each) for each in shapes]
        info = [[sum(counts[:place]), count, place, 1] for place, count in enumerate(counts)]
        self[f"{prefix} Info"], self[f"{prefix} Parts"] = np.int32(info), np.int32([[0, each] for each in counts])
        self[f"{prefix} Points"] = np.concatenate(shapes).astype(float)

    def sections(self, reaches, lines, levels, velocities):
        self._shapes("Geometry/Cross Sections/Polyline", lines)
        table = [("Mill", reach, str(900 - place)) for place, reach in enumerate(reaches)]
        self["Geometry/Cross Sections/Attributes"] = np.array(table, [("River", "S16"), ("Reach", "S16"), ("RS", "S8")])
        self[f"{SERIES}/Cross Sections/Water Surface"] = np.float32(levels)
        self[f"{SERIES}/Cross Sections/Velocity Total"] = np.float32(velocities)

    def storage(self, outlines, levels):
        self._shapes("Geometry/Storage Areas/Polygon", outlines)
        self[f"{SERIES}/Storage Areas/Water Surface"] = np.float32(levels)


def rising_plan(path, terrain="", **breaches):
    """A cell that is dry until minute 120, and 2 m deep at minute 180. Each breach is a connection's, at its minute."""
    with Plan(path, LOCAL, [0, 120, 180]) as plan:
        plan.name_areas("Town")
        still = 0 * plan.area("Town", 1, 1)[:, 0]
        plan.results("Town", [[100, 0], [100, 0], [102, 0]], [still] * 3)
        plan["Geometry"].attrs["Terrain Filename"] = np.bytes_(terrain)
        for name, minute in breaches.items():
            plan.breach(f"SA 2D Area Conn/{name}", minute)
    return path
