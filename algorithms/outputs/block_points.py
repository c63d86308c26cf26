"""Blocks as points, in the columns that mine planning software expects of a block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.blocks.tiles import Tile
from ...jk_plugin.geometry.grid import Grid
from ..framework.run import Run
from .tables import Table, open_table, point_type

_WHOLE_NUMBERS = ("n_samples", "pass", "fallback", "n_holes")


def place_names(grid: Grid) -> list[str]:
    return [prefix + axis for prefix in ("", "d") for axis in "xyz"[: grid.dimensions]]


def place_columns(grid: Grid, centres: Floats) -> list[np.ndarray]:
    return [*centres.T, *(np.full(len(centres), float(size)) for size in grid.size)]


class BlockPoints:
    def __init__(self, table: Table, grid: Grid, domains: Sequence[str], measures: Sequence[str]) -> None:
        self._table, self._grid, self._domains, self._measures = table, grid, domains, measures

    def write(self, tile: Tile) -> None:
        estimated = np.isfinite(tile.values["estimate"])
        centres = self._grid.centres(self._grid.numbers(tile.window)[estimated])
        columns = place_columns(self._grid, centres)
        if any(self._domains):
            columns.append(np.array(self._domains)[tile.domain[estimated]])
        for name in self._measures:
            columns.append(tile.values[name][estimated].astype(int if name in _WHOLE_NUMBERS else float))
        self._table.add_arrays(centres, columns)


@contextmanager
def open_block_points(
    run: Run, name: str, grid: Grid, crs: QgsCoordinateReferenceSystem, domains: Sequence[str], measures: Sequence[str]
) -> Iterator[BlockPoints]:
    columns: dict[str, type] = dict.fromkeys(place_names(grid), float)
    if any(domains):
        columns["domain"] = str
    columns.update({measure: int if measure in _WHOLE_NUMBERS else float for measure in measures})
    with open_table(run, name, columns, point_type(grid.dimensions), crs) as table:
        yield BlockPoints(table, grid, domains, measures)
