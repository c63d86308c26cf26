"""How much of the jackknife's correction to apply, and how far to scale its logarithmic form.

Jackknife kriging is ordinary kriging plus a correction c. On skewed, clustered samples that removes a bias, and
elsewhere it adds only noise. Gray and Schucany's generalised jackknife leaves its size free: Z* + θc.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Integers, chunks, ratio
from ..base.monitor import Monitor
from ..geometry.support import Support
from ..search.finder import Exclusion
from .domain import Domain
from .estimator import Estimator

if TYPE_CHECKING:
    from .engine import Kriging

_PROBES = 8000
_MATERIAL_SHIFT = 0.02  # of the declustered mean


@dataclass(frozen=True)
class Tuning:
    """θ, and the two shares that it is the lesser of. `by_mean` is None where the correction hardly moves the mean."""

    share: float
    by_errors: float | None = None
    by_mean: float | None = None

    @property
    def reason(self) -> str:
        if self.by_errors is None:
            return "that is the share in SETTINGS"
        if self.by_mean is not None and self.by_mean < self.by_errors:
            return (
                f"cross-validation favours {self.by_errors:.2f}, but more would take the mean of the estimates away "
                "from the declustered mean"
            )
        if self.share == 0:
            return "none of it lowers the cross-validated error, so the estimates are ordinary kriging's"
        return "that share gives the least cross-validated error"


def tune(kriging: Kriging, estimator: Estimator, monitor: Monitor) -> dict[str, Tuning]:
    """Each domain's θ. It depends on no extent, block size or shape."""
    published, count = replace(estimator, correction=1.0), len(kriging.domains)
    known = kriging.known_shares if estimator == replace(kriging.estimator, back_transform="none") else {}
    return {
        name: Tuning(known[name])
        if name in known
        else _tune_domain(kriging, published, code, domain, monitor.nth(code, count))
        for code, (name, domain) in enumerate(kriging.domains.items())
    }


def back_transform_scales(kriging: Kriging, estimator: Estimator, monitor: Monitor) -> dict[str, float]:
    """For each domain, the polygonal declustered mean over the mean of the estimates, to four places.

    Journel and Huijbregts proposed it for lognormal kriging.
    """
    scales, count = {}, len(kriging.domains)
    for code, (name, domain) in enumerate(kriging.domains.items()):
        probes = _probes(kriging, code, domain)
        logs = _krige(kriging, estimator, code, probes, None, monitor.nth(code, count)).sum(axis=0)
        known = np.isfinite(logs)
        declustered = domain.samples.values[domain.samples.ground.tree.query(probes[known])[1]].sum()
        scales[name] = round(float(ratio(declustered, np.exp(logs[known]).sum(), 1.0)), 4)
    return scales


def _probes(kriging: Kriging, code: int, domain: Domain) -> Floats:
    ground = domain.samples.ground
    reach = ground.reach(domain.variogram.shortest_range(domain.samples.dimensions))
    probes = ground.probes_within(reach, ground.margins / 2, _PROBES)[0]
    return probes[kriging.domain_of_nearest(probes) == code]


def _tune_domain(kriging: Kriging, estimator: Estimator, code: int, domain: Domain, monitor: Monitor) -> Tuning:
    """Each probe of a lattice over the ground votes for its nearest sample, which gives polygonal weights pᵢ."""
    samples, ground = domain.samples, domain.samples.ground
    probes = _probes(kriging, code, domain)
    if not len(probes):
        return Tuning(0.0, 0.0)
    nearest = ground.tree.query(probes)[1]
    on_logs = estimator.method == "log-jackknife"
    values = kriging.logs[domain.index] if on_logs else samples.values

    tested, counts = np.unique(nearest, return_counts=True)
    weights, masses = counts * samples.masses[tested], samples.masses[nearest]
    labels = np.zeros(len(kriging.samples), dtype=np.int64)
    labels[domain.index] = samples.left_out_together
    left_out = labels, labels[domain.index[tested]]
    kriged, correction = _krige(kriging, estimator, code, samples.coordinates[tested], left_out, monitor.part(0, 0.4))
    by_errors = _held(np.nansum(weights * correction * (values[tested] - kriged)), np.nansum(weights * correction**2))
    if by_errors == 0 or on_logs:  # the mean of the logarithms is no mean grade
        return Tuning(by_errors, by_errors)

    kriged, correction = _krige(kriging, estimator, code, probes, None, monitor.part(0.4, 1))
    known = np.isfinite(correction)
    declustered, shift = (masses * values[nearest])[known].sum(), (masses * correction)[known].sum()
    if abs(shift) <= _MATERIAL_SHIFT * abs(declustered):
        return Tuning(by_errors, by_errors)
    by_mean = _held(declustered - (masses * kriged)[known].sum(), shift)
    return Tuning(min(by_errors, by_mean), by_errors, by_mean)


def _krige(
    kriging: Kriging, estimator: Estimator, code: int, points: Floats, left_out: Exclusion | None, monitor: Monitor
) -> Floats:
    """Z* and c at (M, dimensions) points of one domain, as (2, M), with NaN where there is no estimate."""
    results = np.full((2, len(points)), np.nan)
    for part in chunks(len(points), kriging.tile_size // 4):
        monitor.step(part.start / len(points))
        domain_of: Integers = np.full(part.stop - part.start, code)
        exclusion = None if left_out is None else (left_out[0], left_out[1][part])
        for batch in kriging.batches(points[part], Support.point(points.shape[1]), domain_of, exclusion):
            at = kriging.estimates(batch, estimator)
            results[:, part.start + batch.rows] = np.where(at.is_estimated, [at.linear, at.centre - at.linear], np.nan)
    return results


def _held(numerator: float, denominator: float) -> float:
    """Their ratio within 0 to 1, to two places, so that the share that is logged is the very one that is used."""
    return round(float(np.clip(numerator / denominator, 0, 1)), 2) + 0.0 if denominator else 0.0
