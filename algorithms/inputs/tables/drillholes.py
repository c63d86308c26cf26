"""The collars and surveys of a run."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsPoint

from ....jk_plugin.base.arrays import Floats, Labels
from ....jk_plugin.base.ledger import Ledger, listing
from ....jk_plugin.data.assays import Column
from ....jk_plugin.data.names import matched
from ....jk_plugin.drilling.tables import Collars, Surveys
from ...framework.run import Run
from ..layers.crs import Crs, read_crs
from ..layers.points import may_hold_points, points_of
from .column_names import usual_columns
from .depth_units import DepthUnits
from .drill_table import DrillTable
from .positions import read_positions


def read_collars(run: Run, table: DrillTable) -> tuple[Collars, Crs, float | None]:
    """Also their CRS, and the metres in their unit. A point layer's geometry stands in for columns that it lacks."""
    source, holes = None if run.table_file("COLLAR") else run.source("COLLAR"), table.labels(table.roles["hole"])
    geometry: Floats = np.full((len(holes), 3), np.nan)
    if source is not None and may_hold_points(source):
        points = [next(iter(points_of(feature)), QgsPoint()) for feature in source.read()]
        geometry = np.array([(q.x(), q.y(), q.z()) for q in points]) if len(points) == len(holes) else geometry
    columns = []
    for axis, own in zip("xyz", geometry.T):
        role = table.roles[axis]
        if np.isfinite(own).any() and not role.given and (axis != "z" or not role.candidates(table.table.header)):
            columns.append(Column(axis, own.tolist()))
        else:
            columns.append(table.table.lengths(table.column(role), are_depths=False))
    axes, crs, metres = read_positions(run, columns, table.decimal_mark, read_crs(run, "COLLAR"))
    return Collars(holes, np.column_stack(axes), table.lines), crs, metres


def read_ends(table: DrillTable, units: DepthUnits) -> Floats | None:
    """The full depth of each hole, if the collars have it."""
    found = usual_columns(table.table.header, "end")
    return units.read(table, found[0]) if len(found) == 1 else None


def read_surveys(
    run: Run, table: DrillTable | None, collars: DrillTable, holes: Labels, units: DepthUnits
) -> Surveys | None:
    """The survey table, with the collar's own angles where it has no station at depth 0.

    A collar's dip of the other sign than the hole's surveys follows another convention, and is not used.
    """
    parts, dip_names = [], []
    if table is not None:
        hole, *roles = table.roles.values()
        names, (depth, azimuth, dip) = table.labels(hole), map(table.column, roles)
        parts.append([names, units.read(table, depth), table.angles(azimuth), table.angles(dip), table.lines])
        dip_names.append(table.table.header[dip])
    found = [usual_columns(collars.table.header, kind) for kind in ("azimuth", "dip")]
    if all(len(columns) == 1 for columns in found):
        azimuths, dips = (collars.angles(columns[0]) for columns in found)
        wanted = np.isfinite(dips)
        for surveyed, depths, _, own_dips, _ in parts:
            surveyed = matched(surveyed, holes, "SURVEY", Ledger())
            for row in np.flatnonzero(wanted):
                own = surveyed == holes[row]
                wanted[row] = not ((depths[own] == 0).any() or (own_dips[own] * dips[row] < 0).any())
        if wanted.any():
            run.note(f"The dip and azimuth in COLLAR are used for: {listing(holes[wanted])}.")
            parts.append([column[wanted] for column in (holes, np.zeros(len(holes)), azimuths, dips, collars.lines)])
            dip_names.append(collars.table.header[found[1][0]])
    if not parts:
        return None
    holes, depths, azimuths, dips, rows = map(np.concatenate, zip(*parts))
    return Surveys(holes, depths, azimuths, dips, rows, are_inclinations="inc" in dip_names[0].lower())
