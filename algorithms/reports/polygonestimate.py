"""The report of jk:polygonestimate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.data.units import metal_unit
from ..framework.run import Run
from ..inputs.groups.estimator import INTERVALS
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import label
from .fonts import chart_text
from .model_used import add_model_used
from .page import Page, format_value

_MOST_CHARTED, _MOST_IN_WORDS = 30, 6
_TO_QUOTE = {
    **{"estimate": "Grade", "cal_low": "Grade, low", "cal_high": "Grade, high", "tonnes": "Tonnes", "metal": "Metal"},
    **{"metal_low": "Metal, low", "metal_high": "Metal, high", "coverage": "Coverage"},
}
_JACKKNIFE = {
    **{"estimate": "Grade", "jk_sd": "Jackknife SD", "ci_low": "Student-t low", "ci_high": "Student-t high"},
    **{"dof": "Degrees of freedom", "ok_est": "Ordinary kriging", "cal_sd": "Calibrated SD"},
}
_SIZE = {
    **{"n_samples": "Samples", "n_blocks": "Blocks", "area": "Area", "volume": "Volume"},
    **{"tonnes_low": "Tonnes, low", "tonnes_high": "Tonnes, high"},
}


def write_polygon_report(run: Run, layer: SampleLayer, names: Sequence[str], figures: Sequence[dict[str, Any]]) -> None:
    page, estimator = Page(f"Polygon estimate of {layer.heading}"), layer.model.kriging.estimator
    estimated = [(name, row) for name, row in zip(names, figures) if row["coverage"] > 0]
    is_centred = estimator.is_centred
    for name, row in estimated if len(estimated) <= _MOST_IN_WORDS else []:
        page.finding(_in_words(name, row, estimator.confidence, is_centred))
    page.finding(
        f"{len(estimated):,} of {counted(len(names), 'shape')} estimated, with the estimator {estimator.method}."
    )

    def table(titles: dict[str, str]) -> None:
        page.table(["Shape", *titles.values()], ([n, *(row[key] for key in titles)] for n, row in zip(names, figures)))

    page.section(
        "Grades and metal",
        f"Low and high are the calibrated {estimator.confidence:g}% limits"
        + ("" if is_centred else ", which with these settings lie about the ordinary kriging estimate")
        + (
            f". Metal is in {metal_unit(layer.grade_unit)}. The figures are for the part of each shape that has an "
            "estimate. Coverage is that part's share of the shape."
        ),
    )
    table(_TO_QUOTE)
    if estimated:
        charted = estimated[:_MOST_CHARTED]
        caption = f"Estimates with their {estimator.confidence:g}% intervals"
        caption += f", for the first {_MOST_CHARTED} shapes." if len(estimated) > len(charted) else "."
        page.chart(caption, lambda figure: _draw(figure, charted, layer.heading, is_centred), 1.6 + 0.4 * len(charted))
    page.section("How much each grade depends on its samples", INTERVALS)
    table(_JACKKNIFE)
    page.section(
        "Size", f"Area is of the whole shape, in square {layer.unit}, and volume of its estimated part, in cubic."
    )
    table(_SIZE)
    add_model_used(page, layer.model.kriging)
    page.write(run)


def _in_words(name: str, row: dict[str, Any], confidence: float, is_centred: bool) -> str:
    shown = {key: format_value(row[key], 3) for key in (*_TO_QUOTE, "ok_est")}
    words = f"{'Shape ' * name.isdecimal()}{name}: a grade of {shown['estimate']}."
    words += " The" if is_centred else f" Ordinary kriging gives {shown['ok_est']}, and the"
    words += f" true grade lies from {shown['cal_low']} to {shown['cal_high']} with {confidence:g}% confidence."
    if np.isfinite(row["metal"]):
        words += (
            f" Its {shown['tonnes']} tonnes hold {shown['metal']} of metal, from {shown['metal_low']} to "
            f"{shown['metal_high']}."
        )
    return words + (f" Only {row['coverage']:.1%} of it is estimated." if row["coverage"] < 1 else "")


def _draw(figure: Any, shapes: Sequence[tuple[str, dict[str, Any]]], grade: str, is_centred: bool) -> None:
    axes, places = figure.subplots(), np.arange(len(shapes))
    middle, title = ("estimate", "Estimate") if is_centred else ("ok_est", "Ordinary kriging")
    series = (
        (f"{title}, with the calibrated interval", (middle, "cal_low", "cal_high"), -0.15, "o"),
        ("Estimate, with the jackknife interval", ("estimate", "ci_low", "ci_high"), 0.15, "s"),
    )
    for (title, keys, shift, marker), colour in zip(series, COLOURS):
        centre, low, high = np.array([[row[key] for _, row in shapes] for key in keys], dtype=float)
        axes.hlines(places + shift, low, high, color=colour, lw=2)
        axes.plot(centre, places + shift, marker, color=colour, label=title)
    axes.set_yticks(places)
    axes.set_yticklabels([chart_text(name[:30]) for name, _ in shapes])
    axes.set_ylim(len(shapes) - 0.5, -0.5)
    label(axes, grade, "")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
