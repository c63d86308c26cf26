"""Ranking candidate samples by distance, so that rounding and row order decide nothing.

A key is a squared distance rounded to nine digits, with the candidate's column in the bits that this
frees. Keys sort as the distances do, and no two in a row are equal. Candidates stand in the order of their
coordinates, so that is how ties break.
"""

from __future__ import annotations

import numpy as np

from .arrays import Flags, Floats, Integers

_COLUMN = 2**23 - 1
REJECTED = np.iinfo(np.int64).max
TOLERANCE = 1e-8
"""Comfortably more than the relative rounding of a key."""


def keys_of(squared_distances: Floats) -> Integers:
    """Turn squared distances shaped (..., candidates) into keys, in place."""
    keys = squared_distances.view(np.int64)  # positive doubles order as their bit patterns do
    keys += _COLUMN // 2
    keys &= ~_COLUMN
    keys |= np.arange(keys.shape[-1])
    return keys


def last_key_within(distance: float) -> int:
    """The largest key that a candidate at this distance can have."""
    return int(keys_of(np.array([distance**2]))[0]) | _COLUMN


def distance_of(keys: Integers) -> Floats:
    return np.sqrt(keys.view(np.float64))


def along_rows(table: np.ndarray, columns: Integers) -> np.ndarray:
    """`np.take_along_axis` on the last axis, as one flat look-up."""
    starts = np.arange(0, table.size, table.shape[-1]).reshape(*table.shape[:-1], 1)
    return table.ravel().take(columns + starts, mode="clip")


def group_rows(labels: Integers) -> tuple[Integers, Integers]:
    """The stable order that groups each row by label, and each entry's rank in its group, in that order."""
    order = np.argsort(labels, axis=-1, kind="stable")
    grouped = along_rows(labels, order)
    place = np.arange(labels.shape[-1], dtype=np.int32)
    start = np.zeros(labels.shape, dtype=np.int32)
    np.multiply(grouped[..., 1:] != grouped[..., :-1], place[1:], out=start[..., 1:])
    return order, place - np.maximum.accumulate(start, axis=-1)


def ungrouped(flags: Flags, order: Integers) -> Flags:
    """Put flags that stand in `order` back in the original columns."""
    result = np.empty(flags.shape, dtype=bool)
    np.put_along_axis(result, order, flags, axis=-1)
    return result


def limit_each_label(keys: Integers, labels: Integers, limit: int) -> None:
    """Reject, in place, all but the nearest `limit` candidates of each label. Both are (..., candidates)."""
    nearest_first = np.argsort(keys, axis=-1)
    order, rank = group_rows(along_rows(labels, nearest_first))
    keys[ungrouped(rank >= limit, along_rows(nearest_first, order))] = REJECTED
