"""Shells round the ore: one, richer ones nested in it, or one for each rock code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Integers
from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.ledger import Ledger
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..data.samples import Samples
from ..geometry.bodies import Surface
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.sheet import Sheet
from .attitudes import bodies_of
from .intercepts import Logged
from .lattice import Lattice
from .ore import Ore, logged_as
from .room import Room

MOST_NODES = 300_000
_LEAST_SHARE = 0.2  # of the nodes, for a small body
_GROUND_CELLS = 400  # a side


@dataclass(frozen=True, eq=False)
class Shells:
    """No two overlap, and none has a gap to the next. There is a lattice for each body of ore."""

    logged: Logged
    lattices: Sequence[Lattice]
    ground: Sheet | None

    @property
    def spacing(self) -> float:
        """The usual one in the ore."""
        return float(np.median(self.logged.spacings[self.logged.parts > 0]))

    @lazy
    def boundaries(self) -> dict[str, Floats]:
        """By name, the triangles that face outwards, or in 2D the segments. One that came to nothing is left out."""
        first, *others = self.lattices
        of_others = first.workers.begin(lambda: [lattice.boundaries for lattice in others])
        found = [first.boundaries, *of_others()]
        pieces = {name: [of[part] for of in found if part in of] for part, name in enumerate(self.logged.names, 1)}
        return {name: np.concatenate(parts) for name, parts in pieces.items() if parts}

    @lazy
    def solids(self) -> dict[str, Mesh]:
        """In 3D, as a `ResourceModel` takes its domains."""
        return {name: Mesh(triangles) for name, triangles in self.boundaries.items()}

    @property
    def by_nearest(self) -> dict[str, float]:
        """Each one's size, were every place like its nearest sample."""
        return dict(zip(self.logged.names, np.sum([lattice.by_nearest for lattice in self.lattices], axis=0)))

    @property
    def beyond_holes(self) -> dict[str, float]:
        """The size of each one's part beyond the outermost holes or their ends."""
        return dict(zip(self.logged.names, np.sum([lattice.beyond_holes for lattice in self.lattices], axis=0)))

    @lazy
    def taken(self) -> Integers:
        """The shell that each sample was taken to belong in, numbered from 1 as the names are, or 0 for waste."""
        is_sample = self.logged.rows >= 0
        return self.logged.parts[is_sample][np.argsort(self.logged.rows[is_sample])]

    def parts_at(self, points: Floats) -> Integers:
        """The number of the shell that holds each point, or 0."""
        return np.max([lattice.parts_at(points) for lattice in self.lattices], axis=0)


def shells_of(
    samples: Samples,
    ore: Ore,
    surface: Surface | None = None,
    *,
    ledger: Ledger | None = None,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
    most_nodes: int = MOST_NODES,
) -> Shells:
    """They stop at the ground, if its `surface` is given. `most_nodes` sets how finely they can be drawn."""
    ledger = ledger or Ledger()
    if samples.dimensions == 2 and (surface is not None or ore.trend.dip is not None):
        raise InputError("SURFACE and PLANE_DIP need 3D samples. Set USE_Z or Z_FIELD, or leave them out.")
    logged = logged_as(samples, ore, ledger)
    if len(np.unique(logged.holes[logged.parts > 0])) < 2:
        raise InputError("The ore is all in one hole, which gives it no shape. Change the cut-off or CODES.")
    logged, ground = under_ground(logged, surface, ledger)
    spacings = logged.spacings
    if ore.max_distance is None:
        low, high = np.quantile(spacings[logged.parts > 0], [0.1, 0.9])
        ledger.note(
            f"In most of the ore the holes are {low:.3g} to {high:.3g} apart. Where none closes it off, it stops "
            "half of the local spacing past the last. The MAX_DISTANCE of 'Shell round the ore' replaces that."
        )
    bodies, lattices = bodies_of(logged, ore.trend, ground), []
    for done, (body, attitude) in enumerate(bodies):
        where = ", ".join(f"{axis:.0f}" for axis in logged.points[body].mean(axis=0))
        ledger.note(f"The ore{f' around ({where})' * (len(bodies) > 1)} {attitude.in_words}.")
        nodes = int(most_nodes * max(np.average(body, weights=(logged.parts > 0) * spacings**2), _LEAST_SHARE))
        stage = monitor.part(0.1, 1.0).nth(done, len(bodies))
        lattices.append(Lattice(Room(logged, body, attitude, ore.max_distance, ground, nodes), workers, stage))
    return Shells(logged, lattices, ground)


def under_ground(logged: Logged, surface: Surface | None, ledger: Ledger) -> tuple[Logged, Sheet | None]:
    """Ore that reaches the ground is cut by that, and not by waste that was supposed above its collar."""
    if surface is None:
        return logged, None
    ground = _ground(surface, logged.points[logged.parts > 0], 2 * logged.spacings.max(), ledger)
    heights = ground.unfolded(logged.points)[:, 2]
    if (heights[logged.parts > 0] > 0).all():
        raise InputError("All the ore is above SURFACE. Check that its elevations have the samples' unit and datum.")
    return logged.subset((logged.rows >= 0) | (heights < -logged.thinnest)), ground


def _ground(surface: Surface, points: Floats, margin: float, ledger: Ledger) -> Sheet:
    """Around the ore. Where it is unknown, it takes the nearest elevation that is known."""
    low, high = points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin
    grid = Grid(tuple(low), tuple((high - low) / _GROUND_CELLS), (_GROUND_CELLS,) * 2)
    heights = surface(grid)[::-1].T.astype(float)
    if (is_unknown := np.isnan(heights)).all():
        raise InputError("SURFACE has no elevations over the samples. Check its CRS and extent.")
    if is_unknown.T[::-1].ravel()[grid.locate(points[:, :2])].any():
        ledger.warn("SURFACE has no elevation over some of the samples, so the nearest that it has is taken there.")
    heights = heights[tuple(ndimage.distance_transform_edt(is_unknown, return_distances=False, return_indices=True))]
    return Sheet(np.eye(3), np.array([low + np.array(grid.size) / 2, high - np.array(grid.size) / 2]), heights)
