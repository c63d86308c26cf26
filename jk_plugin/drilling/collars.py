"""Where the holes are: their collars, their surveys, and their depths in the collars' unit."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Labels
from ..base.errors import InputError
from ..base.ledger import Ledger, listing
from ..data.assays import Column
from ..data.names import matched
from ..data.units import METRES, length_factor
from ..tables.column_names import usual_columns
from ..tables.coordinates import Positions, read_positions
from .drill_table import DrillTable
from .tables import Collars, Surveys


def read_collars(table: DrillTable, metres: float | None, geometry: Floats | None) -> tuple[Collars, Positions]:
    """`metres` is the length of the map's unit. A layer's `geometry`, (N, 3), stands in for columns that it lacks."""
    holes, columns = table.labels(table.roles["hole"]), []
    for axis, drawn in zip("xyz", np.empty((3, 0)) if geometry is None else geometry.T):
        role = table.roles[axis]
        if np.isfinite(drawn).any() and not role.given and (axis != "z" or not role.candidates(table.header)):
            columns.append(Column(axis, drawn.tolist()))
        else:
            columns.append(table.source.lengths(table.column(role), are_depths=False))
    positions = read_positions(columns, table.decimal_mark, metres, table.ledger)
    return Collars(holes, np.column_stack(positions.axes), table.lines, np.full(len(holes), np.nan)), positions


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
        self.metres = metres or METRES.get(self._usual or "")

    def read(self, table: DrillTable, column: int) -> Floats:
        name, (depths, stated) = table.header[column], table.depths(column)
        stated = stated or next(iter(self._of_table.get(table.name, self._of_table["ASSAY"])), None)
        if stated is None and self._is_mixed and not self._is_given:
            raise InputError(f"In {table.name}, '{name}' has no unit, and the other tables disagree. Set DEPTH_UNITS.")
        unit, ledger = stated or self._usual, table.ledger
        factor = length_factor(unit, self.metres)
        self.factors.setdefault(table.name, factor)
        words = f"In {table.name}, '{name}' is in {unit}, and is multiplied by {factor:.6g} to suit the collars."
        if factor != 1 and (stated or self._is_given):
            ledger.note(words)
        elif factor != 1:
            ledger.warn(
                f"{words} The column states no unit, so the unit of the other tables was used. If that is wrong, set "
                "DEPTH_UNITS."
            )
        return depths * factor


def survey_in_assays(assays: DrillTable) -> DrillTable | None:
    """Some databases keep the angles beside each assay, and have no table of surveys."""
    if not all(len(usual_columns(assays.header, kind)) == 1 for kind in ("azimuth", "dip")):
        return None
    assays.ledger.note("There is no SURVEY, so the azimuth and dip in ASSAY are taken at the start of each interval.")
    table = DrillTable("SURVEY", assays.source, assays.options, assays.problems)
    table.roles.update(hole=assays.roles["hole"], depth=assays.roles["from"])
    return table


def read_surveys(table: DrillTable | None, collars: DrillTable, holes: Labels, units: DepthUnits) -> Surveys | None:
    """The survey table, with the collar's own angles where it has no station at depth 0.

    A collar's dip of the other sign than the hole's surveys follows another convention, and is not used.
    """
    parts, dip_names = [], []
    if table is not None:
        hole, *roles = table.roles.values()
        names, (depth, azimuth, dip) = table.labels(hole), map(table.column, roles)
        parts.append([names, units.read(table, depth), table.angles(azimuth), table.angles(dip), table.lines])
        dip_names.append(table.header[dip])
    found = [usual_columns(collars.header, kind) for kind in ("azimuth", "dip")]
    if all(len(columns) == 1 for columns in found):
        azimuths, dips = (collars.angles(columns[0]) for columns in found)
        wanted = np.isfinite(dips)
        for surveyed, depths, _, surveyed_dips, _ in parts:
            surveyed = matched(surveyed, holes, "SURVEY", Ledger())
            for row in np.flatnonzero(wanted):
                in_hole = surveyed == holes[row]
                wanted[row] = not ((depths[in_hole] == 0).any() or (surveyed_dips[in_hole] * dips[row] < 0).any())
        if wanted.any():
            collars.ledger.note(f"The dip and azimuth in COLLAR are used for: {listing(holes[wanted])}.")
            parts.append([column[wanted] for column in (holes, np.zeros(len(holes)), azimuths, dips, collars.lines)])
            dip_names.append(collars.header[found[1][0]])
    if not parts:
        return None
    holes, depths, azimuths, dips, rows = map(np.concatenate, zip(*parts))
    return Surveys(holes, depths, azimuths, dips, rows, collars.options.dip_sign, "inc" in dip_names[0].lower())
