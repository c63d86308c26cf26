"""The room that one body of ore may take: a lattice in its own space, and how far the drilling lets it reach."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Integers
from ..base.lazy import lazy
from ..geometry.grid import Grid
from ..geometry.sheet import Sheet
from ..search.pattern import Pattern, local_spacings
from ..search.trees import tree_of
from .attitudes import Attitude
from .contours import interpolation
from .intercepts import Logged

MARGIN = 0.05  # of a step: how far inside or outside a sample is to be
_STEPS_A_SPACING, _STEPS_IN_THE_THINNEST = 5, 1.5
_FEWEST_STEPS_A_SPACING = 3  # where the holes are closer than the lattice can follow
_FARTHEST = 1.5  # in spacings: no place is ore that is farther than this from any
_MOSTLY_WITHIN = 0.8  # of that: the nodes farther out are seldom kriged
_PAST_THE_LAST = 0.5  # in spacings
_MOST_IN_THE_BOX = 20  # nodes, for each that is kriged
_OBLIQUE = 1.15  # how much farther apart holes may be in the ore's plane than they are square to each other
_PROBES = 10_000


class Probes(NamedTuple):
    """Points that each stand for a `size`, with the `weights` of the nodes, and the `nearest` of the known samples."""

    local: Floats
    weights: csr_matrix
    nearest: Integers
    size: float


@dataclass(frozen=True, eq=False)
class Room:
    """`body` marks this body's ore among the `logged` samples. `most_nodes` bounds the number that are kriged."""

    logged: Logged
    body: Flags
    attitude: Attitude
    max_distance: float | None
    ground: Sheet | None
    most_nodes: int

    @lazy
    def local(self) -> Floats:
        return self.attitude.into(self.logged.points)

    @lazy
    def _drilled_spacings(self) -> Floats:
        return np.minimum(local_spacings(self.local, self.logged.holes), _OBLIQUE * self.logged.spacings.max())

    def _ore_with(self, spacings: Floats) -> Pattern:
        """A stated distance stands for the spacing."""
        if self.max_distance is not None:
            spacings = np.full(len(spacings), self.max_distance / _FARTHEST)
        return Pattern(self.local[self.body], spacings[self.body])

    @lazy
    def steps(self) -> Floats:
        """A fifth of a spacing, and less down the holes for thin ore, as far as the number of nodes allows."""
        ore = self._ore_with(self._drilled_spacings)
        usual = min(np.quantile(self._drilled_spacings[self.body], 0.25), 2 * (self.max_distance or np.inf))
        steps, (low, high) = np.full(self.local.shape[1], usual / _STEPS_A_SPACING), ore.box(_FARTHEST)
        if self.logged.thinnest:
            down = np.abs(self.attitude.axes @ self.logged.direction_in(self.body)) * self.attitude.stretch
            steps[down.argmax()] = min(steps[0], down.max() * self.logged.thinnest / _STEPS_IN_THE_THINNEST)
        distances, spacings = ore.nearest(np.random.default_rng(0).uniform(low, high, (_PROBES, len(low))), _FARTHEST)
        share = max(float(np.mean(distances < _MOSTLY_WITHIN * _FARTHEST * spacings)), 1 / _MOST_IN_THE_BOX)
        return steps * max(1, share * np.prod((high - low) / steps) / self.most_nodes) ** (1 / len(low))

    @lazy
    def spacings(self) -> Floats:
        return np.maximum(self._drilled_spacings, _FEWEST_STEPS_A_SPACING * self.steps.max())

    @lazy
    def _ore(self) -> Pattern:
        return self._ore_with(self.spacings)

    @lazy
    def grid(self) -> Grid:
        """Its centres are the nodes."""
        low, high = self._ore.box(_FARTHEST)
        return Grid.covering((low - 2 * self.steps).tolist(), (high + 2 * self.steps).tolist(), self.steps.tolist())

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape[-self.grid.dimensions :]

    @property
    def node_size(self) -> float:
        return float(np.prod(self.steps / self.attitude.stretch))

    @lazy
    def known(self) -> Integers:
        """The samples in and about the lattice."""
        return np.flatnonzero(self._out_of_reach(self.local, 2 * self.spacings.max()) < 2 * self.spacings)

    def _out_of_reach(self, local: Floats, most: float) -> Floats:
        """By how far, up to `most`."""
        distances, spacings = self._ore.nearest(local, _FARTHEST, most)
        return np.minimum(distances - _FARTHEST * spacings, most)

    @lazy
    def _coarse(self) -> Grid:
        """For the distances that change slowly, and cost too much at every node."""
        step = 2 * self.steps.max()
        low, high = np.subtract(self.grid.origin, step), np.add(self.grid.far_corner, step)
        return Grid.covering(low.tolist(), high.tolist(), [step] * len(low))

    @lazy
    def _coarse_reach(self) -> Floats:
        return self._out_of_reach(self._coarse.centres(np.arange(self._coarse.block_count)), 3 * self._coarse.size[0])

    @lazy
    def nodes(self) -> Integers:
        """Those that may be inside, or next to one that is. All the arrays of values are for these."""
        scales, first = (self.steps / self._coarse.size)[::-1], _places(self._coarse, self.grid.centres(np.array([0])))
        coarse = self._coarse_reach.astype(np.float32).reshape(self._coarse.shape[-len(scales) :])
        return np.flatnonzero(
            ndimage.affine_transform(coarse, np.diag(scales), first[0], self.shape, order=1) < self._coarse.size[0]
        )

    @lazy
    def centres(self) -> Floats:
        return self.grid.centres(self.nodes)

    @lazy
    def beyond_holes(self) -> tuple[Floats, Floats]:
        """How far each node lies beyond the outermost holes and their ends, and the spacing there."""
        near = np.flatnonzero(self._coarse_reach < 3 * self._coarse.size[0])
        coarse = np.full((2, self._coarse.block_count), [[self.spacings.max()], [self.spacings.min()]])
        coarse[:, near] = Pattern(self.local[self.known], self.spacings[self.known]).beyond(self._coarse.centres(near))
        weights = interpolation(_places(self._coarse, self.centres), self._coarse.shape[-len(self.steps) :])
        return weights @ coarse[0], weights @ coarse[1]

    @lazy
    def limit(self) -> Floats:
        """Positive where no node may be inside: out of reach, in the air, or nearer to another body's ore."""
        step = self.steps.max()
        limit, others = self._out_of_reach(self.centres, 2 * step), (self.logged.kinds > 0) & ~self.body
        if self.max_distance is None:
            limit = np.maximum(limit, self.beyond_holes[0] - _PAST_THE_LAST * self.beyond_holes[1])
        points = self.attitude.out_of(self.centres)
        if self.ground is not None:
            in_the_air = self.ground.unfolded(points)[:, 2] * self.attitude.stretch.max()
            limit = np.maximum(limit, in_the_air + MARGIN * self.steps.min())
        if others.any():
            rows = np.flatnonzero(limit < step)
            ours = tree_of(self.logged.points[self.body]).query(points[rows])[0] + step
            theirs = tree_of(self.logged.points[others]).query(
                points[rows], distance_upper_bound=ours.max(initial=0) + step
            )[0]
            limit[rows] = np.maximum(limit[rows], ours - theirs)
        return limit

    def probes(self, count: int) -> Probes:
        """Up to so many, spread evenly within the limit."""
        near = np.flatnonzero(self.limit < self.steps.max())
        local = self.centres[near[np.arange(count) * len(near) // count]]
        local = local + np.random.default_rng(0).uniform(-0.5, 0.5, local.shape) * self.steps
        weights, is_among = self.weights_at(local)
        is_within = weights @ self.limit < 0
        local = local[is_among][is_within]
        nearest = tree_of(self.local[self.known]).query(local)[1]
        return Probes(local, weights[is_within], nearest, self.node_size * len(near) / count)

    def weights_at(self, local: Floats) -> tuple[csr_matrix, Flags]:
        """The weights of the nodes at the points that lie among them, and which points those are."""
        weights = interpolation(_places(self.grid, local), self.shape)[:, self.nodes]
        is_among = np.isclose(np.asarray(weights.sum(axis=1)).ravel(), 1) & (self.grid.locate(local) >= 0)
        return weights[is_among], is_among


def _places(grid: Grid, points: Floats) -> Floats:
    """Among the centres of an array of its blocks, in which benches and rows count from the far side."""
    steps = (points - grid.origin) / grid.size - 0.5
    steps[:, 1:] = np.array(grid.counts[1:]) - 1 - steps[:, 1:]
    return steps[:, ::-1]
