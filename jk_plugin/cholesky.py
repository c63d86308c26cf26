"""Many small symmetric systems at once.

A matrix C is held as W, the inverse of its Cholesky factor, so that C⁻¹ = WᵀW. A matrix that is not
positive definite is flagged and given harmless numbers: one bad neighbourhood must not stop the rest.
"""

from __future__ import annotations

from typing import Union

import numpy as np

from .arrays import Flags, Floats, Integers, dot, gather
from .lazy import lazy

_LARGEST_SMALL = 36
_VALUES_AT_ONCE = 400_000


def factorise(below: Floats, diagonal: Floats, least_pivot: float) -> Factor:
    """Factorise S matrices given by their rows below the diagonal, (n(n − 1)/2, S), and diagonal, (n, S)."""
    kind = SmallFactor if len(diagonal) <= _LARGEST_SMALL else LargeFactor
    return kind(below, diagonal, least_pivot)


class SmallFactor:
    """W as (n, n, S). Every step is a loop along S, which needs no BLAS and beats it on small matrices."""

    def __init__(self, below: Floats, diagonal: Floats, least_pivot: float) -> None:
        size, count = diagonal.shape
        self.rows = np.zeros((size, size, count))
        self.singular: Flags = np.zeros(count, dtype=bool)
        for i in range(size):
            known, start = self.rows[:i, :i], i * (i - 1) // 2
            cholesky_row = np.einsum("jks,ks->js", known, below[start : start + i])
            pivot = diagonal[i] - dot(cholesky_row, cholesky_row)
            if (failed := pivot < least_pivot).any():
                self.singular |= failed
                pivot[failed], cholesky_row[:, failed] = np.inf, 0.0
            self.rows[i, i] = scale = 1 / np.sqrt(pivot)
            cholesky_row *= -scale
            np.einsum("js,jks->ks", cholesky_row, known, out=self.rows[i, :i])

    @lazy
    def diagonal(self) -> Floats:
        """The diagonal of C⁻¹: (n, S)."""
        return np.einsum("kis,kis->is", self.rows, self.rows)

    def inverse(self) -> Floats:
        """C⁻¹: (n, n, S)."""
        return np.einsum("kis,kjs->ijs", self.rows, self.rows)

    def solve(self, vectors: Floats, set_of: Integers | None = None) -> Floats:
        """C⁻¹v for (n, S) vectors, or for (n, B) vectors whose matrices `set_of` names."""
        if set_of is None:
            return np.einsum("kis,ks->is", self.rows, np.einsum("kis,is->ks", self.rows, vectors))
        solution = np.zeros(vectors.shape)
        for k, row in enumerate(self.rows, start=1):
            row = gather(row[:k], set_of)
            row *= dot(row, vectors[:k])
            solution[:k] += row
        return solution


class LargeFactor:
    """W as (S, n, n), built from the factors of its halves by matrix products."""

    def __init__(self, below: Floats, diagonal: Floats, least_pivot: float) -> None:
        size, count = diagonal.shape
        self.rows = np.zeros((count, size, size))
        self.singular: Flags = np.zeros(count, dtype=bool)
        for i in range(size):
            self.rows[:, i, :i] = below[i * (i - 1) // 2 :][:i].T
            self.rows[:, i, i] = diagonal[i]
        self._factorise_in_place(self.rows, least_pivot)

    def _factorise_in_place(self, matrix: Floats, least_pivot: float) -> None:
        size = matrix.shape[-1]
        if size <= _LARGEST_SMALL // 2:
            by_entry = matrix.transpose(1, 2, 0)
            small = SmallFactor(by_entry[np.tril_indices(size, -1)], matrix.diagonal(0, 1, 2).T, least_pivot)
            by_entry[...] = small.rows
            self.singular |= small.singular
            return
        half = size // 2
        top, corner, bottom = matrix[:, :half, :half], matrix[:, half:, :half], matrix[:, half:, half:]
        self._factorise_in_place(top, least_pivot)
        cholesky_rows = corner @ top.swapaxes(1, 2)
        bottom -= cholesky_rows @ cholesky_rows.swapaxes(1, 2).copy()
        self._factorise_in_place(bottom, least_pivot)
        corner[...] = -(bottom @ (cholesky_rows @ top))
        matrix[:, :half, half:] = 0.0

    @lazy
    def diagonal(self) -> Floats:
        return np.einsum("ski,ski->is", self.rows, self.rows)

    def inverse(self) -> Floats:
        return (self.rows.swapaxes(1, 2) @ self.rows).transpose(1, 2, 0)

    def solve(self, vectors: Floats, set_of: Integers | None = None) -> Floats:
        by_row = np.ascontiguousarray(vectors.T)
        if set_of is None:
            solution = ((by_row[:, None] @ self.rows.swapaxes(1, 2)) @ self.rows)[:, 0]
        else:
            solution = np.empty(by_row.shape)
            order = np.argsort(set_of, kind="stable")
            for rows, blocks in zip(self.rows, np.split(order, np.cumsum(np.bincount(set_of)))):
                solution[blocks] = (by_row[blocks] @ rows.T) @ rows
        return np.ascontiguousarray(solution.T)


Factor = Union[SmallFactor, LargeFactor]
