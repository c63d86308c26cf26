"""One body on a lattice: at each node, how far it is inside the shell and inside each of its parts.

Each sample gets its distance to the nearest of the other kind, negative inside, and that distance f is kriged. Waste
lies farther from a contact than ore does, so the level f = 0 holds too little. The ground whose nearest sample is
inside is an unbiased measure, and the level f = tσ² is taken that holds as much. The kriging variance σ² is 0 in the
holes, so the contacts stay where they were logged.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Integers, ratio
from ..base.lazy import lazy
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import block_tiles
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.estimator import Estimator
from ..kriging.variables import Variable
from ..search.settings import Search
from ..search.trees import tree_of
from ..variogram.model import Structure, Variogram
from .contours import boundaries
from .room import MARGIN, Probes, Room

_NEIGHBOURS, _PER_HOLE = 12, 2
_STRETCH = 4  # spacings
_ROUNDS, _NUDGES = 3, 25
_PROBES = 100_000
_STEADYING_NUGGET = 1e-5  # of the sill, for samples that nearly coincide
_OVERSHOOT = 1.5  # of a nudge, which hastens them


@dataclass(frozen=True, eq=False)
class Lattice:
    """There is a field for the whole shell, and then one for each richer shell or rock code."""

    room: Room
    workers: Workers
    monitor: Monitor

    @property
    def _is_nested(self) -> bool:
        return self.room.logged.is_nested

    @lazy
    def _insides(self) -> Flags:
        """Which known samples are inside each field: (fields, samples)."""
        return (self.room.logged.insides & self.room.body)[:, self.room.known]

    @lazy
    def _kriged(self) -> tuple[Floats, Floats]:
        """f of each field, and σ². In each cell, the sample of each kind that is nearest a contact serves."""
        room, grid = self.room, self.room.grid
        local, spacings, holes = room.local[room.known], room.spacings[room.known], room.logged.holes[room.known]
        signed = np.array([_signed_distances(local, inside, spacings) for inside in self._insides])
        order = np.lexsort([*local.T, np.abs(signed).min(axis=0)])
        cells = np.column_stack([np.floor(local / room.steps), *self._insides])[order]
        kept = order[np.unique(cells, axis=0, return_index=True)[1]]
        everywhere = Ellipsoid.sphere(4 * float(np.linalg.norm(room.steps * grid.counts)) + 8 * spacings.max())
        nearly_linear = Variogram(_STEADYING_NUGGET, (Structure("spherical", 1.0, everywhere),))
        search = Search(everywhere, 1, _NEIGHBOURS, max_per_hole=_PER_HOLE)
        samples = Samples(local[kept], signed[0, kept], _stretches(local, holes, _STRETCH * np.median(spacings))[kept])
        kriging = Kriging(samples, nearly_linear, search, Estimator("ordinary"))
        is_wanted, names = np.zeros(grid.shape, dtype=bool), [*map(str, range(len(signed))), "krig_var"]
        is_wanted.flat[room.nodes[room.limit < 2 * room.steps.max()]] = True
        model = BlockModel(grid, (1,) * grid.dimensions, is_wanted)
        values = np.empty((len(names), *grid.shape), np.float32)
        derive = partial(_of_each, {name: Variable(field[kept]) for name, field in zip(names, signed)})
        for tile in block_tiles(kriging, model, names, workers=self.workers, monitor=self.monitor, derive=derive):
            values[(slice(None), *tile.window)] = list(tile.values.values())
        values = values.reshape(len(names), -1)[:, room.nodes].astype(float)
        return np.nan_to_num(values[:-1]), np.nan_to_num(values[-1], nan=1.0) + _STEADYING_NUGGET**2

    @lazy
    def _probes(self) -> Probes:
        return self.room.probes(_PROBES)

    @lazy
    def _by_nearest(self) -> Flags:
        """Whether each probe's nearest sample is inside each field."""
        return self._insides[:, self._probes.nearest]

    @lazy
    def _at_samples(self) -> tuple[csr_matrix, Flags]:
        return self.room.weights_at(self.room.local[self.room.known])

    def _fitted(self, field: int, floor: Floats, rivals: Floats) -> Floats:
        """One field, moved until it is below its `rivals` at as many probes as the nearest samples ask.

        Only those count where the `floor` is negative.
        """
        kriged, variance, (weights, is_among) = self._kriged[0][field], self._kriged[1], self._at_samples
        is_open = self._probes.weights @ floor < 0
        at_probes, wanted = self._probes.weights[is_open], int(self._by_nearest[field, is_open].sum())
        rival = (at_probes @ rivals.T).min(axis=1)
        levels, count, fitted = np.sort((at_probes @ kriged - rival) / (at_probes @ variance)), wanted, kriged
        for _ in range(_ROUNDS if len(levels) else 0):
            moved = kriged - levels[np.clip(count, 0, len(levels) - 1)] * variance
            fitted = _honouring(moved, weights, self._insides[field, is_among], MARGIN * self.room.steps.min())
            fitted = np.maximum(fitted, floor) if self._is_nested or not field else fitted
            count += wanted - np.count_nonzero(at_probes @ fitted < rival)
        return fitted if len(levels) else np.maximum(kriged, floor)

    @lazy
    def _fields(self) -> Floats:
        """Negative inside. Nested shells lie each in the last, and of rock codes the lowest takes a node."""
        fields, zero = self._kriged[0].copy(), np.zeros((1, len(self.room.nodes)))
        fields[0] = self._fitted(0, self.room.limit, zero)
        for field in range(1, len(fields)):
            if self._is_nested:
                fields[field] = self._fitted(field, fields[field - 1], zero)
            else:
                fields[field] = self._fitted(field, fields[0], np.delete(fields, [0, field], axis=0))
        return fields

    def _winners(self, fields: Floats) -> Integers:
        return (fields < 0).sum(axis=0) if self._is_nested else (fields[0] < 0) * (1 + fields[1:].argmin(axis=0))

    def parts_at(self, points: Floats) -> Integers:
        """The number of the part that holds each point on the map, or 0."""
        weights, is_among = self.room.weights_at(self.room.attitude.into(points))
        parts = np.zeros(len(points), dtype=np.int64)
        parts[is_among] = self._winners((weights @ self._fields.T).T)
        return parts

    def _lead(self, first: Integers, second: Integers, nodes: Integers) -> Floats:
        """By how much the first part beats the second at some nodes."""
        place = np.minimum(np.searchsorted(self.room.nodes, nodes), len(self.room.nodes) - 1)
        lower, sign = np.minimum(first, second), np.where(first < second, 1, -1)
        lead = sign * self._fields[np.minimum(lower, len(self._fields) - 1), place]
        if not self._is_nested:
            lead = np.where(lower == 0, lead, self._fields[second, place] - self._fields[first, place])
        return np.where(self.room.nodes[place] == nodes, lead, sign * self.room.steps.max())

    @property
    def boundaries(self) -> dict[int, Floats]:
        """Each part's triangles or segments, on the map. The parts are numbered from 1."""
        room, parts = self.room, np.zeros(self.room.shape, dtype=np.int16)
        parts.flat[room.nodes] = self._winners(self._fields)
        return boundaries(parts, self._lead, lambda nodes: room.attitude.out_of(room.grid.centres(nodes)))

    @property
    def by_nearest(self) -> Floats:
        """The size of each part, were every place like its nearest sample."""
        sizes = self._by_nearest.sum(axis=1) * self._probes.size
        return -np.diff(sizes, append=0) if self._is_nested else sizes[1:]

    @property
    def beyond_holes(self) -> Floats:
        """The size of each part that lies beyond the outermost holes or their ends."""
        weights = self._probes.weights
        parts = self._winners((weights @ self._fields.T).T)[weights @ self.room.beyond_holes[0] > 0]
        return np.bincount(parts, minlength=len(self.room.logged.names) + 1)[1:] * self._probes.size


def _stretches(local: Floats, holes: Integers, length: float) -> Integers:
    """A number for each stretch of a hole. Whole holes can bend so much in this space that a search by hole crawls."""
    is_first = np.diff(holes, prepend=-1) != 0
    along = np.cumsum(np.linalg.norm(np.diff(local, axis=0, prepend=local[:1]), axis=1))
    along -= np.maximum.accumulate(along * is_first)
    return np.cumsum(is_first | (np.diff(along // length, prepend=0) != 0))


def _of_each(variables: Mapping[str, Variable], blocks: Estimates) -> dict[str, Floats]:
    return {name: blocks.of_other(variable).linear for name, variable in variables.items()}


def _signed_distances(local: Floats, inside: Flags, spacings: Floats) -> Floats:
    """To the nearest sample of the other kind. One that is over a spacing away counts as only that far."""
    distances = spacings.copy()
    for rows in (inside, ~inside) if 0 < inside.sum() < len(inside) else ():
        tree = tree_of(local[~rows])
        distances[rows] = np.minimum(tree.query(local[rows], distance_upper_bound=spacings.max())[0], spacings[rows])
    return np.where(inside, -distances, distances)


def _honouring(field: Floats, weights: csr_matrix, inside: Flags, margin: float) -> Floats:
    """Nudge the nodes around each sample that falls on the wrong side. Where the lattice cannot part them, ore wins."""
    squares, signs = np.asarray(weights.power(2).sum(axis=1)).ravel(), np.where(inside, -1.0, 1.0)
    for nudge in range(_NUDGES):
        shortfall = np.maximum(margin - signs * (weights @ field), 0) * (inside | (nudge < 0.8 * _NUDGES))
        field = (
            field
            + ratio(weights.T @ (signs * shortfall / squares), np.maximum(weights.T @ (shortfall > 0), 1), 0.0)
            * _OVERSHOOT
        )
    return field
