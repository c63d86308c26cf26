"""Shapes as one list of their overlaps with blocks, which is cut into tiles for kriging."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import InputError
from ..blocks.model import BlockModel
from ..geometry.grid import Grid
from ..geometry.shape import Shape
from ..kriging.engine import Kriging


def checked(shape: Shape, model: BlockModel) -> Shape:
    """Its part under the ground, if it was made for this model."""
    if shape.domains is not None and shape.domains.max(initial=-1) >= len(model.domain_names):
        raise InputError("A shape has domains that the block model does not name. Give it domain_names.")
    if shape.blocks.min(initial=0) < 0 or shape.blocks.max(initial=0) >= model.grid.block_count:
        raise InputError("A shape has block numbers that are not on the grid. Make it for this grid.")
    return model.underground(shape)


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each overlap of a shape with a block: the shape's position, the block's number and the fraction.

    `domains` has positions in the model's names, or −1 where the model is to say.
    """

    shapes: Integers
    blocks: Integers
    fractions: Floats
    domains: Integers

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> Overlaps:
        """Of shapes that are `checked`."""
        sizes = [len(shape.blocks) for shape in shapes]
        return cls(
            np.repeat(np.arange(len(shapes)), sizes),
            np.concatenate([shape.blocks for shape in shapes]),
            np.concatenate([shape.fractions for shape in shapes]),
            np.concatenate([np.full(size, -1) if s.domains is None else s.domains for s, size in zip(shapes, sizes)]),
        )

    def subset(self, keep: Integers | slice) -> Overlaps:
        return Overlaps(self.shapes[keep], self.blocks[keep], self.fractions[keep], self.domains[keep])

    def by_tile(self, grid: Grid, tile_size: int) -> list[Integers]:
        """The positions of those that fall in each occupied tile. A run of tiles that hold few counts as one."""
        sides = grid.tile_shape(tile_size)
        corners = tuple(index // side for index, side in zip(np.unravel_index(self.blocks, grid.shape), sides))
        tile = np.ravel_multi_index(corners, grid.shape)
        order = np.argsort(tile, kind="stable")
        starts, cuts = np.flatnonzero(np.diff(tile[order], prepend=-1)).tolist(), [0]
        for start, stop in zip(starts[1:], [*starts[2:], len(order)]):
            if stop - cuts[-1] > tile_size:
                cuts.append(start)
        return np.split(order, cuts[1:])

    def targets(self, kriging: Kriging, model: BlockModel) -> tuple[Floats, Integers, Integers]:
        """A block is kriged once for each of its domains: those centres, their domains, and each overlap's target."""
        kinds = len(model.domain_names) + 1
        keys, target_of = np.unique(self.blocks * kinds + self.domains + 1, return_inverse=True)
        numbers, stated = np.divmod(keys, kinds)
        centres = model.grid.centres(numbers)
        return centres, model.domain_of(kriging, numbers, centres, stated - 1), target_of
