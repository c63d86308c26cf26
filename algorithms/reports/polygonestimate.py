"""The report of jk:polygonestimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.kriging.engine import Kriging
from ..framework.run import Run
from ..inputs.groups.estimator import INTERVALS
from ..inputs.groups.samples import SampleLayer
from .charts import label
from .model_used import add_model_used
from .page import COLOURS, Page, chart_text, format_value

_MOST_CHARTED, _MOST_IN_WORDS = 30, 6
_GRADES = {
    **{
        "estimate": "Estimate",
        "jk_sd": "Jackknife SD",
        "ci_low": "Jackknife low",
        "ci_high": "Jackknife high",
    },
    **{"dof": "Degrees of freedom", "ok_est": "Ordinary kriging", "cal_sd": "Calibrated SD"},
    **{"cal_low": "Calibrated low", "cal_high": "Calibrated high"},
}
_AMOUNTS = {
    key: key.replace("n_", "").capitalize()
    for key in ("n_samples", "n_blocks", "coverage", "area", "volume", "tonnes", "metal")
}


def write_polygon_report(
    run: Run, layer: SampleLayer, kriging: Kriging, names: Sequence[str], figures: Sequence[dict[str, Any]]
) -> None:
    page, estimator = Page(f"Polygon estimate of {layer.field}"), kriging.estimator
    estimated = [(name, row) for name, row in zip(names, figures) if row["coverage"] > 0]
    page.finding(
        f"{len(estimated):,} of {counted(len(names), 'shape')} estimated, with the estimator {estimator.method}."
    )
    for name, row in estimated if len(estimated) <= _MOST_IN_WORDS else []:
        shown = {key: format_value(row[key], 3) for key in _GRADES}
        part = f" Only {row['coverage']:.1%} of it is estimated." if row["coverage"] < 1 else ""
        page.finding(
            f"Shape {name}: {shown['estimate']}. Ordinary kriging gives {shown['ok_est']}, and the true grade "
            "lies from "
            f"{shown['cal_low']} to {shown['cal_high']} with {estimator.confidence:g}% confidence.{part}"
        )
    page.section("Grades and intervals", INTERVALS)
    if estimated:
        charted = estimated[:_MOST_CHARTED]
        caption = f"Estimates with their {estimator.confidence:g}% intervals"
        caption += f", for the first {_MOST_CHARTED} shapes." if len(estimated) > len(charted) else "."
        page.chart(
            caption,
            lambda figure: _draw(figure, charted, layer.field, estimator.method),
            1.6 + 0.4 * len(charted),
        )
    page.table(
        ["Shape", *_GRADES.values()],
        ([name, *(row[key] for key in _GRADES)] for name, row in zip(names, figures)),
    )
    page.section(
        "Size",
        f"Area is that of the whole shape, in square {layer.unit}. Volume (cubic {layer.unit}), tonnes and metal "
        "(tonnes × estimate) are for its estimated part, whose share is the coverage.",
    )
    page.table(
        ["Shape", *_AMOUNTS.values()],
        ([name, *(row[key] for key in _AMOUNTS)] for name, row in zip(names, figures)),
    )
    add_model_used(page, kriging)
    page.write(run)


def _draw(figure: Any, shapes: Sequence[tuple[str, dict[str, Any]]], grade: str, method: str) -> None:
    axes, places = figure.subplots(), np.arange(len(shapes))
    series = (
        (f"{method}, with jackknife interval", ("estimate", "ci_low", "ci_high"), -0.15, "o"),
        ("ordinary, with calibrated interval", ("ok_est", "cal_low", "cal_high"), 0.15, "s"),
    )
    for (title, keys, shift, marker), colour in zip(series, COLOURS):
        centre, low, high = np.array([[row[key] for _, row in shapes] for key in keys], dtype=float)
        axes.hlines(places + shift, low, high, color=colour, lw=2)
        axes.plot(centre, places + shift, marker, color=colour, label=title)
    axes.set_yticks(places)
    axes.set_yticklabels([chart_text(name[:30]) for name, _ in shapes])
    axes.set_ylim(len(shapes) - 0.5, -0.5)
    label(axes, grade, "Shape")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
