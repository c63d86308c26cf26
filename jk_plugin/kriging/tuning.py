"""How much of the jackknife's correction to apply, and how far to scale its logarithmic form.

Jackknife kriging is ordinary kriging plus a correction c. On skewed, clustered samples that removes a bias, and
elsewhere it adds only noise. Gray and Schucany's generalised jackknife leaves its size free: Z* + θc.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.monitor import SILENT, Monitor
from ..search.finder import Exclusion
from .domain import Domain
from .engine import Kriging
from .estimation import Estimation
from .estimator import Estimator
from .variables import Variable, variable_for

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


_Found = tuple[Variable, dict[str, Tuning], dict[str, float]]
_FOUND: WeakKeyDictionary[Kriging, dict[Estimator, _Found]] = WeakKeyDictionary()
"""So that a map, its shapes and its checks tune one kriging once. An entry goes when its kriging does."""


def prepared(kriging: Kriging, estimator: Estimator | None = None, monitor: Monitor = SILENT) -> Estimation:
    """With its own estimator or another, and with all done that every tile would otherwise do for itself."""
    estimator = estimator or kriging.estimator
    variable, tunings, scales = _found(kriging, estimator, monitor)
    return Estimation(kriging, estimator, variable, {name: tuning.share for name, tuning in tunings.items()}, scales)


def tunings_of(kriging: Kriging, monitor: Monitor = SILENT) -> dict[str, Tuning]:
    """Each domain's θ, if it is tuned. It depends on no extent, block size or shape."""
    return _found(kriging, kriging.estimator, monitor)[1]


def _found(kriging: Kriging, estimator: Estimator, monitor: Monitor) -> _Found:
    found = _FOUND.setdefault(kriging, {})
    if estimator not in found:
        variable, unscaled = variable_for(kriging, estimator), replace(estimator, back_transform="none")
        if estimator == unscaled:
            found[estimator] = variable, _tune(kriging, estimator, variable, monitor) if estimator.is_tuned else {}, {}
        else:
            scales = _back_transform_scales(prepared(kriging, unscaled, monitor.part(0, 0.7)), monitor.part(0.7, 1))
            found[estimator] = variable, found[unscaled][1], scales
    return found[estimator]


def _tune(kriging: Kriging, estimator: Estimator, variable: Variable, monitor: Monitor) -> dict[str, Tuning]:
    published, count = Estimation(kriging, replace(estimator, correction=1.0), variable), len(kriging.domains)
    known = kriging.known_shares if estimator == replace(kriging.estimator, back_transform="none") else {}
    return {
        name: Tuning(known[name]) if name in known else _tune_domain(published, code, domain, monitor.nth(code, count))
        for code, (name, domain) in enumerate(kriging.domains.items())
    }


def _back_transform_scales(estimation: Estimation, monitor: Monitor) -> dict[str, float]:
    """For each domain, the polygonal declustered mean over the mean of the estimates, to four places.

    Journel and Huijbregts proposed it for lognormal kriging.
    """
    scales, domains = {}, estimation.kriging.domains
    for code, (name, domain) in enumerate(domains.items()):
        probes = _probes(estimation.kriging, code, domain)
        logs = _krige(estimation, code, probes, None, monitor.nth(code, len(domains))).sum(axis=0)
        known = np.isfinite(logs)
        declustered = domain.samples.values[domain.samples.ground.tree.query(probes[known])[1]].sum()
        scales[name] = round(float(ratio(declustered, np.exp(logs[known]).sum(), 1.0)), 4)
    return scales


def _probes(kriging: Kriging, code: int, domain: Domain) -> Floats:
    ground = domain.samples.ground
    reach = ground.reach(domain.variogram.shortest_range(domain.samples.dimensions))
    probes = ground.probes_within(reach, ground.margins / 2, _PROBES)[0]
    return probes[kriging.domain_of_nearest(probes) == code]


def _tune_domain(estimation: Estimation, code: int, domain: Domain, monitor: Monitor) -> Tuning:
    """Each probe of a lattice over the ground votes for its nearest sample, which gives polygonal weights pᵢ."""
    kriging, samples, ground = estimation.kriging, domain.samples, domain.samples.ground
    probes = _probes(kriging, code, domain)
    if not len(probes):
        return Tuning(0.0, 0.0)
    nearest = ground.tree.query(probes)[1]
    values = estimation.variable.values[domain.index]

    tested, counts = np.unique(nearest, return_counts=True)
    weights, masses = counts * samples.masses[tested], samples.masses[nearest]
    labels = np.zeros(len(kriging.samples), dtype=np.int64)
    labels[domain.index] = samples.left_out_together
    left_out = labels, labels[domain.index[tested]]
    kriged, correction = _krige(estimation, code, samples.coordinates[tested], left_out, monitor.part(0, 0.4))
    by_errors = _held(np.nansum(weights * correction * (values[tested] - kriged)), np.nansum(weights * correction**2))
    if by_errors == 0 or estimation.variable.is_logarithm:  # the mean of the logarithms is no mean grade
        return Tuning(by_errors, by_errors)

    kriged, correction = _krige(estimation, code, probes, None, monitor.part(0.4, 1))
    known = np.isfinite(correction)
    declustered, shift = (masses * values[nearest])[known].sum(), (masses * correction)[known].sum()
    if abs(shift) <= _MATERIAL_SHIFT * abs(declustered):
        return Tuning(by_errors, by_errors)
    by_mean = _held(declustered - (masses * kriged)[known].sum(), shift)
    return Tuning(min(by_errors, by_mean), by_errors, by_mean)


def _krige(estimation: Estimation, code: int, points: Floats, left_out: Exclusion | None, monitor: Monitor) -> Floats:
    """Z* and c at (M, dimensions) points of one domain, as (2, M), with NaN where there is no estimate."""
    domain_of = np.full(len(points), code)
    return estimation.at_points(points, domain_of, left_out, lambda at: [at.linear, at.centre - at.linear], 2, monitor)


def _held(numerator: float, denominator: float) -> float:
    """Their ratio within 0 to 1, to two places, so that the share that is logged is the very one that is used."""
    return round(float(np.clip(numerator / denominator, 0, 1)), 2) + 0.0 if denominator else 0.0
