"""The two tables of a polygon estimate: the shapes with their figures, and the samples' parts in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes

from ...jk_plugin.data.samples import Samples
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.resources.tonnage import Rock
from ...jk_plugin.shapes.result import ShapeEstimate
from ...jk_plugin.shapes.sizes import size_with_limits, with_size_error
from ..framework.run import Run
from ..inputs.layers.shapes import ShapeLayer
from .fields import coordinate_columns
from .tables import open_table

_ESTIMATED = ("estimate", "jk_sd", "ci_low", "ci_high", "dof", "ok_est", "cal_sd", "cal_low", "cal_high")
_COUNTED = ("n_samples", "n_blocks", "coverage")
_COLUMNS: dict[str, type] = {
    name: int if name in ("dof", "n_samples") else float
    for name in (*_ESTIMATED, *_COUNTED, "area", "volume", "tonnes", "metal", "metal_low", "metal_high")
}


def shape_figures(result: ShapeEstimate, area: float, grid: Grid, rock: Rock) -> dict[str, Any]:
    """The value of each output field."""
    figures = {name: getattr(result, name) for name in (*_ESTIMATED, *_COUNTED)}
    blocks = (result.n_blocks or math.nan) * (1.0 if math.isnan(result.thickness) else result.thickness)
    tonnes, fewest_tonnes, most_tonnes = size_with_limits(blocks * rock.block_tonnes(grid), result.size_error)
    low, high = with_size_error(
        result.estimate, result.cal_low, result.cal_high, abs(result.estimate) * result.size_error
    )
    return {
        **figures,
        "area": area,
        "volume": blocks * rock.block_volume(grid),
        "tonnes": tonnes,
        "metal": tonnes * result.estimate,
        "metal_low": tonnes * low,
        "metal_high": tonnes * high,
        "tonnes_low": fewest_tonnes,
        "tonnes_high": most_tonnes,
        "thickness": result.thickness,
    }


def write_shapes(run: Run, name: str, shapes: ShapeLayer, figures: Sequence[dict[str, Any]]) -> str:
    """The polygons in their own CRS, with their own fields. Returns the name of the estimate's field.

    A group becomes one feature, so that its tonnes can be summed. It keeps the values that its members share.
    """
    source, features = shapes.polygons.source, shapes.polygons.features
    kind = QgsWkbTypes.multiType(source.wkb_type)
    fields = {**_COLUMNS, "thickness": float} if run.given("THICKNESS_FIELD") else _COLUMNS
    fields = {**fields, "tonnes_low": float, "tonnes_high": float}
    with open_table(run, name, fields, kind, source.crs, source.fields) as table:
        for group, values in zip(shapes.groups, figures):
            columns = zip(*(features[i].attributes() for i in group))
            shared = [column[0] if all(value == column[0] for value in column) else None for column in columns]
            geometry = features[group[0]].geometry()
            if shapes.group_field is not None and len(group) > 1:
                members = [features[i].geometry() for i in group]
                if shapes.polygons.body(group).has_wireframes:
                    geometry = QgsGeometry.collectGeometry(members)
                else:
                    geometry = QgsGeometry.unaryUnion([member.makeValid() for member in members])
                    geometry = next(iter(geometry.coerceToType(kind)), QgsGeometry())
                shared[shapes.group_field] = features[group[0]].attribute(shapes.group_field)
            geometry.convertToMultiType()
            table.add([*shared, *(values[key] for key in fields)], geometry)
    return table.fields.names()[source.fields.count()]


def write_weights(
    run: Run, name: str, names: Sequence[str], results: Sequence[ShapeEstimate], samples: Samples
) -> None:
    """One row for each sample of each shape."""
    about: dict[str, Any] = {"sample": samples.ids, "hole": samples.holes, **coordinate_columns(samples.coordinates)}
    about = {key: column for key, column in {**about, "grade": samples.values}.items() if column is not None}
    columns: dict[str, type] = {key: {"sample": int, "hole": str}.get(key, float) for key in about}
    fields = {"shape": str, **columns, "weight": float, "loo_est": float, "pseudo": float}
    with open_table(run, name, fields) as table:
        for shape, result in zip(names, results):
            parts = result.contributions
            described = [column[parts.samples] for column in about.values()]
            for row in zip(*described, parts.weights, parts.left_out, parts.pseudo_values):
                table.add([shape, *row])
