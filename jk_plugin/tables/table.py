"""A table with its columns by role, each with its unit."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, cast

import numpy as np

from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.ledger import listing
from ..data.assays import Column, read_measurements, units_beside
from ..data.numerals import decimal_mark_of
from ..data.units import METRES, unit_in_name, unit_named
from .column_names import named_columns, simplified, usual_columns
from .coordinates import Size, coordinate_columns

_AXES = ("x", "y", "z")
_CELLS_TO_JUDGE_BY = 200
_UNIT_OF = re.compile(r"(?:units?|uom)(.*)|(.*?)(?:units?|uom)")


@dataclass(frozen=True)
class Role:
    """A column that is looked for: its kind, the parameter that can name it, and the name if one was given."""

    kind: str
    parameter: str
    given: str | None = None

    def candidates(self, header: Sequence[str], size_of: Size | None = None) -> list[int]:
        if self.given:
            return named_columns(header, self.given)
        if self.kind in _AXES:
            return coordinate_columns(header, size_of)[self.kind]
        return usual_columns(header, self.kind)


@dataclass(frozen=True, eq=False)
class SourceTable:
    """Cells are text, or numbers that were stored as numbers.

    `lines` has each row's number in the file, or in the layer. `units` has those of a row of units, by column.
    """

    title: str
    header: list[str]
    rows: Sequence[Sequence[Any]]
    lines: list[int]
    units: dict[int, str] = field(default_factory=dict)

    @property
    def choices(self) -> str:
        """The columns' names for a message: all of them, but for a laboratory's widest tables."""
        return listing(self.header, 40)

    def cells(self, column: int) -> list[Any]:
        return [row[column] for row in self.rows]

    def unit_of(self, column: int) -> str | None:
        """As its heading gives it."""
        return self.units.get(column) or unit_in_name(self.header[column])

    def column(self, index: int) -> Column:
        name, beside = self.header[index], None
        if found := self.unit_column_of(index):
            beside = units_beside(name, self.header[found[0]], self.cells(found[0]), found[1])
        return Column(name, self.cells(index), self.unit_of(index), beside)

    def lengths(self, index: int, are_depths: bool) -> Column:
        """A column of lengths' units speaks for every depth, or every coordinate, unless its name says which."""
        name, others = self.header[index], "x y z xy coord coords coordinate" if are_depths else "depth from to"
        about = (i for i, (of, units) in self._unit_columns.items() if units & set(METRES) and of not in others.split())
        beside = next(([unit_named(cell) for cell in self.cells(i)] for i in about), None)
        return Column(name, self.cells(index), self.unit_of(index), beside)

    def unit_column_of(self, index: int) -> tuple[int, bool] | None:
        """The column of grade units that may be about this one, and whether it surely is."""
        columns = {i: of for i, (of, units) in self._unit_columns.items() if not units & set(METRES)}
        bare = [i for i, of in columns.items() if not of]
        kinds = *_AXES, "hole", "from", "to", "no grade"
        places = {i for kind in kinds for i in Role(kind, "").candidates(self.header)}
        beside = [i for i, of in columns.items() if of == simplified(self.header[index])]
        beside += [i for i in bare if index == (i + 1 if i == 0 or i - 1 in places else i - 1)]
        is_in_doubt = len(bare) == 1 and not self.unit_of(index)
        return (beside[0], True) if beside else (bare[0], False) if is_in_doubt else None

    @lazy
    def _unit_columns(self) -> dict[int, tuple[str, set[str]]]:
        """What each says it is about, and the units in it. A column of rock units has none."""
        stems = (re.sub(r"\d+$", "", simplified(name)) for name in self.header)
        named = {i: match for i, stem in enumerate(stems) if (match := _UNIT_OF.fullmatch(stem))}
        found = {i: set(filter(None, map(unit_named, set(self.cells(i))))) for i in named}
        return {i: (match[1] or match[2] or "", found[i]) for i, match in named.items() if found[i]}

    def decimal_mark(self, roles: Sequence[Role], stated: str) -> str:
        """The stated one, or else what the text of the whole table shows."""
        if stated != "auto":
            return stated
        measured = (cell for role in roles for i in role.candidates(self.header) for cell in self.cells(i))
        names = set(usual_columns(self.header, "hole"))
        others = (cell for row in self.rows for i, cell in enumerate(row) if i not in names)
        return decimal_mark_of(*(filter(lambda cell: isinstance(cell, str), cells) for cells in (measured, others)))

    def _size_of(self, column: int) -> float:
        cells = self.cells(column)[:: 1 + len(self.rows) // _CELLS_TO_JUDGE_BY]
        values = read_measurements(cells, "", "point")
        filled = sum(cell not in (None, "") for cell in cells)
        return float(np.nanmedian(np.abs(values))) if 2 * np.isfinite(values).sum() > filled else math.nan

    def find(self, role: Role, is_required: bool = False) -> int | None:
        """The column for a role, or None if none fits. It asks if several do, or if a given name is not there."""
        found = role.candidates(self.header, lru_cache(None)(self._size_of))
        if len(found) > 1:
            names = " and ".join(f"'{self.header[i]}'" for i in found)
            raise InputError(
                f"In {self.title}, {names} could each be the {role.kind} column. Choose with {role.parameter}."
            )
        if not found and (role.given or is_required):
            wanted = f"column '{role.given}'" if role.given else f"column with a usual name for {role.kind}"
            raise InputError(f"{self.title} has no {wanted}. Set {role.parameter} to one of: {self.choices}.")
        return found[0] if found else None

    def require(self, role: Role) -> int:
        return cast(int, self.find(role, is_required=True))
