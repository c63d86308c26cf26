"""The checks that go with a statement."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import ratio
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..checks.crossvalidation import cross_validate
from ..checks.statistics import Agreement
from ..geometry.grid import Grid
from ..kriging.engine import Kriging
from .inventory import BlockTable

_MOST_SAMPLES, _MOST_BLOCKS = 2000, 100_000


@dataclass(frozen=True)
class DomainCheck:
    """The mean of the blocks beside that of each one's nearest sample, and cross-validation by hole, if any.

    In a seam, the nearest sample brings its own thickness.
    """

    block_mean: float
    nearest_mean: float
    agreement: Agreement | None
    held: float

    @property
    def bias(self) -> float:
        return float(ratio(self.block_mean - self.nearest_mean, abs(self.nearest_mean)))


def check_domains(
    kriging: Kriging, table: BlockTable, grade: int, names: list[str], grid: Grid, workers: Workers, monitor: Monitor
) -> dict[str, DomainCheck]:
    """For each of the table's domains, which have these `names`, that has this grade. No cut-off applies."""
    samples, checks = kriging.samples, {}
    tested = np.lexsort(samples.coordinates.T)[:: 1 + len(samples) // _MOST_SAMPLES]
    tested = tested[samples.masses[tested] > 0]  # a hole that missed a seam has no grade to test
    unit = "hole" if samples.has_holes else "sample"
    found = cross_validate(kriging, unit, (), only=tested, workers=workers, monitor=monitor).chosen
    for code, name in enumerate(names):
        rows = np.flatnonzero((table.domains == code) & np.isfinite(table.grades[grade]))
        if len(rows):
            parts = table.subset(np.random.default_rng(0).permutation(rows)[:_MOST_BLOCKS])
            domain = kriging.domains[name]
            frame = domain.variogram.anisotropy.transform(samples.dimensions).T
            nearest = cKDTree(domain.coordinates.T @ frame).query(
                domain.framed(grid.centres(parts.blocks).T).T @ frame
            )[1]
            weights = parts.masses / parts.thickness * domain.samples.masses[nearest]
            nearest_mean = float(ratio(weights @ domain.samples.values[nearest], weights.sum()))
            known = np.isin(tested, domain.index) & np.isfinite(found["estimate"])
            true, low, high = samples.values[tested[known]], found["cal_low"][known], found["cal_high"][known]
            agreement = Agreement.of(true, found["estimate"][known]) if known.any() else None
            held = float(ratio(((low <= true) & (true <= high)).sum(), known.sum()))
            block_mean = float(np.average(parts.grades[grade], weights=parts.masses))
            checks[name] = DomainCheck(block_mean, nearest_mean, agreement, held)
    return checks
