"""From a run's parameters and layers to drillholes and their composites."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsPoint

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.drilling.collars import read_collars
from ....jk_plugin.drilling.compositing import Composites
from ....jk_plugin.drilling.drill_table import COLUMNS, OPTIONS, DrillTable, TableOptions
from ....jk_plugin.drilling.drillholes import Drillholes
from ....jk_plugin.drilling.problems import Problems
from ...framework.run import Run
from ..layers.crs import Crs, check_crs, metres_in, read_crs
from ..layers.points import may_hold_points, points_of
from .reading import crs_of, read_table_layer

_COMPOSITING = ("length", "intercepts", "bench_height", "bench_base", "min_assayed", "min_length", "unassayed")


def read_database(run: Run) -> tuple[Drillholes, Crs]:
    options, problems, tables = TableOptions.of(**_options(run, OPTIONS)), Problems(run), {}
    for name in (name for name in COLUMNS if run.given(name) or name in ("COLLAR", "ASSAY")):
        source = read_table_layer(run, name, options.roles(name))
        tables[name] = run.awaiting(DrillTable, name, source, options, problems)
    crs, geometry = read_crs(run, "COLLAR"), _collar_geometry(run, len(tables["COLLAR"].lines))
    collars, positions = read_collars(tables["COLLAR"], metres_in(crs), geometry)
    crs = crs_of(run, positions, crs)
    drillholes = run.awaiting(Drillholes, tables, collars, positions.metres)
    tops = run.awaiting(lambda: np.concatenate([hole.trace.at(np.zeros(1)) for hole in drillholes.holes]))
    check_crs(run, "COLLAR", crs, tops)
    return drillholes, crs


def make_composites(run: Run, drillholes: Drillholes, monitor: Monitor) -> Composites:
    return run.awaiting(drillholes.composite, monitor=monitor, **_options(run, _COMPOSITING))


def _options(run: Run, names: Iterable[str]) -> dict[str, Any]:
    """Those that have a value. For a parameter that the algorithm lacks, the core's default holds."""
    return {name: run.value(name.upper()) for name in names if run.raw(name.upper()) is not None}


def _collar_geometry(run: Run, rows: int) -> Floats | None:
    source = None if run.table_file("COLLAR") else run.source("COLLAR")
    if source is None or not may_hold_points(source):
        return None
    points = [next(iter(points_of(feature)), QgsPoint()) for feature in source.read()]
    return np.array([(point.x(), point.y(), point.z()) for point in points]) if len(points) == rows else None
