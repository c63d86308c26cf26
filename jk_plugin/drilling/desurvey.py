"""The path of a hole by minimum curvature: a circular arc from each survey station to the next."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError

SHARPEST_TURN = 170.0


class Trace:
    """A hole from its collar (X, Y, Z) and its stations at rising depths. Negative dips point down.

    It is straight above the first station and below the last, so one station makes a straight hole.
    """

    def __init__(self, collar: Floats, depths: Floats, azimuths: Floats, dips: Floats) -> None:
        headings = _headings(azimuths, dips)
        self._depths = np.asarray(depths, dtype=float)
        self._from, self._to = headings, np.vstack([headings[1:], headings[-1:]])
        self._doglegs = _angle_between(self._from, self._to)
        if self._doglegs.max() > np.radians(SHARPEST_TURN):
            depth = self._depths[self._doglegs.argmax()]
            raise InputError(f"the survey turns right round after depth {depth:g}; check the sign of its dips")
        self._lengths = np.append(np.diff(self._depths), np.inf)
        legs = self._advance(np.arange(len(headings) - 1), self._lengths[:-1])
        self._stations = collar + self._depths[0] * headings[0] + np.vstack([np.zeros(3), legs.cumsum(axis=0)])

    def at(self, depths: Floats) -> Floats:
        """The positions at depths along the hole: (M, 3)."""
        leg = np.maximum(np.searchsorted(self._depths, depths, side="right") - 1, 0)
        return self._stations[leg] + self._advance(leg, depths - self._depths[leg])

    def path(self, end: float) -> Floats:
        """From the collar to a depth, through each station and turning by at most a degree at a time: (M, 3)."""
        steps = np.append(0, np.maximum(np.ceil(np.degrees(self._doglegs[:-1])), 1).cumsum())
        depths = np.interp(np.arange(steps[-1] + 1), steps, self._depths)
        return self.at(np.concatenate([[0], depths[(depths > 0) & (depths < end)], [end]]))

    def _advance(self, leg: np.ndarray, distance: Floats) -> Floats:
        """The chord from each leg's station to a point so far along it.

        It points midway between the headings at its ends, and is shorter than the arc by sinc(turn / 2).
        """
        dogleg = self._doglegs[leg]
        half = np.maximum(distance, 0) / self._lengths[leg] / 2  # of the leg, to the middle of the chord
        shares = [share * _sinc(share * dogleg) / _sinc(dogleg) for share in (1 - half, half)]
        heading = shares[0][:, None] * self._from[leg] + shares[1][:, None] * self._to[leg]
        return (distance * _sinc(half * dogleg))[:, None] * heading

    def crossings(self, start: float, end: float, base: float, height: float) -> Floats:
        """The depths between `start` and `end` at which the hole passes an elevation of base + k·height."""
        depths = np.linspace(start, end, int(np.ceil(4 * (end - start) / height)) + 1)
        bench = np.floor((self.at(depths)[:, 2] - base) / height)
        changes = np.flatnonzero(np.diff(bench))
        low, high = depths[changes], depths[changes + 1]
        for _ in range(45):  # halvings, down to rounding
            middle = (low + high) / 2
            same = np.floor((self.at(middle)[:, 2] - base) / height) == bench[changes]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return np.round(high, 9)


def turns(azimuths: Floats, dips: Floats) -> Floats:
    """The degrees by which a hole turns from each station to the next."""
    headings = _headings(azimuths, dips)
    return np.degrees(_angle_between(headings[:-1], headings[1:]))


def _headings(azimuths: Floats, dips: Floats) -> Floats:
    azimuths, dips = np.radians(azimuths), np.radians(dips)
    return np.column_stack([np.cos(dips) * np.sin(azimuths), np.cos(dips) * np.cos(azimuths), np.sin(dips)])


def _sinc(angle: Floats) -> Floats:
    return np.sinc(angle / np.pi)


def _angle_between(a: Floats, b: Floats) -> Floats:
    """Accurate for the tiny angles of a nearly straight hole, where an arc cosine is not."""
    return 2 * np.arctan2(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))
