"""jk:importsamples"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ..jk_plugin.base.arrays import Floats
from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import counted, listing
from ..jk_plugin.data.assays import Column
from ..jk_plugin.data.outliers import are_codes
from ..jk_plugin.data.units import PARTS_PER_MILLION, unit_in_name
from ..jk_plugin.tables.column_names import usual_columns
from ..jk_plugin.tables.column_types import typed_column
from ..jk_plugin.tables.coordinates import read_positions
from ..jk_plugin.tables.table import Role, SourceTable
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.reading_rules import decimal_mark_parameter, encoding_parameter
from .inputs.layers.crs import Crs, is_in_degrees, looks_like_degrees, metres_in, read_crs, utm_zone, warn_of_strays
from .inputs.tables.reading import crs_of, read_file
from .outputs.tables import open_table, point_type

_FILES = "Tables (*.csv *.txt *.tsv *.dat *.out *.xlsx *.xlsm *.xls *.ods);;All files (*.*)"


class ImportSamples(Algorithm):
    ID = "importsamples"
    TITLE = "Import samples"
    HELP = """
        Makes a point layer from a CSV file, a spreadsheet or a GSLIB file, as they really come.

        It copes with any common separator and encoding, decimal commas, title rows, headers of several rows,
        units, and rows of statistics. Coordinate columns are found by their usual names, such as X, Easting and RL.

        A column with assay text, such as <0.01 or BDL, stays text, and the estimates read it from there.
    """
    NUMBERS = (("SAMPLES_IMPORTED", "Samples imported"),)

    def define(self) -> Iterable[p.Parameter]:
        yield p.file("INPUT", "File", "A table with a row of column names.", _FILES, required=True)
        yield p.crs("CRS", "CRS of the coordinates", "Leave it out for a mine grid.")
        for axis, meaning in (("X", "Easting"), ("Y", "Northing"), ("Z", "Elevation")):
            yield p.text(f"{axis}_FIELD", f"{meaning} column", "Found by its usual names if left out.")
        yield from p.advanced(
            p.text("SHEET", "Sheet", "Of a spreadsheet; the first with coordinates if left out."),
            encoding_parameter(),
            decimal_mark_parameter(),
        )
        yield p.features_output("OUTPUT", "Samples", "The rows as points, with all their columns.", p.POINTS, True)

    def execute(self, run: Run) -> None:
        roles = [Role(axis, f"{axis.upper()}_FIELD", run.text(f"{axis.upper()}_FIELD")) for axis in "xyz"]
        table = read_file(run, Path(str(run.text("INPUT"))), run.text("SHEET"), roles[:2])
        mark = run.awaiting(table.decimal_mark, roles, run.choice("DECIMAL_MARK"))
        if mark == "comma":
            run.note("Numbers have decimal commas.")
        points, crs = run.awaiting(_read_points, run, table, roles, mark)
        placed = np.isfinite(points[:, :2]).all(axis=1)
        if not placed.any():
            raise InputError("No row has numbers for both coordinates. Check X_FIELD and Y_FIELD.")
        if not placed.all():
            lines = np.array(table.lines)[~placed]
            run.warn(f"Skipped {counted(len(lines), 'row')} with no coordinates (line {listing(lines)}).")
        _advise_on_crs(run, crs, points[placed])
        warn_of_strays(run, points[placed], np.array(table.lines)[placed], "line")

        kept = replace(table, rows=list(compress(table.rows, placed)))
        names, kinds, columns = zip(*run.awaiting(list, _typed_columns(run, kept, mark)))
        with open_table(run, "OUTPUT", list(zip(names, kinds)), point_type(points.shape[1]), crs) as output:
            output.add_points(points[placed], columns)
        run.results["SAMPLES_IMPORTED"] = len(kept.rows)
        run.note(f"Imported {counted(len(kept.rows), 'sample')}.")


def _typed_columns(run: Run, table: SourceTable, mark: str) -> Iterator[tuple[str, type, list[Any]]]:
    """A grade's unit that its name does not hold goes in a column of its own, after all the others."""
    names, units = usual_columns(table.header, "hole"), []
    for i, name in enumerate(table.header):
        kind, values, unit = typed_column(Column(name, table.cells(i), table.unit_of(i)), mark, i in names, run)
        yield name, kind, values
        if unit in PARTS_PER_MILLION and unit != unit_in_name(name) and not (table.unit_column_of(i) or (0, 0))[1]:
            units.append((f"{name}_unit", str, [unit] * len(values)))
    yield from units


def _read_points(run: Run, table: SourceTable, roles: list[Role], mark: str) -> tuple[Floats, Crs]:
    columns = {role: i for role in roles if (i := table.find(role, is_required=role.kind != "z")) is not None}
    for role, column in columns.items():
        if not role.given:
            run.chose(role.parameter, table.header[column], "found by its name")
    found = [table.lengths(column, are_depths=False) for column in columns.values()]
    positions = read_positions(found, mark, metres_in(crs := read_crs(run)), run)
    axes, crs = positions.axes, crs_of(run, positions, crs)
    for axis, noun in zip(axes, ("easting", "northing", "elevation")):
        if (codes := are_codes(axis)).any():
            run.warn(f"{counted(int(codes.sum()), noun)} read as a code for a missing value: {listing(axis[codes])}.")
            axis[codes] = np.nan
    if len(axes) == 3 and np.isnan(axes[2]).all():
        run.warn("The elevation column has no numbers, so the points are 2D.")
        axes.pop()
    elif len(axes) == 3:
        run.note("The points have elevations. To estimate in 3D, set USE_Z.")
        if unknown := int((np.isnan(axes[2]) & np.isfinite(axes[0] + axes[1])).sum()):
            run.warn(f"{counted(unknown, 'row')} with no elevation, which a 3D run will skip.")
    return np.column_stack(axes), crs


def _advise_on_crs(run: Run, crs: Crs, points: Floats) -> None:
    zone = utm_zone(*np.median(points[:, :2], axis=0).tolist())
    if is_in_degrees(crs):
        run.warn(f"The points are in degrees. Before kriging, run 'Reproject layer' on them; {zone} fits.")
    elif looks_like_degrees(points):
        run.warn(
            "The coordinates look like degrees. If they are, import again with CRS set to EPSG:4326 or their own "
            f"datum, and then run 'Reproject layer'; {zone} fits."
        )
    elif not crs.isValid():
        run.note("With no CRS given, the points are on a mine grid.")
