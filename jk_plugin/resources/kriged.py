"""A grade at some blocks, with each sample's terms in its interval, so that any sum of them needs no more kriging."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Optional

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, Integers
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..geometry.grid import Grid
from ..geometry.support import Support
from ..kriging.batch import Batch
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.estimation import Estimation
from ..kriging.estimator import Estimator
from ..kriging.measures import slope_of_regression
from ..kriging.sharing import sill_ratio
from ..kriging.status import Status
from ..kriging.tuning import prepared
from ..shapes.overlaps import Overlaps
from ..shapes.parts import Parts

TERMS = ("weight", "influence", "misfit", "deletion")
_MOST_NEIGHBOURS_KEPT = 10_000_000  # which take 360 MB

Way = tuple[Estimation, Optional[Estimation]]
"""The estimation of a grade, and if its `TERMS` are wanted, the one that deletes holes."""


def deleting_holes(kriging: Kriging) -> Estimation:
    return prepared(kriging, Estimator(jackknife_unit="hole" if kriging.samples.has_holes else "sample"))


@dataclass(frozen=True, eq=False)
class Kriged:
    """At T targets. `values` is (5, T): the estimate, the ordinary one, the slope, the error's scale and the thickness.

    Each target has (T, n) `samples`, and the `TERMS` of those as (4, T, n).
    """

    status: Integers
    values: Floats
    samples: Integers
    terms: Floats

    @classmethod
    def blank(cls, status: Integers, width: int) -> Kriged:
        shape = len(status), width
        return cls(status, np.full((5, len(status)), np.nan), np.zeros(shape, np.int32), np.zeros((len(TERMS), *shape)))

    def add(self, batch: Batch, way: Way, first: Kriging) -> Integers:
        """From a batch of the `first` kriging that it shares weights with. Returns the blocks' `Status`."""
        estimation, deleting = way
        blocks = estimation.estimates(batch)
        slopes = np.clip(np.nan_to_num(slope_of_regression(blocks)), 0, 1)
        error_scale = blocks.error_scale if deleting else blocks.thickness  # a density has no interval
        values = blocks.estimate, blocks.ordinary, slopes, error_scale, blocks.thickness
        self.values[:, batch.rows] = np.where(blocks.is_estimated, values, np.nan)
        if deleting:
            used = batch.filled & blocks.is_estimated
            weight, influence, misfit, deletion = _sample_terms(blocks, deleting)
            misfit = misfit / sill_ratio(estimation.kriging, first, batch.domain.name)
            self.samples[batch.rows, : len(used)] = batch.neighbourhoods.by_block(batch.samples).T
            for kept, terms in zip(self.terms, (weight, influence, misfit, deletion)):
                kept[batch.rows, : len(used)] = np.where(used, terms, 0.0).T
        return blocks.status

    def subset(self, rows: Integers) -> Kriged:
        return Kriged(self.status[rows], self.values[:, rows], self.samples[rows], self.terms.take(rows, axis=1))

    def put(self, rows: Integers, found: Kriged) -> None:
        self.status[rows], self.values[:, rows] = found.status, found.values
        self.samples[rows], self.terms[:, rows] = found.samples, found.terms

    def by_sample(self, sample_count: int) -> Iterator[tuple[str, csr_matrix]]:
        """Each of the `TERMS` as (T, N)."""
        count, width = self.samples.shape
        places = self.samples.ravel(), np.arange(count + 1, dtype=np.int32) * width
        for name, terms in zip(TERMS, self.terms):
            yield name, csr_matrix((terms.ravel(), *places), (count, sample_count))


def krige(ways: Sequence[Way], centres: Floats, domain: Integers, support: Support) -> list[Kriged]:
    """Grades that share the weights of the first, and so its `status`."""
    first, status = ways[0][0].kriging, np.where(domain < 0, Status.OUTSIDE, Status.TOO_FEW_SAMPLES)
    found = [Kriged.blank(status, first.most_neighbours if deleting else 0) for _, deleting in ways]
    for batch in first.batches(centres, support, domain, on_grid=True, status=status):
        status[batch.rows], *_ = (grade.add(batch, way, first) for grade, way in zip(found, ways))
    return found


def _sample_terms(blocks: Estimates, deleting: Estimation) -> tuple[Floats, ...]:
    """The (n, B) terms of the interval, and how far the grade falls without each hole, in that hole's first place."""
    batch, estimator = blocks.batch, blocks.estimator
    plain = Estimator(estimator.method, estimator.trend, jackknife_unit=estimator.jackknife_unit)
    jackknife = (blocks if plain == deleting.estimator else deleting.estimates(batch)).jackknife
    deletions = np.nan_to_num(jackknife.deletions)
    # A block with only one hole loses all its metal with it.
    deletions[0] = np.where(jackknife.count == 1, blocks.estimate, deletions[0])
    terms = batch.unbiased(estimator).weights, blocks.influence, blocks.misfit
    return (*(term * blocks.error_scale for term in terms), deletions)


@dataclass(frozen=True, eq=False)
class KrigedRock:
    """One grade in each part of each block of a `grid`. `keys` rise, and name the rows of `kriged` in that `order`."""

    grid: Grid
    parts: Parts
    kriged: Kriged
    keys: Integers
    order: Integers

    @classmethod
    def of(cls, kriging: Kriging, model: BlockModel, workers: Workers, monitor: Monitor) -> KrigedRock | None:
        """Or None, if it would take too much memory."""
        rock, grid = model.all_rock, model.grid
        if not 0 < len(rock.blocks) * kriging.most_neighbours <= _MOST_NEIGHBOURS_KEPT:
            return None
        work = partial(_of_tile, (prepared(kriging, monitor=monitor.part(0.0, 0.0)), deleting_holes(kriging)), model)
        overlaps, (status, domains) = Overlaps.of([rock]), np.empty((2, len(rock.blocks)), dtype=np.int64)
        tiles, kriged = overlaps.by_tile(grid, kriging.tile_size), Kriged.blank(status, kriging.most_neighbours)
        for tile, (domain, found) in zip(tiles, workers.map(work, list(map(overlaps.subset, tiles)), monitor)):
            domains[tile] = domain
            kriged.put(tile, found)
        order = np.argsort(keys := domains * grid.block_count + rock.blocks)
        return cls(grid, Parts.of(rock, domains, *kriged.values[[0, -1]]), kriged, keys[order], order)

    def at(self, grid: Grid, centres: Floats, domain: Integers) -> Kriged | None:
        """Or None, unless they are all here."""
        keys = domain * grid.block_count + grid.locate(centres)
        places = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return (
            self.kriged.subset(self.order[places]) if grid == self.grid and (self.keys[places] == keys).all() else None
        )


def _of_tile(way: Way, model: BlockModel, overlaps: Overlaps) -> tuple[Integers, Kriged]:
    centres, domain, target_of = overlaps.targets(way[0].kriging, model)
    return domain[target_of], krige([way], centres, domain, model.support)[0].subset(target_of)
