"""The report of jk:statement, which is written to be printed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.lazy import lazy
from ...jk_plugin.base.ledger import counted, in_domain
from ...jk_plugin.data.units import heading, substance
from ...jk_plugin.model.remarks import extrapolation_in_words
from ...jk_plugin.resources.classes import BOTH, INFERRED, MEASURED
from ...jk_plugin.resources.inventory import Grade
from ...jk_plugin.resources.statement import Line, Statement
from ...jk_plugin.shapes.sizes import size_with_limits
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..inputs.layers.pits import PitBasis
from ..outputs.styles import CLASS_COLOURS
from .charts import label
from .model_used import add_model_used
from .page import Page, Printed, format_value
from .record import add_record
from .rounding import scale_of, significant, with_interval
from .statement_checks import add_checks, add_holes

_HEADLINES = (BOTH, "inferred", "unclassified")
_MOST_SHAPES, _MOST_IN_WORDS = 20, 3
_DENSITY_UNITS = {"metres": "t/m³", "feet": "t/ft³"}
_NOT_COVERED = (
    "The densities, the ground surface and the outlines of pits and leases, which are taken as exact. A domain is "
    "also taken as exact if it is drawn in plan, or if few holes pierce it.",
    "Where an open body really ends, and ore that no hole has met.",
    "Systematic errors in sampling, assaying and surveying, and the choice of top cuts: the interval is for the "
    "capped grade.",
    "Which blocks are truly above the cut-off. The interval is for the blocks that were picked, and a mine with closer "
    "drilling will pick others.",
    "A wrong variogram, and grades that behave unlike any that were drilled.",
    "Dilution, losses, recovery and price, and whether the rock could be mined at all.",
)


@dataclass(frozen=True, eq=False)
class StatementReport:
    run: Run
    layer: SampleLayer
    statement: Statement
    cutoff: float
    pit: PitBasis | None = None
    outside: Statement | None = None

    @property
    def grades(self) -> Sequence[Grade]:
        return self.statement.grades

    @lazy
    def _shapes(self) -> dict[str, list[Line]]:
        shapes: dict[str, list[Line]] = {}
        for line in self.statement.sensitivity:
            shapes.setdefault("" if self.layer.model.shapes is None else line.shape, []).append(line)
        return shapes

    @lazy
    def _wholes(self) -> dict[str, list[Line]]:
        return {title: _headlines(lines) for title, lines in list(self._shapes.items())[:_MOST_SHAPES]}

    @lazy
    def stated(self) -> dict[str, Line]:
        """The headline of each shape and class, by its title."""
        every = ((title, line) for title, lines in self._wholes.items() for line in lines)
        return {_named(title, line.category): line for title, line in every if line.cutoff == self.cutoff}

    def write(self) -> None:
        page = Page(f"Mineral resource statement: {', '.join(substance(grade.name) for grade in self.grades)}")
        page.section("Statement")
        self.add_tables(page)
        self.add_sensitivity(page)
        add_record(page, self.grades, self.stated)
        add_holes(page, self.grades, self.stated)
        add_checks(page, self.run, self.layer, self.statement)
        add_what_is_not_covered(page)
        self.add_warnings(page)
        self._add_settings(page)
        self.add_findings(page)
        page.write(self.run)

    def add_tables(self, page: Page, notes: Sequence[str] = ()) -> None:
        for title, lines in self._shapes.items():
            self._add_table(page, title, [line for line in lines if line.cutoff == self.cutoff], by_cutoff=False)
        page.bullets([*self._notes(), *notes])
        title = "Outside the pit" if self.pit else "Outside the shapes"
        if self.outside:
            remark = "It is not shown to pay in an open pit, so it" if self.pit else "This rock"
            page.section(title, f"{remark} is no part of the resource.")
            self._add_table(page, title, self.outside.lines, by_cutoff=False)
        elif self.pit:
            page.section(title, "No estimated rock lies outside it.")

    def add_sensitivity(self, page: Page) -> None:
        page.section(
            "Sensitivity to the cut-off",
            "The marked lines are those of the statement. The others are for comparison. Each cut-off includes the "
            "rock of all the higher ones.",
        )
        for title, lines in self._wholes.items():
            self._add_table(page, title, lines, by_cutoff=True)
            page.chart(
                "Tonnes and grade at or above each cut-off, with the grade's interval.", partial(self._draw, lines), 3.2
            )

    def add_warnings(self, page: Page) -> None:
        order = (
            "The warnings that affect the largest share of the result come first."
            + " The gravest are at the top of this page." * bool(self.run.alarms)
        )
        page.section("Warnings", order if self.run.warnings else "None.")
        page.warnings_here()

    def add_findings(self, page: Page) -> None:
        for title, lines in list(self._wholes.items())[:_MOST_IN_WORDS]:
            for line in (line for line in lines if line.cutoff == self.cutoff and line.tonnes > 0):
                page.finding(self._in_words(title, line))
        if not any(
            line.volume > 0 or line.figures[self.grades[0].name].grade >= self.cutoff for line in self.stated.values()
        ):
            page.finding(f"No estimated rock reaches the cut-off of {self.cutoff:g}.")
        for name, share in list(self.statement.unestimated.items())[:_MOST_IN_WORDS]:
            if share > 0:
                rock = "the domains" if self.layer.model.shapes is None else f"the rock to be stated in '{name}'"
                page.finding(f"{significant(100 * share, 2)}% of {rock} has no estimate, and is not in these figures.")
        if len(self._shapes) > len(self._wholes):
            page.finding(
                f"Sensitivities and holes are shown for {len(self._wholes)} of the {len(self._shapes):,} shapes."
            )
        if self.run.warnings:
            page.finding(f"Read the {counted(len(self.run.warnings), 'warning')} before quoting these figures.")

    @property
    def _selecting(self) -> str:
        """What the cut-off applies to."""
        if self.run.given("EQUIVALENT"):
            lead = next((grade for grade in self.grades if grade.weight == 1), None)
            return f"{heading(lead.name, lead.unit)} equivalent" if lead else "equivalent grade"
        return next(heading(grade.name, grade.unit) for grade in self.grades if grade.weight)

    def _in_words(self, title: str, line: Line) -> str:
        digits, (unit, size) = _digits(line), scale_of([line.tonnes], "t")
        printed = (with_interval(line.figures[grade.name].with_limits, digits) for grade in self.grades)
        grades = ", ".join(
            f"{heading(g.name, g.unit)} {interval.value} ({interval.under})"
            for g, interval in zip(self.grades, printed)
        )
        return f"{_named(title, line.category)}: {significant(line.tonnes / size, digits)} {unit}, with {grades}."

    def _add_table(self, page: Page, title: str, lines: list[Line], by_cutoff: bool) -> None:
        has_tonnes = all(math.isfinite(line.tonnes) for line in lines)
        has_size = has_tonnes or all(math.isfinite(line.volume) for line in lines)
        amounts = [line.tonnes if has_tonnes else line.volume for line in lines]
        unit, size = scale_of(amounts, "t" if has_tonnes else f"cubic {self.layer.unit}")
        columns: dict[str, list[Any]] = {}
        if not by_cutoff and len(self.grades[0].kriging.domains) > 1:
            columns["Domain"] = [line.domain or "All domains" for line in lines]
        columns["Class"] = [_class_title(line.category) for line in lines]
        if by_cutoff:
            columns["Cut-off"] = [Printed(f"{line.cutoff:g}") for line in lines]
        if has_size:
            amount = f"{'Tonnes' if has_tonnes else 'Volume'} ({unit})"
            columns[amount] = [_with_size_error(quantity / size, line) for quantity, line in zip(amounts, lines)]
        if self.run.given("EQUIVALENT"):
            columns[self._selecting] = [with_interval(line.selecting.with_limits, _digits(line)) for line in lines]
        listed = list(columns.items())  # two grades of one element may share a heading
        for grade in self.grades:
            cells = [with_interval(line.figures[grade.name].with_limits, _digits(line)) for line in lines]
            listed.append((heading(grade.name, grade.unit), cells))
        for grade in self.grades if has_tonnes else ():
            metals = np.array([line.figures[grade.name].metal for line in lines])
            unit, size = scale_of(metals[:, 0], grade.metal_unit, is_metal=True)
            cells = [with_interval(metal / size, _digits(line)) for metal, line in zip(metals, lines)]
            listed.append((heading(grade.name, unit), cells))
        what = (
            f"by the cut-off on {self._selecting}"
            if by_cutoff
            else f"at a cut-off of {self.cutoff:g} on {self._selecting}"
        )
        marked = (line.cutoff == self.cutoff if by_cutoff else line.category == BOTH for line in lines)
        caption = f"{_named(title, '') or 'All the estimated rock'}, {what}"
        header, cells_by_column = zip(*listed)
        page.table(header, zip(*cells_by_column), caption, np.flatnonzero(list(marked)))

    def _notes(self) -> list[str]:
        table, layer = self.statement.table, self.layer
        notes = [
            f"Under each figure is its {self.grades[0].kriging.estimator.confidence:g}% interval. The interval of a "
            "grade is for the blocks of that line. Tonnes have an interval only where holes define the domain. The "
            "interval of the metal then includes the error of the tonnes.",
            "Figures are rounded to three significant digits, or two for inferred and unclassified rock, so sums may "
            "not agree. Inferred is never added to the other classes, and unclassified rock is no resource. Resources "
            "are not reserves.",
            f"Blocks are {' × '.join(f'{side:g}' for side in self.layer.model.grid.size)} {layer.unit}, and a block "
            "that is cut counts only by its part inside. Grades are weighted by tonnes. Tonnes are metric, and ounces "
            "troy.",
        ]
        if np.isfinite(table.density).all():
            low, high = (format_value(density, 3) for density in (table.density.min(), table.density.max()))
            mean = format_value(np.average(table.density, weights=table.fractions * table.thickness), 3)
            spread = "" if low == high else f" on average, from {low} to {high}"
            notes.append(
                f"The density is {mean}{spread}, in "
                f"{_DENSITY_UNITS.get(layer.unit, 'tonnes a cubic unit of the coordinates')}."
            )
        if self.run.given("EQUIVALENT"):
            terms = " + ".join(
                f"{grade.weight:g} × {heading(grade.name, grade.unit)}" for grade in self.grades if grade.weight
            )
            notes.append(
                f"The equivalent is {terms}. Its interval assumes that the errors of all the metals are in the same "
                "direction."
            )
        for name, basis in self.pit.bases.items() if self.pit else ():
            notes.append(f"'{name}' is the open pit of greatest value for {basis}. It is no design.")
        notes += [extrapolation_in_words(name, *figures) for name, figures in self.statement.extrapolated.items()]
        if any(self.statement.overlaps.values()):
            notes.append(
                "The shapes overlap, and the shared rock is in the table of each, so the tables must not be added."
            )
        return notes

    def _draw(self, lines: list[Line], figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        has_tonnes = all(math.isfinite(line.tonnes) for line in lines)
        unit, size = scale_of([line.tonnes for line in lines], "t")
        for category, colour in zip(_HEADLINES, (CLASS_COLOURS[MEASURED], CLASS_COLOURS[INFERRED], "0.6")):
            if of_class := [line for line in lines if line.category == category]:
                cutoffs = [line.cutoff for line in of_class]
                grade, low, high = np.array([line.selecting.with_limits for line in of_class]).T
                amounts = [line.tonnes / size if has_tonnes else line.volume for line in of_class]
                left.plot(cutoffs, amounts, "o-", ms=4, color=colour, label=_class_title(category))
                right.plot(cutoffs, grade, "o-", ms=4, color=colour)
                right.fill_between(cutoffs, low, high, color=colour, alpha=0.15, lw=0)
        for axes, title in ((left, f"Tonnes ({unit})" if has_tonnes else "Volume"), (right, self._selecting)):
            axes.axvline(self.cutoff, color="0.3", ls=":", lw=1)
            label(axes, "Cut-off", title)
            axes.locator_params(axis="x", nbins=5)
        left.set_ylim(bottom=0)
        left.legend()

    def _add_settings(self, page: Page) -> None:
        for name, plan in self.layer.model.plans.items():
            samples, caps = plan.samples, self.layer.model.top_cuts(name)
            add_model_used(page, plan.kriging, f"How {heading(name, samples.unit)} was estimated")
            holes = "" if samples.holes is None else f" in {counted(len(set(samples.holes)), 'hole')}"
            capped = ", ".join(f"{cap:g}{in_domain(domain)}" for domain, cap in caps.items()) or "none"
            method = plan.kriging.estimator.method
            page.paragraph(
                f"The estimator is {method}, from {counted(len(samples), 'sample')}{holes}. Top cut: {capped}."
            )


def add_what_is_not_covered(page: Page) -> None:
    page.section("What the intervals do not cover")
    page.bullets(_NOT_COVERED)


def _headlines(lines: list[Line]) -> list[Line]:
    """Those of all the domains together, with each class counted once."""
    return [line for line in lines if line.domain == lines[-1].domain and line.category in _HEADLINES]


def _class_title(category: str) -> str:
    return category.replace("+", " + ").capitalize()


def _named(title: str, category: str) -> str:
    shape = f"Shape {title}" if title.isdecimal() else title
    return ", ".join(filter(None, (shape, category.replace("+", " + ")))) if shape else _class_title(category)


def _digits(line: Line) -> int:
    return 2 if line.category in _HEADLINES[1:] else 3


def _with_size_error(amount: float, line: Line) -> Printed:
    if math.isnan(line.size_error):
        return Printed(significant(amount, _digits(line)))
    return with_interval(size_with_limits(amount, line.size_error), _digits(line))
