"""One table of a drillhole database, with its columns by role."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....jk_plugin.base.arrays import Floats, Labels
from ....jk_plugin.data.assays import read_label, read_lengths, read_measurements
from ...framework.run import Run
from .reading import read_table_layer
from .table import Role


def _interval_columns(prefix: str) -> dict[str, tuple[str, str]]:
    return {kind: (f"{prefix}{kind.upper()}_FIELD", kind.capitalize()) for kind in ("hole", "from", "to")}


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
    "ASSAY": {**_interval_columns(""), "hole": ("ASSAY_HOLE_FIELD", "Hole")},
    "GEOLOGY": _interval_columns("GEOLOGY_"),
    "DENSITIES": _interval_columns("DENSITIES_"),
}


class DrillTable:
    """One of the tables, with its columns by role. `used` lists those that have been given one."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self.name = run, name
        self.roles = {kind: Role(kind, key, run.text(key)) for kind, (key, _) in COLUMNS[name].items()}
        self.table = table = read_table_layer(run, name, list(self.roles.values()))
        self.lines = np.array(table.lines)
        for kind in set(self.roles) & {"hole", "from", "to"}:  # a name given for one table may serve for the others
            shared = replace(self.roles[kind], given=run.text(f"{kind.upper()}_FIELD"))
            if not self.roles[kind].given and shared.candidates(table.header):
                self.roles[kind] = shared
        self.decimal_mark = run.awaiting(table.decimal_mark, list(self.roles.values())[1:], run.choice("DECIMAL_MARK"))
        self.used: list[int] = []

    def column(self, role: Role) -> int:
        self.used.append(self.table.require(role))
        if not self._run.given(role.parameter):
            self._run.chose(role.parameter, self.table.header[self.used[-1]], f"found by its name in {self.name}")
        return self.used[-1]

    def labels(self, role: Role) -> Labels:
        return np.array([read_label(cell) for cell in self.table.cells(self.column(role))])

    def angles(self, column: int) -> Floats:
        return read_measurements(self.table.cells(column), self.table.header[column], self.decimal_mark)

    def depths(self, column: int) -> tuple[Floats, str | None]:
        return read_lengths(self.table.lengths(column, are_depths=True), self.decimal_mark)

    def stated_units(self) -> list[str]:
        """Those of its depths, as far as it says."""
        roles = [role for kind, role in self.roles.items() if kind in ("depth", "from", "to")]
        found = (self.depths(column)[1] for role in roles for column in role.candidates(self.table.header)[:1])
        return [unit for unit in found if unit]
