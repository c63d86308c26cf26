"""Bodies of rock as a geologist draws them: outlines between two levels, solids, and the floors of pits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Callable, Protocol

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from ..base.lazy import lazy
from ..base.monitor import Monitor
from .grid import Grid
from .mesh import Mesh
from .shape import Shape

Surface = Callable[[Grid], Floats]
"""The elevation of the ground over each column of any grid, as (rows, columns), and NaN where it is unknown."""


class Outline(Protocol):
    """A polygon in plan, which is not empty. The toolbox answers for it with GEOS."""

    bounds: Floats
    area: float
    perimeter: float

    def contains(self, points: Floats) -> Flags:
        """Which points lie in it or on its edge."""

    def encloses(self, points: Floats) -> Flags:
        """The same for very many points, with no care for those on the edge."""

    def shape_on(self, grid: Grid, monitor: Monitor) -> Shape:
        """The exact fraction by area of each block of one bench."""

    def centres_inside(self, grid: Grid) -> tuple[tuple[slice, slice], Flags]:
        """A window of rows and columns, and which of its blocks have their centre inside."""

    def joined(self, others: Sequence[Outline]) -> Outline: ...

    def within(self, other: Outline) -> Outline | None: ...

    def without(self, others: Sequence[Outline]) -> Outline | None: ...


@dataclass(frozen=True, eq=False)
class Body:
    """All the rock in any of its pieces. A piece has a form, and a bottom and a top that are infinite if not given.

    `floors` are open surfaces, whose rock is that above them.
    """

    prisms: Sequence[tuple[Outline, float, float]] = ()
    solids: Sequence[tuple[Mesh, float, float]] = ()
    floors: Sequence[tuple[Mesh, float, float]] = ()

    @classmethod
    def of(cls, body: Body | Mesh) -> Body:
        return cls(solids=[(body, -np.inf, np.inf)]) if isinstance(body, Mesh) else body

    @classmethod
    def joined(cls, bodies: Iterable[Body]) -> Body:
        kinds = zip(*((body.prisms, body.solids, body.floors) for body in bodies))
        return cls(*([piece for pieces in kind for piece in pieces] for kind in kinds))

    def between(self, bottom: float, top: float) -> Body:
        kinds: tuple = self.prisms, self.solids, self.floors
        return Body(*([(form, bottom, top) for form, _, _ in pieces] for pieces in kinds))

    @property
    def has_wireframes(self) -> bool:
        return bool(self.solids or self.floors)

    @lazy
    def outline(self) -> Outline | None:
        """Of its prisms."""
        return _united([outline for outline, _, _ in self.prisms])

    @lazy
    def solid(self) -> Mesh | None:
        return Mesh.joined([solid for solid, _, _ in self.solids]) if self.solids else None

    @property
    def slices(self) -> list[tuple[Outline, float, float]]:
        """Its prisms, cut at every top and bottom and united within each slice, so that no rock counts twice."""
        cuts = sorted({level for _, *levels in self.prisms for level in levels})
        slices = (
            (_united([outline for outline, low, high in self.prisms if low <= bottom and top <= high]), bottom, top)
            for bottom, top in zip(cuts, cuts[1:])
        )
        return [(outline, bottom, top) for outline, bottom, top in slices if outline is not None]

    @lazy
    def spans(self) -> Floats:
        """Each piece's bottom and top, closed in to its wireframe: (pieces, 2). NaN is a level that was not read."""
        spans = [levels for _, *levels in self.prisms]
        spans += [np.clip(levels, *solid.bounds[:, 2]) for solid, *levels in self.solids]
        spans += [[np.maximum(bottom, floor.bounds[0, 2]), top] for floor, bottom, top in self.floors]
        return np.reshape(spans, (-1, 2))

    @lazy
    def bounds(self) -> Floats | None:
        """The lowest and the highest corner, in plan unless it is all solids. None if it is empty."""
        axes = 2 if self.prisms or self.floors else 3
        pieces: list = [*self.prisms, *self.solids, *self.floors]
        boxes = np.array([form.bounds[:, :axes] for form, _, _ in pieces])
        return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]) if len(boxes) else None

    @property
    def area(self) -> float:
        """In plan. A wireframe has none."""
        return math.nan if self.has_wireframes else self.outline.area if self.outline else 0.0

    @lazy
    def least_sides(self) -> Floats:
        """Its width in plan and its height, infinite where it has none.

        The width is that of the rectangle with the same area and perimeter, so a bent strip is as narrow as a straight.
        """
        sides = [np.inf, np.inf]
        if self.solid is not None:
            sides = [self.solid.thickness] * 2
        elif self.floors:
            sides = [np.ptp(np.asarray(self.bounds), axis=0).min(), np.ptp([levels for _, *levels in self.floors])]
        elif self.outline is not None:
            side = self.outline.perimeter / 4
            sides = [side - math.sqrt(max(side**2 - self.outline.area, 0)), np.ptp(self.spans)]
        return np.where(np.greater(sides, 0), sides, np.inf)

    def contains(self, points: Floats) -> Flags:
        """Whatever its levels."""
        forms: list = [*([self.outline] if self.outline else []), *(solid for solid, _, _ in self.solids)]
        return np.any([np.zeros(len(points), dtype=bool), *(form.contains(points) for form in forms)], axis=0)

    def centres_on(self, grid: Grid) -> Flags:
        """The columns of blocks whose centre is inside a prism: (rows, columns)."""
        inside = np.zeros(grid.shape[1:], dtype=bool)
        for outline, _, _ in self.prisms:
            window, centres = outline.centres_inside(grid)
            inside[window] |= centres
        return inside


def _united(outlines: Sequence[Outline]) -> Outline | None:
    return outlines[0].joined(outlines[1:]) if outlines else None


@dataclass(frozen=True, eq=False)
class Domains:
    """One body a domain. Where they overlap, the first wins."""

    bodies: Mapping[str, Body] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.bodies)

    @property
    def has_solids(self) -> bool:
        return any(body.solids for body in self.bodies.values())

    @lazy
    def bounds(self) -> Floats | None:
        """Only if all are solids."""
        whole = Body.joined(self.bodies.values())
        return None if whole.prisms else whole.bounds

    @property
    def poles(self) -> dict[str, Floats]:
        """Of the domains that are tabular solids."""
        return {name: body.solid.pole for name, body in self.bodies.items() if body.solid and body.solid.is_tabular}

    @property
    def solids(self) -> dict[str, Mesh]:
        return {name: body.solid for name, body in self.bodies.items() if body.solid}

    @lazy
    def outlines_apart(self) -> list[Outline | None]:
        """Each without those before it."""
        outlines = [body.outline for body in self.bodies.values()]
        return [outline and outline.without(list(filter(None, outlines[:i]))) for i, outline in enumerate(outlines)]

    def at(self, points: Floats) -> Labels:
        """The domain of each point, or ''."""
        names = np.full(len(points), "", dtype=object)
        for name, body in reversed(list(self.bodies.items())):
            names[body.contains(points)] = name
        return names.astype(str)

    def on(self, grid: Grid) -> Integers:
        """The position of the outline that holds each block's centre, or −1: (rows, columns)."""
        codes = np.full(grid.shape[1:], -1, dtype=np.min_scalar_type(-len(self) - 1))
        for code, body in reversed(list(enumerate(self.bodies.values()))):
            if body.outline is not None:
                window, inside = body.outline.centres_inside(grid)
                codes[window][inside] = code
        return codes
