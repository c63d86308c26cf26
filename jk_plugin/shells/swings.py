"""How much the size of a domain hangs on each hole: the jackknife of its volume.

The ground whose nearest sample is inside is an unbiased measure of a domain. When a hole is deleted, the ground that
was nearest to it goes to the next hole, and swings in or out where that one differs. With D the net swing of a hole,
the variance of a small part is Σ D². Over a whole body it is less, as the errors of neighbouring holes partly cancel.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Integers, ratio
from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.ledger import Ledger
from ..data.samples import Samples
from ..geometry.bodies import Surface
from ..geometry.sheet import Sheet
from ..kriging.jackknife import student_t
from ..search.pattern import nearest_of_other_holes
from .attitudes import Trend, bodies_of
from .intercepts import Logged
from .ore import Ore, logged_as
from .room import Probes, Room
from .shell import Shells, under_ground

_CANCELLED = 0.7  # of Σ D², over the whole of a made-up body
_FEWEST_HOLES = 5
_NODES, _PROBES = 40_000, 80_000


def size_sds(losses: csr_matrix, shares: Floats | float = 1.0) -> Floats:
    """Of (L, holes) sizes that are lost without each hole, in parts that hold these `shares` of their domain."""
    return np.sqrt(np.asarray(losses.power(2).sum(axis=1)).ravel() * (1 - _CANCELLED * np.minimum(shares, 1)))


def half_widths(losses: csr_matrix, confidence: float, shares: Floats | float = 1.0) -> Floats:
    """Of the same. Few holes that matter mean few degrees of freedom."""
    squares, fourths = (np.asarray(losses.power(power).sum(axis=1)).ravel() for power in (2, 4))
    return size_sds(losses, shares) * student_t(confidence, 2 + ratio(squares**2, fourths, 1.0))


@dataclass(frozen=True, eq=False)
class Swings:
    """Probes of one body's room. Each has its nearest sample, and the nearest of another hole."""

    room: Room

    @lazy
    def _probes(self) -> Probes:
        return self.room.probes(_PROBES)

    @property
    def size(self) -> float:
        """What each probe stands for."""
        return self._probes.size

    @lazy
    def points(self) -> Floats:
        return self.room.attitude.out_of(self._probes.local)

    @lazy
    def _samples(self) -> tuple[Integers, Integers]:
        known, local, nearest = self.room.known, self._probes.local, self._probes.nearest
        following = nearest_of_other_holes(self.room.local[known], self.room.logged.holes[known], nearest, 1, local)
        return known[nearest], known[following[:, 0]]

    @property
    def holes(self) -> Integers:
        return self.room.logged.holes[self._samples[0]]

    def losses(self, part: int = 1) -> Floats:
        """What one part loses at each probe without the nearest hole. A gain is negative."""
        is_inside = self.room.body & (self.room.logged.parts == part)
        return self.size * (is_inside[self._samples[0]].astype(float) - is_inside[self._samples[1]])

    @property
    def lags(self) -> Floats:
        """From the nearest sample to each probe, on the map."""
        return self.points - self.room.logged.points[self._samples[0]]

    @property
    def is_open(self) -> Flags:
        """The probes that are inside, and beyond the holes."""
        return self.room.body[self._samples[0]] & (self._probes.weights @ self.room.beyond_holes[0] > 0)


@dataclass(frozen=True, eq=False)
class DrilledDomain:
    """What the holes show of a domain: the samples as `logged` in it or out of it, and the `ground` above."""

    logged: Logged
    ground: Sheet | None

    @classmethod
    def of(cls, samples: Samples, is_inside: Flags, surface: Surface | None = None) -> DrilledDomain | None:
        """They show nothing unless several are in it, and some meet its walls."""
        if samples.ground.lines is None or len(np.unique(samples.hole_codes[is_inside])) < _FEWEST_HOLES:
            return None
        coded, quiet = replace(samples, domains=np.where(is_inside, "in", "out")), Ledger()
        try:
            return cls(*under_ground(logged_as(coded, Ore(codes=["in"], min_thickness=0), quiet), surface, quiet))
        except InputError:  # no hole meets a wall
            return None

    def swings(self) -> list[Swings]:
        """For each body."""
        bodies = bodies_of(self.logged, Trend(), self.ground)
        return [Swings(Room(self.logged, body, attitude, None, self.ground, _NODES)) for body, attitude in bodies]


def size_errors(shells: Shells, confidence: float = 95.0) -> dict[str, float]:
    """The half-width of the interval of each shell's size."""
    bodies, names = [Swings(lattice.room) for lattice in shells.lattices], shells.logged.names
    count = shells.logged.holes.max() + 1
    losses = [sum(np.bincount(b.holes, b.losses(part), count) for b in bodies) for part in range(1, len(names) + 1)]
    return dict(zip(names, half_widths(csr_matrix(np.array(losses)), confidence).tolist()))
