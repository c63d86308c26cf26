"""The report of jk:gradetonnage."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.data.units import metal_unit, titled
from ..framework.run import Run
from ..inputs.groups.smoothing import Smoothing
from ..inputs.layers.crs import Crs, unit_of
from ..outputs.styles import COLOURS
from .charts import label
from .page import Page, format_value

_MOST_SHAPES = 20


def write_tonnage_report(
    run: Run,
    curves: Sequence[tuple[str, dict[str, Floats]]],
    crs: Crs,
    grade_unit: str | None,
    smoothing: Smoothing | None,
) -> None:
    page, unit = Page("Grade and tonnage"), unit_of(crs)
    amounts = {"tonnes": "tonnes", "volume": f"cubic {unit}", "area": f"square {unit}", "n_blocks": "blocks"}
    amount = next(key for key in amounts if np.isfinite(curves[0][1][key]).all())
    titles = {
        "cutoff": titled("Cut-off", grade_unit),
        amount: amounts[amount].capitalize(),
        "share": "Share",
        "grade": titled("Mean grade", grade_unit),
    }
    if amount == "tonnes":
        titles["metal"] = f"Metal ({metal_unit(grade_unit)})"
    for name, curve in curves[:_MOST_SHAPES]:
        is_of_shape = run.given("POLYGONS")
        title = f"{'Shape ' * name.isdecimal()}{name}" if is_of_shape else name.replace("all", "The whole model", 1)
        halfway = int(np.abs(np.nan_to_num(curve["share"]) - 0.5).argmin())
        statements = (
            f"{format_value(curve[amount][i])} {amounts[amount]} at a grade of "
            f"{format_value(curve['grade'][i], 3)}{f' {grade_unit}' if grade_unit else ''} above a "
            f"cut-off of {curve['cutoff'][i]:g}"
            for i in sorted({0, halfway})
        )
        page.finding(f"{title}: {', and '.join(statements)}.")
        page.section(title)
        page.chart(
            "Amount and mean grade at or above each cut-off.", partial(_draw, curve=curve, amount=amount, titles=titles)
        )
        page.table(list(titles.values()), zip(*(curve[key] for key in titles)))
    if len(curves) > _MOST_SHAPES:
        page.finding(f"This page shows {_MOST_SHAPES} of the {len(curves):,} shapes. The output table has them all.")
    if smoothing is not None:
        page.finding(smoothing.finding)
        page.section(
            "Beside true blocks",
            "For the whole model. The discrete Gaussian model makes the distribution of true blocks from that of the "
            "declustered samples and the variogram. It says how many blocks are above a cut-off, and not which.",
        )
        caption = "The share of the rock at or above each cut-off, and its grade."
        page.chart(caption, partial(_draw_true, smoothing.curves, titles))
        header = titles["cutoff"], "Share", titles["grade"], "Share of true blocks", "Their grade"
        page.table(header, zip(*smoothing.curves.values()))
    page.write(run)


def _draw_true(curves: dict[str, Floats], titles: dict[str, str], figure: Any) -> None:
    for axes, key in zip(figure.subplots(1, 2), ("share", "grade")):
        axes.plot(curves["cutoff"], curves[key], "o-", ms=4, color=COLOURS[0], label="Estimates")
        axes.plot(curves["cutoff"], curves[f"true_{key}"], "--", color=COLOURS[1], label="True blocks")
        label(axes, titles["cutoff"], titles[key])
        axes.legend()


def _draw(figure: Any, curve: dict[str, Floats], amount: str, titles: dict[str, str]) -> None:
    left, title = figure.subplots(), titles[amount]
    right = left.twinx()
    lines = left.plot(curve["cutoff"], curve[amount], "o-", ms=4, color=COLOURS[0], label=f"{title} (left)")
    lines += right.plot(curve["cutoff"], curve["grade"], "s--", ms=4, color=COLOURS[1], label="Mean grade (right)")
    label(left, titles["cutoff"], title)
    left.set_ylim(bottom=0)
    left.yaxis.set_major_formatter(lambda value, _: format_value(value))
    right.set_ylabel(titles["grade"])
    left.legend(handles=lines, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
