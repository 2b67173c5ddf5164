"""Each measure, in both simulations."""

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.scenes import AT_ONCE, CERTAIN_DEATH, NEVER, TEMPORARY, box, layer, point, rows, run, write_grid

RAISE, PROOF, RELOCATE, BUY_OUT, LEVEE, SHELTER = range(6)
# Each metre over the floor, or over the ground for vehicles, takes a tenth.
TENTHS = {"depth_m": [0, 10], "value": [0, 100]}


@pytest.fixture(params=["run_simulation", "run_simplified"])
def study(request, scene):
    """Two houses of ten in 8 m of still water, which arrives from minute 50 and kills all who stay."""
    for x in (0, 20):
        scene.house(x, 0, 10, val_struct=1000, val_cont=100, val_vehic=10, bldgtype="M")
    scene.water((-50, -50, 50, 50), (0, 0, 0), (50, 0, 0), (58, 8, 0))
    scene.settings["warning"] = {"issued_min": 0, "first_alert": AT_ONCE, "warning_system": AT_ONCE}
    scene.settings["warning"] |= {"protective_action": NEVER, "mobilisation": NEVER}
    scene.settings |= {"fatality": CERTAIN_DEATH, "simplified": {"chance_rate": 1, "safe_rate": 0}}
    scene.occupancy(
        **{f"{name}_damage_pct": TENTHS for name in ("structure", "contents", "vehicle")}, roof_or_attic_access=0
    )

    def losses(*measures, **parameters):
        inputs = scene.inputs()
        source, before = inputs["STRUCTURES"], str(rows(inputs["STRUCTURES"]))
        for each in measures:
            chosen = {} if "AREA" in each else {"EXPRESSION": "struct_id = 'h0'"}
            inputs["STRUCTURES"] = run("apply_measure", INPUT=inputs["STRUCTURES"], **{**chosen, **each})["OUTPUT"]
        assert str(rows(source)) == before
        own = {"ITERATIONS": 3} if request.param == "run_simulation" else {"EVACUATION_TIME": 0}
        losses.outputs = run(request.param, **inputs, **own, HOURS="2", STRUCTURE_RESULTS=TEMPORARY, **parameters)
        return [each for row in losses.outputs.rows("STRUCTURE_RESULTS") for each in (row["ll_mean"], row["dmg_mean"])]

    return losses


LOST = [10, 888]


@pytest.mark.parametrize(
    ("measure", "first"),
    [
        ({"MEASURE": RAISE, "HEIGHT": 7}, [0, 110 + 8]),
        ({"MEASURE": PROOF, "HEIGHT": 8.1}, [10, 8]),
        ({"MEASURE": PROOF, "HEIGHT": 7.9}, LOST),
        ({"MEASURE": BUY_OUT}, [0, 0]),
        ({"MEASURE": LEVEE, "HEIGHT": 8.1}, [0, 0]),
        ({"MEASURE": LEVEE, "HEIGHT": 7.9}, LOST),
        ({"MEASURE": SHELTER, "HEIGHT": 8.1}, [0, 888]),
        ({"MEASURE": SHELTER, "HEIGHT": 7.9}, LOST),
    ],
)
def test_a_measure_changes_only_the_chosen_house(study, measure, first):
    assert study(measure) == approx(first + LOST)


def test_relocating_and_measures_in_a_chain(study):
    sites = layer("Point", [(point(55, 0), {}), (point(900, 0), {})])
    second = {"MEASURE": RAISE, "HEIGHT": 3.5, "EXPRESSION": "$x = 20"}
    assert study({"MEASURE": RELOCATE, "SITES": sites}, second, second, REPORT=TEMPORARY) == approx([0, 0, 0, 118])
    with open(study.outputs["REPORT"], encoding="utf-8") as page:
        assert "relocate: 1 structure" in page.read()


def test_a_ring_is_overtopped_as_one(study, scene, tmp_path):
    # The water stands at 108 at the first house and at 109 at the second.
    crest = {
        "MEASURE": LEVEE,
        "TERRAIN": write_grid(tmp_path / "t.tif", [100, 101], (-10, 20, 0, 9, 0, -20)),
        "UNITS": 0,
    }
    one, two = (
        layer("Polygon", [(box(a, -5, b, 5), {}) for a, b in ends]) for ends in ([(-5, 25)], [(-5, 5), (15, 25)])
    )
    assert study({**crest, "ELEVATION": 109.1, "AREA": one}) == [0] * 4
    assert study({**crest, "ELEVATION": 108.5, "AREA": two}) == approx([0, 0, *LOST])
    assert study({**crest, "ELEVATION": 108.5, "AREA": one}) == approx(LOST * 2)
    assert study.outputs.warned("ring levees are overtopped", "at these structures: h1")


def test_those_given_a_shelter_stay_for_it_even_if_it_is_too_low(study, scene):
    scene.settings["warning"] |= {"protective_action": AT_ONCE, "mobilisation": AT_ONCE}
    assert study({"MEASURE": SHELTER, "HEIGHT": 3})[::2] == [10, 0]
    assert study.outputs.warned("rises above the shelter", "h0")


def test_a_later_measure_is_not_confused_with_an_earlier(study):
    both = {"MEASURE": LEVEE, "AREA": layer("Polygon", [(box(-5, -5, 25, 5), {})])}
    assert study({**both, "HEIGHT": 5}, {"MEASURE": LEVEE, "HEIGHT": 9}) == approx([0, 0, *LOST])
    moved = {"MEASURE": RELOCATE, "SITES": layer("Point", [(point(-30, 0), {})])}
    assert study({**both, "HEIGHT": 9}, moved) == approx([*LOST, 0, 0])


def test_a_house_above_the_elevation_gets_no_measure(scene, tmp_path):
    scene.house(5, 5, found_m=0.5)
    scene.house(15, 5, found_m=0.5)
    level = {"ELEVATION": 330, "UNITS": 1, "TERRAIN": write_grid(tmp_path / "t.tif", [320, 329])}
    outputs = run("apply_measure", INPUT=scene.inputs()["STRUCTURES"], MEASURE=PROOF, EXPRESSION="true", **level)
    assert (outputs["CHOSEN"], outputs.column("OUTPUT", "proof_m")) == (1, [approx(2.548), None])


def test_earlier_and_faster_warnings_save_lives_contents_and_vehicles(study, scene):
    def after(minutes):
        return {"minutes": [minutes, minutes + 1], "value": [0, 1]}

    warning = scene.settings["warning"]
    warning |= {
        "protective_action": AT_ONCE,
        "mobilisation": AT_ONCE,
        "first_alert": after(60),
        "warning_system": after(60),
    }
    warning |= {"contents_saved": {"minutes": [0, 200], "value": [0, 0.4]}, "vehicles_saved": after(60)}
    assert study()[:2] == approx([10, 800 + 80 * 0.9 + 8])
    assert study(WARNING_TIME=-50)[:2] == approx([0, 800 + 80 * 0.8])
    assert study(WARNING_TIME=55)[:2] == approx(LOST)
    warning |= {"first_alert": after(20), "warning_system": after(20)}
    assert study()[0] == approx(0)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"HEIGHT": 1, "EXPRESSION": None}, "AREA.*EXPRESSION"),
        ({"HEIGHT": 1, "EXPRESSION": "stories > 5"}, "No structure is chosen"),
        ({"HEIGHT": 1, "EXPRESSION": "storeys > 5"}, "cannot be evaluated.*storeys"),
        ({}, 'needs either "Height"'),
        ({"ELEVATION": 5}, "TERRAIN"),
        ({"MEASURE": RELOCATE}, "SITES"),
        ({"MEASURE": BUY_OUT, "HEIGHT": 1}, "takes no height"),
    ],
)
def test_an_incomplete_measure_is_refused(scene, parameters, message):
    scene.house(0)
    with pytest.raises(QgsProcessingException, match=message):
        run("apply_measure", **{"INPUT": scene.inputs()["STRUCTURES"], "EXPRESSION": "true", **parameters})
