"""Blocks as points with every value, in the columns that mine planning software expects of a block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...jk_plugin.blocks.tiles import ROCK, Tile
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.kriging.measures import MEASURES
from ..framework.run import Run
from .tables import Table, open_table, point_type

_WHOLE_NUMBERS = ("n_samples", "pass", "fallback", "n_holes")


class BlockPoints:
    def __init__(self, table: Table, grid: Grid, domains: Sequence[str]) -> None:
        self._table, self._grid, self._domains = table, grid, domains

    def write(self, tile: Tile) -> None:
        estimated = np.isfinite(tile.values["estimate"])
        centres = self._grid.centres(self._grid.numbers(tile.window)[estimated])
        columns: list[Any] = [*centres.T.tolist(), *([size] * len(centres) for size in self._grid.size)]
        if any(self._domains):
            columns.append([self._domains[code] for code in tile.domain[estimated]])
        for name in (*MEASURES, ROCK):
            columns.append(tile.values[name][estimated].astype(int if name in _WHOLE_NUMBERS else float).tolist())
        self._table.add_points(centres, columns)


@contextmanager
def open_block_points(
    run: Run, name: str, grid: Grid, crs: QgsCoordinateReferenceSystem, domains: Sequence[str]
) -> Iterator[BlockPoints]:
    axes = "xyz"[: grid.dimensions]
    columns: dict[str, type] = dict.fromkeys([*axes, *(f"d{axis}" for axis in axes)], float)
    if any(domains):
        columns["domain"] = str
    columns.update({measure: int if measure in _WHOLE_NUMBERS else float for measure in (*MEASURES, ROCK)})
    with open_table(run, name, columns, point_type(grid.dimensions), crs) as table:
        yield BlockPoints(table, grid, domains)
