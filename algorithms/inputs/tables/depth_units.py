"""Bringing the depths of every table to the unit of the collars."""

from __future__ import annotations

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.data.units import METRES
from ...framework.run import Run
from .drill_table import DrillTable


class DepthUnits:
    """A column of depths is in the unit that it states; else its table's; else DEPTH_UNITS; else the other tables'.

    With none of those, it is in the collars' unit, which is `metres` long.
    """

    def __init__(self, run: Run, tables: list[DrillTable], metres: float | None) -> None:
        self._run, given = run, run.choice("DEPTH_UNITS")
        self._of_table = {table.name: table.stated_units() for table in tables}
        stated = [unit for units in self._of_table.values() for unit in units if unit != "cm"]
        self._is_given, self._is_mixed = given != "auto", len(set(stated)) > 1
        self._usual = given if self._is_given else next(iter(stated), None)
        if run.choice("COLLAR_UNITS") != "auto":
            if metres and abs(metres / METRES[run.choice("COLLAR_UNITS")] - 1) > 1e-5:
                raise InputError("COLLAR_UNITS contradicts the CRS or the names of the collars' columns. Leave it out.")
            metres = METRES[run.choice("COLLAR_UNITS")]
        if metres is None and self._is_mixed:
            raise InputError("Some depths are in feet and some in metres. Set COLLAR_UNITS, or the CRS of the collars.")
        if metres is None:
            assumed = f"{self._usual}, as the depths are" if self._usual else "the same unit as the depths"
            remedy = "COLLAR_UNITS" if self._usual else "COLLAR_UNITS and DEPTH_UNITS"
            say = run.warn if self._usual == "feet" else run.note
            say(f"With no CRS, the collars are assumed to be in {assumed}. If they are not, set {remedy}.")
        self._metres = metres or METRES.get(self._usual or "")

    def factor(self, table: DrillTable, column: int) -> float:
        """What brings a column of depths to the collars' unit."""
        name, own = table.table.header[column], table.depths(column)[1] or next(iter(self._of_table[table.name]), None)
        if own is None and self._is_mixed and not self._is_given:
            raise InputError(f"In {table.name}, '{name}' has no unit, and the other tables disagree. Set DEPTH_UNITS.")
        unit = own or self._usual
        factor = METRES[unit] / self._metres if unit and self._metres else 1.0
        if abs(factor - 1) <= 1e-5:  # a US survey foot is a foot
            return 1.0
        words = f"In {table.name}, '{name}' is in {unit}, and is multiplied by {factor:.6g} to suit the collars."
        if own or self._is_given:
            self._run.note(words)
        else:
            self._run.warn(f"{words} It states no unit, so that is the other tables'. If it is wrong, set DEPTH_UNITS.")
        return factor

    def read(self, table: DrillTable, column: int) -> Floats:
        return table.depths(column)[0] * self.factor(table, column)
