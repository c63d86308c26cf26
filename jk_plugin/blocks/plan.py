"""An estimate from whatever the user cares to state. The toolbox and a notebook both start here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats
from ..base.lazy import lazy
from ..base.ledger import Ledger, counted, in_domain
from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..fitting.domains import Given, Variograms, choose_variograms
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.footprint import Footprint
from ..geometry.support import Support
from ..kriging.engine import Kriging
from ..kriging.estimator import AUTO, Estimator
from .choices import GridChoices, SearchChoices
from .layout import Box, ShapeSizes, choose_grid, choose_support
from .model import BlockModel
from .searches import choose_limits, choose_searches


@dataclass(frozen=True, eq=False)
class Plan:
    """Derives what is left out when it is first needed, and says so in the `ledger`, with distances in `unit`.

    `variogram` is one model, one for each domain by name, a model file, or None for the automatic fit.
    With `shapes`, a derived block is no larger than the narrowest of them. `poles` has the direction across each
    domain that is known to be a sheet, from which its fit starts. `is_mapped` says that the domains have outlines.
    """

    samples: Samples
    variogram: Given = None
    search: SearchChoices = field(default_factory=SearchChoices)
    grid: GridChoices = field(default_factory=GridChoices)
    estimator: Estimator = field(default_factory=Estimator)
    ledger: Ledger = field(default_factory=Ledger)
    monitor: Monitor = SILENT
    unit: str = "map units"
    shapes: ShapeSizes | None = None
    poles: Mapping[str, Floats] = field(default_factory=dict)
    is_mapped: bool = False

    @lazy
    def support(self) -> Support:
        return choose_support(self.samples, self.grid, self.shapes, self.ledger)

    @lazy
    def variograms(self) -> Variograms:
        stage = self.monitor.part(0.0, 0.8)
        return choose_variograms(self.samples, self.variogram, self.ledger, monitor=stage, poles=self.poles)

    @lazy
    def kriging(self) -> Kriging:
        limits = choose_limits(self.samples, self.search, self.estimator, self.ledger)
        variograms = self.variograms.by_domain
        searches = choose_searches(self.samples, variograms, self.search, limits, self.ledger, self.monitor)
        estimator = self.estimator
        if estimator.correction is None:
            estimator = replace(estimator, correction=AUTO if self.search.is_derived else 1.0)
            self.ledger.chosen["CORRECTION"] = estimator.correction
        kriging = Kriging(self.samples, variograms, searches, estimator, self._fabric())
        for name, tuning in kriging.prepare(estimator, self.monitor.part(0.8, 1.0)).items():
            self.ledger.note(
                f"CORRECTION is auto, and applies {tuning.share:g} of the jackknife's correction{in_domain(name)}: "
                f"{tuning.reason}."
            )
        if estimator.is_jackknife and self.estimator.correction is None and estimator.is_published:
            self.ledger.note("CORRECTION = 1: with a search radius given, the jackknife is the published one.")
        _remark_on(kriging, self.ledger)
        return kriging

    def _fabric(self) -> Ellipsoid | None:
        """One measure of distance serves all the domains, so that they meet at one contact. It is the ore's."""
        parts = self.samples.parts
        if len(parts) == 1 or self.is_mapped or not self.search.is_derived:
            return None
        large = [name for name, part in parts.items() if 50 * len(part) >= len(self.samples)] or list(parts)
        shaped = [
            n for n in large if len(set(self.variograms.by_domain[n].anisotropy.radii[: self.samples.dimensions])) > 1
        ]
        if not shaped:
            return None
        richest = max(shaped, key=lambda name: parts[name].values.mean())
        self.ledger.note(
            f"A block takes the domain of its nearest sample, as the anisotropy of '{richest}' measures it."
        )
        return self.variograms.by_domain[richest].anisotropy

    def block_model(self, wanted: Box | None = None) -> BlockModel:
        """With no extent, the grid covers the part of the `wanted` box that the samples reach, or else the samples."""
        samples, support, footprint = self.samples, self.support, None
        searches = (domain.search.widest for domain in self.kriging.domains.values())
        reach = np.max([search.half_widths(samples.dimensions) for search in searches], axis=0)
        if self.search.is_derived and self.search.passes == 1:
            reach = samples.ground.margins + np.array(support.size) / 2
            footprint = Footprint.around(samples.coordinates, reach)
            self.ledger.note(
                f"With no SEARCH_RADIUS, estimates stop {reach[0]:.4g} {self.unit} beyond the outermost samples."
            )
        grid = choose_grid(samples, self.grid, support.size, reach, wanted, self.ledger)
        return BlockModel(grid, support.points, footprint=footprint)


def _remark_on(kriging: Kriging, ledger: Ledger) -> None:
    samples, estimator = kriging.samples, kriging.estimator
    for name, domain in kriging.domains.items():
        if domain.samples.hole_codes.max() + 1 < domain.search.min_holes:
            ledger.warn(f"There are fewer holes{in_domain(name)} than MIN_HOLES, so no block there is estimated.")
        if domain.finder.most < domain.search.min_samples:
            ledger.warn(f"Domain '{name}' has too few samples for MIN_SAMPLES, so its blocks are not estimated.")
    if estimator.method == "simple" and estimator.mean is None:
        for name, mean in kriging.means.items():
            ledger.note(f"MEAN{in_domain(name)} = {mean:.6g}: the cell-declustered mean of the samples.")
    if estimator.method == "log-jackknife" and (zeros := int((samples.values == 0).sum())):
        ledger.note(f"For the logarithms, {counted(zeros, 'zero grade')} became half the smallest positive grade.")
    if not estimator.has_sd:
        ledger.warn(f"ESTIMATOR '{estimator.method}' has no SD, so the jackknife SD and interval are left empty.")
