"""A straight river of three cross-sections and a pool."""

from support.floods import flat_terrain
from support.scenes import box, layer, line, run

STAGES = "time,900,250.5*,80,Pool\n0,100,100,100,100\n1,106,102,101,100.5\n3,100,100,100,100\n"
# A quarter of the way down the first stretch, half way down the second, in the pool, and beyond the last section.
PLACES = [(25, 0), (150, 50), (50, 150), (250, 0)]


def river(folder, stages=STAGES, **parameters):
    if isinstance(stages, str):
        (folder / "stages.csv").write_text(stages)
        stages = folder / "stages.csv"
    stations = {"80": 200, "900": 0, "250.5*": 100}
    sections = layer("LineString", [(line((x, -100), (x, 100)), {"RS": name}) for name, x in stations.items()])
    inputs = {"SECTIONS": sections, "STORAGE_AREAS": layer("Polygon", [(box(0, 100, 100, 200), {"name": "pool"})])}
    inputs |= {"TERRAIN": flat_terrain(folder), "UNITS": 0, "TIME_UNITS": 2, "WITHOUT_VELOCITY": True}
    return run("import_stages", STAGES=stages, **{**inputs, **parameters})
