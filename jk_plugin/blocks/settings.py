"""The settings file: all that a run used, by grade and domain, as versioned JSON that people can edit."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.documents import read_document, versioned
from ..base.errors import InputError
from ..base.ledger import Ledger, in_domain, listing
from ..data.cleaning import clean_samples
from ..data.samples import Samples
from ..geometry.grid import Grid
from ..geometry.support import Support
from ..kriging.estimator import AUTO, Estimator
from ..search.settings import MOST_NEIGHBOURS
from ..variogram.file import CONVENTIONS, variogram_entries
from .choices import GridChoices, SearchChoices
from .entries import DOMAIN, FILE, GRADE, GRID, SAMPLES, checked
from .plan import Plan
from .stored import ESTIMATOR_FIELDS, LIMITS, RADIUS_FIELDS, Entries, GradeSettings

FORMAT_VERSION = 1
_CONVENTIONS = {
    "entries": "Named as the parameters are. Delete one to have it derived again. A domain's own replace its grade's.",
    "search": "The radii lie along the variogram's axes. For a limit, 0 is none.",
    "may_widen": "Whether, as an extra grade of a statement, it may search farther to fill the main grade's blocks.",
    "share": "Of the jackknife's correction, as auto tuned it. Delete it when you change the variogram or the search.",
    **CONVENTIONS,
}


@dataclass(frozen=True)
class Settings:
    """`samples` says how the layer is read, and `layers` names the others that the run was given."""

    grades: Mapping[str, GradeSettings] = field(default_factory=dict)
    grid: Entries = field(default_factory=dict)
    samples: Entries = field(default_factory=dict)
    dimensions: int | None = None
    layers: Sequence[str] = ()

    @classmethod
    def of(cls, plan: Plan, grade: str, top_cuts: Mapping[str, float] | None = None) -> Settings:
        """What a plan uses for its own block model. `top_cuts` are those that its samples were cleaned with."""
        grid = grid_entries(plan.support, plan.block_model().grid)
        return cls({grade: used_by(plan, top_cuts or {})}, grid, dimensions=plan.samples.dimensions)

    def plan(self, samples: Samples, grade: str) -> Plan:
        """For samples that have not been capped."""
        stored, ledger = self.grade(grade), Ledger()
        self.check(samples, grade, ledger)
        cleaned = clean_samples(samples, stored.each("top_cut", samples.parts), ledger=ledger)
        return Plan(cleaned, grid=self.grid_choices(GridChoices()), ledger=ledger, stored=stored)

    def key_of(self, grade: str) -> str | None:
        """As with fields, letter case does not count."""
        return next((key for key in self.grades if key.lower() == grade.lower()), None)

    def grade(self, name: str) -> GradeSettings:
        return self.grades.get(self.key_of(name) or name, GradeSettings())

    def with_grade(self, name: str, entries: GradeSettings) -> Settings:
        return replace(self, grades={**self.grades, self.key_of(name) or name: entries})

    def grid_choices(self, stated: GridChoices) -> GridChoices:
        entries: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in self.grid.items()}
        entries.pop("edge_blocks", None)
        return replace(stated, **entries)

    def check(self, samples: Samples, grade: str, ledger: Ledger) -> None:
        """That these samples are of the kind that the file was made for."""
        made_in = {self.dimensions, len(self.grid.get("bounds", ())) // 2} - {None, 0, samples.dimensions}
        if made_in:
            raise InputError(
                f"SETTINGS is for {made_in.pop()}D, and the samples are in {samples.dimensions}D. Check USE_Z."
            )
        stored = self.grade(grade)
        if self.grades and self.key_of(grade) is None:
            ledger.note(
                f"SETTINGS has no '{grade}', only {listing(self.grades)}, so its settings are derived as usual."
            )
        if stored.domains and samples.domains is None:
            raise InputError(
                f"SETTINGS has '{grade}' in the domains {listing(stored.domains)}, and this run has no domains. Give "
                "the DOMAINS or DOMAIN_FIELD that it was made with."
            )
        if unused := sorted(set(stored.domains) - set(samples.parts)):
            ledger.warn(f"SETTINGS has domains that no sample is in, so their entries are not used: {listing(unused)}.")
        if samples.domains is not None and "variogram" in stored.common and not stored.domains:
            ledger.warn(f"SETTINGS has no domains for '{grade}', so all of this run's get the same settings.")

    def to_json(self) -> str:
        grades = {
            name: {**own.common, **({"domains": own.domains} if own.domains else {})}
            for name, own in self.grades.items()
        }
        entries = {
            **{"format_version": FORMAT_VERSION, "conventions": _CONVENTIONS, "dimensions": self.dimensions},
            **{"layers": self.layers, "samples": self.samples, "grid": self.grid, "grades": grades},
        }
        entries = {key: value for key, value in entries.items() if value}
        return json.dumps(entries, indent=2, ensure_ascii=False, default=variogram_entries) + "\n"

    @classmethod
    def read(cls, path: str | Path) -> Settings:
        return read_document(path, "settings file", cls.from_json)

    @classmethod
    def from_json(cls, text: str | bytes) -> Settings:
        entries = versioned(text, FORMAT_VERSION, "OUTPUT_SETTINGS")
        if {"structures", "domains"} & set(entries):
            raise InputError("this is a variogram model, and no settings file. Give it as VARIOGRAM.")
        entries = checked(entries, FILE, "")
        grades = {name: _grade(own, f"grades.{name}") for name, own in entries.get("grades", {}).items()}
        if len(set(map(str.lower, grades))) < len(grades):
            raise InputError("two grades differ only in letter case. Delete one.")
        grid, samples = (checked(entries.get(key, {}), own, key) for key, own in (("grid", GRID), ("samples", SAMPLES)))
        settings = cls(grades, grid, samples, entries.get("dimensions"), entries.get("layers", ()))
        settings.grid_choices(GridChoices())  # which checks them
        return settings


def _grade(entries: Any, where: str) -> GradeSettings:
    common = checked(entries, GRADE, where)
    domains = common.pop("domains", {})
    stored = GradeSettings(common, {n: checked(own, DOMAIN, f"{where}.domains.{n}") for n, own in domains.items()})
    for name in domains or [""]:
        try:
            stored.estimator(Estimator())
            stored.search(name, SearchChoices(min_samples=1, max_samples=MOST_NEIGHBOURS))
        except InputError as error:
            raise InputError(f"under '{where}'{in_domain(name)}, {error}") from error
        if "share" in stored.of_domain(name) and common.get("correction", AUTO) != AUTO:
            raise InputError(f"'{where}' has a 'share', which only a 'correction' of auto uses. Delete one of them.")
    return stored


def used_by(plan: Plan, top_cuts: Mapping[str, float]) -> GradeSettings:
    """Every entry that it takes to repeat a plan's estimates, the derived ones too."""
    kriging, estimator = plan.kriging, plan.kriging.estimator
    common = {key: getattr(estimator, name) for key, name in ESTIMATOR_FIELDS.items()}
    common["stop_at_outline"] = plan.stops_at_outline
    if len(kriging.domains) > 1 and plan.domain_at is None:
        common["fabric"] = plan.fabric_domain
    domains = {}
    for name, domain in kriging.domains.items():
        own: dict[str, Any] = {"top_cut": top_cuts.get(name), "variogram": domain.variogram}
        own.update(zip(RADIUS_FIELDS, map(float, domain.search.ellipsoid.radii[: plan.samples.dimensions])))
        own.update({key: getattr(domain.search, key) or 0 for key in LIMITS}, may_widen=plan.may_widen(name))
        if estimator.correction == AUTO and estimator.is_jackknife:
            own["share"] = kriging.share(estimator, name)
        if estimator.method == "simple" and kriging.local_mean is None:
            own["mean"] = kriging.means[name]
        domains[name] = own
    return GradeSettings({**common, **domains.pop("", {})}, domains)


def grid_entries(support: Support, grid: Grid | None) -> dict[str, Any]:
    entries: dict[str, Any] = dict(zip(("block_size", "block_size_y", "bench_height"), map(float, support.size)))
    entries.update(zip(("discretization", "discretization_z"), support.points[1:]))
    return entries if grid is None else {**entries, "bounds": [*grid.origin, *grid.far_corner]}
