"""What a plan says about itself: made-up plans, laid out as HEC-RAS records breaches, and real ones."""

from datetime import datetime

import numpy as np
import pytest

from highground.engine.common.errors import InputError
from highground.engine.hydraulics.readers.hecras_plan import plan_facts
from support.plans import Plan
from support.scenes import LOCAL


def test_breaches_of_every_kind_of_structure_earliest_first(tmp_path):
    with Plan(tmp_path / "a.hdf", LOCAL, [30, 600]) as plan:
        plan.breach("SA 2D Area Conn/Dam", 157, "01JAN1900 01:07:00")
        plan.breach("SA 2D Area Conn/Dam", 157, "01JAN1900 01:07:00", "DSS Hydrograph Output")
        plan.breach("Lateral Structures/White  Muncie  13214", 200.5, block="DSS Hydrograph Output")
        plan.breach("Inline Structures/Mill Upper 900", 0)
        plan.breach("2D Flow Areas/Town/2D Hyd Conn/Levee", 300)
        plan.breach("SA 2D Area Conn/Town Levee", 300)
        plan.breach("SA 2D Area Conn/Dike that holds", np.nan)
    facts = plan_facts(tmp_path / "a.hdf")
    assert facts.breaches == [("Mill Upper 900", 0), ("Dam", 127), ("White Muncie 13214", 200.5), ("Levee", 300)]
    assert (facts.start, facts.duration_min) == (datetime(1899, 12, 31, 23), 600)


@pytest.mark.parametrize(
    ("named", "files", "found"),
    [
        (r".\Terrain\Ground.hdf", ["model/terrain/GROUND.vrt", "model/terrain/Ground.a.tif"], 0),
        (r"..\GIS\Ground.hdf", ["gis/Ground.lidar.tif", "gis/Ground2.tif"], 0),
        (r"Q:\Jobs\Terrain\Ground.hdf", ["model/Terrain/Ground.vrt"], 0),
        (r".\Terrain\Ground.hdf", ["model/Terrain/Ground.a.tif", "model/Terrain/Ground.b.tif"], None),
        (r".\Terrain\Ground.hdf", ["model/Terrain/Other.vrt"], None),
    ],
)
def test_the_terrain_is_found_as_windows_would(tmp_path, named, files, found):
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "model").mkdir(exist_ok=True)
    with Plan(tmp_path / "model/a.hdf", LOCAL, [0, 60]) as plan:
        plan.require_group("Geometry").attrs["Terrain Filename"] = np.bytes_(named)
    assert plan_facts(tmp_path / "model/a.hdf").terrain == (None if found is None else tmp_path / files[found])


def test_real_plans(data):
    eagle = plan_facts(data / "hecras/BaldEagleDamBrk.joined.p18.hdf")
    assert eagle == ("2D to 2D Run", False, datetime(1999, 1, 1, 12), 72 * 60, [], None, True)
    # Its plan data still define a breach, of a levee that the model no longer has.
    assert plan_facts(data / "hecras/Muncie2DOnly_SI.p01.hdf").breaches == []
    assert plan_facts(data / "hecras/Muncie.p10.hdf")[:4] == ("Plan 10", True, None, 0)
    with pytest.raises(InputError, match="incomplete"):
        plan_facts(data / "hecras/BaldEagleDamBrk.p18.hdf")
