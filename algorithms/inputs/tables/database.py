"""All the tables of a run, read, checked and joined into holes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ....jk_plugin.data.assays import AssayRules
from ....jk_plugin.drilling.database import assemble_holes, check_grades
from ....jk_plugin.drilling.desurvey import Trace
from ....jk_plugin.drilling.problems import Problems
from ....jk_plugin.drilling.tables import Collars, Hole, Intervals
from ...framework.run import Run
from ..layers.crs import Crs, check_crs
from .column_names import is_density
from .depth_units import DepthUnits
from .drill_table import COLUMNS, DrillTable
from .drillholes import read_collars, read_ends, read_surveys
from .intervals import find_domain, read_assay_table, read_log


@dataclass(frozen=True, eq=False)
class Database:
    """`names` and `units` are of the holes' columns of values, and those that are no densities are `grade_columns`.

    `assays` is that table before any check, and its depths were multiplied by `depth_factor`.
    """

    holes: list[Hole]
    crs: Crs
    names: list[str]
    units: list[str | None]
    grade_columns: list[int]
    domain: str | None
    assays: Intervals
    depth_factor: float
    traces: Callable[[], dict[str, tuple[Trace, float]]]


def read_database(run: Run, rules: AssayRules, problems: Problems) -> Database:
    tables = {name: DrillTable(run, name) for name in COLUMNS if run.given(name) or name in ("COLLAR", "ASSAY")}
    collars, crs, metres = read_collars(run, tables["COLLAR"])
    database = run.awaiting(_joined, run, tables, collars, crs, metres, rules, problems)
    tops = run.awaiting(lambda: np.concatenate([hole.trace.at(np.zeros(1)) for hole in database.holes]))
    check_crs(run, "COLLAR", crs, tops)
    return database


def _joined(
    run: Run,
    tables: dict[str, DrillTable],
    collars: Collars,
    crs: Crs,
    metres: float | None,
    rules: AssayRules,
    problems: Problems,
) -> Database:
    depths = DepthUnits(run, list(tables.values()), metres)
    collars = replace(collars, ends=read_ends(tables["COLLAR"], depths))
    surveys = read_surveys(run, tables.get("SURVEY"), tables["COLLAR"], collars.holes, depths)
    in_assays, in_geology = find_domain(run, tables["ASSAY"], tables.get("GEOLOGY"))
    assays = read_assay_table(run, tables["ASSAY"], in_assays, depths, rules, problems)
    check_grades(assays.intervals, assays.names, assays.units, problems)
    codes = {"GEOLOGY": in_geology, "DENSITIES": None}
    logs = {name: read_log(tables[name], code, depths, problems) for name, code in codes.items() if name in tables}
    intervals = {name: log.intervals for name, log in logs.items()}
    holes, traces = assemble_holes(collars, surveys, assays.intervals, run.choice("DIP_SIGN"), problems, intervals)
    parts = [assays, *logs.values()]
    return Database(
        holes,
        crs,
        [name for part in parts for name in part.names],
        [unit for part in parts for unit in part.units],
        [i for i, name in enumerate(assays.names) if not is_density(name)],
        next((part.domain for part in parts if part.domain), None),
        assays.intervals,
        depths.factor(tables["ASSAY"], tables["ASSAY"].used[1]),
        traces,
    )
