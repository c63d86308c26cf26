"""The exact share of each block that lies inside a solid.

The faces are cut along every plane of the grid. A piece then adds the volume under it to its own block, and its
shadow to each block below: with a plus if it looks up, and a minus if it looks down.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..base.monitor import SILENT, Monitor
from .clipping import between, extremes, in_columns, shadow_and_volume, sliced
from .grid import Grid
from .mesh import Mesh
from .shape import Shape

_NOISE = 1e-9


def solid_shape(
    solid: Mesh,
    grid: Grid,
    bottom: float = -np.inf,
    top: float = np.inf,
    surface: Floats | None = None,
    monitor: Monitor = SILENT,
) -> Shape:
    """The part between two elevations and under a (rows, columns) surface. Where that is NaN, it is not estimated."""
    size = _volume_between(solid, bottom, top) / math.prod(grid.size)
    corners = (solid.bounds - grid.origin) / grid.size
    first, stop = np.clip([np.floor(corners[0]), np.ceil(corners[1])], 0, grid.counts).astype(np.int64)
    if (stop <= first).any():
        return Shape(np.empty(0), np.empty(0), size)
    window = tuple(slice(count - b, count - a) for count, a, b in zip(grid.shape[:2], first[:0:-1], stop[:0:-1]))
    window = (*window, slice(first[0], stop[0]))
    corner, (columns, rows, benches) = grid.origin + first * grid.size, stop - first
    faces, (low, high) = solid.triangles[solid.normals[:, 2] != 0], solid.bounds[:, 2]

    def up_to(faces: Floats, roof: Floats | float, floor: float, height: float, count: int) -> Floats:
        """From `bottom`, in so many benches of this height."""
        triangles = (faces - [*corner[:2], floor]) / [*grid.size[:2], height]

        def under(level: Floats | float) -> Floats:
            roofs = np.broadcast_to(np.clip((level - floor) / height, 0, count), (rows, columns))
            return _fractions(triangles, roofs[::-1], count, monitor)

        return np.maximum(under(roof) - (under(bottom) if bottom > low else 0.0), 0)

    if surface is None:
        fractions = up_to(faces, top, corner[2], grid.size[2], benches)
    else:
        ground = surface[window[1:]].astype(float)
        fractions = up_to(faces, np.fmin(ground, top), corner[2], grid.size[2], benches) * np.isfinite(ground)
        highest = faces[extremes(faces[..., 2])[1] > np.fmin(ground, top).min()]  # the others bound no air
        whole, rock = (up_to(highest, roof, low, high - low, 1).sum() for roof in (top, np.fmin(ground, top)))
        size -= (whole - rock) * (high - low) / grid.size[2]  # the air, which may be above the grid too
    beyond, inside = size - fractions.sum(), fractions > _NOISE
    shares = np.where(fractions[inside] > 1 - _NOISE, 1.0, fractions[inside])
    return Shape(grid.numbers(window)[inside], shares, beyond if beyond > 1e-7 * size else 0.0)  # type: ignore[arg-type]


def _fractions(triangles: Floats, roofs: Floats, benches: int, monitor: Monitor) -> Floats:
    """In unit blocks from the origin, under (rows, columns) roofs that start in the south; laid out as a grid."""
    (rows, columns), roofs = roofs.shape, roofs.ravel()
    shadows, volumes = np.zeros((2, benches + 1, rows * columns))
    for pieces, _, squares in in_columns(triangles, columns, rows):
        monitor.check()
        is_cut = np.flatnonzero(extremes(pieces[..., 2])[1] > roofs[squares])
        if len(is_cut):  # what is above a roof is pressed down onto it
            roof, cut_squares = roofs[squares[is_cut]], squares[is_cut]
            below = between(pieces[is_cut], 2, np.full(len(roof), -np.inf), roof)
            pressed = shadow_and_volume(pieces[is_cut])[0] - shadow_and_volume(below)[0]
            _add(shadows, volumes, roof.astype(np.int64), cut_squares, pressed, pressed * roof)
            batches = [(below, cut_squares), (np.delete(pieces, is_cut, axis=0), np.delete(squares, is_cut))]
        else:
            batches = [(pieces, squares)]
        for polygons, square_of in batches:
            for parts, owners, levels in sliced(polygons, 2, benches, is_open=True):
                _add(shadows, volumes, levels, square_of[owners], *shadow_and_volume(parts))
    from_above = np.cumsum(shadows[:0:-1], axis=0)
    return (volumes[-2::-1] + from_above).reshape(benches, rows, columns)[:, ::-1]


def _add(shadows: Floats, volumes: Floats, levels: Floats, squares: Floats, shadow: Floats, volume: Floats) -> None:
    cells, which = np.unique(levels * shadows.shape[1] + squares, return_inverse=True)
    shadows.flat[cells] += np.bincount(which, shadow)
    volumes.flat[cells] += np.bincount(which, volume - shadow * levels)


def _volume_between(solid: Mesh, bottom: float, top: float) -> float:
    low, high = np.clip([bottom, top], *solid.bounds[:, 2])
    if (low, high) == tuple(solid.bounds[:, 2]):
        return solid.volume
    spans = np.append(np.ptp(solid.bounds[:, :2], axis=0), high - low)
    if (spans <= 0).any():
        return 0.0
    in_one_block = (solid.triangles - [*solid.bounds[0, :2], low]) / spans
    return float(_fractions(in_one_block, np.ones((1, 1)), 1, SILENT).sum() * spans.prod())
