"""Block models as OMF files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...jk_plugin.blocks.tiles import Tile
from ...jk_plugin.formats.omf import Volume, write_omf
from ...jk_plugin.geometry.grid import Grid
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs.layers.crs import Crs, unit_of


def omf_output(help: str) -> p.Parameter:
    return p.file_output("OUTPUT_OMF", "Block model for mine planning", help, "Open Mining Format 1 (*.omf)")


def save_omf(run: Run, volumes: Iterable[Volume], crs: Crs) -> None:
    """The format has no place for a CRS, so it is named in the description."""
    with run.writing("OUTPUT_OMF") as path, path.open("wb") as file:
        description = f"Coordinates are in {crs.authid() or crs.description() or 'a mine grid'}."
        write_omf(file, volumes, description, unit_of(crs) if crs.isValid() else "", run.number("THICKNESS") or 1.0)


class WholeVolume:
    """Gathers tiles, since the format holds each measure as one array."""

    def __init__(self, grid: Grid, measures: Sequence[str], domains: Sequence[str], name: str) -> None:
        numbers = {measure: np.empty(grid.shape) for measure in measures}
        categories = {"domain": (np.empty(grid.shape, dtype=np.int32), domains)} if any(domains) else {}
        self.volume = Volume(name, grid, numbers, categories)

    def write(self, tile: Tile) -> None:
        for measure, values in self.volume.numbers.items():
            values[tile.window] = tile.values[measure]
        for codes, _ in self.volume.categories.values():
            codes[tile.window] = np.where(np.isnan(tile.values["estimate"]), -1, tile.domain)
