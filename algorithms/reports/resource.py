"""The report of jk:resource: the parts of the other reports, in the order of a technical report's chapter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import numpy as np

from ...jk_plugin.base.lazy import lazy
from ...jk_plugin.base.ledger import counted, in_domain
from ...jk_plugin.checks.sections import Scene, traces_through
from ...jk_plugin.checks.swaths import swaths
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.data.units import heading, substance
from ...jk_plugin.fitting.automatic import usual_statistic
from ...jk_plugin.fitting.findings import misfits, unresolved_directions
from ...jk_plugin.fitting.panels import Panel, Variography, main_panels
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.model.whole import WholeJob
from ...jk_plugin.resources.changes import record_of
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import anisotropy_in_words
from ..inputs.groups.scene import SceneLayers
from .changes import add_changes, changes_in_words
from .classify import add_classes
from .contacts import add_contacts
from .decisions import Decision, decisions_of
from .model_used import add_searches
from .page import Page
from .picture import picture_of
from .pit import add_pits, pit_in_words
from .record import add_record
from .shell import add_sizes
from .statement import StatementReport, add_what_is_not_covered
from .statement_checks import add_checks, add_holes
from .topcut import add_cap_study, advice
from .validate import add_model_sections, add_swaths
from .variogram import add_variogram


class _VariogramSection(NamedTuple):
    title: str
    remarks: str
    plots: list[Panel]
    variogram: Variogram
    samples: Samples
    statistic: str


def _add_variograms(page: Page, sections: list[_VariogramSection], unit: str) -> None:
    for section in sections:
        page.section(section.title, section.remarks)
        add_variogram(page, section.plots, section.variogram, section.samples, section.statistic, unit)


@dataclass(frozen=True, eq=False)
class ResourceReport:
    """`earlier` is the record of the run that this one is compared with, if there was any."""

    statement: StatementReport
    job: WholeJob
    earlier: Mapping[str, Any]

    @lazy
    def _decisions(self) -> list[Decision]:
        return list(decisions_of(self.statement.run, self.statement.layer, self.job, self.statement.cutoff))

    @lazy
    def record(self) -> dict[str, Any]:
        holes = self.job.composites.holes
        data = {"Holes with assays": f"{len(set(holes)):,}", "Composites": f"{len(holes):,}"}
        return record_of(self.statement.stated, {**data, **{row.subject: row.value for row in self._decisions}})

    def write(self) -> None:
        report, job, run, layer = self.statement, self.job, self.statement.run, self.statement.layer
        variograms = layer.model.workers.begin(self._variogram_sections)
        picture = layer.model.workers.begin(self._picture)
        page = Page(f"Mineral resource estimate: {', '.join(substance(grade.name) for grade in report.grades)}")
        page.chapter("Statement")
        report.add_tables(page, self._caveats())
        if self.earlier:
            add_changes(page, self.earlier, self.record, report.grades)
        page.later(report.add_warnings)
        self._add_database(page)
        self._add_domains(page, picture)
        self._add_caps(page)
        page.chapter(
            "Variograms", "They are of the capped composites. Ranges are practical ranges, and angles follow GSLIB."
        )
        page.later(lambda page: _add_variograms(page, variograms(), layer.unit))
        for add in (self._add_searches, self._add_validation):
            run.monitor.check()
            add(page)
        page.chapter("Classes", "These classes are a proposal. The decision is a competent person's.")
        add_classes(page, run, layer, job.classes)
        self._add_pit(page)
        page.chapter("Sensitivity")
        report.add_sensitivity(page)
        if job.shells is not None and (cutoff := run.chosen.get("SHELL_CUTOFF", run.number("SHELL_CUTOFF"))):
            page.paragraph(f"The shell stays at {cutoff:g}, so a lower cut-off adds only the poorer rock inside it.")
        add_holes(page, report.grades, report.stated)
        add_what_is_not_covered(page)
        page.chapter(
            "Decisions",
            "A stated value was given by you. A derived one was chosen from the data, or is the usual one. To change "
            "any, run again with its parameter.",
        )
        rows = (
            [row.subject, row.value, "stated" if row.is_stated else "derived", row.parameter] for row in self._decisions
        )
        page.table(["Decision", "Value", "Source", "Parameter"], rows)
        report.add_findings(page)
        if "SURFACE" in run.chosen:
            page.finding("There was no ground surface, so one was drawn through the collars.")
        if self.earlier:
            page.finding(changes := changes_in_words(self.earlier, self.record, report.grades))
            run.note(changes)
        page.chapter("Record of the run")
        page.write(run)

    def _caveats(self) -> list[str]:
        run, layer = self.statement.run, self.statement.layer
        caveats = []
        if layer.model.shapes is None:
            caveats.append("No pit or stope bounds this statement, so it does not show that the rock could be mined.")
        if "SURFACE" in run.chosen:
            caveats.append("The ground surface is drawn through the collars, and was not surveyed.")
        if not self._decisions[0].is_stated:
            caveats.append(f"The tables name no unit of length. They are taken as {layer.unit}, to suit the density.")
        return caveats

    def _add_database(self, page: Page) -> None:
        holes, unit = self.job.drillholes, self.statement.layer.unit
        lengths = [length for _, length in holes.traces().values()]
        page.chapter(
            "Database",
            f"There are {counted(len(lengths), 'hole')}, with {sum(lengths):,.0f} {unit} of drilling. The longest is "
            f"{max(lengths):,.0f} {unit}.",
        )
        widths = np.concatenate([hole.intervals.ends - hole.intervals.starts for hole in holes.holes])
        rows = []
        for column, (name, grade_unit, _) in enumerate(holes.variables):
            by_hole = [hole.intervals.grades[:, column] for hole in holes.holes]
            if (is_known := np.isfinite(values := np.concatenate(by_hole))).any():
                counts = sum(bool(np.isfinite(grades).any()) for grades in by_hole), widths[is_known].sum()
                mean = np.average(values[is_known], weights=widths[is_known])
                rows.append([heading(name, grade_unit), *counts, mean, np.nanmin(values), np.nanmax(values)])
        page.table(["", "Holes", f"Length assayed ({unit})", "Mean by length", "Lowest", "Highest"], rows)
        if problems := Counter((problem.table, problem.problem) for problem in holes.problems):
            rows = [[table.capitalize(), problem, count] for (table, problem), count in problems.most_common()]
            page.table(["Table", "Problem", "Count"], rows, "Each is listed by hole and row in problems.csv")
        else:
            page.paragraph("The checks of the tables found no problem.")

    def _picture(self) -> Callable[[Page], None]:
        job, layer = self.job, self.statement.layer
        if not (solids := layer.model.drawn_domains.solids):
            return lambda page: None
        paths = [trace.path(length) for trace, length in job.drillholes.traces().values()]
        return picture_of(solids, paths, job.pits.best.solid if job.pits else None, layer.unit)

    def _add_domains(self, page: Page, picture: Callable[[], Callable[[Page], None]]) -> None:
        job, layer, model = self.job, self.statement.layer, self.statement.layer.model
        rule = next(row.value for row in self._decisions if row.subject == "Domains")
        page.chapter(
            "Domains", f"Domains: {rule}. Each is estimated from its own composites, and rock outside them is waste."
        )
        page.later(lambda page: picture()(page))
        solids = model.drawn_domains.solids
        if job.shells is not None:
            add_sizes(page, layer, job.shells, {name: solid.volume for name, solid in solids.items()})
        add_contacts(page, model.contacts(), layer.heading, layer.unit)

    def _add_caps(self, page: Page) -> None:
        composites, layer = self.job.composites, self.statement.layer
        page.chapter(
            "Composites and caps",
            f"There are {counted(len(composites.holes), 'composite')}, and {len(layer.samples):,} of them have the "
            f"main grade and lie in a domain. Their usual length, in {layer.unit}, is "
            f"{np.median(composites.lengths):.3g}.",
        )
        for grade in self.statement.grades:
            for name, study in self.job.caps[grade.name].items():
                stated = self.job.stated.grade(grade.name).of_domain(name)
                used = (
                    f" The top cut that was stated is {stated['top_cut'] or 'none'}, and that is used."
                    if "top_cut" in stated
                    else ""
                )
                page.section(heading(grade.name, grade.unit) + in_domain(name), advice(study, "") + used)
                add_cap_study(page, study, heading(grade.name, grade.unit), stated.get("top_cut"))

    def _variogram_sections(self) -> list[_VariogramSection]:
        run, layer, sections = self.statement.run, self.statement.layer, []
        for grade, plan in layer.model.plans.items():
            for name, samples in plan.frames.unfolded(plan.samples).parts.items():
                variogram, fits, quiet = plan.variograms.by_domain[name], plan.variograms.fits, run.monitor.part(0, 0)
                statistic = fits[name].statistic if name in fits else usual_statistic(samples)
                plots = main_panels(samples, variogram, Variography(), quiet)
                remarks = (
                    "This variogram is of the domain after unfolding." * (name in plan.frames.sheets),
                    anisotropy_in_words(variogram, 3),
                    unresolved_directions(samples, variogram, layer.unit, quiet),
                    misfits(plots, variogram, samples, statistic),
                )
                title, words = heading(grade, samples.unit) + in_domain(name), " ".join(filter(None, remarks))
                sections.append(_VariogramSection(title, words, plots, variogram, samples, statistic))
        return sections

    def _add_searches(self, page: Page) -> None:
        layer = self.statement.layer
        sides, counts = (
            " × ".join(f"{value:g}" for value in values) for values in (layer.model.grid.size, layer.model.grid.counts)
        )
        page.chapter(
            "Search", f"The grid has {counts} blocks of {sides} {layer.unit}. The radii lie along the variogram's axes."
        )
        for grade, plan in layer.model.plans.items():
            page.section(heading(grade, plan.samples.unit))
            add_searches(page, plan.kriging)

    def _add_validation(self, page: Page) -> None:
        report, run, layer, model = self.statement, self.statement.run, self.statement.layer, self.statement.layer.model
        page.chapter("Validation")
        add_checks(page, run, layer, self.job.all_blocks)
        add_record(page, report.grades, report.stated)
        classes, grid = self.job.classes, model.grid
        weights = np.zeros(len(layer.samples))
        for code, (name, rows) in enumerate(layer.samples.by_domain().items()):
            declustered = self.job.caps[model.grade][name].weights
            weights[rows] = declustered / declustered.sum() * classes.parts.bulk[classes.parts.domains == code].sum()
        add_swaths(page, swaths(grid, classes.grades, layer.samples, weights, rock=classes.rock), layer)
        plan = Grid(grid.origin[:2], grid.size[:2], grid.counts[:2])
        ground = None if model.overlay.rock.surface is None else (plan, model.overlay.rock.surface)
        solids = {**model.drawn_domains.solids}
        scene = Scene(grid, classes.grades, layer.samples, traces_through(model.assays[model.grade]), solids, ground)
        add_model_sections(
            page, SceneLayers(scene, layer.crs, layer.heading, implied_unit=layer.unit), run.monitor.part(0.9, 0.95)
        )

    def _add_pit(self, page: Page) -> None:
        layer, pits = self.statement.layer, self.job.pits
        if pits is not None:
            page.chapter(
                "Pit", f"{pit_in_words(pits, layer.unit)} It bounds a resource, and is neither a design nor a reserve."
            )
            add_pits(page, layer, pits)
        elif layer.model.shapes is not None:
            page.chapter("Pit", "The statement is within the shapes that were given as POLYGONS.")
        else:
            page.chapter(
                "Pit",
                "There is none. Give your own as POLYGONS, or the prices, recoveries and costs from which to find one.",
            )
