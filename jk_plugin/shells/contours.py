"""The zero level of a field on a lattice, by marching through its triangles or tetrahedra."""

from __future__ import annotations

from itertools import permutations, product

import numpy as np

from ..base.arrays import Floats

_OFF_THE_NODE = 0.02  # of an edge, so that no triangle collapses


def zero_level(field: Floats) -> Floats:
    """Segments or triangles, (S, dimensions, dimensions), in steps along the array's axes and wound either way.

    Neighbouring cells cut their shared face alike, so the level is closed if the field is positive all round its edge.
    """
    dimensions, values = field.ndim, field.ravel()
    corners = [
        field[tuple(slice(step, step + n - 1) for step, n in zip(steps, field.shape))] < 0
        for steps in product((0, 1), repeat=dimensions)
    ]
    cells = np.ravel_multi_index(np.nonzero(np.any(corners, axis=0) & ~np.all(corners, axis=0)), field.shape)
    strides = np.cumprod([1, *field.shape[:0:-1]])
    simplices = np.concatenate([cells[:, None] + np.cumsum([0, *order]) for order in permutations(strides)])
    simplices = np.take_along_axis(simplices, np.argsort(values[simplices] >= 0, axis=1, kind="stable"), axis=1)
    inside = (values[simplices] < 0).sum(axis=1)
    pieces = []
    for count in range(1, dimensions + 1):
        edges = np.array(list(product(range(count), range(count, dimensions + 1))))
        for own in (edges[:3], edges[1:]) if len(edges) == 4 else (edges,):
            pieces.append(simplices[inside == count][:, own])
    ends = np.concatenate(pieces)
    low, high = values[ends[..., 0]], values[ends[..., 1]]
    places = np.stack(np.unravel_index(ends, field.shape), axis=-1)
    along = np.clip(low / (low - high), _OFF_THE_NODE, 1 - _OFF_THE_NODE)[..., None]
    return places[..., 0, :] + along * (places[..., 1, :] - places[..., 0, :])
