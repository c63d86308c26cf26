"""The middle surface of a tabular body, and the shear that takes its bends out.

Unfolding moves each point along the pole by the height of that surface there. So it keeps every volume.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, ratio
from .mesh import Mesh

_NODES_A_SIDE = 96
_SMOOTHING = 1.5  # in nodes


@dataclass(frozen=True, eq=False)
class Sheet:
    """`axes` has two directions in its plane and then its pole, as rows.

    `heights` are along the pole, on a lattice from the first of the `corners` to the second, and are level beyond it.
    """

    axes: Floats
    corners: Floats
    heights: Floats

    @classmethod
    def over(cls, axes: Floats, corners: Floats, height_at: Callable[[Floats], Floats]) -> Sheet:
        """`height_at` takes (M, 2) places in the plane."""
        return cls(axes, corners, height_at(_lattice(corners)).reshape(_NODES_A_SIDE, -1))

    def height_at(self, points: Floats) -> Floats:
        low, high = self.corners
        places = np.stack([(points * axis).sum(axis=1) for axis in self.axes[:2]])  # a product may round by tile
        steps = (places - low[:, None]) * ((np.array(self.heights.shape) - 1) / (high - low))[:, None]
        return ndimage.map_coordinates(self.heights, steps, order=1, mode="nearest")

    def unfolded(self, points: Floats) -> Floats:
        """Of (N, 3) points."""
        return points - self.height_at(points)[:, None] * self.axes[2]

    @property
    def relief(self) -> float:
        """The SD of its heights."""
        return float(self.heights.std())

    def folded(self, points: Floats) -> Floats:
        return points + self.height_at(points)[:, None] * self.axes[2]


def _lattice(corners: Floats) -> Floats:
    steps = np.linspace(corners[0], corners[1], _NODES_A_SIDE)
    return np.stack(np.meshgrid(*steps.T, indexing="ij"), axis=-1).reshape(-1, 2)


def axes_about(pole: Floats, points: Floats) -> Floats:
    """The direction in which the points spread most across a pole, the other one across it, and the pole."""
    flat = points - points.mean(axis=0)
    flat = flat - np.outer(flat @ pole, pole)
    longest = np.linalg.eigh(flat.T @ flat - np.outer(pole, pole))[1][:, -1]
    return np.array([longest, np.cross(pole, longest), pole])


def middle_of(solid: Mesh, widest_parting: float = 2.0, most_doubled: float = 0.2) -> Sheet | None:
    """Half-way through a solid along its pole, or None if rays that way often meet it twice, as where it turns over.

    Twice is with more waste between than the `widest_parting`, in mean thicknesses. Often is for over the share
    `most_doubled` of the volume.
    """
    axes = axes_about(solid.pole, solid.triangles[:, 0])
    axes[1] *= np.sign(np.linalg.det(axes))
    turned, side = Mesh(solid.triangles @ axes.T), _NODES_A_SIDE
    corners, level = turned.bounds[:, :2], turned.bounds[:, 2].mean()
    rays, heights, signs = map(np.concatenate, zip(*turned.crossings(_lattice(corners))))
    heights = heights - level
    thickness, moment = (np.bincount(rays, signs * heights**power / power, side**2) for power in (1, 2))
    spans = np.array(ndimage.maximum(heights, rays, rays)) - ndimage.minimum(heights, rays, rays)
    doubled = np.unique(rays[spans - thickness[rays] > widest_parting * solid.thickness])
    if thickness[doubled].sum() > most_doubled * thickness.sum():
        return None
    nearest = ndimage.distance_transform_edt(thickness.reshape(side, side) <= 0, return_indices=True)[1]
    middles = ratio(moment, thickness, 0.0).reshape(side, side)[tuple(nearest)] - moment.sum() / thickness.sum()
    return Sheet(axes, corners, ndimage.gaussian_filter(middles, _SMOOTHING, mode="nearest"))
