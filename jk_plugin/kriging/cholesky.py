"""Many small symmetric systems at once.

A matrix C is held as W, the inverse of its Cholesky factor, so that C⁻¹ = WᵀW. A matrix that is not
positive definite is flagged and given harmless numbers: one bad neighbourhood must not stop the rest.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks, dot
from ..base.lazy import lazy

_LARGEST_UNSPLIT = 13
# Above these sizes OpenBLAS starts threads for each little product, and they fight with ours.
_LARGEST_FOR_BLAS = 90  # rows of a matrix that multiplies one vector
_MOST_TERMS_FOR_BLAS = 64**3  # multiplications in a product of two matrices, on a processor without AVX-512
_FEWEST_ROWS_IN_A_BAND = 8
_VALUES_AT_ONCE = 400_000


class Factor:
    """The factors of S matrices, given as (S, n, n) and overwritten. Vectors are (n, S) or (n, B)."""

    def __init__(self, matrices: Floats, least_pivot: float) -> None:
        self._w, self._least_pivot = matrices, least_pivot
        self.singular: Flags = np.zeros(len(matrices), dtype=bool)
        self._factorise(matrices, matrices)

    def regression(self, crossed: Floats, further: Floats) -> tuple[Floats, Floats]:
        """Of m further samples on these n, negated, (S, m, n), and the covariances that it leaves, (S, m, m).

        `crossed` is their (S, n, m) covariances with these, and `further` those among themselves.
        """
        return _regression(self._w, crossed, further)

    def preceded_by(self, regression: Floats) -> None:
        """Make these the last rows of larger factors, given the negated `regression` on the samples before."""
        count, size, before = regression.shape
        rows = np.empty((count, size, before + size))
        _product(self._w, regression, rows[..., :before])
        rows[..., before:] = self._w
        self._w = rows

    def _factorise(self, matrices: Floats, w: Floats) -> None:
        """Into `w`, by halves: the top left, then what that leaves unexplained of the bottom right."""
        half = matrices.shape[-1] // 2
        if matrices.shape[-1] <= _LARGEST_UNSPLIT:
            w[...] = self._row_by_row(matrices.transpose(1, 2, 0).copy()).transpose(2, 0, 1)
            return
        top, bottom = w[:, :half, :half], w[:, half:, half:]
        self._factorise(matrices[:, :half, :half], top)
        regression, unexplained = _regression(top, matrices[:, :half, half:], matrices[:, half:, half:])
        self._factorise(unexplained, bottom)
        _product(bottom, regression, w[:, half:, :half])
        w[:, :half, half:] = 0.0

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
        return _product(self._w.swapaxes(1, 2).copy(), self._w)

    def solve(self, vectors: Floats, set_of: Integers | None = None) -> Floats:
        """C⁻¹v for one vector a matrix, or for vectors whose matrices `set_of` names."""
        rows, solution = np.ascontiguousarray(vectors.T), np.empty(vectors.shape[::-1])
        if set_of is None:
            solution = _solved(self._w, rows[:, None])[:, 0]
        else:
            for sets, served in _by_matrix(set_of, _VALUES_AT_ONCE // self._w[0].size):
                solution[served] = _solved(self._w.take(sets, axis=0), rows.take(served, axis=0))
        return solution.T.copy()


def _product(left: Floats, right: Floats, out: Floats | None = None) -> Floats:
    """`left @ right` for stacks, in bands of rows that BLAS does on one thread, unless it is worth many."""
    count, rows, _ = left.shape
    band = _MOST_TERMS_FOR_BLAS // max(right.shape[1] * right.shape[2], 1)
    if not _FEWEST_ROWS_IN_A_BAND <= band < rows:
        return np.matmul(left, right, out=out)
    out = np.empty((count, rows, right.shape[2])) if out is None else out
    for part in chunks(rows, band):
        np.matmul(left[:, part], right, out=out[:, part])
    return out


def _regression(w: Floats, crossed: Floats, further: Floats) -> tuple[Floats, Floats]:
    explained = _product(w, crossed)
    regression = _product(np.negative(explained, out=explained).swapaxes(1, 2), w)
    unexplained = _product(regression, crossed)
    unexplained += further
    return regression, unexplained


def _solved(w: Floats, rows: Floats) -> Floats:
    """WᵀWv for (S, k, n) vectors, k to a matrix."""
    if rows.shape[1] == 1 and w[0].size > _LARGEST_FOR_BLAS**2:
        return np.einsum("sk,ski->si", np.einsum("ski,si->sk", w, rows[:, 0]), w)[:, None]
    return _product(_product(w, np.ascontiguousarray(rows.swapaxes(1, 2))).swapaxes(1, 2), w)


def _by_matrix(set_of: Integers, most: int) -> Iterator[tuple[Integers, Integers]]:
    """At most so many matrices at a time, (S,), and the vectors of each, (S, k), so that a matrix is read once.

    Counts are rounded up to a power of two by repeating a vector, which leaves few kinds of product.
    """
    order, counts = np.argsort(set_of), np.bincount(set_of)
    starts, widths = counts.cumsum() - counts, (counts > 0) * 2 ** np.frexp(counts - 1)[1]
    for width in np.unique(widths[widths > 0]):
        alike = np.flatnonzero(widths == width)
        for part in chunks(len(alike), most):
            sets = alike[part]
            yield sets, order[starts[sets, None] + np.minimum(np.arange(counts[sets].max()), counts[sets, None] - 1)]
