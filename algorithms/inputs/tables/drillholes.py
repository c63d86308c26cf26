"""The collar, survey and assay tables of a run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsPoint

from ....jk_plugin.base.arrays import Floats, Labels
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.data.assays import AssayRules, is_assay, read_assays, read_label, read_measurements
from ....jk_plugin.drilling.tables import Collars, Intervals, Surveys
from ...framework.run import Run
from ..layers.points import may_hold_points, points_of
from .column_names import stated_unit, usual_columns
from .reading import read_table_layer
from .table import Role

# For each table, the parameter that can name each column, and its label.
COLUMNS = {
    "COLLAR": {
        "hole": ("HOLE_FIELD", "Hole"),
        "x": ("X_FIELD", "Easting"),
        "y": ("Y_FIELD", "Northing"),
        "z": ("Z_FIELD", "Elevation"),
    },
    "SURVEY": {
        "hole": ("SURVEY_HOLE_FIELD", "Hole"),
        "depth": ("DEPTH_FIELD", "Depth"),
        "azimuth": ("AZIMUTH_FIELD", "Azimuth"),
        "dip": ("DIP_FIELD", "Dip"),
    },
    "ASSAY": {"hole": ("ASSAY_HOLE_FIELD", "Hole"), "from": ("FROM_FIELD", "From"), "to": ("TO_FIELD", "To")},
}


class _Reader:
    """One of the tables, with its columns by role."""

    def __init__(self, run: Run, name: str) -> None:
        self._run = run
        self.roles = {kind: Role(kind, key, run.text(key)) for kind, (key, _) in COLUMNS[name].items()}
        self.table = read_table_layer(run, name, list(self.roles.values()))
        self.lines = np.array(self.table.lines)
        shared = Role("hole", self.roles["hole"].parameter, run.text("HOLE_FIELD"))
        if not self.roles["hole"].given and shared.candidates(self.table.header):
            self.roles["hole"] = shared
        mark = run.choice("DECIMAL_MARK")
        self.decimal_mark = self.table.decimal_mark(list(self.roles.values())[1:]) if mark == "auto" else mark
        self.used: list[int] = []

    def column(self, role: Role) -> int:
        self.used.append(self.table.require(role))
        if not self._run.given(role.parameter):
            self._run.chose(
                role.parameter, self.table.header[self.used[-1]], f"found by its name in {self.table.title}"
            )
        return self.used[-1]

    def labels(self, role: Role) -> Labels:
        return np.array([read_label(cell) for cell in self.table.cells(self.column(role))])

    def numbers(self, role: Role) -> Floats:
        column = self.column(role)
        return read_measurements(self.table.cells(column), self.table.header[column], self.decimal_mark)


def read_collars(run: Run) -> tuple[Collars, Surveys | None]:
    """The collars, and as one station a hole any dips and azimuths that stand beside them.

    A point layer's geometry stands in for coordinate columns that it lacks.
    """
    reader, source = _Reader(run, "COLLAR"), None if run.table_file("COLLAR") else run.source("COLLAR")
    holes = reader.labels(reader.roles["hole"])
    geometry: Floats = np.full((len(holes), 3), np.nan)
    if source is not None and may_hold_points(source):
        points = [next(iter(points_of(feature)), QgsPoint()) for feature in source.read()]
        geometry = np.array([(q.x(), q.y(), q.z()) for q in points]) if len(points) == len(holes) else geometry
    axes = []
    for axis, own in zip("xyz", geometry.T):
        role = reader.roles[axis]
        from_geometry = (
            np.isfinite(own).any() and not role.given and (axis != "z" or not role.candidates(reader.table.header))
        )
        axes.append(own if from_geometry else reader.numbers(role))
    collars = Collars(holes, np.column_stack(axes), reader.lines)
    angles = [Role(kind, COLUMNS["SURVEY"][kind][0]) for kind in ("azimuth", "dip")]
    if not all(len(role.candidates(reader.table.header)) == 1 for role in angles):
        return collars, None
    azimuths, dips = (
        read_measurements(reader.table.cells(reader.table.require(r)), r.kind, reader.decimal_mark) for r in angles
    )
    return collars, Surveys(holes, np.zeros(len(holes)), azimuths, dips, reader.lines)


def read_surveys(run: Run, at_collars: Surveys | None) -> Surveys | None:
    """The survey table, with the collar's own angles where it has no station at depth 0.

    A collar's dip of the other sign than the hole's surveys follows another convention, and is not used.
    """
    parts = []
    if run.given("SURVEY"):
        reader = _Reader(run, "SURVEY")
        hole, *numbers = reader.roles.values()
        parts.append([reader.labels(hole), *map(reader.numbers, numbers), reader.lines])
    if at_collars is not None:
        wanted = np.isfinite(at_collars.dips)
        for holes, depths, _, dips, _ in parts:
            for row in np.flatnonzero(wanted):
                own = holes == at_collars.holes[row]
                wanted[row] = not ((depths[own] == 0).any() or (dips[own] * at_collars.dips[row] < 0).any())
        if wanted.any():
            run.note(f"The dip and azimuth in COLLAR are used for: {listing(at_collars.holes[wanted])}.")
            parts.append([column[wanted] for column in vars(at_collars).values()])
    return Surveys(*map(np.concatenate, zip(*parts))) if parts else None


def read_intervals(run: Run, rules: AssayRules) -> tuple[Intervals, list[str], str | None]:
    """The intervals, the names of their grade columns, and that of their domain column."""
    reader = _Reader(run, "ASSAY")
    table, (hole, start, end) = reader.table, reader.roles.values()
    holes, starts, ends = reader.labels(hole), reader.numbers(start), reader.numbers(end)
    domains = domain_name = None
    if run.given("DOMAIN_FIELD"):
        domains = reader.labels(Role("domain", "DOMAIN_FIELD", run.text("DOMAIN_FIELD")))
        domain_name = table.header[reader.used[-1]]
    if run.given("GRADE_FIELDS"):
        given = run.raw("GRADE_FIELDS")
        names = given if isinstance(given, list) else str(given).replace(",", ";").split(";")
        columns = [table.require(Role("grade", "GRADE_FIELDS", name)) for name in names]
    else:
        taken = {*reader.used, *usual_columns(table.header, "no grade")}
        columns = [i for i in range(len(table.header)) if i not in taken and _holds_assays(table.cells(i))]
        if not columns:
            raise InputError("ASSAY has no column of grades. Name them with GRADE_FIELDS.")
        run.chose("GRADE_FIELDS", [table.header[i] for i in columns], "the columns that hold assays")
        doubtful = [i for i in range(len(table.header)) if i not in {*taken, *columns}]
        if names := [table.header[i] for i in doubtful if any(is_assay(read_label(c)) for c in table.cells(i))]:
            run.warn(f"ASSAY: columns left out for holding mostly text: {listing(names)}. GRADE_FIELDS can name them.")
    rules = replace(rules, decimal_mark=reader.decimal_mark)
    grades = np.column_stack([read_assays(table.cells(i), table.header[i], rules, run) for i in columns])
    return (
        Intervals(holes, starts, ends, grades, domains, reader.lines),
        [table.header[i] for i in columns],
        domain_name,
    )


def check_units(run: Run) -> None:
    """Depths in feet under collars in metres would stretch every hole."""
    keys = [key for columns in COLUMNS.values() for key, _ in columns.values()]
    names = (str(run.chosen.get(key) or run.text(key) or "") for key in keys)
    if len(stated := {unit: name for name in names if (unit := stated_unit(name))}) > 1:
        raise InputError(f"The column '{stated['feet']}' is in feet and '{stated['metres']}' in metres. Convert one.")


def _holds_assays(cells: list[object]) -> bool:
    """Whether most of its different values are assays, however many rows say 'not sampled'."""
    filled = {read_label(cell) for cell in cells} - {""}
    return 2 * sum(map(is_assay, filled)) >= len(filled) > 0
