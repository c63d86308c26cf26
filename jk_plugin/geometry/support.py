"""The support of an estimate: a point, or a block that a lattice of points stands for."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import require_count


@dataclass(frozen=True)
class Support:
    """A block of `size`, discretised at the centres of `points` equal sub-cells on each axis."""

    size: tuple[float, ...]
    points: tuple[int, ...]

    def __post_init__(self) -> None:
        for name, count in zip(("DISCRETIZATION", "DISCRETIZATION", "DISCRETIZATION_Z"), self.points):
            require_count(name, count, 1, 20)

    @classmethod
    def point(cls, dimensions: int) -> Support:
        return cls((0.0,) * dimensions, (1,) * dimensions)

    @property
    def is_point(self) -> bool:
        return math.prod(self.points) == 1

    def offsets(self) -> list[tuple[Floats, Floats]]:
        """For each axis, where the points lie from the centre, and their weights."""
        return [
            ((np.arange(count) - (count - 1) / 2) * size / count, np.full(count, 1 / count))
            for size, count in zip(self.size, self.points)
        ]

    def separations(self) -> list[tuple[Floats, Floats]]:
        """For each axis, the distinct lags between two of the points, and how often each occurs."""
        steps = [np.arange(1 - count, count) for count in self.points]
        return [
            (step * size / count, (count - np.abs(step)) / count**2)
            for step, size, count in zip(steps, self.size, self.points)
        ]


def default_discretization(dimensions: int) -> tuple[int, ...]:
    return (4, 4) if dimensions == 2 else (3, 3, 2)
