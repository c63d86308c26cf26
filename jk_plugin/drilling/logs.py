"""The tables of intervals of a database: assays, geology and densities."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.ledger import listing
from ..data.assays import AssayRules, is_assay, is_undetected, read_assays, read_label
from ..data.outliers import are_serial, doubts_of
from ..tables.column_names import is_density, is_no_grade, named_columns, usual_columns
from ..tables.table import Role
from .collars import DepthUnits
from .drill_table import DrillTable
from .tables import Intervals, Problem, Variable

_ROWS_TO_JUDGE_BY = 500
_SPOT = 0.01  # the length given to a measurement at a single depth


def read_assay_table(table: DrillTable, domain: Role | None, depths: DepthUnits) -> Intervals:
    frame, header, asked = _frame(table, domain, depths), table.header, table.options.grade_fields
    if asked:
        names = filter(None, map(str.strip, re.split("[;,]", asked) if isinstance(asked, str) else asked))
        columns = [table.source.require(Role("grade", "GRADE_FIELDS", name)) for name in names]
    else:
        columns, worded = _free_columns(table)
        if not columns:
            raise InputError("ASSAY has no column of grades. Name them with GRADE_FIELDS.")
        if mixed := listing(header[i] for i in worded if any(map(is_assay, _distinct(table.source.cells(i))))):
            table.ledger.warn(f"ASSAY: columns left out for holding mostly text: {mixed}. GRADE_FIELDS can name them.")
    if unknown := listing(sorted(set(table.options.limits) - {name.lower() for name in header})):
        raise InputError(f"DETECTION_LIMITS names {unknown}, and ASSAY has {table.source.choices}. Correct it.")
    logged = _with_values(frame, table, columns)
    if not asked:
        table.ledger.chose("GRADE_FIELDS", [name for name, _, _ in logged.variables], "the columns that hold assays")
    _check_shared_limit(table, logged, table.options)
    _check_grades(table, logged)
    return logged


def read_log(table: DrillTable, domain: Role | None, depths: DepthUnits) -> Intervals:
    """A table of geology or of densities, or of both."""
    frame, (numeric, _) = _frame(table, domain, depths), _free_columns(table)
    columns = [i for i in numeric if is_density(table.header[i])]
    if not columns and table.name == "DENSITIES" and len(numeric) == 1:
        columns = numeric
    if not columns and domain is None:
        remedy = "Set GEOLOGY_FIELD to one of" if table.name == "GEOLOGY" else "Name one of these 'density'"
        raise InputError(
            f"In {table.name}, no column is clearly the rock code or the density. {remedy}: {table.source.choices}."
        )
    return _with_values(frame, table, columns)


def find_domain(assays: DrillTable, geology: DrillTable | None) -> tuple[Role | None, Role | None]:
    """The column of rock codes, as one of the assays' or else as one of the geology's."""
    given = assays.options.columns
    named, logged = (Role("rock code", name, given.get(name)) for name in ("DOMAIN_FIELD", "GEOLOGY_FIELD"))
    if logged.given:
        if geology is None or named.given not in (None, logged.given):
            raise InputError("GEOLOGY_FIELD needs GEOLOGY, and takes the place of DOMAIN_FIELD. Give one of the two.")
        return None, logged
    if geology is None:
        return (named if named.given else None), None
    header = geology.header
    if named.given:
        is_in_assays = named_columns(assays.header, named.given) and not named_columns(header, named.given)
        return (named, None) if is_in_assays else (None, named)
    free = set(range(len(header))).difference(*(role.candidates(header) for role in geology.roles.values()))
    worded = [i for i in free if _distinct(cells := geology.source.cells(i)) and not _holds_assays(cells)]
    if usual_columns(header, "code"):
        return None, Role("code", "GEOLOGY_FIELD")
    return None, Role("rock code", "GEOLOGY_FIELD", header[worded[0]]) if len(worded) == 1 else None


def _frame(table: DrillTable, domain: Role | None, depths: DepthUnits) -> Intervals:
    """The intervals with their codes, and as yet no values."""
    (hole, start, end), header = table.roles.values(), table.header
    holes, spot = table.labels(hole), Role("depth", start.parameter, start.given)
    if table.name != "ASSAY" and domain is None and not end.candidates(header) and spot.candidates(header):
        starts = depths.read(table, table.column(spot))
        ends = starts + _SPOT
    else:
        starts, ends = (depths.read(table, table.column(role)) for role in (start, end))
    codes, name = (None, None) if domain is None else (table.labels(domain), header[table.used[-1]])
    return Intervals(holes, starts, ends, np.empty((len(holes), 0)), codes, table.lines, domain=name)


def _free_columns(table: DrillTable) -> tuple[list[int], list[int]]:
    """Of the columns that have no role yet and could be grades, those that hold assays, and the others."""
    free = [i for i in range(len(table.header)) if i not in table.used and not is_no_grade(table.header[i])]
    numeric = [i for i in free if _holds_assays(table.source.cells(i))]
    if serial := [i for i in numeric if len(numeric) > 1 and _counts_rows(table.source.cells(i))]:
        table.ledger.note(
            f"{table.name}: columns left out, as they look like sample numbers: "
            f"{listing(table.header[i] for i in serial)}."
        )
        free, numeric = ([i for i in columns if i not in serial] for columns in (free, numeric))
    return numeric, [i for i in free if i not in numeric]


def _with_values(frame: Intervals, table: DrillTable, columns: list[int]) -> Intervals:
    """A column of assays that nobody asked for is left out if it cannot be read, unless none can."""
    is_assays, grades, variables, refused = table.name == "ASSAY", [], [], []
    rules = replace(table.options if is_assays else AssayRules("missing"), decimal_mark=table.decimal_mark)
    for i in dict.fromkeys(columns):
        try:
            values, unit = read_assays(table.source.column(i), rules, table.ledger)
            grades.append(values)
            variables.append(Variable(table.header[i], unit, is_assays and not is_density(table.header[i])))
        except InputError as error:
            refused.append((table.header[i], error))
    for name, refusal in refused:
        if table.options.grade_fields or not (is_assays and variables):
            raise refusal
        table.problems.found.append(Problem(table.name, None, None, f"the column '{name}' is left out: {refusal}"))
        table.ledger.warn(f"{table.name}: {table.problems.found[-1].problem}")
    return replace(frame, grades=np.column_stack([frame.grades, *grades]), variables=variables)


def _check_grades(table: DrillTable, logged: Intervals) -> None:
    for (name, unit, _), grades in zip(logged.variables, logged.grades.T):
        for doubt, rows in doubts_of(grades, unit, name).items():
            table.problems.report("ASSAY", logged, rows, f"kept, though '{name}' is {doubt}")


def _check_shared_limit(table: DrillTable, logged: Intervals, rules: AssayRules) -> None:
    """One limit may serve several elements, but not one that was measured below it."""
    undetected = {}
    for (name, _, _), grades in zip(logged.variables, logged.grades.T):
        cells = table.source.cells(table.header.index(name))
        if rules.detection_limit and name.lower() not in rules.limits and any(map(is_undetected, set(cells))):
            undetected[name] = grades[[not (is_undetected(cell) or "<" in str(cell)) for cell in cells]]
    for name, grades in undetected.items() if len(undetected) > 1 else ():
        if (lowest := grades[grades > 0].min(initial=np.inf)) < (rules.detection_limit or 0):
            raise InputError(
                f"DETECTION_LIMIT is {rules.detection_limit:g}, but '{name}' has results down to {lowest:g}, so that "
                "limit must be for another element. Give each element its own limit in DETECTION_LIMITS, as in "
                f"{name}=0.01."
            )


def _counts_rows(cells: list[object]) -> bool:
    labels = map(read_label, cells[:_ROWS_TO_JUDGE_BY])
    return are_serial(np.array([float(label) if label.isdecimal() else np.nan for label in labels]))


def _distinct(cells: list[object]) -> set[str]:
    return {read_label(cell) for cell in set(cells)} - {""}


def _holds_assays(cells: list[object]) -> bool:
    """Whether most of its different values are assays, however many rows say 'not sampled'."""
    filled = _distinct(cells)
    return 2 * sum(map(is_assay, filled)) >= len(filled) > 0
