"""Small made-up meshes in the formats of several models."""

import h5py
import numpy as np
from scipy.io import netcdf_file

from support.scenes import LOCAL, crs_of

NODES = np.array([(0, 0), (10, 0), (10, 10), (0, 10), (20, 5)])
X = NODES[:, 0]
DEPTH, LEVEL = [0 * X, 1 + X / 10], [100 + 0 * X, 101 + X / 10]
VELOCITY = [np.zeros((5, 2)), np.tile([3, -4], (5, 1))]
FLOW = [np.zeros((5, 2)), np.outer(DEPTH[1], [3, -4])]


def write_dat(path, groups, times=None, units=""):
    """SMS's text format, which TUFLOW, BASEMENT, SRH-2D and HYDRO_AS-2D write."""
    text = 'DATASET\nOBJTYPE "mesh2d"\n'
    for name, steps in groups.items():
        steps = np.reshape(steps, (len(steps), len(NODES), -1))
        text += f'{"BEGVEC" if steps.shape[2] == 2 else "BEGSCL"}\nND 5\nNC 2\nNAME "{name}"\n'
        text += f"TIMEUNITS {units}\n" * bool(units)
        for time, step in zip(times or range(len(steps)), steps):
            text += f"TS 0 {time}\n" + "".join(" ".join(map(str, row)) + "\n" for row in step)
        text += "ENDDS\n"
    path.write_text(text)


def bare_strip(folder):
    """A square and a triangle on a bed at 100."""
    nodes = "".join(f"ND {number} {x} {y} 100\n" for number, (x, y) in enumerate(NODES, 1))
    (folder / "strip.2dm").write_text(f"MESH2D\nE4Q 1 1 2 3 4 1\nE3T 2 2 5 3 1\n{nodes}")
    return {"MESH": folder / "strip.2dm", "UNITS": 0, "CRS": crs_of(LOCAL)}


def strip(folder, times=None, units="", **groups):
    """With results, by default for hours 0 and 1."""
    write_dat(folder / "strip.dat", groups, times, units)
    return {**bare_strip(folder), "DATASETS": folder / "strip.dat"}


def basement(folder, level):
    """Values on faces, in an XDMF file that points at an HDF5 file."""
    grids = ""
    with h5py.File(folder / "new.h5", "w") as file:
        for second, values in enumerate(([102, 102], [level, 102])):
            grids += f'<Grid GridType="Uniform"><Time Value="{second}"/>'
            for name, each in {"water_surface": values, "bottom_elevation": [102, 102]}.items():
                file[f"{name}{second}"] = np.array(each, float)[:, None]
                grids += (
                    f'<Attribute Name="{name}" AttributeType="Scalar" Center="Cell">'
                    '<DataItem ItemType="HyperSlab" Dimensions="2 1" Type="HyperSlab">'
                    '<DataItem Dimensions="3 2" Format="XML">0 0 1 1 2 1</DataItem>'
                    f'<DataItem Dimensions="2 1" Format="HDF">results.h5:/{name}{second}</DataItem>'
                    "</DataItem></Attribute>"
                )
            grids += "</Grid>"
    (folder / "new.h5").replace(folder / "results.h5")
    collection = f'<Grid GridType="Collection" CollectionType="Temporal">{grids}</Grid>'
    (folder / "results.xdmf").write_text(f'<Xdmf Version="2.0"><Domain>{collection}</Domain></Xdmf>')
    return folder / "results.xdmf"


def write_netcdf(path, **variables):
    """Each variable is its dimensions, its values and its attributes."""
    with netcdf_file(path, "w") as file:
        for name, (axes, values, attributes) in variables.items():
            values = np.asarray(values)
            for axis, size in zip(axes.split(), values.shape):
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            variable = file.createVariable(name, "i" if values.dtype.kind == "i" else "d", axes.split())
            variable.data[...] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
    return path


def square(mesh="mesh2d"):
    """The UGRID variables of one face."""
    parts = {"node_coordinates": f"{mesh}_x {mesh}_y", "face_node_connectivity": f"{mesh}_ring"}
    axes = {f"{name}_dimension": f"{mesh}_{name}" for name in ("face", "node", "max_face_nodes")}
    return {
        mesh: ("", 0, {"cf_role": "mesh_topology", "topology_dimension": 2, **parts, **axes}),
        f"{mesh}_x": (f"{mesh}_node", NODES[:4, 0] * 1.0, {}),
        f"{mesh}_y": (f"{mesh}_node", NODES[:4, 1] * 1.0, {}),
        f"{mesh}_ring": (f"{mesh}_face {mesh}_max_face_nodes", [[0, 1, 2, 3]], {"start_index": 0}),
    }


def on_face(values, mesh="mesh2d", **attributes):
    axes = "time " * bool(np.ndim(values)) + f"{mesh}_face"
    return axes, np.array(values, float)[..., None], {"mesh": mesh, "location": "face", **attributes}


def ugrid(folder, times=(0, 600), units="seconds", **variables):
    path = write_netcdf(
        folder / "map.nc", time=("time", np.array(times, float), {"units": units}), **square(), **variables
    )
    return {"MESH": path, "UNITS": 0, "CRS": crs_of(LOCAL)}
