"""What a map of grades cannot hold: each block's share of rock, its domain and its thickness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..kriging.engine import Kriging
from ..kriging.measures import THICKNESS
from .model import BlockModel
from .tiles import Tile


@dataclass(frozen=True, eq=False)
class BlockMaps:
    """They are shaped like the grid. `domains` has positions in `names`."""

    rock: Floats | None = None
    domains: Integers | None = None
    names: Sequence[str] = ()
    thickness: Floats | None = None

    @classmethod
    def blank(cls, kriging: Kriging, model: BlockModel) -> BlockMaps:
        """With room for those maps that this model has, which its tiles fill."""
        domains = np.empty(model.grid.shape, np.int32) if any(kriging.domains) else None
        thickness = None if kriging.samples.thickness is None else np.empty(model.grid.shape, np.float32)
        return cls(model.rock, domains, list(kriging.domains), thickness)

    def write(self, tile: Tile) -> None:
        if self.domains is not None:
            self.domains[tile.window] = tile.domain
        if self.thickness is not None:
            self.thickness[tile.window] = tile.values[THICKNESS]
