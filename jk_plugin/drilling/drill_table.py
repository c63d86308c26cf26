"""One table of a drillhole database, with its columns by role, and the options that it is read under."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats, Labels
from ..base.errors import InputError, require_choice
from ..base.ledger import as_text
from ..data.assays import AssayRules, read_label, read_lengths, read_measurements
from ..tables.table import Role, SourceTable
from .surveys import DIP_SIGNS
from .tables import Problems

LENGTH_UNITS = ("auto", "metres", "feet")
COLUMNS = {
    "COLLAR": {"hole": "HOLE_FIELD", "x": "X_FIELD", "y": "Y_FIELD", "z": "Z_FIELD"},
    "SURVEY": {"hole": "SURVEY_HOLE_FIELD", "depth": "DEPTH_FIELD", "azimuth": "AZIMUTH_FIELD", "dip": "DIP_FIELD"},
    "ASSAY": {"hole": "ASSAY_HOLE_FIELD", "from": "FROM_FIELD", "to": "TO_FIELD"},
    "GEOLOGY": {"hole": "GEOLOGY_HOLE_FIELD", "from": "GEOLOGY_FROM_FIELD", "to": "GEOLOGY_TO_FIELD"},
    "DENSITIES": {"hole": "DENSITIES_HOLE_FIELD", "from": "DENSITIES_FROM_FIELD", "to": "DENSITIES_TO_FIELD"},
}
"""For each table, the parameter that can name each column."""
_NAMING = ["GEOLOGY_FIELD", "DOMAIN_FIELD", *(parameter for table in COLUMNS.values() for parameter in table.values())]


@dataclass(frozen=True)
class TableOptions(AssayRules):
    """How the tables are read. `columns` has the names that were given, by their parameters, such as HOLE_FIELD."""

    depth_units: str = "auto"
    collar_units: str = "auto"
    dip_sign: str = "auto"
    encoding: str | None = None
    grade_fields: str | Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("DEPTH_UNITS", self.depth_units, LENGTH_UNITS)
        require_choice("COLLAR_UNITS", self.collar_units, LENGTH_UNITS)
        require_choice("DIP_SIGN", self.dip_sign, DIP_SIGNS)

    @classmethod
    def of(cls, **options: Any) -> TableOptions:
        """From any of the `OPTIONS`. One that is None is left out."""
        if unknown := sorted(set(options) - set(OPTIONS)):
            raise InputError(f"'{unknown[0]}' is no option for reading the tables. Choose from: {', '.join(OPTIONS)}.")
        given = {name: value for name, value in options.items() if value is not None}
        columns = {name: as_text(given.pop(name.lower())) for name in _NAMING if name.lower() in given}
        return cls(**given, columns=columns)

    def roles(self, table: str) -> list[Role]:
        return [Role(kind, parameter, self.columns.get(parameter)) for kind, parameter in COLUMNS[table].items()]


OPTIONS = [*(option.name for option in fields(TableOptions) if option.name != "columns"), *map(str.lower, _NAMING)]
"""The parameters of jk:composite that say how to read, in small letters."""


class DrillTable:
    """One of the tables, with its columns by role. `used` lists those that have been given one."""

    def __init__(self, name: str, source: SourceTable, options: TableOptions, problems: Problems) -> None:
        self.name, self.source, self.header = name, replace(source, title=name), source.header
        self.options, self.problems, self.ledger = options, problems, problems.ledger
        self.roles = {role.kind: role for role in options.roles(name)}
        self.lines = np.array(source.lines)
        for kind in set(self.roles) & {"hole", "from", "to"}:  # a name given for one table may serve for the others
            shared = replace(self.roles[kind], given=options.columns.get(f"{kind.upper()}_FIELD"))
            if not self.roles[kind].given and shared.candidates(self.header):
                self.roles[kind] = shared
        self.decimal_mark = source.decimal_mark(list(self.roles.values())[1:], options.decimal_mark)
        self.used: list[int] = []

    def column(self, role: Role) -> int:
        self.used.append(self.source.require(role))
        if role.parameter not in self.options.columns:
            self.ledger.chose(role.parameter, self.header[self.used[-1]], f"found by its name in {self.name}")
        return self.used[-1]

    def labels(self, role: Role) -> Labels:
        return np.array([read_label(cell) for cell in self.source.cells(self.column(role))])

    def angles(self, column: int) -> Floats:
        return read_measurements(self.source.cells(column), self.header[column], self.decimal_mark)

    def depths(self, column: int) -> tuple[Floats, str | None]:
        return read_lengths(self.source.lengths(column, are_depths=True), self.decimal_mark)

    def stated_units(self) -> list[str]:
        """Those of its depths, as far as it says."""
        roles = [role for kind, role in self.roles.items() if kind in ("depth", "from", "to")]
        found = (self.depths(column)[1] for role in roles for column in role.candidates(self.header)[:1])
        return [unit for unit in found if unit]
