"""Made-up floods with buildings blocked out of them, and the runs that read their water."""

import numpy as np

from support.scenes import LOCAL, TEMPORARY, box, crs_of, layer, run, write_grid

VOID = -9999
FAMILY = {"occtype": "RES1-1SNB", "bldgtype": "W", "stories": 1, "found_m": 0, "val_struct": 1000}
FAMILY |= {"pop2amu65": 3, "pop2pmu65": 3, "pop2amo65": 0, "pop2pmo65": 0}
HOUSE = box(-5, -5, 5, 5)


def flood(folder, depth, speed=lambda x, y: 2 + 0 * x, cell=1, is_series=True):
    """300 m square. Dry until minute 10, and at its peak from minute 20; or its maxima, arriving at minute 15."""
    axis = np.arange(-150 + cell / 2, 150, cell)
    x, y = np.meshgrid(axis, axis[::-1])
    peak, transform = depth(x, y), (-150, cell, 0, 150, 0, -cell)

    def grid(name, values):
        return write_grid(folder / f"{name}.tif", np.where(peak == VOID, VOID, values), transform, nodata=VOID)

    common = {"UNITS": 0, "TIME_UNITS": 1, "OUTPUT": folder / "event.json"}
    if not is_series:
        grids = {"MAX_DEPTH": grid("d", peak), "MAX_VELOCITY": grid("v", speed(x, y))}
        return run("import_summary_grids", **grids, ARRIVAL=grid("a", np.where(peak > 0, 15, VOID)), **common)["OUTPUT"]
    for minute, share in ((0, 0), (10, 0), (20, 1), (30, 1)):
        grid(f"depth_{minute}", peak * share)
        grid(f"speed_{minute}", speed(x, y) * share)
    return run("import_grids", FOLDER=folder, DEPTH_PATTERN="depth*", VELOCITY_PATTERN="speed*", **common)["OUTPUT"]


def block(inside, half=5, outside=6):
    return lambda x, y: np.where(np.maximum(abs(x), abs(y)) < half, inside, outside)


def buildings(shapes, crs=LOCAL):
    kind = "Point" if shapes[0].upper().startswith("POINT") else "MultiPolygon"
    return layer(kind, [(each, {**FAMILY, "struct_id": f"h{n:02}"}) for n, each in enumerate(shapes)], crs)


def inventory(*shapes, **parameters):
    return run("import_structures", INPUT=buildings(shapes), **parameters)["OUTPUT"]


def water(event, structures):
    outputs = run("hydraulic_summary", EVENT=event, INPUT=structures, ARRIVAL_DEPTH=0.6)
    outputs.first = outputs.rows()[0]
    return outputs


def simulate(event, structures, algorithm="run_simulation", **parameters):
    return run(algorithm, EVENT=event, STRUCTURES=structures, HOURS="2", STRUCTURE_RESULTS=TEMPORARY, **parameters)


def problems(event, structures):
    return run("check_study", EVENT=event, STRUCTURES=structures).column("OUTPUT", "problem")


def mesh(folder, depth_m, size=5, is_hole=lambda x, y: False, is_dry=lambda x, y: False):
    """Twelve squares each way. A hole is where their middles are, and dry ground where their nodes are."""
    nodes = [(x * size, y * size) for y in range(-6, 7) for x in range(-6, 7)]
    text = "MESH2D\n" + "".join(f"ND {n} {x} {y} 0\n" for n, (x, y) in enumerate(nodes, 1))
    corners = [
        n for n, (x, y) in enumerate(nodes, 1) if max(x, y) < 6 * size and not is_hole(x + size / 2, y + size / 2)
    ]
    text += "".join(f"E4Q {e} {n} {n + 1} {n + 14} {n + 13} 1\n" for e, n in enumerate(corners, 1))
    (folder / "town.2dm").write_text(text)
    wet, text = [not is_dry(x, y) for x, y in nodes], 'DATASET\nOBJTYPE "mesh2d"\n'
    for name, peak in (("depth", depth_m), ("velocity", 2)):
        text += f'BEGSCL\nND {len(nodes)}\nNC {len(corners)}\nNAME "{name}"\nTIMEUNITS hours\n'
        text += "".join(f"TS 0 {t}\n" + "".join(f"{t * peak * each}\n" for each in wet) for t in (0, 1)) + "ENDDS\n"
    (folder / "town.dat").write_text(text)
    return run("import_mesh", MESH=folder / "town.2dm", DATASETS=folder / "town.dat", UNITS=0, CRS=crs_of(LOCAL))[
        "OUTPUT"
    ]


def square(half):
    return lambda x, y: max(abs(x), abs(y)) <= half
