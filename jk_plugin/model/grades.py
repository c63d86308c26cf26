"""A model's grades and its density: their clean samples, and a kriging for each."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Labels
from ..base.errors import InputError, require_choice
from ..base.lazy import lazy
from ..base.ledger import Ledger
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.layout import ShapeSizes
from ..blocks.plan import Plan
from ..blocks.settings import Settings
from ..blocks.stored import ESTIMATOR_FIELDS, GradeSettings
from ..checks.contacts import Contact, contacts
from ..checks.topcut import TopCutStudy, study_top_cuts
from ..data.cleaning import clean_samples
from ..data.samples import Samples
from ..data.units import METRES
from ..geometry.bodies import Body, Domains, Surface
from ..geometry.field import Field
from ..geometry.mesh import Mesh
from ..kriging.engine import Kriging
from ..probability.transforms import Distribution, name_of_transform, scaled_to_sill
from ..resources.density import Density, LengthUnit, measured_densities
from ..resources.tonnage import Rock
from ..shapes.sizes import SwungGround
from .samples import describe, in_domains, require_one_seam, with_a_mean

Model = TypeVar("Model", bound="KrigedGrades")


@dataclass(frozen=True, eq=False)
class KrigedGrades:
    """The grades of a `ResourceModel`, which describes these arguments."""

    assays: Mapping[str, Samples]
    settings: Settings = field(default_factory=Settings)
    domains: Mapping[str, Body | Mesh] = field(default_factory=dict)
    mask: Body | Mesh | None = None
    surface: Surface | Mesh | None = None
    shapes: Mapping[str, Body | Mesh] | None = None
    local_mean: Field | None = None
    unit: LengthUnit | str | None = None
    transform: str | None = None
    ledger: Ledger = field(default_factory=Ledger)
    monitor: Monitor = SILENT
    workers: Workers = ALL_CORES
    excluded: Body | None = None
    fills_domains: bool = False
    known_swings: Mapping[str, SwungGround] = field(default_factory=dict)

    def _sharing(self: Model, derived: Iterable[str], **changes: Any) -> Model:
        """A changed copy that keeps those of the `derived` values which are known, as the changes leave them true."""
        copy = replace(self, **changes)
        vars(copy).update({name: vars(self)[name] for name in derived if name in vars(self)})
        return copy

    @property
    def grade(self) -> str:
        """The main one, which decides what rock is estimated."""
        return next(iter(self.assays))

    @property
    def grade_names(self) -> list[str]:
        """The main one first. A measured density is no grade."""
        return [name for name in self.assays if name != self.density_field]

    @lazy
    def drawn_domains(self) -> Domains:
        return Domains({name: Body.of(body) for name, body in self.domains.items()})

    @lazy
    def drawn_mask(self) -> Body | None:
        return None if self.mask is None else Body.of(self.mask)

    @lazy
    def drawn_shapes(self) -> dict[str, Body] | None:
        return None if self.shapes is None else {name: Body.of(body) for name, body in self.shapes.items()}

    @lazy
    def _domains_of_assays(self) -> dict[str, Labels | None]:
        """By field: each sample's own domain, or else that of the body which holds it, or '' outside them all."""
        drawn = self.drawn_domains
        return {
            name: drawn.at(samples.coordinates) if samples.domains is None and drawn else samples.domains
            for name, samples in self.assays.items()
        }

    def _in_domains(self, name: str) -> Samples:
        return in_domains(self.assays[name], self.drawn_domains, self.ledger, names=self._domains_of_assays[name])

    @lazy
    def samples(self) -> Samples:
        """Of the main grade: in their domains, capped, and with one a place."""
        samples, settings = self._in_domains(self.grade), self.settings
        if self.local_mean is not None:
            samples = with_a_mean(samples, self.local_mean, self.ledger)
        samples = settings.with_grade(self.grade, self._capping).cleaned(samples, self.grade, self.ledger)
        if samples.thickness is not None and samples.holes is not None:
            require_one_seam(np.asarray(self.assays[self.grade].holes).tolist())
        describe(samples, self._stated_unit.name, self.ledger)
        return samples

    @property
    def _capping(self) -> GradeSettings:
        """The main grade's entries. If they have no top cut, one that was saved with a transform of it serves."""
        entries = self.settings.grade(self.grade)
        return entries if entries.values_of("top_cut") or not self.transform else self.settings.grade(self.kriged_name)

    def top_cuts(self, name: str) -> dict[str, float]:
        entries = self._capping if name == self.kriged_name else self.settings.grade(name)
        return entries.each("top_cut", self.plans[name].samples.parts)

    def with_suggested_caps(self: Model, monitor: Monitor = SILENT) -> tuple[Model, dict[str, dict[str, TopCutStudy]]]:
        """Capped wherever no top cut is stated and one is suggested. The studies are by grade, and then by domain."""
        settings, studies = self.settings, {}
        grades = self.grade_names
        for done, name in enumerate(grades):
            with self.ledger.about(name) if done else nullcontext():
                uncapped = clean_samples(self._in_domains(name), None, settings.samples.get("duplicates", "average"))
            studies[name] = study_top_cuts(uncapped, monitor=monitor.nth(done, len(grades)))
            stated = settings.grade(name)
            caps = {
                domain: {"top_cut": study.suggested, **stated.domains.get(domain, {})}
                for domain, study in studies[name].items()
                if "top_cut" not in stated.common
            }
            common = {**stated.common, **caps.pop("", {})}
            settings = settings.with_grade(name, GradeSettings(common, {**stated.domains, **caps}))
        return self._sharing(["drawn_domains", "_domains_of_assays"], settings=settings), studies

    def contacts(self) -> list[Contact]:
        """Of the main grade, uncapped. The samples outside all the domains count as one more."""
        assays = replace(self.assays[self.grade], domains=self._domains_of_assays[self.grade])
        return [] if assays.domains is None else contacts(assays)

    @lazy
    def distribution(self) -> Distribution:
        return Distribution(self.samples)

    @property
    def kriged_name(self) -> str:
        """In the settings, a transform of the main grade is a grade of its own."""
        return name_of_transform(self.grade, self.transform)

    @lazy
    def plan(self) -> Plan:
        """Of the main grade, or of its transform."""
        samples, domains = self.samples, self.drawn_domains
        entries = self.settings.with_transform(self.grade, self.kriged_name).grade(self.kriged_name)
        if self.transform:
            samples = self.distribution.kriged_for(self.transform)
            entries = scaled_to_sill(entries, float(samples.values.var()), self.ledger)
        more: dict[str, Any] = {"monitor": self.monitor.part(0.0, 0.5), "unit": self._stated_unit.name}
        if self.transform:
            more["grades"] = self.samples.values
        if self.drawn_shapes is not None:
            more["shapes"] = ShapeSizes.of(self.drawn_shapes.values(), samples.coordinates, self.surface is not None)
        if domains:
            more.update(
                poles=domains.poles, domain_at=domains.at, solids=domains.solids, fills_domains=self.fills_domains
            )
        return self.settings.plan_for_clean(samples, entries, self.ledger, local_mean=self.local_mean, **more)

    @property
    def kriging(self) -> Kriging:
        return self.plan.kriging

    @lazy
    def plans(self) -> dict[str, Plan]:
        """Of the main grade, each further one, and any measured density."""
        plans, further = {self.kriged_name: self.plan}, list(self.assays)[1:]
        for done, name in enumerate(further):
            with self.ledger.about(name):
                plans[name] = self._further_plan(name, self.monitor.part(0.6, 1.0).nth(done, len(further)))
                _ = plans[name].widened_kriging  # so that the log names the grade
        return plans

    def _further_plan(self, name: str, monitor: Monitor) -> Plan:
        """It takes the main grade's blocks, domains and estimator, and has a variogram and a search of its own."""
        samples = self._in_domains(name)
        inherited = {key: value for key, value in self.plan.entries.common.items() if key in ESTIMATOR_FIELDS}
        if name == self.density_field:
            samples, inherited = measured_densities(samples, self.ledger), {"estimator": "ordinary"}
        samples = self.settings.cleaned(samples, name, self.ledger)
        describe(samples, self._stated_unit.name, self.ledger)
        entries = self.settings.grade(name).lacking_none_of(inherited).stating({"fabric": None})
        sheets = self.plan.frames.sheets
        return replace(
            self.plan,
            samples=samples,
            stored=entries,
            monitor=monitor,
            local_mean=None,
            grades=None,
            leading_sheets=sheets,
            fills_domains=self.plan.fills_domains and name != self.density_field,
        )

    @property
    def density_field(self) -> str | None:
        name = self.settings.tonnes.get("density_field")
        return name if name in list(self.assays)[1:] else None

    @property
    def _stated_unit(self) -> LengthUnit:
        if isinstance(self.unit, str):
            require_choice("The unit", self.unit, METRES)
            return LengthUnit(self.unit, METRES[self.unit])
        return self.unit or LengthUnit()

    @property
    def _stated_densities(self) -> list[float]:
        tonnes = self.settings.tonnes
        return [*filter(None, (tonnes.get("density"), *tonnes.get("domain_densities", {}).values()))]

    @lazy
    def length_unit(self) -> LengthUnit:
        """The one unit of every density: as stated, or else that which the first of them suits."""
        densities = self._stated_densities or ([self._usual_measurement] if self.density_field else [])
        unit = self._stated_unit.to_suit(densities[0], self.ledger) if densities else self._stated_unit
        for density in self._stated_densities:
            unit.check(density, self.ledger)
        return unit

    @property
    def _usual_measurement(self) -> float:
        return float(np.median(self.plans[str(self.density_field)].samples.values))

    @lazy
    def rock(self) -> Rock:
        """With the one stated density, which is all that a shape or a class takes."""
        rock = Rock(self.settings.tonnes.get("density"), self.settings.tonnes.get("thickness"))
        return rock.of_seam(self.assays[self.grade].thickness is not None)

    @lazy
    def density(self) -> Density:
        density = Density(None, self.settings.tonnes.get("domain_densities", {}), self.rock.density)
        unit, name = self.length_unit, self.density_field
        if name != (wanted := self.settings.tonnes.get("density_field")):
            raise InputError(f"DENSITY_FIELD is '{wanted}', but it is not among the assays. Add it after the grades.")
        if name is None:
            density.of_domains(list(self.samples.parts))  # which checks that each has one
            return density
        factor = unit.factor_for(name, self._usual_measurement, self.ledger)
        return replace(density, kriging=self.plans[name].widened_kriging, factor=factor)

    @property
    def _mean_density(self) -> float:
        """Of the measurements or the domains' densities, over the samples. NaN if there are none."""
        if self.density_field != self.settings.tonnes.get("density_field"):
            return np.nan
        parts = self.samples.parts
        return float(np.average(self.density.of_domains(list(parts)), weights=list(map(len, parts.values()))))
