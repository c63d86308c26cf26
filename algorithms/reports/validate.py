"""The report of jk:validate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import counted
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.checks.bias import Bias
from ...jk_plugin.checks.contacts import Contact
from ...jk_plugin.checks.statistics import Agreement
from ...jk_plugin.checks.swaths import Swaths
from ...jk_plugin.data.declustering import Declustering
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..inputs.groups.scene import SceneLayers
from ..outputs.styles import COLOURS
from .charts import add_distributions, add_errors_chart, label
from .contacts import add_contacts
from .page import Page, format_value
from .sections import add_sections

_SECTIONS_SHOWN = 3


def write_validation_report(
    run: Run,
    layer: SampleLayer,
    declustered: Declustering,
    blocks: Floats,
    at_samples: Floats,
    slices: Sequence[Swaths],
    truth: tuple[Floats, Floats] | None,
    by_domain: Mapping[str, Bias],
    layers: SceneLayers | None,
    contacts: Sequence[Contact],
) -> None:
    page = Page(f"Validation of the block model of {layer.heading}")
    grades = layer.samples.values
    bias = run.results["GLOBAL_BIAS"]
    page.finding(
        f"The blocks average {format_value(run.results['BLOCK_MEAN'])} and the declustered samples "
        f"{format_value(declustered.mean)}: a global bias of {bias:+.1f}%."
        + (" That is more than 5%, so look at the swaths, and at blocks far from samples." if abs(bias) > 5 else "")
    )
    local = Agreement.of(grades, at_samples)
    page.finding(
        f"Samples and the blocks that hold them have a correlation of {local.correlation:.2f}. This is no test of "
        "accuracy, as each block used its own samples; cross-validation is."
    )
    if any(by_domain):
        page.section("By domain")
        rows = []
        for name, domain in by_domain.items():
            means = domain.block_mean, domain.declustered.mean
            rows.append([name, domain.blocks, len(domain.declustered.weights), *means, round(domain.percent, 1)])
        page.table(["Domain", "Blocks", "Samples", "Mean of the blocks", "Declustered mean", "Bias (%)"], rows)
    add_contacts(page, contacts, layer.heading, layer.unit)
    add_swaths(page, slices, layer)
    if layers is not None:
        add_model_sections(page, layers, run.monitor.part(0.7, 0.9))
    page.section("Distribution")
    distributions = {
        "Blocks": (blocks[np.isfinite(blocks)], None),
        "Declustered samples": (grades, declustered.weights),
        "Raw samples": (grades, None),
    }
    add_distributions(page, "Blocks beside the samples that lie in them.", distributions, layer.heading)
    if truth is not None:
        _add_truth(page, *truth, layer.heading)
    page.write(run)


def add_swaths(page: Page, slices: Sequence[Swaths], layer: SampleLayer) -> None:
    page.section("Swaths", "The model should follow the samples more smoothly, and not lie to one side of them.")
    for swath in slices:
        caption = (
            "Mean grade by bench." if swath.axis == "Elevation" else f"Mean grade in slices by {swath.axis.lower()}."
        )
        page.chart(caption, partial(_draw_swath, swath=swath, layer=layer), height=2.6)


def add_model_sections(page: Page, layers: SceneLayers, monitor: Monitor) -> None:
    scene = layers.scene
    sections = scene.telling_sections(scene.bearing_across_strike(), _SECTIONS_SHOWN, scene.usual_width)
    page.section("Sections", "Blocks should be like the samples in them.")
    add_sections(page, layers, [scene.clear_view(section) for section in sections], monitor, fits_the_ore=True)


def _add_truth(page: Page, true: Floats, estimate: Floats, name: str) -> None:
    a = Agreement.of(true, estimate)
    page.finding(
        f"Against the true values of {counted(a.count, 'block')}, the mean error is {format_value(a.mean_error)}, the "
        f"RMSE {format_value(a.rmse)}, and the slope of true on estimate {a.slope:.2f}."
    )
    page.section("Against true values", "An error is true minus estimate.")
    header = ["Blocks", "Mean error", "Error SD", "RMSE", "R²"]
    regression = ["Slope, true on estimate", "Intercept", "Slope, estimate on true"]
    row = [a.count, a.mean_error, a.error_sd, a.rmse, a.correlation**2, a.slope, a.intercept, a.reverse_slope]
    page.table([*header, *regression], [row])
    add_errors_chart(page, "True block grades against their estimates, and the errors.", true, estimate, name)


def _draw_swath(figure: Any, swath: Swaths, layer: SampleLayer) -> None:
    axes = figure.subplots()
    counts = axes.twinx()
    width = np.diff(swath.centres).min() if len(swath.centres) > 1 else 1.0
    counts.bar(swath.centres, swath.sample_counts, 0.8 * width, color="0.88")
    counts.set_ylabel("Samples (bars)")
    axes.set_zorder(1)
    axes.patch.set_visible(False)
    axes.plot(swath.centres, swath.block_means, "o-", ms=4, color=COLOURS[0], label="Blocks")
    axes.plot(swath.centres, swath.sample_means, "s--", ms=4, color=COLOURS[1], label="Declustered samples")
    label(axes, f"{swath.axis} ({layer.unit})", layer.heading)
    axes.ticklabel_format(style="plain", useOffset=False, axis="x")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
