"""The resource model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Union

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice, require_positive
from ..base.ledger import Ledger, listing
from ..base.monitor import SILENT, Monitor
from ..blocks.choices import refuse_in_2d
from ..blocks.settings import Settings, grid_entries, used_by
from ..blocks.tiles import estimate_blocks
from ..geometry.bodies import Body
from ..geometry.mesh import Mesh
from ..geometry.shape import Shape
from ..pits.economics import Economics
from ..pits.optimisation import Pits, optimised
from ..resources.classes import CLASSES, UNCLASSIFIED, ClassMap, by_class
from ..resources.classification import Classification, classify_blocks
from ..resources.curves import ALL
from ..resources.density import USUAL_DENSITY
from ..resources.inventory import Grade, NothingEstimated, take_inventory
from ..resources.metal import usual_metal_unit
from ..resources.overrides import overridden
from ..resources.statement import Statement, sensitivity_cutoffs, state_resources, statement_cutoffs
from ..resources.tonnage import covered
from ..shapes.estimation import estimate_shapes
from ..shapes.overlaps import Overlaps
from ..shapes.result import ShapeEstimate
from .remarks import extrapolated_shares, remark_on
from .rock import ModelledRock

Classes = Union[Classification, ClassMap, Mapping[str, Union[Body, Mesh]], None]


class ResourceModel(ModelledRock):
    """One model, which every map, shape, class and statement reads. All is derived when first needed, and once.

    `assays` has the samples of each field by name, uncapped, with the main grade first. `domains` and `shapes` have a
    solid or a body for each name, and `mask` is one. `surface` is the ground. `unit` is that of the coordinates, such
    as 'feet'. With a `transform`, such as 'indicator', that is kriged in place of the main grade. With no shapes, the
    rock in an `excluded` body is left out of a statement. With `fills_domains`, a derived search goes as far as it
    must to estimate every block of a solid domain. `known_swings` are the `swings` of an earlier model, and save time.
    """

    def stating(self, **entries: Any) -> ResourceModel:
        """The same, with further settings that are named as the parameters are."""
        settings = self.settings.with_transform(self.grade, self.kriged_name)
        settings = settings.stating(self.kriged_name, *list(self.assays)[1:], ledger=self.ledger, **entries)
        if self.transform and "top_cut" in entries:  # the grade is capped before it is transformed
            settings = settings.stating(self.grade, top_cut=entries["top_cut"])
        return replace(self, settings=settings)

    def within(self, shapes: Mapping[str, Body | Mesh]) -> ResourceModel:
        """The same model on the same blocks, to be stated in these shapes. Nothing is derived again."""
        _ = self.plans, self.overlay, self.size_errors
        return self._sharing(self._apart_from_shapes, shapes=shapes)

    @property
    def _apart_from_shapes(self) -> set[str]:
        return set(vars(self)) - {"drawn_shapes", "regions", *(entry.name for entry in fields(self))}

    def on_holes(self, holes: Collection[str]) -> ResourceModel:
        """The same settings on these holes alone. To keep what was derived too, first give it the settings `used`."""
        if any(samples.holes is None for samples in self.assays.values()):
            raise InputError("The samples have no names of holes. Give them `holes`.")
        if unknown := set(holes) - {name for samples in self.assays.values() for name in samples.hole_names}:
            raise InputError(f"No sample is in the holes {listing(sorted(unknown))}. Check their names.")
        assays = {name: part.subset(np.isin(np.asarray(part.holes), list(holes))) for name, part in self.assays.items()}
        return replace(self, assays=assays, ledger=Ledger())

    def used(self, with_blocks: bool = True, with_grid: bool = True) -> Settings:
        """Every setting that it takes to repeat this model, the derived ones too."""
        grades, grid = {}, {}
        for name, plan in self.plans.items():
            entries = used_by(plan, self.top_cuts(name)).without([] if plan is self.plan else ["fabric"])
            grades[name] = entries.lacking_none_of({"unit": plan.samples.unit})
        if with_blocks:
            laid, is_new = self.grid if with_grid else None, self.plan.grid.bounds is None
            if laid and self.shapes is not None and is_new:  # so that it serves other shapes, and a map
                laid = laid.grown_over(self.samples.coordinates)
            grid = {**self.settings.grid, **grid_entries(self.plan.support, laid)}
        return replace(self.settings, grades=grades, grid=grid, dimensions=self.samples.dimensions)

    def estimate_blocks(
        self, measures: Sequence[str] = ("estimate", "jk_sd"), monitor: Monitor = SILENT
    ) -> dict[str, Floats]:
        return estimate_blocks(self.kriging, self.blocks, measures, workers=self.workers, monitor=monitor)

    def estimate_shapes(self, monitor: Monitor = SILENT, tally: Counter | None = None) -> dict[str, ShapeEstimate]:
        """A mask of polygons cuts them as it does the map: by the centres of blocks, unless `by_fractions`."""
        if self.mask is None or self.drawn_shapes is None or self.by_fractions:
            blocks, regions = self._bare_blocks, self.regions
        else:
            blocks, regions = self._masked_by_centres, replace(self.overlay, mask=None).regions(self.drawn_shapes)
        shapes = [region.shape for region in regions.values()]
        results = estimate_shapes(
            self.kriging,
            blocks,
            shapes,
            workers=self.workers,
            monitor=monitor,
            tally=tally,
            size_errors=self.size_errors,
        )
        return dict(zip(regions, results))

    def classify(
        self,
        annual_tonnes: float | None = None,
        spacings: Sequence[float] = (),
        monitor: Monitor = SILENT,
        max_extrapolation: float | None = None,
        overrides: Mapping[str, Body | Mesh] | None = None,
    ) -> Classification:
        """By the drill spacing that a period's production needs, at this rate or a usual one, or by stated `spacings`.

        `overrides` has a solid or a body for any of the classes, whose rock takes that class whatever its drilling.
        """
        rock, usual_density, year = self.rock, USUAL_DENSITY * self.length_unit.cubic_metres, None
        rock.block_volume(self.grid)  # which checks THICKNESS
        if annual_tonnes is not None:
            require_positive("ANNUAL_TONNES", annual_tonnes)
            if rock.density is None and not math.isnan(mean_density := self._mean_density):
                rock = replace(rock, density=mean_density)
                self.ledger.note(f"ANNUAL_TONNES is turned into a volume with the mean density, {mean_density:.3g}.")
            if math.isnan(year := annual_tonnes / rock.block_tonnes(self.grid)):
                needed = f"DENSITY{' and THICKNESS' * (self.grid.dimensions == 2)}"
                raise InputError(f"ANNUAL_TONNES needs {needed}, to become blocks. Give that too.")
        if rock.density is None and not spacings:
            self.ledger.note(f"With no DENSITY, the rock is taken to weigh {usual_density:.3g} tonnes a cubic unit.")
        found = classify_blocks(
            self.kriging,
            self._rock_blocks,
            year,
            spacings,
            rock.density or usual_density,
            ledger=self.ledger,
            workers=self.workers,
            monitor=monitor,
            max_extrapolation=max_extrapolation,
            thickness=rock.thickness,
            volume_sds=self._volume_sds,
            drilled=self._drilled,
            kriged=self._kriged_rock,
        )
        return overridden(found, overrides, self.overlay, self.ledger) if overrides else found

    def state(
        self,
        cutoffs: Sequence[float] = (),
        classes: Classes = None,
        weights: Mapping[str, float] | None = None,
        metal_units: Mapping[str, str] | None = None,
        monitor: Monitor = SILENT,
        with_sensitivity: bool = True,
    ) -> Statement:
        """The cut-offs apply to the main grade, or to the sum of the grades with these `weights`.

        `classes` are those of `classify`, or a solid or a body for each of measured, indicated and inferred.
        `with_sensitivity`, a lone cut-off gets others on either side.
        """
        density, grades = self.density, self._grades(weights or {self.grade: 1.0}, metal_units or {})
        self._begin_widenings(monitor)
        shapes = dict(zip(self.regions, self._by_class(classes)))
        if not cutoffs:
            cutoffs = statement_cutoffs(grades)
            self.ledger.chose("CUTOFFS", cutoffs, "none for the statement, and round steps for its sensitivity")
            self.ledger.warn(
                "With no CUTOFFS, this states all the estimated rock. A resource needs a cut-off that could be mined."
            )
        every = sensitivity_cutoffs(cutoffs, grades) if with_sensitivity else cutoffs
        found = state_resources(
            grades,
            self._bare_blocks,
            shapes,
            every,
            density,
            self.settings.tonnes.get("thickness"),
            workers=self.workers,
            monitor=monitor,
            size_errors=lambda: self.size_errors,
        )
        found = replace(
            found,
            lines=[line for line in found.lines if line.cutoff in cutoffs],
            sensitivity=found.lines,
            coverage=found.coverage if self.shapes is not None or self.overlay.box is not None else {ALL: math.nan},
            overlaps=self._overlaps(),
            unestimated=self._unestimated(found),
            extrapolated=extrapolated_shares(found, self.plans, self.grid),
        )
        remark_on(found, density, classes is not None, self.ledger)
        return found

    def state_outside(
        self,
        cutoffs: Sequence[float],
        classes: Classes = None,
        weights: Mapping[str, float] | None = None,
        metal_units: Mapping[str, str] | None = None,
    ) -> Statement | None:
        """What `state` gives of the rock that is in none of the shapes, if there is any."""
        excluded, quiet = Body.joined((self.drawn_shapes or {}).values()), Monitor(cancelled=self.monitor.cancelled)
        changes: dict[str, Any] = {"shapes": None, "excluded": excluded, "ledger": Ledger(), "monitor": quiet}
        if self.plan.shapes is None or self.plan.grid.bounds is not None:  # the grid is not just that of the shapes
            rest = self._sharing(self._apart_from_shapes, **changes)
        else:
            rest = self._sharing(
                ["drawn_domains", "_domains_of_assays"], settings=self.used(with_grid=False), **changes
            )
        try:
            return rest.state(cutoffs, classes, weights, metal_units, with_sensitivity=False)
        except NothingEstimated:
            return None

    def find_pits(
        self,
        economics: Economics,
        classes: Classes = None,
        metal_units: Mapping[str, str] | None = None,
        monitor: Monitor = SILENT,
    ) -> Pits:
        """The pit of greatest value, at each revenue factor. With `classes`, the unclassified rock is waste."""
        if self.samples.dimensions == 2:
            raise refuse_in_2d("A pit")
        if self.overlay.surface is None or self.shapes is not None:
            raise InputError("A pit needs a model with a ground surface, and with no shapes. Give SURFACE.")
        grades, density = self._grades({}, metal_units or {}), self.density
        economics.earnings(grades)  # which checks them
        if np.isnan(density.of_domains(list(self.kriging.domains))).any():
            raise InputError("A pit needs tonnes. Give DENSITY.")
        overlaps, stage = Overlaps.of(self._by_class(classes)[0]), monitor.part(0.0, 0.5)
        parts = take_inventory(grades, density, self._bare_blocks, overlaps, 1, [], self.workers, stage, False).table
        waste = economics.waste_density or density.constant or float(np.average(parts.density, weights=parts.fractions))
        self.length_unit.check(waste, self.ledger)
        if economics.waste_density is None:
            self.ledger.chose(
                "WASTE_DENSITY", waste, "the DENSITY" if density.constant else "that of the estimated rock"
            )
        if classes is None:
            self.ledger.note("With no CLASSES, any estimated rock may be ore. With them, the unclassified is waste.")
        elif not len((parts := parts.subset(parts.classes != UNCLASSIFIED)).blocks):
            raise InputError("No estimated block is in any class, so all is waste. Check that CLASSES lies over them.")
        return optimised(
            parts, grades, self.grid, self.overlay.surface, economics, waste, self.ledger, monitor.part(0.5, 1.0)
        )

    def _grades(self, weights: Mapping[str, float], metal_units: Mapping[str, str]) -> list[Grade]:
        plans, grades = {name: plan for name, plan in self.plans.items() if name != self.density_field}, []
        for name in (*weights, *metal_units):
            require_choice("A grade", name, plans)
        for name, plan in plans.items():
            unit = plan.samples.unit if usual_metal_unit(name, plan.samples.unit) else None
            if unit is None and name in metal_units:
                raise InputError(f"METAL_UNITS needs the unit of '{name}'. Give GRADE_UNITS too.")
            if unit is None:
                self.ledger.warn(
                    f"The unit of '{name}' is not known, so its metal is tonnes × grade. Give GRADE_UNITS for tonnes "
                    "or ounces."
                )
            kriging, kriged = (plan.kriging, self._kriged_rock) if plan is self.plan else (plan.widened_kriging, None)
            metal_unit = metal_units.get(name, usual_metal_unit(name, unit))
            grades.append(Grade(name, kriging, weights.get(name, 0.0), unit, metal_unit, kriged))
        return grades

    def _by_class(self, classes: Classes) -> list[list[Shape]]:
        """Each region's part in each class. What lies off the grid stays with the unclassified."""
        shapes, names = [region.shape for region in self.regions.values()], list(self.domains)
        if classes is None:
            return [by_class(shape, np.array(UNCLASSIFIED)) for shape in shapes]
        if isinstance(classes, Mapping):
            for name in classes:
                require_choice("A class", name, CLASSES)
            drawn = [Body.of(classes.get(name, Body())) for name in CLASSES[1:]]
            return self.overlay.divided(list(self.regions.values()), drawn)
        mapped = classes.map if isinstance(classes, Classification) else classes
        if not np.allclose(mapped.cells.grid.size, self.grid.size[: mapped.cells.grid.dimensions]):
            self.ledger.warn(
                "CLASSES has other blocks than this run, so each block takes the class at its centre. To match them, "
                "give both runs the same SETTINGS."
            )
        if len(names) > 1 and not set(self.kriging.domains) <= set(mapped.minor_parts or ()):
            self.ledger.warn(
                "CLASSES has one class a block, so a thin domain takes the class of its host. For each domain's own, "
                "run 'Classify resources' with these DOMAINS."
            )
        return [by_class(shape, mapped.of_parts(shape, self.grid, names)) for shape in shapes]

    def _unestimated(self, statement: Statement) -> dict[str, float]:
        """Where solid domains are all on the grid, the rest of a shape is waste, and is not missed."""
        shares = {name: 1 - share for name, share in statement.coverage.items()}
        if self.shapes is None:
            return shares if self.overlay.box is not None else {}
        if self.drawn_domains.bounds is None or not self.domains:
            return shares
        estimated = np.bincount(statement.table.shapes, statement.table.fractions, len(shares))
        for (name, region), blocks in zip(self.regions.items(), estimated):
            if self.overlay.holds_domains_in((self.drawn_shapes or {})[name]) and (ore := region.shape.fractions.sum()):
                shares[name] = 1 - covered(blocks, ore)
        return shares

    def _overlaps(self) -> dict[str, list[str]]:
        others: dict[str, list[str]] = {name: [] for name in self.regions}
        pairs = list(self.overlay.overlaps(self.drawn_shapes, self.regions)) if self.drawn_shapes else []
        for smaller, larger, _ in pairs:
            others[smaller].append(larger)
            others[larger].append(smaller)
        if pairs:
            found = listing(f"{share:.0%} of '{smaller}' is also in '{larger}'" for smaller, larger, share in pairs)
            self.ledger.warn(
                f"The shapes overlap, so their lines must not be added: {found}. Each states all its own rock."
            )
        return others
