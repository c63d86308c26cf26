"""A kriging with an estimator, ready to turn its batches into estimates."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Callable
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats, Integers, chunks
from ..base.monitor import Monitor
from ..geometry.support import Support
from ..search.finder import Exclusion
from .accumulations import SeamEstimates
from .batch import Batch
from .engine import Kriging
from .estimates import Estimates
from .estimator import Estimator
from .unseen import HoleRecord, are_in_holes, hole_record
from .variables import Accumulations, Variable

_RECORDS: WeakKeyDictionary[Kriging, tuple[dict[str, HoleRecord], threading.Lock]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Estimation:
    """`tuning.prepared` makes one. By domain, `shares` has the tuned θ and `scales` the factor of a back-transform."""

    kriging: Kriging
    estimator: Estimator
    variable: Variable
    shares: Mapping[str, float] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)

    def share(self, domain: str) -> float:
        return self.shares.get(domain, self.estimator.stated_share)

    def record(self, domain: str) -> HoleRecord:
        """It is made when an interval first needs it, and serves all the estimators of one kriging."""
        records, lock = _RECORDS.setdefault(self.kriging, ({}, threading.Lock()))
        with lock:  # or every tile that is under way would make it
            if domain not in records:
                records[domain] = hole_record(self.kriging, self.variable, domain)
        return records[domain]

    def widening(self, domain: str) -> float:
        return self.record(domain).widening if are_in_holes(self.kriging) else 1.0

    def widenings(self) -> dict[str, float]:
        return {domain: self.widening(domain) for domain in self.kriging.domains}

    def error_scale(self, domain: str) -> float:
        """The error of grade × thickness, in the errors that the variogram predicts."""
        return self.variable.error_scale(domain) * self.widening(domain)

    def estimates(self, batch: Batch) -> Estimates:
        domain = batch.domain.name
        if isinstance(self.variable, Accumulations):
            return SeamEstimates(batch, self.variable, self.estimator, self.share(domain))
        return Estimates(
            batch, self.variable, self.estimator, self.share(domain), self.scales.get(domain, 1.0), self.error_scale
        )

    def at_points(
        self,
        points: Floats,
        domain_of: Integers,
        left_out: Exclusion | None,
        read: Callable[[Estimates], Sequence[Floats]],
        count: int,
        monitor: Monitor,
    ) -> Floats:
        """The `count` figures that are `read` at (M, dimensions) points, as (count, M), with NaN for no estimate."""
        figures, support = np.full((count, len(points)), np.nan), Support.point(points.shape[1])
        for tile in chunks(len(points), self.kriging.point_tile_size):
            monitor.step(tile.start / len(points))
            exclusion = None if left_out is None else (left_out[0], left_out[1][tile])
            for batch in self.kriging.batches(points[tile], support, domain_of[tile], exclusion):
                estimates = self.estimates(batch)
                figures[:, tile.start + batch.rows] = np.where(estimates.is_estimated, read(estimates), np.nan)
        return figures
