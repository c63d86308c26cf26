"""A surface of triangles, which is a solid if it is closed and faces outwards."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Integers, dot
from ..base.lazy import lazy
from .clipping import extremes, in_columns, repeated

_PAIRS_AT_ONCE = 60_000
_FEW_BINS = 25
_NUDGE = np.array([1.0, 0.6180339887]) * 1e-9  # of a bin: takes a ray off the edges and corners that it would hit


@dataclass(frozen=True, eq=False)
class Mesh:
    """`triangles` is (T, 3 corners, 3 axes). Seen from outside, the corners go anticlockwise."""

    triangles: Floats

    @classmethod
    def of_polygons(cls, points: Floats, corners: Integers, counts: Integers) -> Mesh:
        """Faces that take so many `corners` in turn, each cut into a fan."""
        fans = np.maximum(counts - 2, 0)
        firsts = np.repeat(np.cumsum(counts) - counts, fans)
        seconds = firsts + 1 + np.arange(len(firsts)) - np.repeat(np.cumsum(fans) - fans, fans)
        return cls(points[corners[np.column_stack([firsts, seconds, seconds + 1])]])

    @classmethod
    def joined(cls, parts: Sequence[Mesh]) -> Mesh:
        return parts[0] if len(parts) == 1 else cls(np.concatenate([part.triangles for part in parts]))

    @lazy
    def bounds(self) -> Floats:
        """The lowest and the highest corner."""
        return np.transpose([(axis.min(), axis.max()) for axis in self.triangles.reshape(-1, 3).T])

    @lazy
    def normals(self) -> Floats:
        """As long as the triangles' areas: (T, 3)."""
        a, b, c = np.moveaxis(self.triangles, 1, 0)
        return np.cross(b - a, c - a) / 2

    @lazy
    def volumes(self) -> Floats:
        """What each triangle adds to the volume, by the divergence theorem."""
        return self.normals[:, 2] * (self.triangles[..., 2].mean(axis=1) - self.bounds[0, 2])

    @property
    def volume(self) -> float:
        return float(self.volumes.sum())

    @lazy
    def pole(self) -> Floats:
        """The direction that most of the surface faces."""
        scatter = (self.normals.T / (np.linalg.norm(self.normals, axis=1) + 1e-300)) @ self.normals
        return np.linalg.eigh(scatter)[1][:, 2]

    @property
    def thickness(self) -> float:
        """A solid's mean, along its pole."""
        return self.thickness_along(self.pole)

    def thickness_along(self, axis: Floats) -> float:
        return 2 * self.volume / float(np.abs(self.normals @ axis).sum())

    @property
    def is_tabular(self) -> bool:
        """Whether the two faces of a sheet are most of the surface."""
        # Most of its area faces one way.
        return bool(np.abs(self.normals @ self.pole).sum() > 0.6 * np.linalg.norm(self.normals, axis=1).sum())

    def filled_to(self, level: float) -> Mesh:
        """The space between this floor and a lid. Upright walls would add to no sum here, and are left out."""
        floor = self.triangles if self.normals[:, 2].sum() < 0 else self.triangles[:, ::-1]
        lid = floor[:, ::-1].copy()
        lid[..., 2] = level
        return Mesh(np.concatenate([floor, lid]))

    def cut(self, heights: Floats) -> Floats:
        """The segments (S, 2, 3) in which a plane meets the faces, given each corner's (T, 3) height above it."""
        is_above, ahead = heights > 0, [1, 2, 0]
        faces, corners = np.nonzero(is_above != is_above[:, ahead])
        others = np.take(ahead, corners)
        share = heights[faces, corners] / (heights[faces, corners] - heights[faces, others])
        first, second = self.triangles[faces, corners], self.triangles[faces, others]
        return (first + share[:, None] * (second - first)).reshape(-1, 2, 3)

    def contains(self, points: Floats) -> Flags:
        """Which of (N, 3) points have more faces above them that look up than down."""
        places, place_of = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
        order, counts = np.argsort(place_of, kind="stable"), np.bincount(place_of)
        firsts, winding = np.cumsum(counts) - counts, np.zeros(len(points))
        for rays, levels, signs in self.crossings(np.column_stack([places.real, places.imag])):
            for crossing, place in repeated(counts[rays], _PAIRS_AT_ONCE):
                on_ray = order[firsts[rays[crossing]] + place]
                winding += np.bincount(on_ray, signs[crossing] * (levels[crossing] > points[on_ray, 2]), len(points))
        return winding > 0

    def top_at(self, places: Floats) -> Floats:
        """The highest elevation over each of (N, 2) places, or NaN."""
        tops = np.full(len(places), np.nan)
        for rays, levels, _ in self.crossings(places):
            np.fmax.at(tops, rays, levels)
        return tops

    def crossings(self, places: Floats) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Where upright rays through (N, 2) places meet a face: the ray, the elevation, and 1 if it looks up or −1."""
        if not (self.normals[:, 2] != 0).any():
            return
        side, (xs, ys, zs), bins = self._bins
        places = (places - self.bounds[0, :2]) / np.ptp(self.bounds[:, :2], axis=0) * side + _NUDGE
        cells = np.clip(places, 0, side - 1).astype(np.int64) @ [1, side]
        firsts, is_near = bins.indptr[cells], ((places >= 0) & (places <= side)).all(axis=1)
        for rays, place in repeated((bins.indptr[cells + 1] - firsts) * is_near, _PAIRS_AT_ONCE):
            near = bins.indices[firsts[rays] + place]
            x, y = (corners.take(near, axis=0).T - axis[rays] for corners, axis in zip((xs, ys), places.T))
            weights = np.array([x[a] * y[b] - x[b] * y[a] for a, b in ((1, 2), (2, 0), (0, 1))])
            hit = np.flatnonzero((weights.min(axis=0) > 0) | (weights.max(axis=0) < 0))
            totals = weights[:, hit].sum(axis=0)
            yield rays[hit], dot(weights[:, hit], zs[near[hit]].T) / totals, np.sign(totals)

    @lazy
    def _bins(self) -> tuple[int, Floats, csr_matrix]:
        """So many square bins a side; the (3 axes, T, 3) corners in units of those; and the triangles in each bin."""
        side = int(np.clip(np.sqrt(len(self.triangles)), 8, 500))  # about a triangle a bin, within bounds
        triangles = self.triangles[self.normals[:, 2] != 0]
        triangles[..., :2] = (triangles[..., :2] - self.bounds[0, :2]) / np.ptp(self.bounds[:, :2], axis=0) * side
        owners, cells = np.concatenate(list(_bins_met(triangles, side)), axis=1)
        bins = csr_matrix((np.ones(len(cells), dtype=bool), (cells, owners)), (side**2, len(triangles)))
        return side, np.moveaxis(triangles, 2, 0).copy(), bins


def _bins_met(triangles: Floats, side: int) -> Iterator[Integers]:
    """Triangles beside bins that they may meet, as (2, M). A small one takes those of its box, and the rest are cut."""
    low, high = (np.clip(end, 0, side - 1).astype(np.int64) for end in extremes(triangles[..., :2]))
    spans = high - low + 1
    is_small = spans.prod(axis=1) <= _FEW_BINS
    for owners, places in repeated(spans.prod(axis=1) * is_small, _PAIRS_AT_ONCE):
        rows, columns = np.divmod(places, spans[owners, 0])
        yield np.array([owners, (low[owners, 1] + rows) * side + low[owners, 0] + columns])
    large = np.flatnonzero(~is_small)
    for _, owners, cells in in_columns(triangles[large], side, side):
        yield np.array([large[owners], cells])


def place_in_words(point: Floats) -> str:
    return "X {:.10g}, Y {:.10g}, Z {:.6g}".format(*point)
