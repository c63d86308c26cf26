"""All that is stated of a model, by grade and domain, and no data. Its file is versioned JSON that people can edit."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.documents import check_keys, read_document, versioned
from ..base.errors import InputError
from ..base.ledger import Ledger, in_domain, listing
from ..data.cleaning import clean_samples
from ..data.samples import Samples
from ..geometry.grid import Grid
from ..geometry.support import Support
from ..kriging.estimator import AUTO, Estimator
from ..kriging.tuning import prepared
from ..search.settings import LIMITS, MOST_NEIGHBOURS
from ..variogram.file import CONVENTIONS, variogram_entries
from .choices import GridChoices, SearchChoices
from .entries import DOMAIN, FILE, GRADE, GRID, JOB, SAMPLES, SOURCES, TONNES, checked
from .plan import Plan
from .stored import ESTIMATOR_FIELDS, FITTED, HIGH_GRADE, RADIUS_FIELDS, SEARCH_FIELDS, Entries, GradeSettings

FORMAT_VERSION = 2  # version 1 lacks only the job, the sources, the marks of what was derived, and the last run
_CONVENTIONS = {
    "entries": "Named as the parameters are. Delete one to have it derived again. A domain's own replace its grade's.",
    "job": "The layers and choices that later steps take. A path is relative to this file. null was a layer in no "
    "file.",
    "derived": "Checksums of what jk:resource derived, and will derive again. An entry that you edit counts as stated.",
    "search": "The radii lie along the variogram's axes. For a limit, 0 is none.",
    "may_widen": "Whether, as an extra grade of a statement, it may search farther to fill the main grade's blocks.",
    "unfold": "With yes, the variogram and the search are in the unfolded frame of the domain's solid.",
    "share": "Of the jackknife's correction, as auto tuned it. Delete it when you change the variogram or the search.",
    **CONVENTIONS,
}


@dataclass(frozen=True)
class Settings:
    """What they lack is derived. `samples` says how the layer is read, and `layers` names the others that a run had.

    The toolbox keeps its parameters in `job` and `sources`. `derived` marks the entries that nobody stated, and
    `last_run` has the figures that a second run is compared with.
    """

    grades: Mapping[str, GradeSettings] = field(default_factory=dict)
    grid: Entries = field(default_factory=dict)
    samples: Entries = field(default_factory=dict)
    dimensions: int | None = None
    layers: Sequence[str] = ()
    tonnes: Entries = field(default_factory=dict)
    job: Entries = field(default_factory=dict)
    sources: Entries = field(default_factory=dict)
    derived: Entries = field(default_factory=dict)
    last_run: Entries = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, grade: str, top_cuts: Mapping[str, float] | None = None) -> Settings:
        """What a plan uses for its own block model. `top_cuts` are those that its samples were cleaned with."""
        grid = grid_entries(plan.support, plan.block_model().grid)
        return cls({grade: used_by(plan, top_cuts or {})}, grid, dimensions=plan.samples.dimensions)

    def stating(self, grade: str, *further: str, ledger: Ledger | None = None, **entries: Any) -> Settings:
        """With these entries, named as the parameters are, in place of any that they had.

        A top cut, a high grade, a mean and a variogram are for the first grade alone. A density replaces all the
        earlier ones.
        """
        check_keys(entries, [*SAMPLES, *GRID, *TONNES, *GRADE], "The list of settings")
        samples, grid, tonnes, of_grade = (
            {key: value for key, value in entries.items() if key in kinds} for kinds in (SAMPLES, GRID, TONNES, GRADE)
        )
        stale = set(TONNES) - {"thickness"} if set(tonnes) - {"thickness"} else set()
        tonnes = {**{key: value for key, value in self.tonnes.items() if key not in stale}, **tonnes}
        settings = replace(self, samples={**self.samples, **samples}, grid={**self.grid, **grid}, tonnes=tonnes)
        for name in (grade, *further):
            shared = {
                key: value for key, value in of_grade.items() if name == grade or key in (*SEARCH_FIELDS, "unfold")
            }
            stated = self.grade(name).stating(shared)
            if set(RADIUS_FIELDS) & set(entries):
                stated = stated.with_typed_radius(ledger if ledger and name == grade else Ledger())
            settings = settings.with_grade(name, stated) if stated != GradeSettings() else settings
        settings.grid_choices()  # which checks them
        return settings

    def giving_way(self, grade: str, entries: Collection[str]) -> Settings:
        """Without what was derived from these entries, which are about to be replaced."""
        stale = {"share"} if set(entries) & set(GRADE) else set()
        stale.update(RADIUS_FIELDS if set(entries) & set(RADIUS_FIELDS) else ())
        grid = dict(self.grid)
        if "block_size" in entries and grid.get("block_size_y") == grid.get("block_size"):
            grid.pop("block_size_y", None)
        settings = replace(self, grid=grid)
        return settings.with_grade(grade, self.grade(grade).without(stale)) if self.key_of(grade) else settings

    def under(self, newer: Settings) -> Settings:
        """These settings, except where the newer ones have the same."""
        grid, tonnes = {**self.grid, **newer.grid}, newer.tonnes or self.tonnes
        merged = replace(newer, grid=grid, tonnes=tonnes, grades=self.grades)
        for name, entries in newer.grades.items():
            merged = merged.with_grade(name, self.grade(name).under(entries))
        return merged

    def with_transform(self, grade: str, name: str) -> Settings:
        """What is kriged in place of a grade starts from its entries, less those that were derived from its values."""
        usual = self.grade(grade).without((*FITTED, *RADIUS_FIELDS, "unit"))
        return self if name == grade or self.key_of(name) else self.with_grade(name, usual)

    def for_composites(self, hole_field: str, has_z: bool, ledger: Ledger) -> Settings:
        """Samples that are plainly composites are taken in 3D and by hole, unless something says otherwise."""
        found: dict[str, Any] = {"use_z": True} if has_z and not self.samples.get("z_field") else {}
        if {**found, **self.samples}.get("use_z") or self.samples.get("z_field"):
            found["hole_field"] = hole_field
        for key in (key for key in found if key not in self.samples):
            ledger.chose(key.upper(), found[key], "the samples are composites down holes")
        return replace(self, samples={**found, **self.samples})

    def plan(self, samples: Samples, grade: str) -> Plan:
        """For samples that have not been capped."""
        ledger = Ledger()
        return self.plan_for_clean(self.cleaned(samples, grade, ledger), self.grade(grade), ledger)

    def cleaned(self, samples: Samples, grade: str, ledger: Ledger) -> Samples:
        """Capped, and with one sample a place."""
        self.check(samples, grade, ledger)
        caps = self.grade(grade).values_of("top_cut")
        top_cut = caps.get("") if set(caps) <= {""} else self.grade(grade).each("top_cut", samples.parts)
        samples = replace(samples, unit=samples.unit or self.grade(grade).common.get("unit"))
        return clean_samples(samples, top_cut, self.samples.get("duplicates", "average"), ledger, samples.elevations)

    def plan_for_clean(self, samples: Samples, entries: GradeSettings, ledger: Ledger, **more: Any) -> Plan:
        """`more` are further arguments of the plan. Whole holes are deleted, and a local mean needs simple kriging."""
        usual = {}
        if samples.holes is not None and "jackknife_unit" not in entries.common:
            usual["jackknife_unit"] = "hole"
            ledger.chose("JACKKNIFE_UNIT", "hole", "the samples are down holes")
        if more.get("local_mean") is not None and "estimator" not in entries.common:
            usual["estimator"] = "simple"
            ledger.chose("ESTIMATOR", "simple", "there is a MEAN_RASTER")
        return Plan(samples, grid=self.grid_choices(), ledger=ledger, stored=entries.lacking_none_of(usual), **more)

    def key_of(self, grade: str) -> str | None:
        """As with fields, letter case does not count."""
        return next((key for key in self.grades if key.lower() == grade.lower()), None)

    def grade(self, name: str) -> GradeSettings:
        return self.grades.get(self.key_of(name) or name, GradeSettings())

    def with_grade(self, name: str, entries: GradeSettings) -> Settings:
        return replace(self, grades={**self.grades, self.key_of(name) or name: entries})

    def grid_choices(self) -> GridChoices:
        entries: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in self.grid.items()}
        entries.pop("edge_blocks", None)
        return GridChoices(**entries)

    def check(self, samples: Samples, grade: str, ledger: Ledger) -> None:
        """That these samples are of the kind that the file was made for."""
        made_in = {self.dimensions, len(self.grid.get("bounds", ())) // 2} - {None, 0, samples.dimensions}
        if made_in:
            raise InputError(
                f"SETTINGS is for {made_in.pop()}D, and the samples are in {samples.dimensions}D. Check USE_Z."
            )
        stored = self.grade(grade)
        if samples.unit and stored.common.get("unit") not in (None, samples.unit):
            raise InputError(
                f"SETTINGS has '{grade}' in {stored.common['unit']}, and the samples are in {samples.unit}, so its "
                "caps and sills do not suit them. Convert the grades, or save the settings again."
            )
        if stored.domains and samples.domains is None:
            raise InputError(
                f"SETTINGS has '{grade}' in the domains {listing(stored.domains)}, and this run has no domains. Give "
                "the DOMAINS or DOMAIN_FIELD that it was made with."
            )
        if unused := sorted(set(stored.domains) - set(samples.parts)):
            ledger.warn(f"SETTINGS has domains that no sample is in, so their entries are not used: {listing(unused)}.")

    def to_json(self) -> str:
        grades = {
            name: {**grade.common, **({"domains": grade.domains} if grade.domains else {})}
            for name, grade in self.grades.items()
        }
        entries = {
            "format_version": FORMAT_VERSION,
            "conventions": _CONVENTIONS,
            **{
                key: getattr(self, key)
                for key in ("job", "sources", "dimensions", "layers", "samples", "grid", "tonnes")
            },
            "grades": grades,
            "derived": self.derived,
            "last_run": self.last_run,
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
        grades = {name: _grade(grade, f"grades.{name}") for name, grade in entries.get("grades", {}).items()}
        if len(set(map(str.lower, grades))) < len(grades):
            raise InputError("two grades differ only in letter case. Delete one.")
        sections = {"grid": GRID, "samples": SAMPLES, "tonnes": TONNES, "job": JOB, "sources": SOURCES}
        parts: dict[str, Any] = {key: checked(entries.get(key, {}), kinds, key) for key, kinds in sections.items()}
        parts.update({key: entries[key] for key in ("dimensions", "layers", "derived", "last_run") if key in entries})
        settings = cls(grades, **parts)
        settings.grid_choices()  # which checks them
        return settings


def _grade(entries: Any, where: str) -> GradeSettings:
    common = checked(entries, GRADE, where)
    domains = common.pop("domains", {})
    domains = {name: checked(domain, DOMAIN, f"{where}.domains.{name}") for name, domain in domains.items()}
    stored = GradeSettings(common, domains)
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
    kriging, estimator, estimation = plan.kriging, plan.kriging.estimator, prepared(plan.kriging)
    common = {key: getattr(estimator, name) for key, name in ESTIMATOR_FIELDS.items()}
    common["stop_at_outline"] = plan.stops_at_outline
    if len(kriging.domains) > 1 and plan.domain_at is None:
        common["fabric"] = plan.contact_domain
    domains = {}
    for name, domain in kriging.domains.items():
        used: dict[str, Any] = {"top_cut": top_cuts.get(name), "variogram": domain.variogram}
        used.update(zip(RADIUS_FIELDS, map(float, domain.search.ellipsoid.radii[: plan.samples.dimensions])))
        used.update({key: getattr(domain.search, key) or 0 for key in LIMITS}, may_widen=plan.may_widen(name))
        used.update({key: value for key, value in plan.entries.of_domain(name).items() if key in HIGH_GRADE})
        if name in plan.solids:
            used["unfold"] = (
                "yes" if domain.sheet else plan.entries.of_domain(name).get("unfold", AUTO).replace(AUTO, "no")
            )
        if estimator.is_tuned:
            used["share"] = estimation.share(name)
        if estimator.method == "simple" and kriging.local_mean is None:
            used["mean"] = estimation.variable.means[name]
        domains[name] = used
    return GradeSettings({**common, **domains.pop("", {})}, domains)


def grid_entries(support: Support, grid: Grid | None) -> dict[str, Any]:
    entries: dict[str, Any] = dict(zip(("block_size", "block_size_y", "bench_height"), map(float, support.size)))
    entries.update(zip(("discretization", "discretization_z"), support.points[1:]))
    return entries if grid is None else {**entries, "bounds": [*grid.origin, *grid.far_corner]}
