"""jk:variogram"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable

from ..jk_plugin.base.ledger import in_domain
from ..jk_plugin.base.monitor import Monitor
from ..jk_plugin.data.samples import Samples
from ..jk_plugin.fitting.domains import Variograms, choose_variograms
from ..jk_plugin.fitting.experimental import STATISTICS
from ..jk_plugin.fitting.panels import Panel, Variography, main_panels, panels
from ..jk_plugin.variogram.model import Variogram
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.groups.model import read_samples
from .inputs.groups.samples import sample_parameters
from .inputs.groups.settings import settings_parameter
from .inputs.groups.variogram import MODEL_FILES, read_variogram, save_variograms, variogram_parameters
from .outputs.tables import open_table
from .reports.variogram import write_variogram_report

_LAG_COLUMNS: dict[str, type] = {
    **{"domain": str, "direction": str, "azimuth": float, "dip": float, "lag": int, "distance": float},
    **{"pairs": int, "gamma": float, "gamma_corr": float, "model": float},
}


class FitVariogram(Algorithm):
    ID = "variogram"
    TITLE = "Fit variogram"
    BASIC = "INPUT FIELD USE_Z HOLE_FIELD DOMAIN_FIELD STATISTIC LAG LAG_COUNT AZIMUTHS"
    HELP = """
        Computes experimental variograms, fits a model, and saves it as a file for the estimates.

        The fit chooses the nugget, the type and up to three structures, and keeps anisotropy only where the
        data support it. With domains, each gets its own model. Give a model under Advanced to see it against
        the data in place of a fit.

        The report plots each direction with its pair counts, maps the variogram, and gives the model as gstat
        and GSLIB take it. It names the directions that the sampling cannot resolve, and warns of a misfit. To adjust a
        model by eye, use Variogram in the plugin's menu.
    """

    def define(self) -> Iterable[p.Parameter]:
        yield from sample_parameters()
        yield p.choice(
            "STATISTIC",
            "Statistic to fit",
            "The correlogram is less disturbed by skewed grades than the classical variogram. auto uses it for "
            "drillholes. For other samples, auto uses whichever gives the model with the higher likelihood.",
            ("auto", *STATISTICS),
            "auto",
        )
        yield p.distance("LAG", "Lag", "The width of a distance class. If left out, it suits the range.")
        yield p.integer("LAG_COUNT", "Number of lags", "With a lag given, the fit stops at the last of them.", 15)
        yield p.text("AZIMUTHS", "Azimuths to plot", "Such as 0, 45, 90, 135. If left out, the model's own axes.")
        yield from p.advanced(
            p.number("ANGLE_TOLERANCE", "Angular tolerance", "Degrees either side of each direction.", 22.5, 1),
            p.distance("BANDWIDTH", "Bandwidth", "The farthest that a pair may lie to the side of its direction."),
            p.distance("LAG_VERTICAL", "Vertical lag", "In 3D, for the vertical and down-hole variograms."),
            *variogram_parameters(),
        )
        yield settings_parameter()
        help = "JSON that can be read and edited."
        yield p.file_output("OUTPUT", "Variogram model", help, MODEL_FILES, required=True)
        help = "For each direction and lag: distance, pairs, gamma (classical), gamma_corr (correlogram) and the model."
        yield p.features_output("OUTPUT_LAGS", "Table of lags", help, p.TABLE)
        yield p.report_output("Variogram report")

    def execute(self, run: Run) -> None:
        settings = _read_variography(run)
        layer = read_samples(run, finds_holes=True, finds_depth=False)
        given = read_variogram(run, layer.field, layer.samples.dimensions)
        fitting = run.choice("STATISTIC"), settings.longest_lag
        poles, stage = layer.model.drawn_domains.poles, run.monitor.part(0.0, 0.5)
        variograms = run.awaiting(choose_variograms, layer.samples, given, run, *fitting, stage, poles)
        save_variograms(run, "OUTPUT", layer.field, layer.samples.dimensions, variograms)
        plots, stage = {}, run.monitor.part(0.5, 0.9)
        if run.given("OUTPUT_LAGS"):
            plots = _plotted(run, panels, layer.samples, variograms, settings, stage.part(0.0, 0.5))
            _write_lags(run, layer.samples, variograms.by_domain, plots)
        if run.given("REPORT"):
            if not plots or settings.follows_axes(layer.samples):
                plots = _plotted(run, main_panels, layer.samples, variograms, settings, stage.part(0.5, 1.0))
            run.awaiting(write_variogram_report, run, layer, variograms, plots)


def _plotted(
    run: Run,
    plot: Callable[..., list[Panel]],
    samples: Samples,
    variograms: Variograms,
    settings: Variography,
    monitor: Monitor,
) -> dict[str, list[Panel]]:
    plots = {}
    for done, (name, part) in enumerate(samples.parts.items()):
        plots[name] = run.awaiting(
            plot, part, variograms.by_domain[name], settings, monitor.nth(done, len(samples.parts))
        )
        _log_panels(run, name, plots[name], len(part))
    return plots


def _read_variography(run: Run) -> Variography:
    directions = run.numbers("AZIMUTHS"), run.number("ANGLE_TOLERANCE"), run.number("BANDWIDTH")
    return Variography(run.number("LAG"), run.integer("LAG_COUNT"), *directions, run.number("LAG_VERTICAL"))


def _log_panels(run: Run, domain: str, plots: list[Panel], sample_count: int) -> None:
    if not run.given("LAG"):
        run.note(f"LAG{in_domain(domain)} = {plots[0].lags.width:g}: to suit the range and the width of the data.")
    used = min(panel.points.samples_used for panel in plots)
    if used < sample_count:
        run.note(
            f"Pairs{in_domain(domain)} are subsampled: the experimental variograms use a seeded random {used:,} of "
            f"the {sample_count:,} samples."
        )


def _write_lags(run: Run, samples: Samples, variograms: dict[str, Variogram], plots: dict[str, list[Panel]]) -> None:
    with open_table(run, "OUTPUT_LAGS", _LAG_COLUMNS) as table:
        for domain, panel in ((name, panel) for name in plots for panel in plots[name]):
            points, direction = panel.points, panel.points.direction
            angles = (direction.azimuth, direction.dip) if direction else (None, None)
            model = panel.model_curve(variograms[domain], samples.dimensions, points.distance)
            for row in zip(points.classes, points.distance, points.pairs, *points.gamma.values(), model):
                table.add([domain or None, panel.name, *angles, *row])
