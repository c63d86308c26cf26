"""The ground that the samples stand on: their convex outline, with a margin."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, chunks

_POINTS_AT_ONCE, _SAMPLES_AT_ONCE = 5000, 20_000


@dataclass(frozen=True, eq=False)
class Footprint:
    """The points that reach no farther than `limits` (K,) along each of `directions` (K, dimensions).

    A fixed fan of directions rounds the corners, and has no trouble with samples on one line or plane.
    """

    directions: Floats
    limits: Floats

    @classmethod
    def around(cls, coordinates: Floats, margins: Floats) -> Footprint:
        """The outline of (N, dimensions) points, grown by an ellipsoid with these half-widths."""
        azimuths = np.linspace(0, 2 * np.pi, 72 if len(margins) == 2 else 24, endpoint=False)  # every 5°, or 15° in 3D
        directions = np.column_stack([np.sin(azimuths), np.cos(azimuths)])
        if len(margins) == 3:
            dips = np.radians([-67.5, -45, -22.5, 0, 22.5, 45, 67.5])
            cones = [np.insert(directions * np.cos(dip), 2, np.sin(dip), axis=1) for dip in dips]
            directions = np.vstack([*cones, [0, 0, 1], [0, 0, -1]])
        directions = directions / (np.ptp(coordinates, axis=0) + 2 * margins)  # as fine on a thin sheet
        extremes = [
            (coordinates[part] @ directions.T).max(axis=0) for part in chunks(len(coordinates), _SAMPLES_AT_ONCE)
        ]
        return cls(directions, np.max(extremes, axis=0) + np.linalg.norm(directions * margins, axis=1))

    def contains(self, points: Floats) -> Flags:
        """Which of (B, dimensions) points lie inside."""
        if not len(points):
            return np.zeros(0, dtype=bool)
        low, high = points.min(axis=0), points.max(axis=0)
        cutting = np.maximum(self.directions * low, self.directions * high).sum(axis=1) > self.limits
        directions, limits = self.directions[cutting], self.limits[cutting, None]
        parts = chunks(len(points), _POINTS_AT_ONCE)
        return np.concatenate([(directions @ points[part].T <= limits).all(axis=0) for part in parts])
