"""The report of jk:decluster."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...jk_plugin.base.ledger import in_domain
from ...jk_plugin.data.declustering import Declustering
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import add_distributions, label, plain_ticks
from .page import Page, format_value


def write_decluster_report(
    run: Run, layer: SampleLayer, by_domain: Mapping[str, Mapping[str, Declustering]], method: str
) -> None:
    page = Page(f"Declustering of {layer.heading}")
    for domain, results in by_domain.items():
        _add_domain(page, replace(layer, samples=layer.samples.parts[domain]), in_domain(domain), results, method)
    page.write(run)


def _add_domain(page: Page, layer: SampleLayer, where: str, results: Mapping[str, Declustering], method: str) -> None:
    samples, cells = layer.samples, results["cell"]
    raw = float(samples.values.mean())
    page.finding(
        f"The {method} declustered mean{where} is {format_value(results[method].mean)}, against a raw mean of "
        f"{format_value(raw)}."
    )
    page.finding(
        f"Cells of {format_value(cells.cell_size)} {layer.unit} give {format_value(cells.mean)}, and polygons of "
        f"influence {format_value(results['polygonal'].mean)}."
    )

    def draw(figure: Any) -> None:
        sweep, plan = figure.subplots(1, 2)
        sweep.plot(cells.sizes, cells.means, "o-", ms=3, color=COLOURS[0], label="by cells")
        sweep.plot([cells.cell_size or 0], [cells.mean], "o", ms=9, mfc="none", color=COLOURS[1], label="size used")
        sweep.axhline(raw, color="0.4", ls="--", label="raw")
        sweep.axhline(results["polygonal"].mean, color=COLOURS[2], ls=":", label="by polygons")
        label(sweep, f"Cell size ({layer.unit})", f"Mean {layer.heading}")
        sweep.legend()
        step = 1 + len(samples) // 20_000  # thins the chart to about so many dots
        dots = plan.scatter(*samples.coordinates[::step, :2].T, s=12, c=results[method].weights[::step], cmap="viridis")
        plan.set_aspect("equal", adjustable="datalim")
        label(plan, f"Easting ({layer.unit})", f"Northing ({layer.unit})")
        plain_ticks(plan)
        figure.colorbar(dots, ax=plan, label="Weight")

    page.section(f"Weights{where}")
    page.chart(f"The mean at each cell size, and the {method} weights in plan.", draw, height=4)
    page.section(f"Statistics{where}")
    weighted = {name.capitalize(): (samples.values, result.weights) for name, result in results.items()}
    add_distributions(page, "Raw and declustered grades.", {"Raw": (samples.values, None), **weighted}, layer.heading)
