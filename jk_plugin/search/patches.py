"""Patches: small groups of adjacent blocks that share one query of the search tree."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Floats, Integers

_SHAPES = {dimensions: np.array(list(product((1, 2, 4, 8), repeat=dimensions))) for dimensions in (2, 3)}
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

    A patch that is cut short, at an edge or by a mask, repeats one of its blocks.
    """
    cells = np.rint((centres - centres.min(axis=1, keepdims=True)) / block_size[:, None]).astype(np.int64)
    corner, inside = np.divmod(cells, np.array(sides)[:, None])
    patch = np.ravel_multi_index(tuple(corner), corner.max(axis=1) + 1)
    patch = np.cumsum(np.bincount(patch) > 0)[patch] - 1
    table = np.full((patch.max() + 1, math.prod(sides)), -1)
    table[patch, np.ravel_multi_index(tuple(inside), sides)] = np.arange(len(patch))
    return np.where(table < 0, table.max(axis=1, keepdims=True), table)
