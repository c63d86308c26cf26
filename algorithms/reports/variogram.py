"""The report of jk:variogram."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import in_domain
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.fitting.automatic import usual_statistic
from ...jk_plugin.fitting.domains import Variograms
from ...jk_plugin.fitting.experimental import variogram_map
from ...jk_plugin.fitting.findings import misfits, unresolved_directions
from ...jk_plugin.fitting.panels import Panel
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import anisotropy_in_words, as_gslib, as_gstat, variogram_in_words
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import label
from .model_used import add_variogram_table
from .page import Page


def write_variogram_report(run: Run, layer: SampleLayer, variograms: Variograms, plots: dict[str, list[Panel]]) -> None:
    page, dimensions = Page(f"Variogram of {layer.heading}"), layer.samples.dimensions
    for name, samples in layer.samples.parts.items():
        variogram, where, stated = variograms.by_domain[name], in_domain(name), run.choice("STATISTIC")
        statistic = (
            variograms.fits[name].statistic if variograms.fits else stated.replace("auto", usual_statistic(samples))
        )
        page.finding(f"Model{where}: {variogram_in_words(variogram, dimensions)}. Distances are in {layer.unit}.")
        page.finding(
            f"The nugget is {variogram.nugget / variogram.sill:.0%} of the sill. "
            f"{anisotropy_in_words(variogram, dimensions)}"
        )
        if unresolved := unresolved_directions(samples, variogram, layer.unit, run.monitor.part(0.9, 0.92)):
            page.finding(unresolved)
        if misfit := misfits(plots[name], variogram, samples, statistic):
            run.warn(f"Domain '{name}': {misfit}" if name else misfit)

        page.section(f"Model and experimental variograms{where}")
        add_variogram(page, plots[name], variogram, samples, statistic, layer.unit)
        page.section(f"Anisotropy{where}", anisotropy_in_words(variogram, dimensions))
        lags = plots[name][0].lags
        gamma = variogram_map(samples, lags, statistic, run.monitor.part(0.92, 0.98))
        draw = partial(
            _draw_map, gamma=gamma, reach=lags.width * (lags.count + 0.5), variogram=variogram, unit=layer.unit
        )
        page.chart("The variogram map in plan, with the ellipse of each structure's ranges.", draw, height=5)
        page.section(f"For other programs{where}", "In R, for gstat:")
        page.code(as_gstat(variogram, dimensions))
        page.paragraph("In a GSLIB parameter file:")
        page.code(as_gslib(variogram))
    page.write(run)


def add_variogram(
    page: Page, plots: list[Panel], variogram: Variogram, samples: Samples, statistic: str, unit: str
) -> None:
    add_variogram_table(page, {"": variogram}, samples.dimensions)
    page.chart(
        f"Dots are the {statistic} statistic, with their pair counts; the line is the model; dashes mark the "
        "variance. Hollow dots have few pairs, or their pairs come from less than a fifth of the sampled ground.",
        partial(draw_panels, plots=plots, variogram=variogram, samples=samples, statistic=statistic, unit=unit),
        height=3.0 * math.ceil(len(plots) / 2),
    )


def draw_panels(
    figure: Any, plots: list[Panel], variogram: Variogram, samples: Samples, statistic: str, unit: str
) -> None:
    grid = figure.subplots(math.ceil(len(plots) / 2), 2, squeeze=False, sharey=True).ravel()
    for axes, panel in zip(grid, plots):
        points, distances = panel.points, np.linspace(1e-6, 1, 200) * panel.lags.edges[-1]
        gamma = points.gamma[statistic]
        axes.axhline(samples.values.var(), color="0.5", ls="--", lw=1)
        axes.plot(distances, panel.model_curve(variogram, samples.dimensions, distances), color=COLOURS[1])
        sizes, fills = (
            10 + 30 * points.pairs / points.pairs.max(initial=1),
            np.where(panel.is_trusted, COLOURS[0], "white"),
        )
        axes.scatter(points.distance, gamma, sizes, fills.tolist(), edgecolors=COLOURS[0], zorder=3)
        for distance, value, pairs in zip(points.distance, gamma, points.pairs) if len(gamma) <= 20 else ():
            count = f"{pairs / 1000:.0f}k" if pairs >= 10_000 else str(pairs)
            axes.annotate(
                count, (distance, value), (0, 5), textcoords="offset points", ha="center", size=6, color="0.3"
            )
        label(axes, f"Distance ({unit})", "γ", panel.name + ("" if len(gamma) else " (no pairs)"))
        axes.set_xlim(0, distances[-1])
    # A lag of fewer than 30 pairs is too noisy to set the scale.
    well_known = [np.nan_to_num(p.points.gamma[statistic][p.points.pairs >= 30]).max(initial=0) for p in plots]
    grid[0].set_ylim(0, 1.15 * max(*well_known, samples.values.var(), variogram.sill))
    for unused in grid[len(plots) :]:
        unused.remove()


def _draw_map(figure: Any, gamma: Floats, reach: float, variogram: Variogram, unit: str) -> None:
    axes = figure.subplots()
    top = float(np.nanquantile(gamma, 0.95)) if np.isfinite(gamma).any() else 0.0
    image = axes.imshow(gamma, "viridis", vmin=0, vmax=top or 1.0, extent=(-reach, reach, -reach, reach))
    figure.colorbar(image, ax=axes, label="γ", extend="max")
    turn = np.linspace(0, 2 * np.pi, 200)
    for structure in variogram.structures:
        outline = np.linalg.solve(structure.ranges.transform(2), [np.cos(turn), np.sin(turn)])
        axes.plot(*outline, color="white", lw=3.5)
        axes.plot(*outline, color=COLOURS[1], lw=2)
    label(axes, f"Lag east ({unit})", f"Lag north ({unit})")
