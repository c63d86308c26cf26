"""jk:statement"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.base.ledger import listing
from ..jk_plugin.blocks.plan import Plan
from ..jk_plugin.resources.classes import UNCLASSIFIED
from ..jk_plugin.resources.inventory import Grade
from ..jk_plugin.resources.statement import Statement, sensitivity_cutoffs, state_resources, statement_cutoffs
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .framework.steps import in_step
from .inputs.groups.blockmodel import block_model_parameters, read_regions
from .inputs.groups.density import density_parameters, read_stated_density, with_measurements
from .inputs.groups.estimator import estimator_parameters
from .inputs.groups.grades import GradeField, grade_parameters, read_grade_fields
from .inputs.groups.plan import plan_like, read_plan, read_workers, threads_parameter
from .inputs.groups.samples import SampleLayer, read_samples, sample_parameters, thickness_parameter
from .inputs.groups.search import search_parameters
from .inputs.groups.settings import settings_output, settings_parameter
from .inputs.groups.tonnage import rock_parameters, shape_parameters
from .inputs.groups.variogram import variogram_output, variogram_parameters
from .inputs.layers.classes import shapes_by_class
from .inputs.layers.outlines import read_outlines
from .outputs.omf import omf_output, save_omf
from .outputs.settings import save_settings
from .outputs.statement import ALL, volumes, write_block_table, write_lines
from .outputs.tally import log_lost_blocks
from .reports.statement import StatementReport


class ResourceStatement(Algorithm):
    ID = "statement"
    TITLE = "Resource statement"
    GROUP = "check"
    BASIC = "INPUT FIELD EXTRA_FIELDS DOMAINS POLYGONS CLASSES CUTOFFS DENSITY SETTINGS"
    HELP = """
        Gives tonnes, grades and metal above a cut-off, by shape, domain and class, with an interval on every line.

        Grades are weighed by tonnes. Measured and indicated are added up, and inferred is never added to them. The
        classes are those of 'Classify resources', or your own polygons or solids; they are a competent person's
        decision. Give the settings file of your block model, so that both describe the same one.

        A line's interval is for the true grade of its own blocks. It takes the geology, the assays, the top cuts and
        the densities as right, and says nothing of the tonnes. The table keeps full precision, and the report is
        rounded.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        yield from grade_parameters()
        help = "A list. The first is the statement's, and the rest show its sensitivity. 0 and five steps if left out."
        yield p.text("CUTOFFS", "Cut-off grades", help)
        yield from rock_parameters()
        yield from density_parameters()
        yield p.features("POLYGONS", "Pits, solids or leases", "All the estimated rock if left out.", p.POLYGONS)
        help = "The raster of 'Classify resources', or polygons or solids. All is unclassified if left out."
        yield p.raster_or_polygons("CLASSES", "Classes", help)
        help = "It holds measured, indicated and inferred, or 1, 2 and 3. A field called class or name if left out."
        # Typed, as the chooser of a field crashes QGIS 3.22 when its layer is a raster.
        yield from in_step("Shapes", p.text("CLASSES_FIELD", "Class field of drawn classes", help))
        yield settings_parameter()
        yield from shape_parameters()
        yield from (*variogram_parameters(), *block_model_parameters(), *search_parameters(), *estimator_parameters())
        yield from threads_parameter()
        yield p.features_output(
            "OUTPUT", "Statement", "A row for each shape, domain, class and cut-off.", p.TABLE, True
        )
        help = (
            "Each block's part in each shape, domain and class, with its tonnes and grades. Save it as .csv for a mine."
        )
        yield p.features_output("OUTPUT_BLOCKS", "Block table", help, p.POINTS)
        yield omf_output("A volume for each shape, with the grades, density, domain, class and share of rock.")
        yield variogram_output()
        yield settings_output()
        yield p.report_output("Statement report")

    def execute(self, run: Run) -> None:
        cutoffs = run.numbers("CUTOFFS")
        thickness = run.positive("THICKNESS")
        layer = read_samples(run, finds_holes=True)
        fields = read_grade_fields(run, layer)
        density = read_stated_density(run, layer)
        dimensions = layer.samples.dimensions
        outlines = read_outlines(run, layer.crs, dimensions) if run.given("POLYGONS") else None
        if outlines is None and (stray := [own.name() for own in shape_parameters() if run.given(own.name())]):
            raise InputError(f"{stray[0]} is a field of POLYGONS, which is not given. Give both, or neither.")
        sizes = outlines.sizes(run, layer.samples.coordinates) if outlines else None
        plan = read_plan(run, layer, run.monitor.part(0.0, 0.15), sizes)
        model, rock, regions = read_regions(run, layer, plan, outlines, run.monitor.part(0.15, 0.2))
        keys, titles = (outlines.keys, outlines.names) if outlines else ([ALL], [""])
        shapes = dict(zip(keys, shapes_by_class(run, regions, rock, layer.domain_outlines, layer.crs)))
        grades, plans = _plan_grades(run, fields, plan)
        density, measured = with_measurements(run, density, layer, plan, run.monitor.part(0.4, 0.45))
        save_settings(run, plans + measured, model.grid)
        if not cutoffs:
            cutoffs = statement_cutoffs(grades)
            run.chose("CUTOFFS", cutoffs, "none for the statement, and round steps for its sensitivity")
        workers, stage = read_workers(run), run.monitor.part(0.45, 0.9)
        every = sensitivity_cutoffs(cutoffs, grades)
        statement = run.awaiting(
            state_resources, grades, model, shapes, every, density, thickness, workers=workers, monitor=stage
        )
        has_bounds = bool(outlines or (layer.domain_outlines and layer.domain_outlines.bounds))
        coverage = {key: own if own < 1 - 1e-9 else 1.0 for key, own in statement.coverage.items() if has_bounds}
        _log(run, statement, grades, {titles[keys.index(key)] or "DOMAINS": own for key, own in coverage.items()})
        write_lines(run, [line for line in statement.lines if line.cutoff in cutoffs], grades, coverage)
        if run.given("OUTPUT_BLOCKS"):
            write_block_table(run, statement, grades, model.grid, layer.crs)
        if run.given("OUTPUT_OMF"):
            save_omf(run, volumes(run, statement, grades, model.grid), layer.crs)
        if run.given("REPORT"):
            report = StatementReport(
                run, statement, grades, plans + measured, model.grid, dict(zip(keys, titles)), cutoffs[0]
            )
            run.awaiting(report.write)


def _plan_grades(
    run: Run, fields: Sequence[GradeField], main: Plan
) -> tuple[list[Grade], list[tuple[SampleLayer, Plan]]]:
    krigings, plans = [main.kriging], [main]
    for done, field in enumerate(fields[1:]):
        stage = run.monitor.part(0.2, 0.4).nth(done, len(fields[1:]))
        with run.about(field.layer.field):
            plans.append(plan_like(main, field.layer, stage))
            krigings.append(run.awaiting(lambda: plans[-1].follower))
    grades = [Grade(field.layer.field, kriging, *field[1:]) for field, kriging in zip(fields, krigings)]
    return grades, [(replace(field.layer, grade_unit=field.unit), plan) for field, plan in zip(fields, plans)]


def _log(run: Run, statement: Statement, grades: Sequence[Grade], coverage: dict[str, float]) -> None:
    table, estimator = statement.table, grades[0].kriging.estimator
    masses = table.masses
    log_lost_blocks(run, statement.tally, estimator)
    unknown = {"DENSITY": np.isnan(table.density).any(), "THICKNESS": np.isnan(statement.block_volume)}
    if lacking := [name for name, is_unknown in unknown.items() if is_unknown]:
        run.alarm(f"There are no tonnes and no metal, as they need {' and '.join(lacking)}.")
    if partial := [f"{share:.1%} of {name}" for name, share in coverage.items() if share < 1]:
        run.warn(f"Rock beyond the samples' reach or the grid is left out. What is stated is {listing(partial)}.")
    for grade, values in zip(grades, table.grades):
        if share := np.average(np.isnan(values), weights=masses):
            run.warn(f"'{grade.name}' has no estimate in {100 * share:.3g}% of the rock, where it counts as 0.")
    if run.given("DENSITY_FIELD") and (share := np.average(~table.density_is_kriged, weights=masses)):
        run.warn(
            f"{100 * share:.3g}% of the rock is beyond the densities' reach, and takes a stated one or their mean."
        )
    if not run.given("CUTOFFS"):
        run.warn("With no CUTOFFS, this states all the estimated rock. A resource needs a cut-off that could be mined.")
    if not run.given("CLASSES"):
        run.note("With no CLASSES, all is unclassified. 'Classify resources' proposes some.")
    elif (table.classes == UNCLASSIFIED).all():
        run.warn("No estimated block is in any class. Check that CLASSES lies over them.")
    if estimator.is_jackknife and estimator.correction != "auto":
        run.warn(
            f"With CORRECTION at {estimator.correction:g}, blocks above a cut-off overstate their grade, and 'Estimate "
            "polygons' does not give their mean. For a statement, set CORRECTION to auto."
        )
