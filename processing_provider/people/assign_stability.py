from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.inventory.building_weights import chosen_weights
from ...engine.inventory.rules import DEFAULT_RULES, assign, read_rules
from ...engine.inventory.structures import CURVE_FIELD
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.reading import read_layer
from ..layers.writing import write_layer
from .inventories import weight_parameter


class AssignStability(Algorithm):
    """Gives each structure a building stability curve, from the first rule that the structure matches.

    Rules can test any field. The default rules use occupancy type, construction type, number of stories and weight.
    Structures that match no rule are listed in the log, and their 'stability' field is left empty.
    """

    NAME, TITLE, GROUP = "assign_stability", "Assign stability", "inventory"

    def declare(self) -> list[Any]:
        return [
            declare.layer(
                "INPUT",
                "Structure inventory",
                "Use a layer made by Import structures.",
                [declare.POINTS, declare.POLYGONS],
            ),
            declare.rules(
                "Stability rules",
                "This file holds rules in order, and any curves of your own. Click Edit to open it in a form.",
            ),
            weight_parameter(),
            declare.sink(
                "OUTPUT",
                "Structure inventory with stability criteria",
                "This is a copy of the input, with 'stability' filled in.",
                declare.POINTS,
            ),
            declare.output_number("UNCOVERED", "Structures that no rule covers"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        path = job.optional_path("RULES")
        rules, curves = read_rules(path) if path else (DEFAULT_RULES, {})
        layer = read_layer(job, "INPUT")
        table = layer.table()
        if ids := table.find("struct_id"):
            table = replace(table, labels=table.columns[ids])
        weights = job.engine(partial(chosen_weights, table, job.text("WEIGHT_KG_FIELD")), 0, 0)
        table = replace(table, columns={**table.columns, **{name: each.tolist() for name, each in weights.items()}})
        names = job.engine(lambda monitor: assign(rules, table, monitor))
        columns = {**weights, "stability": names}
        if curves or table.find(CURVE_FIELD):
            texts = {name: json.dumps(curve, separators=(",", ":")) for name, curve in curves.items()}
            columns[CURVE_FIELD] = np.array([texts.get(name, "") for name in names.tolist()], object)
        output = write_layer(job, "OUTPUT", [(columns, layer.geometries)], layer.wkb_type, layer.crs, beside=layer)
        return {**output, "UNCOVERED": int((names == "").sum())}
