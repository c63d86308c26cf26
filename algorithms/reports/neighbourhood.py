"""The report of jk:neighbourhood."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from ...jk_plugin.checks.neighbourhood import KINDS, SweepPoint
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import label
from .page import Page, format_value

_CHECKS = {
    "krige_eff": "Krige's efficiency",
    "stat_eff": "Statistical efficiency",
    "slope": "Slope of regression",
    "mean_wt": "Weight of the mean",
    "neg_wt": "Sum of negative weights",
    "cv_rmse": "Cross-validated RMSE",
}
_SWEEPS = {
    "samples": ("Sample count", "More samples cost time and bring negative weights, and past a point add nothing."),
    "radius": ("Search radius", "A short radius estimates only the well-sampled places, which flatters its checks."),
    "block size": (
        "Block size",
        "Larger blocks are estimated more precisely, but show less detail. Cross-validation estimates points, so its "
        "error does not change with the block size.",
    ),
    "discretisation": ("Discretisation", "Use the fewest points a side at which the checks have settled."),
}


def advice(points: Sequence[SweepPoint], recommended: int, sample_count: int) -> str:
    if recommended >= sample_count:
        return f"Use all {recommended} samples."
    if recommended == max(point.value for point in points if point.sweep == "samples"):
        return (
            f"Use at least {recommended} samples. That is the last count tried, so more may help: add larger ones to "
            "SAMPLE_COUNTS."
        )
    return (
        f"Use up to {recommended} samples. No larger count that was tried raises the statistical efficiency or the "
        "slope of ordinary kriging by 0.02, or lowers its cross-validated RMSE by 1%."
    )


def write_neighbourhood_report(
    run: Run, layer: SampleLayer, points: Sequence[SweepPoint], recommended: int, leave_out: str
) -> None:
    page = Page(f"Kriging neighbourhood of {layer.heading}")
    at = next(p.checks for p in points if (p.sweep, p.value, p.kind) == ("samples", recommended, "ordinary"))
    page.finding(advice(points, recommended, len(layer.samples)))
    page.finding(
        f"With that count the statistical efficiency is {at['stat_eff']:.2f}, the slope of regression "
        f"{at['slope']:.2f}, and the RMSE {format_value(at['cv_rmse'])} when one {leave_out} is left out at a time."
    )
    for sweep, (title, remark) in _SWEEPS.items():
        swept = [point for point in points if point.sweep == sweep]
        axis = title + (f" ({layer.unit})" if sweep in ("radius", "block size") else "")
        page.section(title, remark)
        marked = recommended if sweep == "samples" else None
        caption = (
            f"The checks against {title.lower()}, as means over the test blocks. The table is for ordinary kriging."
        )
        page.chart(caption, partial(_draw, points=swept, axis=axis, marked=marked), height=5)
        ordinary = (point for point in swept if point.kind == "ordinary")
        rows = ([p.value, *(p.checks[key] for key in _CHECKS), 100 * p.checks["estimated"]] for p in ordinary)
        page.table([axis, *_CHECKS.values(), "Blocks estimated (%)"], rows)
    page.write(run)


def _draw(figure: Any, points: Sequence[SweepPoint], axis: str, marked: int | None) -> None:
    grid = figure.subplots(2, 3, sharex=True).ravel()
    for position, (axes, (key, title)) in enumerate(zip(grid, _CHECKS.items())):
        for kind, colour, style in zip(KINDS, COLOURS, ("s--", "o-")):
            curve = [point for point in points if point.kind == kind]
            axes.plot([p.value for p in curve], [p.checks[key] for p in curve], style, ms=3.5, color=colour, label=kind)
        if marked is not None:
            axes.axvline(marked, color="0.4", ls=":", label="recommended")
        label(axes, axis if position >= 3 else "", "", title)
        axes.ticklabel_format(useOffset=False)
    grid[0].legend()
