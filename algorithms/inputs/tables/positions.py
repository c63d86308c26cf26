"""Columns of coordinates, brought to one unit and checked against their CRS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.data.angles import read_angle
from ....jk_plugin.data.assays import Column, read_lengths
from ....jk_plugin.data.numerals import tidy
from ....jk_plugin.data.units import METRES
from ...framework.run import Run
from ..layers.crs import Crs, is_in_degrees, metres_in
from .coordinates import names_degrees


def read_positions(run: Run, columns: Sequence[Column], mark: str, crs: Crs) -> tuple[list[Floats], Crs, float | None]:
    """X, Y and perhaps Z; their CRS; and the metres in their unit, if the CRS or the columns say."""
    axes, units = map(list, zip(*(read_lengths(column, mark) for column in columns)))
    if _are_degrees(columns[:2], axes[:2]) and not is_in_degrees(crs):
        if crs.isValid():
            raise InputError(
                f"'{columns[0].name}' and '{columns[1].name}' are in degrees, and CRS is {crs.authid()}. Give their "
                "own, such as EPSG:4326, and then run 'Reproject layer'."
            )
        crs = Crs("EPSG:4326")
        run.warn(
            "The coordinates are degrees, so they are read with CRS set to EPSG:4326. If it is another, give that."
        )
    metres = metres_in(crs) or next((METRES[unit] for unit in units if unit), None)
    for column, axis, unit in zip(columns, axes, units):
        factor = METRES[unit] / metres if unit and metres else 1.0
        if abs(factor - 1) > 1e-5:  # a US foot is a foot
            axis *= factor
            run.note(f"'{column.name}' is in {unit}, and is multiplied by {factor:.6g} to suit the map's unit.")
    if "UTM" in crs.description() + crs.toProj().upper() and np.nanmedian(axes[0]) > 1e6 > np.nanmedian(axes[1]):
        run.warn(
            f"'{columns[0].name}' is too large for a UTM easting. If the two are swapped, set X_FIELD and Y_FIELD."
        )
    return axes, crs, metres


def _are_degrees(columns: Sequence[Column], axes: Sequence[Floats]) -> bool:
    """They are named, or marked, as degrees, and their values can be."""
    sizes = [np.abs(axis[np.isfinite(axis)]) for axis in axes]
    if not all(len(size) and np.median(size) <= limit for size, limit in zip(sizes, (360, 90))):
        return False
    cells = (cell for column in columns for cell in column.cells[:50] if isinstance(cell, str))
    is_named = all(names_degrees(column.name) or column.unit == "degrees" for column in columns)
    return is_named or any(read_angle(tidy(cell)) is not None for cell in cells)
