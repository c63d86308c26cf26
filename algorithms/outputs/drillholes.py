"""Composites, the traces of the holes, and the problems of their database."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsWkbTypes

from ...jk_plugin.data.units import unit_in_name
from ...jk_plugin.drilling.compositing import Composites
from ...jk_plugin.drilling.drillholes import Drillholes
from ..framework.run import Run
from ..inputs.layers.crs import Crs
from .fields import coordinate_columns
from .loading import Style
from .styles import GRADES, style_features
from .tables import open_table, point_type


def write_composites(run: Run, output: str, made: Composites, crs: Crs) -> Style:
    """Returns their style, by the first grade."""
    names, units, _ = zip(*made.variables)
    lengths = {"from": made.starts, "to": made.ends, "length": made.lengths, "thickness": made.thickness}
    columns: list[tuple[str, type, Any]] = [("hole", str, made.holes)]
    columns += [(name, float, values) for name, values in lengths.items() if values is not None]
    if made.domain:
        columns.append((made.domain, str, made.domains))
    first_grade = len(columns)
    columns += [(name, float, grades) for name, grades in zip(names, made.grades.T)]
    columns += [(f"{name}_len", float, assayed) for name, assayed in zip(names, made.assayed.T)]
    columns += [(axis, float, values) for axis, values in coordinate_columns(made.coordinates).items()]
    unnamed = ((name, unit) for name, unit in zip(names, units) if unit not in (None, unit_in_name(name)))
    columns += [(f"{name}_unit", str, [unit] * len(made.holes)) for name, unit in unnamed]
    with open_table(run, output, [(name, kind) for name, kind, _ in columns], point_type(3), crs) as table:
        table.add_points(made.coordinates, [np.asarray(values).tolist() for _, _, values in columns])
    return partial(style_features, field=table.fields.names()[first_grade], colours=GRADES, unit=units[0])


def write_traces(run: Run, output: str, drillholes: Drillholes, crs: Crs) -> None:
    with open_table(run, output, {"hole": str, "length": float}, QgsWkbTypes.Type.LineStringZ, crs) as table:
        for name, (trace, end) in drillholes.traces().items():
            table.add([name, end], QgsGeometry(QgsLineString(*trace.path(end).T.tolist())))


def write_problems(run: Run, output: str, drillholes: Drillholes) -> None:
    with open_table(run, output, {"table": str, "hole": str, "row": int, "problem": str}) as table:
        for problem in drillholes.problems:
            table.add(problem)
