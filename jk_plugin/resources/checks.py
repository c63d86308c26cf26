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
    """The mean of the blocks beside that of each one's nearest sample, and cross-validation by hole, if any."""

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
    unit = "sample" if samples.holes is None else "hole"
    found = cross_validate(kriging, unit, (), only=tested, workers=workers, monitor=monitor).chosen
    for code, name in enumerate(names):
        rows = np.flatnonzero((table.domains == code) & np.isfinite(table.grades[grade]))
        if len(rows):
            rows, domain = np.random.default_rng(0).permutation(rows)[:_MOST_BLOCKS], kriging.domains[name]
            frame = domain.variogram.anisotropy.transform(samples.dimensions).T
            tree = cKDTree(domain.samples.coordinates @ frame)
            nearest = domain.samples.values[tree.query(grid.centres(table.blocks[rows]) @ frame)[1]]
            means = (np.average(z, weights=table.masses[rows]) for z in (table.grades[grade, rows], nearest))
            own = np.isin(tested, domain.index) & np.isfinite(found["estimate"])
            true, low, high = samples.values[tested[own]], found["cal_low"][own], found["cal_high"][own]
            agreement = Agreement.of(true, found["estimate"][own]) if own.any() else None
            held = float(ratio(((low <= true) & (true <= high)).sum(), own.sum()))
            checks[name] = DomainCheck(float(next(means)), float(next(means)), agreement, held)
    return checks
