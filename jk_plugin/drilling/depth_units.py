"""Bringing the depths of every table to the unit of the collars."""

from __future__ import annotations

from ..base.arrays import Floats
from ..base.errors import InputError
from ..data.units import METRES, length_factor
from .drill_table import DrillTable


class DepthUnits:
    """A column of depths is in the unit that it states; else its table's; else DEPTH_UNITS; else the other tables'.

    With none of those, it is in the collars' unit, which is `metres` long. `factors` has what each table's first
    column of depths was multiplied by.
    """

    def __init__(self, tables: list[DrillTable], metres: float | None) -> None:
        ledger, given, of_collars = tables[0].ledger, tables[0].options.depth_units, tables[0].options.collar_units
        self.factors: dict[str, float] = {}
        self._of_table = {table.name: table.stated_units() for table in tables}
        stated = [unit for units in self._of_table.values() for unit in units if unit != "cm"]
        self._is_given, self._is_mixed = given != "auto", len(set(stated)) > 1
        self._usual = given if self._is_given else next(iter(stated), None)
        if of_collars != "auto":
            if length_factor(of_collars, metres) != 1:
                raise InputError("COLLAR_UNITS contradicts the CRS or the names of the collars' columns. Leave it out.")
            metres = METRES[of_collars]
        if metres is None and self._is_mixed:
            raise InputError("Some depths are in feet and some in metres. Set COLLAR_UNITS, or the CRS of the collars.")
        if metres is None:
            assumed = f"{self._usual}, as the depths are" if self._usual else "the same unit as the depths"
            remedy = "COLLAR_UNITS" if self._usual else "COLLAR_UNITS and DEPTH_UNITS"
            say = ledger.warn if self._usual == "feet" else ledger.note
            say(f"With no CRS, the collars are assumed to be in {assumed}. If they are not, set {remedy}.")
        self._metres = metres or METRES.get(self._usual or "")

    def read(self, table: DrillTable, column: int) -> Floats:
        name, (depths, stated) = table.header[column], table.depths(column)
        stated = stated or next(iter(self._of_table[table.name]), None)
        if stated is None and self._is_mixed and not self._is_given:
            raise InputError(f"In {table.name}, '{name}' has no unit, and the other tables disagree. Set DEPTH_UNITS.")
        unit, ledger = stated or self._usual, table.ledger
        factor = length_factor(unit, self._metres)
        self.factors.setdefault(table.name, factor)
        words = f"In {table.name}, '{name}' is in {unit}, and is multiplied by {factor:.6g} to suit the collars."
        if factor != 1 and (stated or self._is_given):
            ledger.note(words)
        elif factor != 1:
            ledger.warn(f"{words} It states no unit, so that is the other tables'. If it is wrong, set DEPTH_UNITS.")
        return depths * factor
