"""One grade's kriging, from whatever the user cares to state."""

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
from ..geometry.mesh import Mesh
from ..geometry.sheet import Sheet
from ..geometry.support import Support
from ..kriging.engine import Kriging
from ..kriging.estimation import Estimation
from ..kriging.estimator import AUTO, Estimator
from ..kriging.high_grades import HighGrades
from ..kriging.tuning import prepared, tunings_of
from ..kriging.variables import modelled
from ..search.settings import Search
from .choices import GridChoices, SearchChoices
from .defaults import probes_near, share_beyond_range
from .frames import Frames, Trial, choose_frames
from .layout import Box, ShapeSizes, choose_grid, choose_support
from .model import BlockModel
from .searches import choose_searches, filling, widened
from .stored import HIGH_GRADE, UNFOLD, GradeSettings

_MOST_PROBES = 10_000
_MINOR_DOMAIN = 0.02  # of the samples: too few for their anisotropy to place every contact
_MOST_BEYOND_RANGE = 0.5  # of the estimated ground, without a warning


@dataclass(frozen=True, eq=False)
class Plan:
    """Derives what is left out when it is first needed, and says so in the `ledger`, with distances in `unit`.

    `variogram` is one model, one for each domain by name, a model file, or None for the automatic fit.
    With `shapes`, the grid covers them, and a derived block is no larger than the narrowest. `poles` has the direction
    across each domain that is known to be a sheet, from which its fit starts. `domain_at` names the domain at any
    points, if they have outlines. What is `stored`, by `Settings`, takes the place of the arguments. A domain with one
    of the `solids` may be unfolded. Left to itself, a further grade follows the `leading_sheets` of the main one.
    If the samples hold a transform, `grades` are what it is of. If it `fills_domains`, a search that is left to it
    takes further passes, until every block of a solid is reached.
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
    solids: Mapping[str, Mesh] = field(default_factory=dict)
    leading_sheets: Mapping[str, Sheet] | None = None
    grades: Floats | None = None
    fills_domains: bool = False

    @lazy
    def support(self) -> Support:
        return choose_support(self.samples, self.grid, self.shapes, self.ledger)

    @lazy
    def entries(self) -> GradeSettings:
        correction = {} if self.estimator.correction is None else {"correction": self.estimator.correction}
        entries = self.stored.lacking_none_of(correction)
        entries = entries if self.search.is_derived else entries.with_typed_radius(self.ledger)
        if "correction" not in entries.common:
            self.ledger.chosen["CORRECTION"] = AUTO
        return entries.lacking_none_of({"correction": AUTO})

    @lazy
    def _modelled(self) -> Samples:
        is_grade = self.local_mean is None and self.samples.thickness is None
        return self.samples if is_grade else replace(self.samples, values=modelled(self.samples, self.local_mean))

    @lazy
    def frames(self) -> Frames:
        choices = {}
        for name in self.samples.parts:
            entries = self.entries.of_domain(name)
            choices[name] = entries.get("unfold", AUTO)
            require_choice("UNFOLD", choices[name], UNFOLD)
            is_derived = self.search_choices[name].is_derived and entries.get("variogram", self.variogram) is None
            if choices[name] == AUTO and not is_derived:
                choices[name] = "no"
        trial = Trial(self.search_choices, self.poles, self.leading_sheets)
        return choose_frames(self._modelled, self.solids, choices, trial, self.ledger, self.monitor.part(0.0, 0.4))

    @lazy
    def variograms(self) -> Variograms:
        samples, by_domain = self.frames.unfolded(self._modelled), self.entries.values_of("variogram")
        given, stage = by_domain.pop("", self.variogram), self.monitor.part(0.4 * bool(self.frames.fits), 0.8)
        return choose_variograms(
            samples, given, self.ledger, monitor=stage, poles=self.poles, stored=by_domain, ready=self.frames.fits
        )

    @lazy
    def search_choices(self) -> dict[str, SearchChoices]:
        return {name: self.entries.search(name, self.search) for name in self.samples.parts}

    @lazy
    def kriging(self) -> Kriging:
        """All that was stated is checked before the variogram is fitted."""
        estimator, choices = self.entries.estimator(self.estimator), self.search_choices
        ceilings, radii = (self.entries.each(key, choices) for key in HIGH_GRADE)
        high_grades = HighGrades.of(self.samples, ceilings, radii, self.ledger, self.grades)
        variograms = self.variograms.by_domain
        framed, sheets = self.frames.unfolded(self.samples), self.frames.sheets
        searches = choose_searches(framed, variograms, choices, estimator, self.ledger, self.monitor)
        self._warn_of_wide_gaps(framed, searches)
        searches.update({name: self._filling(name, searches[name]) for name in self._filled_domains})
        contacts = None if self.contact_domain is None else variograms[self.contact_domain].anisotropy
        shares, means = (self.entries.each(key, choices) for key in ("share", "mean"))
        solids = {name: self.solids[name] for name in variograms if name in self.solids and self.samples.has_holes}
        thicknesses = {
            name: solid.thickness_along(variograms[name].anisotropy.axes[2]) for name, solid in solids.items()
        }
        known = shares, means, self.local_mean
        kriging = Kriging(
            self.samples, variograms, searches, estimator, contacts, *known, sheets, thicknesses, high_grades
        )
        for name, tuning in tunings_of(kriging, self.monitor.part(0.8, 1.0)).items():
            self.ledger.note(
                f"CORRECTION is auto, and applies {tuning.share:g} of the jackknife's correction{in_domain(name)}: "
                f"{tuning.reason}."
            )
        _remark_on(prepared(kriging), self.ledger)
        return kriging

    @lazy
    def _filled_domains(self) -> list[str]:
        return [
            name
            for name, choices in self.search_choices.items()
            if self.fills_domains and name in self.solids and choices.is_derived
            if not {"max_distance", "passes"} & set(self.entries.of_domain(name))
        ]

    def _filling(self, name: str, search: Search) -> Search:
        search = filling(
            search, self.frames.unfolded(self.samples).parts[name], self.solids[name], self.frames.sheets.get(name)
        )
        reason = "each doubles the search for the blocks that are left, so that the whole domain is estimated"
        self.ledger.chose(f"PASSES{in_domain(name)}", search.passes, reason)
        return search

    def _warn_of_wide_gaps(self, framed: Samples, searches: Mapping[str, Search]) -> None:
        for name in (name for name, choices in self.search_choices.items() if choices.is_derived):
            part, sheet = framed.parts[name], self.frames.sheets.get(name)
            probes = probes_near(part, searches[name].max_distance)[0]
            if self.domain_at is not None:
                probes = probes[:: 1 + len(probes) // _MOST_PROBES]
                probes = probes[self.domain_at(sheet.folded(probes) if sheet else probes) == name]
            share = share_beyond_range(part, self.variograms.by_domain[name], probes) if len(probes) else 0.0
            if share > _MOST_BEYOND_RANGE:
                self.ledger.warn(
                    f"{share:.0%} of the estimated ground{in_domain(name)} is beyond the variogram's range from every "
                    "sample, where an estimate is only a local mean. A shorter MAX_DISTANCE leaves that ground out.",
                    share * len(part) / len(framed),
                )

    @property
    def follower(self) -> Kriging:
        """The name under which `widened_kriging` was released."""
        return self.widened_kriging

    def may_widen(self, domain: str) -> bool:
        return self.entries.of_domain(domain).get("may_widen", self.search_choices[domain].is_derived)

    @lazy
    def widened_kriging(self) -> Kriging:
        """For a grade that has to fill another's blocks: a derived search gets two more passes, at any distance."""
        searches = {name: domain.search for name, domain in self.kriging.domains.items()}
        searches.update({name: widened(search) for name, search in searches.items() if self.may_widen(name)})
        return replace(self.kriging, search=searches, known_shares=prepared(self.kriging).shares)

    @lazy
    def contact_domain(self) -> str | None:
        """One measure of distance serves all the domains, so that they meet at one contact. It is the ore's."""
        parts, common = self.samples.parts, self.entries.common
        if len(parts) == 1 or self.domain_at is not None:
            return None
        name = common["fabric"] if "fabric" in common else self._richest_anisotropic()
        if name is not None:
            require_choice("'fabric' in SETTINGS", name, parts)
            self.ledger.note(
                "A block takes the domain of its nearest sample, with distances measured by the anisotropy of "
                f"'{name}'."
            )
        return name

    def _richest_anisotropic(self) -> str | None:
        parts, variograms = self.samples.parts, self.variograms.by_domain
        large = [name for name, part in parts.items() if len(part) >= _MINOR_DOMAIN * len(self.samples)] or list(parts)
        shaped = [name for name in large if len(set(variograms[name].anisotropy.radii[: self.samples.dimensions])) > 1]
        return max(shaped, key=lambda name: parts[name].values.mean(), default=None)

    @property
    def stops_at_outline(self) -> bool:
        """Whether estimates end one spacing beyond the outermost samples."""
        has_one_pass = all(choices.passes == 1 for choices in self.search_choices.values()) and not self._filled_domains
        return self.entries.common.get("stop_at_outline", has_one_pass)

    def block_model(self, wanted: Box | None = None) -> BlockModel:
        """With no extent, the grid covers the part of the `wanted` box that the samples reach, or else the samples."""
        samples, support, footprint = self.samples, self.support, None
        searches = (domain.search.widest for domain in self.kriging.domains.values())
        reach = np.max([search.half_widths(samples.dimensions) for search in searches], axis=0)
        if self.stops_at_outline:
            reach = samples.ground.margins + np.array(support.size) / 2
            footprint = Footprint.around(samples.coordinates, reach)
            self.ledger.note(f"Estimates stop {reach[0]:.4g} {self.unit} beyond the outermost samples.")
        shapes = None if self.shapes is None else self.shapes.box
        grid = choose_grid(samples, self.grid, support.size, reach, wanted, shapes, self.ledger)
        return BlockModel(grid, support.points, footprint=footprint)


def _remark_on(estimation: Estimation, ledger: Ledger) -> None:
    kriging, samples, estimator = estimation.kriging, estimation.kriging.samples, estimation.estimator
    for name, domain in kriging.domains.items():
        if domain.search.min_holes > 1 and len(np.unique(domain.holes)) < domain.search.min_holes:
            ledger.warn(f"There are fewer holes{in_domain(name)} than MIN_HOLES, so no block there is estimated.")
        if domain.finder.most < domain.search.min_samples:
            ledger.warn(f"Domain '{name}' has too few samples for MIN_SAMPLES, so its blocks are not estimated.")
    for name, scale in estimation.scales.items():
        ledger.note(f"BACK_TRANSFORM multiplies the grades{in_domain(name)} by {scale:g}, to their declustered mean.")
    for name, mean in estimation.variable.means.items():
        if estimator.mean is None and kriging.local_mean is None and name not in kriging.known_means:
            ledger.note(f"MEAN{in_domain(name)} = {mean:.6g}: the cell-declustered mean of the samples.")
    if estimator.method == "log-jackknife" and (zeros := int((samples.values == 0).sum())):
        ledger.note(f"For the logarithms, {counted(zeros, 'zero grade')} became half the smallest positive grade.")
    if not estimator.has_sd:
        ledger.warn(f"ESTIMATOR '{estimator.method}' has no SD, so the jackknife SD and interval are left empty.")
