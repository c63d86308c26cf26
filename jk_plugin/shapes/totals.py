"""Adding up the weights and deletions of blocks into totals for each shape and sample.

    Z* = Σ f_b Z*_b        λᵢ = Σ f_b w_bi        Dᵢ = Σ f_b d_bi

A block is kriged once for each of its domains, however many shapes share it.
The fractions are not yet scaled to sum to 1. In a seam, grades and deletions are of grade × thickness.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Integers
from ..blocks.model import BlockModel
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.estimation import Estimation
from ..kriging.estimator import AUTO
from ..kriging.status import Status
from .overlaps import Overlaps

_COARSE_BITS = 30  # of 53, which leaves room to add eight million blocks exactly


@dataclass(frozen=True, eq=False)
class Sums:
    """Named columns of totals, with one row for each key. Keys are distinct and rising."""

    keys: Integers
    columns: dict[str, Floats]

    @classmethod
    def of(cls, keys: Integers, columns: dict[str, Floats]) -> Sums:
        distinct, which = np.unique(keys, return_inverse=True)
        return cls(distinct, {name: np.bincount(which, terms, len(distinct)) for name, terms in columns.items()})

    @classmethod
    def merged(cls, parts: Sequence[Sums]) -> Sums:
        columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
        return cls.of(np.concatenate([part.keys for part in parts]), columns)

    def between(self, first: int, stop: int) -> Sums:
        """The rows with keys from `first` up to `stop`, renumbered from `first`."""
        rows = slice(*np.searchsorted(self.keys, [first, stop]))
        return Sums(self.keys[rows] - first, {name: column[rows] for name, column in self.columns.items()})


@dataclass(frozen=True, eq=False)
class TileTotals:
    """For each batch, sums keyed by shape, and sums keyed by shape × N + sample.

    `domain` has an entry for each overlap: its block's domain, or −1 if the block was not estimated.
    """

    by_shape: list[Sums]
    by_sample: list[Sums]
    domain: Integers
    tally: Counter


def total_tile(estimation: Estimation, model: BlockModel, overlaps: Overlaps) -> TileTotals:
    kriging = estimation.kriging
    centres, domain, block_of = overlaps.targets(kriging, model)
    status = np.where(domain < 0, Status.OUTSIDE, Status.TOO_FEW_SAMPLES)
    by_shape, by_sample = [], []
    for batch in kriging.batches(centres, model.support, domain, on_grid=True, status=status):
        blocks = estimation.estimates(batch)
        status[batch.rows] = blocks.status
        column_of = np.full(len(centres), -1)
        column_of[batch.rows[blocks.is_estimated]] = np.flatnonzero(blocks.is_estimated)
        here = np.flatnonzero(column_of[block_of] >= 0)
        if len(here):
            shapes = overlaps.shapes[here]
            columns = column_of[block_of[here]]
            fractions = overlaps.fractions[here]
            terms = {name: values[columns] * fractions for name, values in _block_terms(blocks).items()}
            parts = _split(terms["grade"], kriging) if blocks.variable.is_logarithm else {}
            by_shape.append(Sums.of(shapes, {**terms, **parts}))
            by_sample.append(_sum_by_sample(blocks, shapes, columns, fractions, parts))
    tally = Status.tally(status)
    return TileTotals(by_shape, by_sample, np.where(status == Status.ESTIMATED, domain, -1)[block_of], tally)


def _block_terms(blocks: Estimates) -> dict[str, Floats]:
    """(B,) terms. A mean of logs is not a mean grade, so logs are turned back into grades first."""
    grade = blocks.as_grades(blocks.linear)
    terms = {"size": np.ones(len(grade)), "grade": grade, "ordinary": blocks.ordinary}
    if blocks.estimator.correction == AUTO:
        terms.update(estimate=blocks.estimate, lift=blocks.estimate - blocks.unclamped)
    accumulations = {name: term * blocks.thickness for name, term in terms.items()}
    return {**accumulations, "size": terms["size"], "mass": blocks.thickness}


def _split(grades: Floats, kriging: Kriging) -> dict[str, Floats]:
    """Grades as multiples of a power of two, whose sums are exact, and small remainders.

    The blocks that a unit does not reach are the total less those that it does. In plain sums, the rounding of
    rich blocks would swamp the poor ones that are left.
    """
    step = 2.0 ** (math.frexp(kriging.samples.values.max())[1] - _COARSE_BITS)
    coarse = np.rint(grades / step) * step
    return {"coarse": coarse, "fine": grades - coarse}


def _is_unit(blocks: Estimates) -> Flags:
    return blocks.batch.filled if blocks.jackknife.is_unit is None else blocks.jackknife.is_unit


def _sample_terms(blocks: Estimates) -> dict[str, Floats]:
    """(n, B) terms."""
    terms = {
        "weight": blocks.weights,
        "ordinary_weight": blocks.batch.unbiased(blocks.estimator).weights,
        "influence": blocks.influence,
        "misfit": blocks.misfit,
    }
    if blocks.variable.is_logarithm:
        is_unit = _is_unit(blocks)
        terms["size_reached"] = is_unit.astype(float)
        terms["grade_left"] = is_unit * blocks.as_grades(blocks.linear - blocks.jackknife.deletions)
    elif blocks.estimator.has_sd:
        terms.update(blocks.deletion_terms)
    return terms


def _sum_by_sample(
    blocks: Estimates, shapes: Integers, columns: Integers, fractions: Floats, parts: dict[str, Floats]
) -> Sums:
    """Blocks of one shape and one neighbour set are added first, which leaves far fewer keys to sort."""
    batch = blocks.batch
    set_count = batch.samples.shape[1]
    groups, group_of = np.unique(shapes * set_count + batch.neighbourhoods.set_of[columns], return_inverse=True)
    add_up = csr_matrix((fractions, (group_of, columns)), shape=(len(groups), len(batch.rows)))
    group_shapes, group_sets = np.divmod(groups, set_count)
    keys = group_shapes[:, None] * len(blocks.variable.grades) + batch.samples.T[group_sets]
    filled = batch.neighbourhoods.filled.T[group_sets]
    sums = {name: (add_up @ terms.T)[filled] for name, terms in _sample_terms(blocks).items()}
    for name, part in parts.items():
        sums[name] = (csr_matrix((part, (group_of, columns)), shape=add_up.shape) @ _is_unit(blocks).T)[filled]
    return Sums.of(keys[filled], sums)
