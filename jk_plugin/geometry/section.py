"""An upright section under a line in plan, which may bend.

A place on it is its chainage, the distance along the line, and its elevation. Offsets are positive away from the
viewer, who sees the line run from left to right.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers, ratio
from ..base.errors import InputError
from ..base.lazy import lazy
from .grid import Grid
from .mesh import Mesh

_NUDGE = 1e-7  # of a block, so that a line along their faces keeps to one side


@dataclass(frozen=True, eq=False)
class Section:
    """`points` is (K, 2)."""

    points: Floats
    name: str = ""

    def __post_init__(self) -> None:
        points = np.asarray(self.points, dtype=float).reshape(-1, 2)
        object.__setattr__(self, "points", points[np.diff(points, axis=0, prepend=np.inf).any(axis=1)])
        if len(self.points) < 2:
            raise InputError(f"The line of section '{self.name}' has no length. Draw it again.")

    @classmethod
    def across(cls, box: Floats, bearing: float, offset: float, name: str = "") -> Section:
        """Over a (2, 2) box, at this offset from the origin. Sections of one box and bearing share their chainages."""
        along, away = cls.axes(bearing)
        reach = np.array(np.meshgrid(*box.T)).reshape(2, -1).T @ along
        return cls(offset * away + np.outer([reach.min(), reach.max()], along), name)

    @staticmethod
    def axes(bearing: float) -> Floats:
        east, north = (round(part(math.radians(bearing)), 15) for part in (math.sin, math.cos))
        return np.array([[east, north], [-north, east]])

    @lazy
    def chainages(self) -> Floats:
        return np.append(0, np.linalg.norm(np.diff(self.points, axis=0), axis=1).cumsum())

    @property
    def bearing(self) -> float:
        """From end to end."""
        return math.degrees(math.atan2(*self.points[-1] - self.points[0])) % 360

    def shifted(self, offset: float, name: str | None = None) -> Section:
        return Section(self.points + offset * self.axes(self.bearing)[1], self.name if name is None else name)

    def at(self, chainages: Floats) -> Floats:
        return np.column_stack([np.interp(chainages, self.chainages, axis) for axis in self.points.T])

    def _on_legs(self, points: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each straight leg, its first and last chainage, and (..., 3) points as chainage, offset and elevation."""
        for leg, (start, end) in enumerate(zip(self.points, self.points[1:])):
            east, north = (end - start) / np.linalg.norm(end - start)
            x, y, turned = points[..., 0] - start[0], points[..., 1] - start[1], points.astype(float)
            turned[..., 0], turned[..., 1] = x * east + y * north + self.chainages[leg], y * east - x * north
            yield self.chainages[leg : leg + 2], turned

    def project(self, points: Floats) -> Floats:
        """(N, 3) points on the nearest leg that they are abreast of. With none, the offset is infinite."""
        best = np.full(points.shape, np.inf)
        for (first, last), turned in self._on_legs(points):
            is_nearer = (turned[:, 0] >= first) & (turned[:, 0] <= last) & (np.abs(turned[:, 1]) < np.abs(best[:, 1]))
            best[is_nearer] = turned[is_nearer]
        return best

    def clip(self, segments: Floats, width: float) -> Floats:
        """The parts of (S, 2, 3) segments in a slice of this whole width, on the section: (S′, 2, 2)."""
        boxes = ((np.array([span, [-width / 2, width / 2]]), turned) for span, turned in self._on_legs(segments))
        return np.concatenate([_clipped(turned, box) for box, turned in boxes])

    def cut(self, mesh: Mesh) -> Floats:
        """Its outline on the section: (S, 2, 2)."""
        legs = self._on_legs(mesh.triangles)
        return np.concatenate([_clipped(Mesh(turned).cut(turned[..., 1]), span[None]) for span, turned in legs])

    def columns(self, grid: Grid) -> tuple[Floats, Integers]:
        """The chainages at which the line passes from one column of blocks to the next, and each one's place in plan.

        A place is −1 off the grid.
        """
        plan, edges = Grid(grid.origin[:2], grid.size[:2], grid.counts[:2]), [self.chainages]
        steps = (self.points - plan.origin) / plan.size
        for leg in range(len(steps) - 1):
            for start, end, count in zip(steps[leg], steps[leg + 1], plan.counts):
                shares = ratio(np.arange(count + 1) - start, end - start)
                edges.append(np.interp(shares[(shares > 0) & (shares < 1)], [0, 1], self.chainages[leg : leg + 2]))
        crossed = np.unique(np.concatenate(edges))
        crossed = crossed[np.append(True, np.diff(crossed) > _NUDGE * min(plan.size))]
        return crossed, plan.locate(self.at((crossed[:-1] + crossed[1:]) / 2) + _NUDGE * np.array(plan.size))


def _clipped(segments: Floats, limits: Floats) -> Floats:
    """By Liang and Barsky's method, to (lowest, highest) `limits` on the first axes. The offset is then dropped."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    enter, leave = np.zeros(len(starts)), np.ones(len(starts))
    for start, step, (low, high) in zip(starts.T, steps.T, limits):
        first, second = ratio(low - start, step), ratio(high - start, step)
        enter, leave = np.fmax(enter, np.minimum(first, second)), np.fmin(leave, np.maximum(first, second))
        leave[(step == 0) & ((start < low) | (start > high))] = -1
    kept = enter < leave
    return (starts[kept, None] + np.stack([enter, leave], axis=1)[kept, :, None] * steps[kept, None])[..., ::2]
