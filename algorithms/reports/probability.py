"""The report of jk:probability."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import counted
from ...jk_plugin.checks.statistics import Agreement, Reliability
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.probability.maps import ProbabilityMap
from ...jk_plugin.probability.transforms import INDICATOR, RANK
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.rasters import preview
from ..outputs.styles import COLOURS
from .charts import add_errors_chart, label
from .maps import Panel, add_maps
from .model_used import add_model_used
from .page import Page, format_value

_MOST_MAPS = 3


def write_probability_report(run: Run, layer: SampleLayer, found: ProbabilityMap, grid: Grid) -> None:
    page = Page(f"Chance of ore in {layer.heading}, by {found.method} kriging")
    bands = np.split(preview(run.output_path("OUTPUT")), len(found.bands))
    what = "the share of a block" if found.method == INDICATOR else "the chance that a block is"
    page.section("Maps", "" if found.method == RANK else f"Each is {what} at or above its cut-off.")
    titles = [name.replace("_", " ").capitalize() for name in found.bands]
    panels = [Panel(title, band, "viridis", (0.0, 1.0)) for title, band in zip(titles, bands)]
    add_maps(page, layer, grid, panels[:: -(-len(panels) // _MOST_MAPS)])
    tested, values = found.cross_validated(run.monitor.part(0.9, 0.98))
    true = layer.samples.values[tested]
    page.section(
        "Cross-validation",
        f"At {counted(len(tested), 'sample')}, each estimated without itself and the rest of any hole that it is in. "
        "This tests points, which are harder to estimate than blocks.",
    )
    if len(tested) and found.method == RANK:
        ranks = found.kriging.samples.values[tested]
        page.finding(f"Kriged and true ranks have a correlation of {Agreement.of(ranks, values[0]).correlation:.2f}.")
        add_errors_chart(page, "True ranks against their estimates, and the errors.", ranks, values[0], "rank")
    elif len(tested):
        _add_reliability(page, found, true, values)
        errors = Agreement.of(true, values[-1])
        page.finding(
            f"The mean grade has an RMSE of {format_value(errors.rmse)}, and a mean error of "
            f"{format_value(errors.mean_error)}."
        )
    add_model_used(page, found.kriging)
    page.write(run)


def _add_reliability(page: Page, found: ProbabilityMap, true: Floats, values: Floats) -> None:
    outcomes = [(true >= cutoff).astype(float) for cutoff in found.cutoffs]
    checks = dict(zip(found.cutoffs, map(Reliability.of, values, outcomes)))
    for cutoff, reliability in checks.items():
        skill = (
            f"their squared error is {reliability.skill:.0%} less than if every sample were given the same probability"
            if reliability.skill > 0
            else "they do no better than giving every sample the same probability"
        )
        page.finding(
            f"At a cut-off of {cutoff:g}, the probabilities differ from the share of samples that reached it by "
            f"{100 * reliability.miscalibration:.0f} percentage points on average, and {skill}."
        )
    caption = "Reliable probabilities lie on the diagonal. Larger dots have more samples."
    page.chart(caption, partial(_draw, checks), 4.2)
    rows = (
        [c, float(p.mean()), float(o.mean()), reliability.brier, reliability.skill]
        for (c, reliability), p, o in zip(checks.items(), values, outcomes)
    )
    page.table(["Cut-off", "Mean probability", "Share that was above", "Brier score", "Skill"], rows)


def _draw(checks: dict[float, Reliability], figure: Any) -> None:
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="0.4", ls="--", lw=1)
    for place, (cutoff, reliability) in enumerate(checks.items()):
        colour = COLOURS[place % len(COLOURS)]
        axes.plot(reliability.forecast, reliability.observed, color=colour, lw=1, label=f"{cutoff:g}")
        sizes = 6 + 90 * reliability.counts / reliability.counts.max()
        axes.scatter(reliability.forecast, reliability.observed, sizes, colour)
    label(axes, "Probability given", "Share that was above")
    axes.set_aspect("equal")
    axes.legend(title="Cut-off", loc="center left", bbox_to_anchor=(1, 0.5))
