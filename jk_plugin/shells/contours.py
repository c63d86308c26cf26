"""The walls between the parts of a lattice, by marching through its triangles or tetrahedra.

Neighbouring cells cut their shared face alike, and two parts share each wall. So every part is closed, and they
neither overlap nor leave gaps.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations, product
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, Integers, ratio

_OFF_THE_NODE = 0.02  # of an edge, so that no triangle collapses

Walls = tuple[Floats, Integers]
"""Segments or triangles, (W, dimensions, dimensions), and the node on either side of each, (W, 2)."""


def interpolation(steps: Floats, shape: tuple[int, ...]) -> csr_matrix:
    """What takes values at the nodes to (M, dimensions) places, in steps along the axes, as the walls see them."""
    corners = np.clip(np.floor(steps), 0, np.subtract(shape, 2)).astype(np.int64)
    strides = np.cumprod([1, *shape[:0:-1]])[::-1]
    order = np.argsort(corners - steps, axis=1)
    nodes = (corners @ strides)[:, None] + np.cumsum(np.pad(strides[order], [(0, 0), (1, 0)]), axis=1)
    weights = -np.diff(np.take_along_axis(np.clip(steps - corners, 0, 1), order, axis=1), prepend=1, append=0, axis=1)
    return csr_matrix(
        (weights.ravel(), nodes.ravel(), np.arange(len(steps) + 1) * nodes.shape[1]), (len(steps), np.prod(shape))
    )


def boundaries(
    parts: Integers, lead: Callable[[Integers, Integers, Integers], Floats], place_of: Callable[[Integers], Floats]
) -> dict[int, Floats]:
    """Each part's segments, or its triangles facing outwards. Part 0, the outside, is all round the lattice.

    `lead` says by how much one part beats another at some nodes, and the wall lies where that is 0. `place_of` gives
    the coordinates of nodes.
    """
    part_of, simplices = parts.ravel(), _mixed_simplices(parts)
    if not len(simplices):
        return {}
    nodes, rank = np.flatnonzero(np.bincount(simplices.ravel())), np.zeros(parts.size, dtype=np.int32)
    rank[nodes] = np.arange(len(nodes))
    places, steps = place_of(nodes), np.column_stack(np.unravel_index(nodes, parts.shape)).astype(float)
    turn = np.sign(np.linalg.det(np.diff(places[rank[simplices[0]]], axis=0)))
    turn *= np.sign(np.linalg.det(np.diff(steps[rank[simplices[0]]], axis=0)))

    def crossing(edges: Integers) -> Floats:
        """Of (..., 2) pairs of nodes: its coordinates, and then its place in the middle of the edge, in steps."""
        first, second = np.minimum(edges[..., 0], edges[..., 1]), np.maximum(edges[..., 0], edges[..., 1])
        here, there = (lead(part_of[first], part_of[second], end) for end in (first, second))
        along = np.clip(ratio(here, here - there, 0.5), _OFF_THE_NODE, 1 - _OFF_THE_NODE)[..., None]
        first, second = rank[first], rank[second]
        return np.concatenate(
            [places[first] + along * (places[second] - places[first]), (steps[first] + steps[second]) / 2], axis=-1
        )

    is_simple = np.count_nonzero(np.diff(part_of[simplices], axis=1), axis=1) == 1
    walls = [
        *_between_two(simplices[is_simple], part_of, crossing),
        *_among_more(simplices[~is_simple], part_of, crossing),
    ]
    pieces, sides = (np.concatenate(columns) for columns in zip(*walls))
    pieces, regular = np.split(pieces, 2, axis=-1)
    outwards = np.diff(steps[rank[sides]], axis=1)
    is_reversed = turn * np.linalg.det(np.concatenate([regular[:, 1:] - regular[:, :1], outwards], axis=1)) < 0
    pieces[is_reversed] = pieces[is_reversed, ::-1]
    behind, ahead = part_of[sides].T
    return {
        int(part): np.concatenate([pieces[behind == part], pieces[ahead == part, ::-1]])
        for part in np.unique(part_of[sides])
        if part
    }


def _mixed_simplices(parts: Integers) -> Integers:
    """Those whose nodes are not all of one part, with the nodes in the order of their parts."""
    corners = [
        parts[tuple(slice(step, step + count - 1) for step, count in zip(steps, parts.shape))]
        for steps in product((0, 1), repeat=parts.ndim)
    ]
    cells = np.ravel_multi_index(np.nonzero(np.any([corner != corners[0] for corner in corners], axis=0)), parts.shape)
    strides = np.cumprod([1, *parts.shape[:0:-1]])
    simplices = np.concatenate([cells[:, None] + np.cumsum([0, *order]) for order in permutations(strides)])
    simplices = np.take_along_axis(simplices, np.argsort(parts.ravel()[simplices], axis=1, kind="stable"), axis=1)
    return simplices[parts.ravel()[simplices[:, 0]] != parts.ravel()[simplices[:, -1]]]


def _between_two(simplices: Integers, part_of: Integers, crossing: Callable[[Integers], Floats]) -> Iterator[Walls]:
    """The wall joins the crossings, which in a tetrahedron may be four."""
    size, in_first = simplices.shape[1], (part_of[simplices] == part_of[simplices[:, :1]]).sum(axis=1)
    for count in range(1, size):
        edges = np.array(list(product(range(count), range(count, size))))
        for corners in (edges[:3], edges[1:]) if len(edges) == 4 else (edges,):
            pairs = simplices[in_first == count][:, corners]
            yield crossing(pairs), pairs[:, 0]


def _among_more(simplices: Integers, part_of: Integers, crossing: Callable[[Integers], Floats]) -> Iterator[Walls]:
    """Where three parts or four meet, walls run from the crossings of each face to a point in the middle."""
    size = simplices.shape[1]
    edges = simplices[:, list(combinations(range(size), 2))]
    is_cut = np.diff(part_of[edges], axis=-1) != 0
    middles = (np.where(is_cut, crossing(edges), 0)).sum(axis=1) / is_cut.sum(axis=1)
    if size == 3:
        for side in range(size):
            yield np.stack([crossing(edges[:, side]), middles], axis=1), edges[:, side]
        return
    for corners in combinations(range(size), 3):
        faces = simplices[:, corners]
        kinds = 1 + np.count_nonzero(np.diff(part_of[faces], axis=1), axis=1)
        for count, cut in ((2, _between_two), (3, _among_more)):
            rows = np.flatnonzero(kinds == count)
            if count == 2:  # in the order in which they are cut
                rows = rows[np.argsort(part_of[faces[rows, 1]] == part_of[faces[rows, 0]], kind="stable")]
            found = list(cut(faces[rows], part_of, crossing))
            tips = np.tile(middles[rows], (1 if count == 2 else 3, 1))
            yield (
                np.concatenate([np.concatenate([segments for segments, _ in found]), tips[:, None]], axis=1),
                np.concatenate([sides for _, sides in found]),
            )
