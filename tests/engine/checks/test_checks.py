"""Checking a study."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from support.scenes import run


def problems(scene, *names):
    inputs = scene.inputs()
    outputs = run("check_study", **{name: inputs[name] for name in names or inputs})
    assert outputs["PROBLEMS"] == len(outputs.rows())
    return {(row["problem"], row["feature"]): row for row in outputs.rows()}


@pytest.fixture
def town(scene):
    scene.road("west", (0, 0), (1000, 0))
    scene.road("east", (1000, 0), (2000, 0))
    scene.road("close", (1000, 0), (1000, 200))
    scene.road("stub", (0, 0), (0, 3))
    scene.house(100, 10, 4, struct_id="fine")
    scene.destination("hill", 2000)
    scene.water((0, -100, 300, 100), (0, 0, 0), (10, 0, 0), (20, 1, 0), (30, 0, 0))
    return scene


def test_a_sound_study_has_no_problems(town):
    assert problems(town) == {}


def test_faults_of_the_roads(town):
    town.road("short", (500, 5), (500, 300))
    town.road("lane", (1000, 200), (1400, 200), oneway="yes")
    town.road("path", (1000, 0), (1000, -300), cfcc="A71")
    town.road("yard", (1000, -300), (1200, -300))
    for name, x, y in (("apart", 510, 250), ("trapped", 1300, 210), ("walker", 1150, -310), ("remote", 1900, -400)):
        town.house(x, y, struct_id=name)
    town.destination("lost", 500, 300)
    town.destination("afar", 2000, 900)
    found = problems(town, "STRUCTURES", "ROADS", "DESTINATIONS")
    assert found.keys() == {
        ("dangle", "short"),
        ("island", "short"),
        ("island", "yard"),
        ("one-way trap", "lane"),
        ("structure cut off", "trapped"),
        ("structure cut off", "walker"),
        ("structure far from a road", "remote"),
        ("destination far from a road", "afar"),
    }
    assert "about 5 m from west" in found["dangle", "short"]["detail"]
    assert found["structure cut off", "walker"]["detail"] == "No route leads from it by car."
    assert tuple(found["one-way trap", "lane"]["shape"].asPoint()) == approx((1400, 200))
    del town.houses[1]
    assert ("destination cut off", "lost") in problems(town, "STRUCTURES", "ROADS", "DESTINATIONS")


def test_faults_of_the_inventory_and_the_water(town):
    town.house(200, 10, 100, struct_id="crowded", occtype="RES2")
    town.house(210, 10, 100, struct_id="flats", occtype="RES3E", stories=12)
    town.house(220, 10, struct_id="tower", stories=365)
    town.house(230, 10, struct_id="taller", stories=2)
    for name in ("a", "b", "c"):
        town.house(240, 10, struct_id=name)
    town.house(610, 10, struct_id="mill")
    town.destination("low", 50)
    town.destination("roof", 60, floor_m=3)
    town.water((600, -100, 620, 300), (0, 1, 0))
    town.road("bridge", (0, 3), (300, 60), (1000, 200), offset_m=100)
    assert problems(town).keys() == {
        ("implausible population", "crowded"),
        ("implausible stories", "tower"),
        ("stories unlike the type", "taller"),
        ("stacked points", "a"),
        ("structure wet before the hazard", "mill"),
        ("destination under water", "low"),
        ("road wet before the hazard", "west"),
        ("bridge to review", "bridge"),
    }


@pytest.mark.parametrize("seed", range(4))
def test_those_cut_off_are_those_whom_networkx_and_a_run_find_no_route_for(scene, seed):
    random, graph, starts = np.random.default_rng(seed), nx.DiGraph(), {}
    for (x, y), step in ((place, step) for place in np.ndindex(6, 6) for step in ((1, 0), (0, 1))):
        if (x, y) == (0, 0) or random.uniform() < 0.7:
            one, other = [(100 * x, 100 * y), (100 * (x + step[0]), 100 * (y + step[1]))][:: random.choice([1, -1])]
            oneway = random.uniform() < 0.6
            scene.road(f"{one}{other}", one, other, oneway="yes" if oneway else "no")
            graph.add_edges_from([(one, other), (other, one)][: 2 - oneway])
            starts[scene.house(*np.mean([one, other], axis=0))] = other
    scene.destination("out", 0, 0)
    expected = {name for name, node in starts.items() if not nx.has_path(graph, node, (0, 0))}
    assert {name for problem, name in problems(scene) if problem == "structure cut off"} == expected
    assert {name for name, row in scene.run().houses.items() if row["no_route"]} == expected
