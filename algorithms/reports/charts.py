"""Charts that more than one report draws, each onto matplotlib axes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.checks.statistics import Agreement, Summary, weighted_quantiles
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.resources.classes import BY_CONFIDENCE, CLASSES
from ..outputs.styles import CLASS_COLOURS, COLOURS
from .fonts import chart_text
from .page import Page

Distributions = Mapping[str, tuple[Floats, Any]]
"""Named values, each with weights or None."""

_MOST_DOTS = 20_000
_EXAGGERATIONS = (1, 2, 3, 5, 10, 20, 50)
_FLATTEST_FRAME = 2.2  # its length over its height, once stretched


def label(axes: Any, x: str, y: str, title: str = "") -> None:
    axes.set(xlabel=chart_text(x), ylabel=chart_text(y))
    axes.set_title(chart_text(title), fontsize=10)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def plain_ticks(axes: Any) -> None:
    """Whole coordinates, few enough not to collide."""
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(axis="x", nbins=4)


def plan_extent(grid: Grid) -> tuple[float, ...]:
    """West, east, south and north, as `imshow` takes them."""
    return grid.origin[0], grid.far_corner[0], grid.origin[1], grid.far_corner[1]


def exaggeration(length: float, depth: float) -> int:
    """The vertical one for a section: none, unless it would be a strip too thin to read."""
    return max(times for times in _EXAGGERATIONS if times == 1 or times * depth * _FLATTEST_FRAME <= length)


def exaggeration_in_words(times: int) -> str:
    return f" The vertical exaggeration is {times} times." * (times > 1)


def samples_by_bench(points: Floats, grid: Grid) -> Floats:
    """Each point's bench, counted from the top."""
    return (
        np.floor((grid.far_corner[2] - points[:, 2]) / grid.size[2]) if grid.dimensions == 3 else np.zeros(len(points))
    )


def class_colours() -> dict[str, Any]:
    """For matplotlib to draw codes of classes."""
    from matplotlib.colors import ListedColormap

    return {"cmap": ListedColormap(CLASS_COLOURS), "vmin": -0.5, "vmax": len(CLASSES) - 0.5}


def add_class_legend(axes: Any) -> None:
    from matplotlib.patches import Patch

    keys = [Patch(color=CLASS_COLOURS[code], label=CLASSES[code]) for code in BY_CONFIDENCE]
    axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def histograms(axes: Any, distributions: Distributions, name: str) -> None:
    """The last class takes in the top half percent, so that an outlier does not squeeze the rest."""
    limits = np.array([np.quantile(values, [0, 0.995]) for values, _ in distributions.values()], dtype=float)
    low, high = limits.min(), limits.max()
    edges = np.linspace(low, high if high > low else low + (abs(low) or 1), 31)
    for (title, (values, weights)), colour in zip(distributions.items(), COLOURS):
        shares = np.histogram(np.clip(values.astype(float), edges[0], edges[-1]), edges, weights=weights)[0]
        axes.hist(
            edges[:-1], edges, weights=100 * shares / shares.sum(), histtype="step", color=colour, lw=1.6, label=title
        )
    label(axes, name, "Share (%)")
    if len(distributions) > 1:
        axes.legend()


def probability_plot(axes: Any, distributions: Distributions, name: str) -> None:
    """On a log axis if the grades allow, where a lognormal distribution is a straight line."""
    probabilities = np.concatenate([[0.002, 0.005], np.linspace(0.01, 0.99, 99), [0.995, 0.998]])
    curves = {title: weighted_quantiles(v, w, probabilities) for title, (v, w) in distributions.items()}
    for (title, quantiles), colour in zip(curves.items(), COLOURS):
        axes.plot(quantiles, ndtri(probabilities), color=colour, label=title)
    if all(0 < 10 * quantiles[0] < quantiles[-1] for quantiles in curves.values()):
        axes.set_xscale("log")
    percents = np.array([1, 5, 20, 50, 80, 95, 99])
    axes.set_yticks(ndtri(percents / 100))
    axes.set_yticklabels(percents)
    label(axes, name, "Cumulative probability (%)")
    axes.legend()


def scatter_with_regression(axes: Any, true: Floats, estimate: Floats, x: str, y: str) -> None:
    agreement, step = Agreement.of(true, estimate), 1 + len(true) // _MOST_DOTS
    axes.plot(estimate[::step], true[::step], ".", ms=4 if len(true) < 2000 else 2, alpha=0.4, color=COLOURS[0])
    ends = np.array([min(true.min(), estimate.min()), max(true.max(), estimate.max())])
    axes.plot(ends, ends, color="0.4", ls="--", lw=1, label="1 : 1")
    span = np.array([estimate.min(), estimate.max()])
    axes.plot(
        span, agreement.intercept + agreement.slope * span, color=COLOURS[1], label=f"slope {agreement.slope:.2f}"
    )
    label(axes, x, y)
    axes.legend(loc="upper left")


def add_errors_chart(page: Page, caption: str, true: Floats, estimate: Floats, name: str) -> None:
    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        scatter_with_regression(left, true, estimate, f"Estimated {name}", f"True {name}")
        histograms(right, {"Error": (true - estimate, None)}, "Error (true minus estimate)")

    page.chart(caption, draw, height=4)


def add_statistics(page: Page, distributions: Distributions) -> None:
    header = "", "Count", "Mean", "SD", "CV", "Minimum", "Lower quartile", "Median", "Upper quartile", "Maximum"
    page.table(header, ([title, *vars(Summary.of(*both)).values()] for title, both in distributions.items()))


def add_distributions(page: Page, caption: str, distributions: Distributions, name: str) -> None:
    """A table of statistics, then histograms and probability plots."""
    add_statistics(page, distributions)

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        histograms(left, distributions, name)
        probability_plot(right, distributions, name)

    page.chart(caption, draw)
