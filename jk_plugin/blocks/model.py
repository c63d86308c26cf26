"""The block model: a grid, its discretisation, and which of its blocks are wanted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..base.errors import InputError
from ..geometry.footprint import Footprint
from ..geometry.grid import Grid
from ..geometry.regions import Rockmass
from ..geometry.shape import Shape
from ..geometry.support import Support, default_discretization
from ..kriging.engine import Kriging

_FLOAT32_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class BlockModel:
    """The blocks to estimate. The maps are (rows, columns), north row first, and hold for all benches.

    `mask` is true where blocks are wanted. `domain_map` holds positions in `domain_names`, or −1 outside
    every domain; without it a block takes the domain of its nearest sample. `surface` is the elevation of
    the ground, and NaN where that is unknown.

    `rock` is shaped like the grid, as `mask` and `domain_map` then may be. With it, a block is estimated if it has any
    rock, wherever its centre is. `parts` is the same rock by domain, where domains share blocks.
    """

    grid: Grid
    discretization: tuple[int, ...] | None = None
    mask: Flags | None = None
    domain_map: Integers | None = None
    domain_names: tuple[str, ...] = ()
    surface: Floats | None = None
    footprint: Footprint | None = None
    rock: Floats | None = None
    parts: Shape | None = None

    def __post_init__(self) -> None:
        if len(self.support.points) != self.grid.dimensions:
            raise InputError(f"The discretization needs {self.grid.dimensions} counts, one for each axis.")
        for name in ("mask", "domain_map", "surface"):
            if (plan := getattr(self, name)) is not None and plan.shape not in (self.grid.shape[1:], self.grid.shape):
                raise InputError(f"The {name} must have the grid's rows and columns, {self.grid.shape[1:]}.")
        if self.surface is not None and self.grid.dimensions == 2:
            raise InputError("SURFACE needs a 3D model. Set USE_Z or Z_FIELD, or leave SURFACE out.")

    @classmethod
    def for_samples(cls, blocks: BlockModel | Grid, kriging: Kriging) -> BlockModel:
        """Take a bare grid as a model of all its blocks, and check that it suits the samples."""
        model = blocks if isinstance(blocks, BlockModel) else cls(blocks)
        if model.grid.dimensions != kriging.samples.dimensions:
            raise InputError("The grid and the samples differ in dimensions. Make both 2D or both 3D.")
        return model

    def filled_with(self, parts: Shape) -> BlockModel:
        """With this rock. On a map, a block goes to the domain that has most of it."""
        rock = np.bincount(parts.blocks, parts.fractions, self.grid.block_count).astype(np.float32)
        domain_map = None
        if parts.domains is not None:
            domain_map, largest = np.full(self.grid.shape, -1, dtype=np.int32), parts.largest_of_blocks()
            domain_map.flat[parts.blocks[largest]] = parts.domains[largest]
        return replace(self, rock=np.minimum(rock, 1).reshape(self.grid.shape), domain_map=domain_map, parts=parts)

    @property
    def all_rock(self) -> Shape:
        return self.parts or self.underground(Shape.from_fractions(np.ones(self.grid.shape)))

    def underground(self, shape: Shape) -> Shape:
        """A shape that reaches into the air, cut as the map is. One that is already under the ground is as it was."""
        blocks, fractions = shape.blocks, shape.fractions
        room = Rockmass(self.grid, self.surface).capacity(blocks) if self.rock is None else self.rock_at(blocks)
        if (fractions <= room + _FLOAT32_ROUNDING).all():
            return shape
        kept = self.is_underground(blocks, self.grid.centres(blocks))
        return replace(shape, fractions=np.minimum(fractions, self.rock_at(blocks)) * kept)

    @property
    def support(self) -> Support:
        return Support(self.grid.size, tuple(self.discretization or default_discretization(self.grid.dimensions)))

    def in_plan(self, plan: np.ndarray, numbers: Integers) -> np.ndarray:
        """The values of a map at numbered blocks."""
        return plan.ravel()[numbers % plan.size]

    def rock_at(self, numbers: Integers) -> Floats:
        """The share of rock in numbered blocks."""
        return np.ones(len(numbers)) if self.rock is None else self.in_plan(self.rock, numbers)

    def is_underground(self, numbers: Integers, centres: Floats) -> Flags:
        """Which blocks have some rock, or else their centre at or below the surface."""
        if self.rock is not None:
            return self.in_plan(self.rock, numbers) > 0
        if self.surface is None:
            return np.ones(len(numbers), dtype=bool)
        return centres[:, 2] <= self.in_plan(self.surface, numbers)

    def domain_of(self, kriging: Kriging, numbers: Integers, centres: Floats, stated: Integers | int = -1) -> Integers:
        """Each block's position in `kriging.domains`: −1 if it is not wanted, one past the end if unsampled.

        Where `stated` is not −1, it takes the place of the map.
        """
        wanted = np.ones(len(numbers), dtype=bool) if self.mask is None else self.in_plan(self.mask, numbers)
        if self.footprint is not None:
            wanted = wanted & self.footprint.contains(centres)
        sampled = {name: code for code, name in enumerate(kriging.domains)}
        codes = np.array([*(sampled.get(name, len(sampled)) for name in self.domain_names), -1])
        if np.min(stated) >= 0:
            return np.where(wanted, codes[stated], -1)
        if self.domain_map is None:
            mapped = kriging.domain_of_nearest(centres)
        else:
            mapped = codes[self.in_plan(self.domain_map, numbers)]
        return np.where(wanted, np.where(np.less(stated, 0), mapped, codes[stated]), -1)
