"""The tables of intervals of a run: assays, geology and densities."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.data.assays import AssayRules, is_assay, is_undetected, read_assays, read_label
from ....jk_plugin.drilling.problems import Problem, Problems
from ....jk_plugin.drilling.tables import Intervals
from ...framework.run import Run
from .column_names import is_density, named_columns, usual_columns
from .depth_units import DepthUnits
from .drill_table import DrillTable
from .table import Role

_SPOT = 0.01  # the length given to a measurement at a single depth


@dataclass(frozen=True, eq=False)
class Logged:
    """A table's intervals, the names and units of their columns of values, and the name of their column of codes."""

    intervals: Intervals
    names: list[str]
    units: list[str | None]
    domain: str | None


def read_assay_table(
    run: Run, table: DrillTable, domain: Role | None, depths: DepthUnits, rules: AssayRules, problems: Problems
) -> Logged:
    frame, header = _frame(table, domain, depths), table.table.header
    if run.given("GRADE_FIELDS"):
        names = run.names("GRADE_FIELDS")
        columns = [table.table.require(Role("grade", "GRADE_FIELDS", name)) for name in names]
    else:
        free = [i for i in range(len(header)) if i not in {*table.used, *usual_columns(header, "no grade")}]
        columns = [i for i in free if _holds_assays(table.table.cells(i))]
        if not columns:
            raise InputError("ASSAY has no column of grades. Name them with GRADE_FIELDS.")
        worded = (i for i in free if i not in columns)
        if names := [header[i] for i in worded if any(map(is_assay, _distinct(table.table.cells(i))))]:
            run.warn(f"ASSAY: columns left out for holding mostly text: {listing(names)}. GRADE_FIELDS can name them.")
    if unknown := sorted(set(rules.limits) - {name.lower() for name in header}):
        raise InputError(f"DETECTION_LIMITS names {listing(unknown)}, and ASSAY has {listing(header, 40)}. Correct it.")
    logged = _with_values(frame, table, columns, rules, problems, are_asked_for=run.given("GRADE_FIELDS"))
    if not run.given("GRADE_FIELDS"):
        run.chose("GRADE_FIELDS", logged.names, "the columns that hold assays")
    _check_shared_limit(table, logged, rules)
    return logged


def read_log(table: DrillTable, domain: Role | None, depths: DepthUnits, problems: Problems) -> Logged:
    """A table of geology or of densities, or of both."""
    frame, header = _frame(table, domain, depths), table.table.header
    free = [i for i in range(len(header)) if i not in {*table.used, *usual_columns(header, "no grade")}]
    numeric = [i for i in free if _holds_assays(table.table.cells(i))]
    columns = [i for i in numeric if is_density(header[i])]
    if not columns and table.name == "DENSITIES" and len(numeric) == 1:
        columns = numeric
    if not columns and domain is None:
        remedy = "Set GEOLOGY_FIELD to one of" if table.name == "GEOLOGY" else "Name one of these 'density'"
        raise InputError(f"{table.name} has no plain column of codes or densities. {remedy}: {listing(header, 40)}.")
    return _with_values(frame, table, columns, AssayRules("missing"), problems, are_asked_for=True)


def find_domain(run: Run, assays: DrillTable, geology: DrillTable | None) -> tuple[Role | None, Role | None]:
    """The column of rock codes, as one of the assays' or else as one of the geology's."""
    named = Role("rock code", "DOMAIN_FIELD", run.text("DOMAIN_FIELD"))
    if run.given("GEOLOGY_FIELD"):
        if geology is None or named.given not in (None, run.text("GEOLOGY_FIELD")):
            raise InputError("GEOLOGY_FIELD needs GEOLOGY, and takes the place of DOMAIN_FIELD. Give one of the two.")
        return None, Role("rock code", "GEOLOGY_FIELD", run.text("GEOLOGY_FIELD"))
    if geology is None:
        return (named if named.given else None), None
    header = geology.table.header
    if named.given:
        is_in_assays = named_columns(assays.table.header, named.given) and not named_columns(header, named.given)
        return (named, None) if is_in_assays else (None, named)
    placed = {i for role in geology.roles.values() for i in role.candidates(header)}
    free = {i: geology.table.cells(i) for i in range(len(header)) if i not in placed}
    worded = [i for i, cells in free.items() if _distinct(cells) and not _holds_assays(cells)]
    if usual_columns(header, "code"):
        return None, Role("code", "GEOLOGY_FIELD")
    return None, Role("rock code", "GEOLOGY_FIELD", header[worded[0]]) if len(worded) == 1 else None


def _frame(table: DrillTable, domain: Role | None, depths: DepthUnits) -> Logged:
    """The intervals with their codes, and as yet no values."""
    (hole, start, end), header = table.roles.values(), table.table.header
    holes, spot = table.labels(hole), Role("depth", start.parameter, start.given)
    if table.name != "ASSAY" and domain is None and not end.candidates(header) and spot.candidates(header):
        starts = depths.read(table, table.column(spot))
        ends = starts + _SPOT
    else:
        starts, ends = (depths.read(table, table.column(role)) for role in (start, end))
    codes = None if domain is None else table.labels(domain)
    intervals = Intervals(holes, starts, ends, np.empty((len(holes), 0)), codes, table.lines)
    return Logged(intervals, [], [], None if domain is None else header[table.used[-1]])


def _with_values(
    frame: Logged, table: DrillTable, columns: list[int], rules: AssayRules, problems: Problems, are_asked_for: bool
) -> Logged:
    """A column that nobody asked for is left out if it cannot be read, unless none can."""
    rules = replace(rules, decimal_mark=table.decimal_mark)
    read: dict[int, tuple[Floats, str | None]] = {}
    refused: dict[int, InputError] = {}
    for i in columns:
        try:
            read[i] = read_assays(table.table.column(i), rules, problems.ledger)
        except InputError as error:
            refused[i] = error
    for i, refusal in refused.items():
        if are_asked_for or not read:
            raise refusal
        problems.found.append(
            Problem(table.name, None, None, f"the column '{table.table.header[i]}' is left out: {refusal}")
        )
        problems.ledger.warn(f"{table.name}: {problems.found[-1].problem}")
    grades = np.column_stack([frame.intervals.grades, *(values for values, _ in read.values())])
    names, units = [table.table.header[i] for i in read], [unit for _, unit in read.values()]
    return Logged(replace(frame.intervals, grades=grades), names, units, frame.domain)


def _check_shared_limit(table: DrillTable, logged: Logged, rules: AssayRules) -> None:
    """One limit may serve several elements, but not one that was measured below it."""
    undetected = {}
    for name, grades in zip(logged.names, logged.intervals.grades.T):
        cells = table.table.cells(table.table.header.index(name))
        if rules.detection_limit and name.lower() not in rules.limits and any(map(is_undetected, set(cells))):
            undetected[name] = grades[[not (is_undetected(cell) or "<" in str(cell)) for cell in cells]]
    for name, grades in undetected.items() if len(undetected) > 1 else ():
        if (lowest := grades[grades > 0].min(initial=np.inf)) < (rules.detection_limit or 0):
            raise InputError(
                f"DETECTION_LIMIT is {rules.detection_limit:g}, but '{name}' has results down to {lowest:g}, so that "
                f"is another element's. Give each its own in DETECTION_LIMITS, as in {name}=0.01."
            )


def _distinct(cells: list[object]) -> set[str]:
    return {read_label(cell) for cell in set(cells)} - {""}


def _holds_assays(cells: list[object]) -> bool:
    """Whether most of its different values are assays, however many rows say 'not sampled'."""
    filled = _distinct(cells)
    return 2 * sum(map(is_assay, filled)) >= len(filled) > 0
