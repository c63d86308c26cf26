"""An estimate from whatever the user cares to state. The toolbox and a notebook both start here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from ..base.arrays import Floats, Labels
from ..base.errors import require_choice
from ..base.lazy import lazy
from ..base.ledger import Ledger, counted, in_domain
from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..fitting.domains import Given, Variograms, choose_variograms
from ..geometry.field import Field
from ..geometry.footprint import Footprint
from ..geometry.support import Support
from ..kriging.engine import Kriging
from ..kriging.estimator import AUTO, Estimator
from ..search.settings import Search
from .choices import GridChoices, SearchChoices
from .defaults import probes_near, share_beyond_range
from .layout import Box, ShapeSizes, choose_grid, choose_support
from .model import BlockModel
from .searches import choose_searches, widened
from .stored import GradeSettings


@dataclass(frozen=True, eq=False)
class Plan:
    """Derives what is left out when it is first needed, and says so in the `ledger`, with distances in `unit`.

    `variogram` is one model, one for each domain by name, a model file, or None for the automatic fit.
    With `shapes`, a derived block is no larger than the narrowest of them. `poles` has the direction across each
    domain that is known to be a sheet, from which its fit starts. `domain_at` names the domain at any points, if they
    have outlines. What is `stored`, from a settings file, takes the place of what is stated.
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
    domain_at: Callable[[Floats], Labels] | None = None
    stored: GradeSettings = field(default_factory=GradeSettings)
    local_mean: Field | None = None

    @lazy
    def support(self) -> Support:
        return choose_support(self.samples, self.grid, self.shapes, self.ledger)

    @property
    def _modelled(self) -> Samples:
        """What the variogram is of: the grades, their residuals from a local mean, or grade × thickness."""
        samples = self.samples
        if self.local_mean is not None:
            return replace(samples, values=samples.values - self.local_mean.at(samples.coordinates))
        return samples if samples.thickness is None else replace(samples, values=samples.values * samples.thickness)

    @lazy
    def variograms(self) -> Variograms:
        stage, stored = self.monitor.part(0.0, 0.8), self.stored.each("variogram", self.samples.parts)
        return choose_variograms(
            self._modelled, self.variogram, self.ledger, monitor=stage, poles=self.poles, stored=stored
        )

    @lazy
    def search_choices(self) -> dict[str, SearchChoices]:
        return {name: self.stored.search(name, self.search) for name in self.samples.parts}

    @lazy
    def kriging(self) -> Kriging:
        stated = estimator = self.stored.estimator(self.estimator)
        variograms, choices = self.variograms.by_domain, self.search_choices
        searches = choose_searches(self.samples, variograms, choices, stated, self.ledger, self.monitor)
        if stated.correction is None:
            estimator = replace(stated, correction=AUTO if self.search.is_derived else 1.0)
            self.ledger.chosen["CORRECTION"] = estimator.correction
        self._warn_of_wide_gaps(searches)
        fabric = None if self.fabric_domain is None else variograms[self.fabric_domain].anisotropy
        shares, means = (self.stored.each(key, choices) for key in ("share", "mean"))
        kriging = Kriging(self.samples, variograms, searches, estimator, fabric, shares, means, self.local_mean)
        for name, tuning in kriging.prepare(estimator, self.monitor.part(0.8, 1.0)).items():
            self.ledger.note(
                f"CORRECTION is auto, and applies {tuning.share:g} of the jackknife's correction{in_domain(name)}: "
                f"{tuning.reason}."
            )
        if estimator.is_jackknife and stated.correction is None and estimator.is_published:
            self.ledger.note("CORRECTION = 1: with a search radius given, the jackknife is the published one.")
        _remark_on(kriging, self.ledger)
        return kriging

    def _warn_of_wide_gaps(self, searches: Mapping[str, Search]) -> None:
        for name in (name for name, own in self.search_choices.items() if own.is_derived):
            part = self.samples.parts[name]
            probes = probes_near(part, searches[name].max_distance)[0]
            if self.domain_at is not None:
                probes = probes[:: 1 + len(probes) // 10_000]
                probes = probes[self.domain_at(probes) == name]
            if len(probes) and (share := share_beyond_range(part, self.variograms.by_domain[name], probes)) > 0.5:
                self.ledger.warn(
                    f"{share:.0%} of the estimated ground{in_domain(name)} is beyond the variogram's range from every "
                    "sample, where an estimate is only a local mean. A shorter MAX_DISTANCE leaves that ground out."
                )

    def may_widen(self, domain: str) -> bool:
        return self.stored.of_domain(domain).get("may_widen", self.search_choices[domain].is_derived)

    @lazy
    def follower(self) -> Kriging:
        """For a grade that has to fill another's blocks: a derived search gets two more passes, at any distance."""
        kriging = self.kriging
        searches = {n: widened(d.search) if self.may_widen(n) else d.search for n, d in kriging.domains.items()}
        shares = {name: tuning.share for name, tuning in kriging.prepare(kriging.estimator).items()}
        return replace(kriging, search=searches, known_shares=shares)

    @lazy
    def fabric_domain(self) -> str | None:
        """One measure of distance serves all the domains, so that they meet at one contact. It is the ore's."""
        parts = self.samples.parts
        if len(parts) == 1 or self.domain_at is not None:
            return None
        name = self.stored.common["fabric"] if "fabric" in self.stored.common else self._richest_anisotropic()
        if name is not None:
            require_choice("'fabric' in SETTINGS", name, parts)
            self.ledger.note(
                f"A block takes the domain of its nearest sample, as the anisotropy of '{name}' measures it."
            )
        return name

    def _richest_anisotropic(self) -> str | None:
        parts, variograms = self.samples.parts, self.variograms.by_domain
        large = [name for name, part in parts.items() if 50 * len(part) >= len(self.samples)] or list(parts)
        shaped = [name for name in large if len(set(variograms[name].anisotropy.radii[: self.samples.dimensions])) > 1]
        return max(shaped, key=lambda name: parts[name].values.mean()) if shaped and self.search.is_derived else None

    @property
    def stops_at_outline(self) -> bool:
        """Whether estimates end one spacing beyond the outermost samples."""
        usually = self.search.is_derived and all(own.passes == 1 for own in self.search_choices.values())
        return self.stored.common.get("stop_at_outline", usually)

    def block_model(self, wanted: Box | None = None) -> BlockModel:
        """With no extent, the grid covers the part of the `wanted` box that the samples reach, or else the samples."""
        samples, support, footprint = self.samples, self.support, None
        searches = (domain.search.widest for domain in self.kriging.domains.values())
        reach = np.max([search.half_widths(samples.dimensions) for search in searches], axis=0)
        if self.stops_at_outline:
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
    for name in kriging.domains if estimator.back_transform != "none" else ():
        ledger.note(
            f"BACK_TRANSFORM multiplies the grades{in_domain(name)} by {kriging.scale(estimator, name):g}, to their "
            "declustered mean."
        )
    if estimator.method == "simple" and estimator.mean is None and kriging.local_mean is None:
        for name, mean in (item for item in kriging.means.items() if item[0] not in kriging.known_means):
            ledger.note(f"MEAN{in_domain(name)} = {mean:.6g}: the cell-declustered mean of the samples.")
    if estimator.method == "log-jackknife" and (zeros := int((samples.values == 0).sum())):
        ledger.note(f"For the logarithms, {counted(zeros, 'zero grade')} became half the smallest positive grade.")
    if not estimator.has_sd:
        ledger.warn(f"ESTIMATOR '{estimator.method}' has no SD, so the jackknife SD and interval are left empty.")
