"""The collars and surveys of a database, from their tables."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Labels
from ..base.ledger import Ledger, listing
from ..data.assays import Column
from ..data.names import matched
from ..tables.column_names import usual_columns
from ..tables.positions import Positions, read_positions
from .depth_units import DepthUnits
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
    return Collars(holes, np.column_stack(positions.axes), table.lines), positions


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
    return Surveys(holes, depths, azimuths, dips, rows, are_inclinations="inc" in dip_names[0].lower())
