"""Patches: small groups of adjacent blocks that share one query of the search tree."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Floats, Integers

_SHAPES = {dimensions: np.array(list(product((1, 2, 4, 8), repeat=dimensions))) for dimensions in (2, 3)}
_Z_BITS = 10
_SPREAD_BITS = (np.arange(2**_Z_BITS)[:, None] >> np.arange(_Z_BITS) & 1) @ 8 ** np.arange(_Z_BITS)  # to every third
_QUERY_COST = 12  # a candidate fetched from the tree costs about as much as this many ranked for one block


@dataclass(frozen=True)
class PatchPlan:
    """How many blocks a patch spans on each axis, and how many candidates it is likely to need."""

    sides: tuple[int, ...]
    candidates: int


def plan_patches(steps: Floats, radius: float, neighbours: int) -> PatchPlan:
    """The cheapest patch where `neighbours` samples lie within `radius`. It affects speed alone.

    `steps` is the length of a block on each axis, in the units of `radius`. A larger patch spreads its
    query over more blocks, but must fetch every sample that any of them could want.
    """
    shapes = _SHAPES[len(steps)]
    candidates = neighbours * (1 + np.linalg.norm((shapes - 1) * steps, axis=1) / radius) ** len(steps)
    best = np.argmin(candidates * (1 + _QUERY_COST / shapes.prod(axis=1)))
    return PatchPlan(tuple(shapes[best].tolist()), int(1.2 * candidates[best]) + 3)  # with some to spare


def form_patches(centres: Floats, block_size: Floats, sides: tuple[int, ...]) -> Integers:
    """Group (dimensions, B) block centres. Returns their positions as (patches, blocks in a patch).

    A patch that is cut short, at an edge or by a mask, repeats one of its blocks. Unfolded centres are off the lattice,
    so their patches vary in size.
    """
    cells = np.rint((centres - centres.min(axis=1, keepdims=True)) / block_size[:, None]).astype(np.int64)
    corner = cells // np.array(sides)[:, None]
    patch = np.ravel_multi_index(tuple(corner), corner.max(axis=1) + 1)
    counts = np.bincount(patch)
    counts = counts[counts > 0, None]
    places = counts.cumsum(axis=0) - counts + np.minimum(np.arange(counts.max()), counts - 1)
    return np.argsort(patch, kind="stable")[places]


def scattered_patches(points: Floats, size: int) -> Integers:
    """The same for (dimensions, B) points that are on no lattice. They are halved until no patch has over `size`."""
    patches = np.arange(points.shape[1])[None]
    while patches.shape[1] > size:
        patches = np.pad(patches, [(0, 0), (0, patches.shape[1] % 2)], "edge")
        places = points[:, patches]
        along = places[np.ptp(places, axis=2).argmax(axis=0), np.arange(len(patches))]
        patches = np.take_along_axis(patches, np.argpartition(along, patches.shape[1] // 2), 1).reshape(
            2 * len(patches), -1
        )
    return patches


def z_order(points: Floats) -> Integers:
    """An order of (dimensions, B) points in which most short runs are compact: that of Morton's curve."""
    offsets = points - points.min(axis=1, keepdims=True)
    cells = (offsets * ((2**_Z_BITS - 1) / (offsets.max() or 1.0))).astype(np.int64)
    return np.argsort(sum(_SPREAD_BITS[cell] << axis for axis, cell in enumerate(cells)), kind="stable")


def labels_of(patches: Integers) -> Integers:
    """The patch that each member is in."""
    labels = np.empty(patches.max() + 1, dtype=np.int64)
    labels[patches] = np.arange(len(patches))[:, None]
    return labels
