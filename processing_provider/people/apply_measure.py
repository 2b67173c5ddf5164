from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature

from ...engine.common.arrays import Array
from ...engine.common.errors import InputError
from ...engine.inventory.measures import MEASURES, Measure, apply_measure
from ...engine.inventory.structures import read_structures
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..layers.footprints import with_outlines
from ..layers.reading import Layer, optional_polygons, read_layer
from ..layers.writing import POINT, point_shapes, write_layer


class ApplyMeasure(Algorithm):
    """Makes a copy of a structure inventory in which some structures are raised, flood-proofed, relocated, bought out,
    ringed by a levee or given a shelter. Run either simulation method on the copy with the same seed, and compare the
    results.

    To add another measure, run this algorithm again on the copy. For earlier or faster warnings, change the alternative
    instead.
    """

    NAME, TITLE, GROUP = "apply_measure", "Apply a measure", "inventory"

    def declare(self) -> list[Any]:
        return [
            declare.layer("INPUT", "Structure inventory", "This layer is copied, not changed.", [declare.POINTS]),
            declare.option(
                "MEASURE", "Measure", "The measure is applied to every chosen structure.", list(MEASURES), 0
            ),
            declare.layer(
                "AREA",
                "Structures in this area",
                "Structures inside these polygons are chosen. For a ring levee, each polygon is one levee; without "
                "polygons, each structure has its own.",
                [declare.POLYGONS],
                True,
            ),
            declare.expression(
                "EXPRESSION",
                "Structures that match this expression",
                "If you also give an area, a structure must meet both conditions.",
            ),
            declare.number(
                "HEIGHT",
                "Height (m)",
                "Enter how far to raise the structure, the height of flood-proofing above the floor, or the height of "
                "a levee crest or shelter floor above the ground.",
                None,
                0.001,
                100,
            ),
            declare.layer(
                "SITES",
                "Relocation sites",
                "Each relocated structure moves to the nearest of these points.",
                [declare.POINTS],
                True,
            ),
            declare.advanced(
                declare.number(
                    "ELEVATION",
                    "Elevation",
                    "Enter the elevation that the measure must reach, instead of a height.",
                    None,
                    -2000,
                    30_000,
                )
            ),
            declare.advanced(
                declare.raster("TERRAIN", "Terrain", "The terrain is needed only if you enter an elevation.")
            ),
            declare.advanced(declare.units("Units of the elevation", "The terrain must have the same units.")),
            declare.sink(
                "OUTPUT",
                "Structure inventory with the measure",
                "The copy has every structure, with the same IDs.",
                declare.POINTS,
            ),
            declare.output_number("CHOSEN", "Structures chosen"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        if not job.given("AREA") and not job.given("EXPRESSION"):
            raise InputError(
                'Choose the structures with "Structures in this area" or "Structures that match this expression". To '
                "choose all of them, enter the expression true."
            )
        layer, crest = read_layer(job, "INPUT"), None
        if job.given("ELEVATION"):
            if (terrain := job.raster("TERRAIN")) is None:
                raise InputError('"Elevation" is set, so "Terrain" is needed too.')
            crest = (job.number("ELEVATION") * job.unit_m(), terrain, job.unit_m())
        sites = read_layer(job, "SITES").points() if job.given("SITES") else None
        area, height_m = optional_polygons(job, "AREA"), job.optional_number("HEIGHT")
        measure = Measure(job.option("MEASURE") or "", area, height_m, crest, sites)
        (table, points), matches = with_outlines(job, layer), _matches(layer, job.text("EXPRESSION") or "true")
        columns, moved, chosen = job.engine(
            lambda monitor: apply_measure(table, read_structures(table, points), matches, measure, monitor)
        )
        output = write_layer(job, "OUTPUT", [(columns, point_shapes(moved))], POINT, layer.crs, beside=layer)
        return {**output, "CHOSEN": chosen}


def _matches(layer: Layer, text: str) -> Array:
    expression, context, feature = QgsExpression(text), QgsExpressionContext(), QgsFeature(layer.fields)
    context.setFields(layer.fields)
    found = np.zeros(len(layer.rows), bool)
    for row, (values, geometry) in enumerate(zip(layer.rows, layer.geometries)):
        feature.setId(layer.ids[row])
        feature.setAttributes(values)
        feature.setGeometry(geometry)
        context.setFeature(feature)
        found[row] = bool(expression.evaluate(context))
        if expression.hasParserError() or expression.hasEvalError():
            raise InputError(
                'The expression in "Structures that match this expression" cannot be evaluated: '
                f"{expression.parserErrorString() or expression.evalErrorString()}."
            )
    return found
