"""The parameters that say how to read tables, and the assays in them; and the drillholes that they give."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsPoint

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.data.assays import AssayRules
from ....jk_plugin.data.negatives import NEGATIVES
from ....jk_plugin.data.numerals import DECIMAL_MARKS
from ....jk_plugin.drilling.collars import read_collars
from ....jk_plugin.drilling.compositing import Composites
from ....jk_plugin.drilling.drill_table import COLUMNS, OPTIONS, DrillTable, TableOptions
from ....jk_plugin.drilling.drillholes import Drillholes
from ....jk_plugin.drilling.tables import Problems
from ....jk_plugin.tables.column_names import named_columns
from ....jk_plugin.tables.table import Role
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from ..layers.crs import Crs, check_crs, metres_in, read_crs
from ..layers.points import may_hold_points, points_of
from ..tables.reading import crs_of, read_table_layer

_TITLES = {"COLLAR": "collars", "SURVEY": "surveys", "ASSAY": "assays", "GEOLOGY": "geology", "DENSITIES": "densities"}
_COMPOSITING = ("length", "intercepts", "bench_height", "bench_base", "min_assayed", "min_length", "unassayed")
_AXES = {"x": "Easting", "y": "Northing", "z": "Elevation"}


def encoding_parameter() -> p.Parameter:
    return p.text("ENCODING", "Encoding of text files", "Such as cp1251 or shift_jis. Detected if left out.")


@step("Columns")
def column_parameters() -> list[p.Parameter]:
    help = "Found by its usual names if left out."
    return [
        p.advanced(p.field(name, f"{_AXES.get(kind, kind.title())} column of the {_TITLES[table]}", help, table))[0]
        for table, columns in COLUMNS.items()
        for kind, name in columns.items()
    ]


def decimal_mark_parameter() -> p.Parameter:
    help = "Needed only where text such as 1,234 could be read two ways."
    return p.choice("DECIMAL_MARK", "Decimal mark in text", help, DECIMAL_MARKS, "auto")


def negatives_parameter() -> p.Parameter:
    help = (
        "check stops if they look like codes; keep takes them as real; missing skips them; below-detection "
        "reads −0.01 as half of 0.01, and skips codes such as −9 and −9999."
    )
    return p.choice("NEGATIVES", "Negative values", help, NEGATIVES, "check")


@step("Samples")
def assay_parameters() -> list[p.Parameter]:
    help = "Results such as BDL, ND and <LOQ, which state no limit, become half of this."
    limit = p.number("DETECTION_LIMIT", "Detection limit", help, decimals=9)
    return p.advanced(negatives_parameter(), limit, decimal_mark_parameter())


def read_assay_rules(run: Run) -> AssayRules:
    return AssayRules(run.choice("NEGATIVES"), run.number("DETECTION_LIMIT"), run.choice("DECIMAL_MARK"))


def read_database(run: Run, grades: Mapping[str, str] | None = None) -> tuple[Drillholes, Crs]:
    """With `grades`, only those columns of the assays are read. Each has the parameter that names it.

    That is for a whole job, which gives one warning for all the faulty rows.
    """
    options, problems, tables = (
        TableOptions.of(**_options(run, OPTIONS)),
        Problems(run, is_brief=grades is not None),
        {},
    )
    for name in (name for name in COLUMNS if run.given(name) or name in ("COLLAR", "ASSAY")):
        source = read_table_layer(run, name, options.roles(name))
        tables[name] = run.awaiting(DrillTable, name, source, options, problems)
    if grades is not None:
        assay = tables["ASSAY"]
        asked = {
            name: key for name, key in grades.items() if key != "DENSITY_FIELD" or named_columns(assay.header, name)
        }
        columns = (assay.source.require(Role("grade", key, name)) for name, key in asked.items())
        assay.options = replace(options, grade_fields=[assay.header[column] for column in columns])
    crs, geometry = read_crs(run, "COLLAR"), _collar_geometry(run, len(tables["COLLAR"].lines))
    collars, positions = read_collars(tables["COLLAR"], metres_in(crs), geometry)
    crs = crs_of(run, positions, crs)
    drillholes = run.awaiting(Drillholes, tables, collars, positions.metres)
    if problems.is_brief:
        problems.sum_up()
    tops = run.awaiting(lambda: np.concatenate([hole.trace.at(np.zeros(1)) for hole in drillholes.holes]))
    check_crs(run, "COLLAR", crs, tops)
    return drillholes, crs


def make_composites(run: Run, drillholes: Drillholes, monitor: Monitor, **options: Any) -> Composites:
    return run.awaiting(drillholes.composite, monitor=monitor, **{**_options(run, _COMPOSITING), **options})


def _options(run: Run, names: Iterable[str]) -> dict[str, Any]:
    """Those that have a value. For a parameter that the algorithm lacks, the core's default holds."""
    return {name: run.value(name.upper()) for name in names if run.raw(name.upper()) is not None}


def _collar_geometry(run: Run, rows: int) -> Floats | None:
    source = None if run.table_file("COLLAR") else run.source("COLLAR")
    if source is None or not may_hold_points(source):
        return None
    points = [next(iter(points_of(feature)), QgsPoint()) for feature in source.read()]
    return np.array([(point.x(), point.y(), point.z()) for point in points]) if len(points) == rows else None
