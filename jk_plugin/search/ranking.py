"""Ranking candidate samples by distance, so that rounding and row order decide nothing.

A key is a squared distance rounded to eight digits, with the sample's index and its sector in the bits that
this frees. Keys sort as the distances do, and no two in a row are equal. Samples are indexed in the order of
their coordinates, so that is how ties break.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers

_SECTOR_BITS, _INDEX_BITS = 3, 23
_TAG = 2 ** (_INDEX_BITS + _SECTOR_BITS) - 1
_REJECTED = np.iinfo(np.int64).max
MOST_SAMPLES = 8_000_000
TOLERANCE = 1e-7
"""Comfortably more than the relative rounding of a key."""


def keys_of(squared_distances: Floats, indices: Integers) -> Integers:
    """Turn squared distances into keys, in place. The sector bits are left clear."""
    keys = squared_distances.view(np.int64)  # positive doubles order as their bit patterns do
    keys += _TAG // 2
    keys &= ~_TAG
    keys |= indices << _SECTOR_BITS
    return keys


def last_key_within(distance: float) -> int:
    """The largest key that a candidate at this distance can have."""
    return int(keys_of(np.array([distance**2]), np.zeros(1, dtype=np.int64))[0]) | _TAG


def distance_of(keys: Integers) -> Floats:
    return np.sqrt(keys.view(np.float64))


def index_of(keys: Integers) -> Integers:
    return (keys.astype(np.int32) & _TAG) >> _SECTOR_BITS


def sector_of(keys: Integers) -> Integers:
    return keys.astype(np.int32) & (2**_SECTOR_BITS - 1)


def along_rows(table: np.ndarray, columns: Integers) -> np.ndarray:
    """`np.take_along_axis` on the last axis, as one flat look-up."""
    starts = np.arange(0, table.size, table.shape[-1]).reshape(*table.shape[:-1], 1)
    return table.ravel().take(columns + starts, mode="clip")


def grouped_by_label(labels: Integers) -> tuple[Integers, Integers]:
    """Sort each row stably by its labels. Returns the sorted labels, and the columns that they came from."""
    width = labels.shape[-1]
    bits = width.bit_length()
    kind: Any = np.int32 if int(labels.max()) < 2 ** (31 - bits) else np.int64  # 32 bits sort much faster
    tagged: Integers = labels.astype(kind) << bits
    tagged |= np.arange(width, dtype=kind)
    tagged.sort(axis=-1)
    return tagged >> bits, tagged & (2**bits - 1)


def first_of_each_label(keys: Integers, labels: Integers, limit: int, count: int) -> Integers:
    """From rows of rising keys, drop all but the first `limit` of each label, and keep `count` at most."""
    width = keys.shape[-1]
    grouped, columns = grouped_by_label(labels)
    columns[..., limit:] |= (grouped[..., limit:] == grouped[..., :-limit]).astype(columns.dtype) << width.bit_length()
    columns.sort(axis=-1)
    columns = columns[..., :count]
    return np.where(columns < width, along_rows(keys, columns), _REJECTED)
