"""The interval of one grade on each line of one shape.

A line's blocks were picked for their estimates, so they hold more than their share of over-estimates. The slope of
regression s says how much: given its estimate Z*, a block's true grade is expected at m + s (Z* − m), where m
is the mean of its domain in the shape. The calibrated interval is lengthened by that shift, on that side alone. Where
the cut-off picks every block, there is no shift.

A line is large, so its calibrated variance hangs on the fitted nugget, and it cannot see that one hole carries it. The
jackknife's variance, Σ D², knows both. Where that is the larger, the two are averaged.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, ratio
from ..base.groups import weighted_means
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..kriging.calibration import Calibrated, calibrate
from ..kriging.engine import Kriging
from ..shapes.variance import error_covariances
from .classes import CLASSES
from .inventory import BlockTable


@dataclass(frozen=True, eq=False)
class LineSums:
    """Over the L lines, in mass × grade. `deletions` is (L, holes): what is lost without each."""

    metal: Floats
    overstatement: Floats
    error: Calibrated
    deletions: csr_matrix

    @classmethod
    def of_sum(cls, domains: list[LineSums]) -> LineSums:
        metal, overstatement, deletions = (
            sum((getattr(domain, name) for domain in domains[1:]), getattr(domains[0], name))
            for name in ("metal", "overstatement", "deletions")
        )
        return cls(metal, overstatement, Calibrated.of_sum([domain.error for domain in domains]), deletions)

    def limits(self, kriging: Kriging) -> tuple[Floats, Floats]:
        by_jackknife, calibrated = np.asarray(self.deletions.power(2).sum(axis=1)).ravel(), self.error.variance
        error = replace(self.error, variance=np.maximum(calibrated, (calibrated + by_jackknife) / 2))
        half_width = error.half_width(kriging.estimator.confidence)
        low = self.metal - np.maximum(self.overstatement, 0) - half_width
        high = self.metal - np.minimum(self.overstatement, 0) + half_width
        return (np.maximum(low, np.minimum(self.metal, 0)) if kriging.samples.values.min() >= 0 else low), high


def line_variances(
    kriging: Kriging,
    domain: str,
    model: BlockModel,
    rows: BlockTable,
    grade: int,
    by_sample: dict[str, csr_matrix],
    lines: Floats,
    monitor: Monitor,
    workers: Workers,
) -> Floats:
    """σ²_E of each line's mass × grade. The arguments are those of `line_sums`."""
    rows = rows.subset(np.isfinite(rows.grades[grade]) & (rows.steps > 0))
    used = np.unique(by_sample["influence"].indices)
    if not len(used):
        return np.zeros(len(lines))
    matrix = error_covariances(
        kriging.domains[domain].covariances_of_rock(model.support),
        kriging.domains[domain].framed_blocks(model.grid.centres(rows.blocks), model.support),
        rows.masses * rows.error_scales[grade],
        rows.parcels(lines.shape[1]),
        kriging.domains[domain].framed(np.ascontiguousarray(kriging.samples.coordinates[used].T)),
        by_sample["weight"][:, used].toarray(),
        kriging.domains[domain].rounding,
        monitor,
        workers,
    )
    return np.maximum(np.einsum("lp,pq,lq->l", lines, matrix, lines), 0)


def line_sums(
    kriging: Kriging,
    rows: BlockTable,
    grade: int,
    by_sample: dict[str, csr_matrix],
    lines: Floats,
    variance: Floats,
) -> LineSums:
    """For the rows of one shape and domain. `lines` is (L, P), with 1 for a line's parcels. `by_sample` is (P, N)."""
    rows = rows.subset(np.isfinite(rows.grades[grade]))
    count, masses, estimates, ordinary = lines.shape[1], rows.masses, rows.grades[grade], rows.ordinary[grade]
    parcel_of = rows.parcels(count)
    mean = ratio(masses @ ordinary, masses.sum(), 0.0)
    expected = mean + rows.slopes[grade] * (ordinary - mean)
    middle = estimates if kriging.estimator.is_centred else ordinary
    unpicked = weighted_means(rows.classes, middle - expected, masses, len(CLASSES))
    excess = estimates - expected - unpicked[rows.classes]
    metal, overstatement = (lines @ np.bincount(parcel_of, masses * grades, count) for grades in (estimates, excess))
    used = np.unique(by_sample["influence"].indices)
    influence, misfit = (lines @ by_sample[name][:, used].toarray() for name in ("influence", "misfit"))
    holes = kriging.samples.hole_codes
    by_hole = csr_matrix((np.ones(len(holes)), (np.arange(len(holes)), holes)))
    error = calibrate(variance * (np.ptp(kriging.samples.values) > 0), influence.T, misfit.T)
    return LineSums(metal, overstatement, error, csr_matrix(lines) @ by_sample["deletion"] @ by_hole)
