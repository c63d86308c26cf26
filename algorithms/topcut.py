"""jk:topcut"""

from __future__ import annotations

from collections.abc import Iterable

from ..jk_plugin.base.ledger import in_domain
from ..jk_plugin.blocks.stored import FITTED, GradeSettings
from ..jk_plugin.checks.topcut import TopCutStudy, study_top_cuts
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.recall import forget_estimate
from .framework.run import Run
from .inputs.groups.model import SampleLayer, read_samples
from .inputs.groups.samples import sample_parameters
from .inputs.groups.settings import settings_output, settings_parameter
from .outputs.settings import with_samples, write_settings
from .outputs.tables import open_table
from .reports.topcut import advice, write_topcut_report

_COLUMNS: dict[str, type] = {
    **{"domain": str, "cap": float, "percentile": float, "n_capped": int, "mean": float, "cv": float},
    **{"metal_removed": float, "suggested": int, "reason": str},
}


class TopCut(Algorithm):
    ID = "topcut"
    TITLE = "Choose a top cut"
    BASIC = "INPUT FIELD USE_Z DOMAIN_FIELD DOMAINS SETTINGS"
    HELP = """
        Shows what capping the highest grades would do in each domain, and suggests a cap with its reason.

        The report has the declustered statistics, the histogram, the log-probability plot, and the metal removed
        against the cap. A cap is for isolated high grades. One is suggested where outliers break away from the line of
        the plot, or where a long tail of high grades depends on one hole. High grades that lie together get no cap. The
        report maps them, so that you can give them a domain.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from (parameter for parameter in sample_parameters() if parameter.name() != "TOP_CUT")
        yield from p.advanced(
            p.distance(
                "CELL_SIZE",
                "Declustering cell size",
                "If left out, several sizes are tried and the best is used, as in the other algorithms.",
            )
        )
        yield settings_parameter()
        help = "For each domain and cap, the declustered mean and CV, and the percentage of the metal removed."
        yield p.features_output("OUTPUT", "Top cuts", help, p.TABLE, required=True)
        yield settings_output("With each domain's suggested cap, for the estimates. Run again with it to add a grade.")
        yield p.report_output("Top cut report")

    def execute(self, run: Run) -> None:
        layer = read_samples(run, finds_holes=True)
        studies = run.awaiting(study_top_cuts, layer.samples, run.number("CELL_SIZE"), run.monitor.part(0.0, 0.9))
        for name, study in studies.items():
            run.note(advice(study, in_domain(name)))
        with open_table(run, "OUTPUT", _COLUMNS) as table:
            for name, study in studies.items():
                for cap in study.caps:
                    is_suggested = cap == study.at(study.suggested)
                    table.add(
                        [name or "all", *vars(cap).values(), int(is_suggested), study.reason if is_suggested else None]
                    )
        if run.given("OUTPUT_SETTINGS"):
            _save_caps(run, layer, studies)
        if run.given("REPORT"):
            run.awaiting(write_topcut_report, run, layer, studies)


def _save_caps(run: Run, layer: SampleLayer, studies: dict[str, TopCutStudy]) -> None:
    """What was derived from the grades under other caps is dropped, to be derived again."""
    caps = {name: {"top_cut": study.suggested} for name, study in studies.items()}
    suggested = GradeSettings({"unit": layer.grade_unit, **caps.pop("", {})}, caps)
    earlier = layer.file.grade(layer.field)
    if (kept := earlier.without(FITTED)) != earlier:
        run.note(f"OUTPUT_SETTINGS leaves the variogram of '{layer.field}' to be fitted again under the new caps.")
    forget_estimate(run)
    write_settings(run, with_samples(run, layer, layer.file).with_grade(layer.field, kept.under(suggested)))
