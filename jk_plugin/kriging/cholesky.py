"""Many small symmetric systems at once.

A matrix C is held as W, the inverse of its Cholesky factor, so that C⁻¹ = WᵀW. A matrix that is not
positive definite is flagged and given harmless numbers: one bad neighbourhood must not stop the rest.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks, dot
from ..base.lazy import lazy

_LARGEST_UNSPLIT = 13
_LARGEST_FOR_BLAS = 90  # above this, OpenBLAS starts threads for each little product, which fight with ours
_VALUES_AT_ONCE = 400_000


class Factor:
    """The factors of S matrices, given as (S, n, n) and overwritten. Vectors are (n, S) or (n, B)."""

    def __init__(self, matrices: Floats, least_pivot: float) -> None:
        self._w, self._least_pivot = matrices, least_pivot
        self.singular: Flags = np.zeros(len(matrices), dtype=bool)
        self._factorise(matrices)

    def _factorise(self, matrices: Floats) -> None:
        """By halves: factorise the top left, then what it leaves unexplained of the bottom right."""
        half = matrices.shape[-1] // 2
        if matrices.shape[-1] <= _LARGEST_UNSPLIT:
            matrices[...] = self._row_by_row(matrices.transpose(1, 2, 0).copy()).transpose(2, 0, 1)
            return
        top, bottom = matrices[:, :half, :half], matrices[:, half:, half:]
        self._factorise(top)
        regression = top.swapaxes(1, 2) @ (top @ matrices[:, :half, half:])
        np.negative(regression, out=regression)
        bottom += matrices[:, half:, :half] @ regression
        self._factorise(bottom)
        np.matmul(bottom, regression.swapaxes(1, 2), out=matrices[:, half:, :half])
        matrices[:, :half, half:] = 0.0

    def _row_by_row(self, matrices: Floats) -> Floats:
        """W for (n, n, S) matrices. Every step is a loop along S, which beats LAPACK at this size."""
        for i, row in enumerate(matrices):
            known = matrices[:i, :i]
            cholesky_row = np.einsum("jks,ks->js", known, row[:i])
            pivot = row[i] - dot(cholesky_row, cholesky_row)
            if not pivot.min() >= self._least_pivot:
                failed = ~(pivot >= self._least_pivot)
                self.singular |= failed
                pivot[failed], cholesky_row[:, failed] = np.inf, 0.0
            row[i], row[i + 1 :] = 1 / np.sqrt(pivot), 0.0
            cholesky_row *= -row[i]
            np.einsum("js,jks->ks", cholesky_row, known, out=row[:i])
        return matrices

    @lazy
    def diagonal(self) -> Floats:
        """The diagonal of C⁻¹: (n, S)."""
        return np.einsum("ski,ski->si", self._w, self._w).T.copy()

    def inverse(self) -> Floats:
        """C⁻¹: (S, n, n)."""
        return self._w.swapaxes(1, 2).copy() @ self._w

    def solve(self, vectors: Floats, set_of: Integers | None = None) -> Floats:
        """C⁻¹v for one vector a matrix, or for vectors whose matrices `set_of` names."""
        size, count = vectors.shape
        rows, solution = np.ascontiguousarray(vectors.T), np.empty((count, size))
        if set_of is not None and count > max(4, 20_000 / size**2) * len(self._w):  # it pays to group by matrix
            order = np.argsort(set_of, kind="stable")
            for w, own in zip(self._w, np.split(order, np.cumsum(np.bincount(set_of)))):
                solution[own] = (rows[own] @ w.T) @ w
        else:
            for part in chunks(count, _VALUES_AT_ONCE // size**2):
                w = self._w[part] if set_of is None else self._w.take(set_of[part], axis=0)
                if size <= _LARGEST_FOR_BLAS:
                    np.matmul((w @ rows[part, :, None]).swapaxes(1, 2), w, out=solution[part, None])
                else:
                    np.einsum("bk,bki->bi", np.einsum("bki,bi->bk", w, rows[part]), w, out=solution[part])
        return solution.T.copy()
