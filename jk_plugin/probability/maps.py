"""One way of working for the three methods: the bands that they give, for blocks and in cross-validation."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.ledger import Ledger
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import Tile, block_tiles
from ..geometry.grid import Grid
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.tuning import prepared
from .indicators import Indicators
from .scores import NormalScores, Ranks
from .transforms import INDICATOR, NORMAL_SCORE, RANK, Distribution

ESTIMATORS = ("jackknife", "weighted-jackknife", "ordinary", "simple")
_MOST_TESTED = 5000
Reader = Callable[[Estimates], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True, eq=False)
class ProbabilityMap:
    """`kriging` is of `grades.kriged_for(method)`. `read` makes the bands, their SDs and a grade of its estimates."""

    kriging: Kriging
    grades: Distribution
    method: str
    cutoffs: Sequence[float]
    read: Reader

    @classmethod
    def of(
        cls,
        kriging: Kriging,
        grades: Distribution,
        method: str,
        cutoffs: Sequence[float],
        fits_each: bool = False,
        upper_tail: float | None = None,
        ledger: Ledger | None = None,
        monitor: Monitor = SILENT,
    ) -> ProbabilityMap:
        """`fits_each` and `upper_tail` are for indicators."""
        if kriging.estimator.method not in ESTIMATORS:
            raise InputError(
                f"ESTIMATOR is '{kriging.estimator.method}'. For probabilities, choose one of: {', '.join(ESTIMATORS)}."
            )
        cutoffs = sorted(set(cutoffs))
        read: Reader
        if method == INDICATOR:
            read = Indicators(kriging, grades, cutoffs, fits_each, upper_tail, ledger, monitor)
        else:
            read = NormalScores(grades, cutoffs) if method == NORMAL_SCORE else Ranks(grades)
        return cls(kriging, grades, method, cutoffs, read)

    @property
    def bands(self) -> list[str]:
        return [RANK] if self.method == RANK else [f"above_{cutoff:.10g}" for cutoff in self.cutoffs]

    @property
    def sd_bands(self) -> list[str]:
        return [f"sd_{band}" for band in self.bands]

    def measures(self, blocks: Estimates) -> dict[str, Floats]:
        bands, sds, grades = self.read(blocks)
        return {**dict(zip(self.bands, bands)), **dict(zip(self.sd_bands, sds)), "estimate": grades}

    def tiles(
        self, blocks: BlockModel | Grid, workers: Workers = ALL_CORES, monitor: Monitor = SILENT
    ) -> Generator[Tile, None, None]:
        names = *self.bands, *self.sd_bands, "estimate"
        return block_tiles(self.kriging, blocks, names, workers=workers, monitor=monitor, derive=self.measures)

    def cross_validated(self, monitor: Monitor = SILENT) -> tuple[np.ndarray, Floats]:
        """Some samples, and the (bands + 1, samples) bands and grade at each without its hole. They are for points."""
        samples = self.kriging.samples
        tested = np.lexsort(samples.coordinates.T)[:: 1 + len(samples) // _MOST_TESTED]
        holes = samples.left_out_together

        def read(estimates: Estimates) -> list[Floats]:
            bands, _, grades = self.read(estimates)
            return [*bands, grades]

        targets = samples.coordinates[tested], self.kriging.domain_of_sample[tested], (holes, holes[tested])
        found = prepared(self.kriging).at_points(*targets, read, len(self.bands) + 1, monitor)
        known = np.isfinite(found).all(axis=0)
        return tested[known], found[:, known]
