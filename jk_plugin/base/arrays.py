"""Names for the kinds of array that the core passes around, and a few helpers for them.

Docstrings give shapes in these letters: N samples, n neighbours, S distinct neighbour sets, B blocks.
The long axis goes last, where numpy loops fastest.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

Floats = np.ndarray
Integers = np.ndarray
Flags = np.ndarray
Labels = np.ndarray


def dot(a: Floats, b: Floats) -> Floats:
    """The dot products of the columns of two (n, B) arrays: (B,)."""
    return np.einsum("nb,nb->b", a, b)


def gather(array: np.ndarray, indices: Integers) -> np.ndarray:
    """`array[..., indices]`, without the bounds check that adds half to its cost."""
    return array.take(indices, axis=-1, mode="wrap")


def renumbered(labels: Integers, bound: int) -> tuple[Integers, Integers]:
    """`np.unique` with its inverse, without a sort, for labels below a `bound` that is not vast."""
    is_used = np.zeros(bound, dtype=bool)
    is_used[labels] = True
    distinct, number = np.flatnonzero(is_used), np.empty(bound, dtype=np.int64)
    number[distinct] = np.arange(len(distinct))
    return distinct, gather(number, labels)


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices of nearly equal length, none above `size`, that cover `range(count)`."""
    pieces = -(-count // max(size, 1))
    return (slice(count * i // pieces, count * (i + 1) // pieces) for i in range(pieces))


def ratio(numerator: Floats | float, denominator: Floats | float, otherwise: float = np.nan) -> Floats:
    """The quotient, with `otherwise` where the denominator is 0."""
    result = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    return np.divide(numerator, denominator, out=result, where=np.not_equal(denominator, 0))
