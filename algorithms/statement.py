"""jk:statement"""

from __future__ import annotations

from collections.abc import Iterable

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.model.bounding import warn_if_below_shell
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.blockmodel import by_fractions
from .inputs.groups.grades import grade_parameters, read_metal_units, read_weights
from .inputs.groups.kriging import FROM_SETTINGS, kriging_parameters, record_outputs
from .inputs.groups.model import read_model, threads_parameter
from .inputs.groups.samples import sample_parameters, thickness_parameter
from .inputs.groups.settings import settings_parameter
from .inputs.groups.tonnage import density_parameters, rock_parameters, shape_parameters
from .inputs.layers.classes import class_parameters, read_classes
from .inputs.layers.pits import PitBasis, cutoffs_within
from .outputs.omf import omf_output, save_omf
from .outputs.settings import save_settings
from .outputs.statement import ALL, volumes, write_block_table, write_lines
from .outputs.tally import log_lost_blocks
from .reports.statement import StatementReport


class ResourceStatement(Algorithm):
    ID = "statement"
    TITLE = "Resource statement"
    BASIC = "SETTINGS INPUT FIELD DOMAINS SURFACE CLASSES POLYGONS CUTOFFS DENSITY"
    HIDDEN = FROM_SETTINGS
    HELP = """
        Gives tonnes, grades and metal above a cut-off, by shape, domain and class, with an interval on every line.

        Grades are weighted by tonnes. Measured and indicated are added up, and inferred is never added to them. The
        classes are those of 'Classify resources', or your own polygons or solids; they are a competent person's
        decision. Give the settings file of your block model, so that both describe the same one.

        A line's interval is for the true grade of its own blocks. Where holes define a domain, the tonnes have limits
        too, and those of the metal allow for them. The assays, the top cuts and the densities are taken as right. The
        table keeps full precision, and the report is rounded.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield thickness_parameter()
        yield from grade_parameters()
        help = (
            "One or more, such as 1, 0.5, 2. The first is the statement's, and the rest show its sensitivity. If left "
            "out, a pit from 'Pit for a resource' gives its break-even cut-off. With no such pit, all the rock is "
            "stated, with five round cut-offs to compare."
        )
        yield p.text("CUTOFFS", "Cut-off grades", help)
        yield from rock_parameters()
        yield from density_parameters()
        yield p.features("POLYGONS", "Pits, solids or leases", "All the estimated rock if left out.", p.POLYGONS)
        yield from class_parameters("All is unclassified if left out.")
        yield settings_parameter()
        yield from shape_parameters()
        yield from kriging_parameters()
        yield from threads_parameter()
        help = "A row for each shape, domain, class and cut-off."
        yield p.features_output("OUTPUT", "Statement", help, p.TABLE, required=True)
        help = (
            "Each block's part in each shape, domain and class, with its tonnes and grades. Save it as .csv for mine "
            "planning software."
        )
        yield p.features_output("OUTPUT_BLOCKS", "Block table", help, p.POINTS)
        yield omf_output("A volume for each shape, with the grades, density, domain, class and share of rock.")
        yield from record_outputs("Statement report")

    def execute(self, run: Run) -> None:
        cutoffs = run.numbers("CUTOFFS")
        stray = [field.name() for field in shape_parameters() if run.given(field.name())]
        if stray and not run.given("POLYGONS"):
            raise InputError(f"{stray[0]} is a field of POLYGONS, which is not given. Give both, or neither.")
        layer = read_model(run, 0.45, finds_holes=True, has_size_errors=True, **by_fractions(run))
        model = layer.model
        grades = model.grade_names
        classes = read_classes(run, layer.crs, layer.samples.dimensions)
        if pit := PitBasis.of(layer.shapes):
            cutoffs = cutoffs_within(run, pit, cutoffs)
        if (shell_cutoff := run.file.job.get("shell_cutoff")) and "DOMAINS" in run.stored:
            try:
                warn_if_below_shell(cutoffs, float(shell_cutoff), run)
            except ValueError as error:
                raise InputError(f"In SETTINGS, 'job.shell_cutoff' is '{shell_cutoff}'. Give a number.") from error
        weights, metal_units = read_weights(run, grades), read_metal_units(run, grades)
        stage = run.monitor.part(0.45, 0.9)
        statement = run.awaiting(model.state, cutoffs, classes, weights, metal_units, stage, run.given("REPORT"))
        log_lost_blocks(run, statement.tally, model.kriging.estimator)
        save_settings(run, layer)
        keys = layer.shapes.key_of if layer.shapes else {ALL: ALL}
        write_lines(run, "OUTPUT", statement, keys)
        if run.given("OUTPUT_BLOCKS"):
            write_block_table(run, statement, keys.values(), model.grid, layer.crs)
        if run.given("OUTPUT_OMF"):
            save_omf(run, volumes(run, statement, keys, model.grid), layer.crs)
        if run.given("REPORT"):
            outside = run.awaiting(model.state_outside, cutoffs[:1], classes, weights, metal_units) if pit else None
            run.awaiting(StatementReport(run, layer, statement, cutoffs[0] if cutoffs else 0.0, pit, outside).write)
