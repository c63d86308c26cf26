"""The report of jk:topcut."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.ledger import counted, in_domain
from ...jk_plugin.checks.topcut import TopCutStudy
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer
from ..outputs.styles import COLOURS
from .charts import add_statistics, histograms, label, plain_ticks
from .page import Page

_PERCENTS = np.array([1, 10, 50, 90, 99, 99.9])
_A_DOMAIN = " Give those that lie together a domain, such as an inner shell, or limit their reach with HIGH_GRADE."
_MOST_DOTS = 20_000


def advice(study: TopCutStudy, where: str) -> str:
    if study.suggested is None:
        return f"No cap is suggested{where}: {study.reason}.{_A_DOMAIN * study.wants_a_domain}"
    cap = study.at(study.suggested)
    return (
        f"A cap of {cap.cap:g} is suggested{where}: {study.reason}. It cuts {counted(cap.n_capped, 'sample')}, and "
        f"removes {cap.metal_removed:.1f}% of the metal.{_A_DOMAIN * study.wants_a_domain}"
    )


def write_topcut_report(run: Run, layer: SampleLayer, studies: Mapping[str, TopCutStudy]) -> None:
    page = Page(f"Top cut of {layer.heading}")
    for name, study in studies.items():
        page.finding(advice(study, in_domain(name)))
        page.section(f"Domain {name}" if name else "All samples")
        add_cap_study(page, study, layer.heading, layer.file.grade(layer.field).of_domain(name).get("top_cut"))
        if study.is_high.any():
            draw = partial(_draw_places, study, layer.samples.parts[name].coordinates, layer.unit)
            page.chart("Where the highest grades are.", draw, 4.5)
        header = "Cap", "Percentile", "Samples cut", "Mean", "CV", "Metal removed (%)"
        rows = (list(vars(cap).values()) for cap in study.caps)
        page.table(header, rows, totals=[study.caps.index(study.at(study.suggested))])
    page.write(run)


def add_cap_study(page: Page, study: TopCutStudy, grade: str, stated_cap: float | None) -> None:
    distributions = {"Raw": (study.grades, None), "Declustered": (study.grades, study.weights)}
    for title, cap in (("the suggested cap", study.suggested), ("the stated cap", stated_cap)):
        if cap is not None:
            distributions[f"With {title}"] = np.minimum(study.grades, cap), study.weights
    add_statistics(page, distributions)
    caption = "All are declustered. A dashed line is the suggested cap. The histogram's last class holds the top 0.5%."
    page.chart(caption, partial(_draw, study, grade), 3.4)


def _draw(study: TopCutStudy, name: str, figure: Any) -> None:
    histogram, probability, metal = figure.subplots(1, 3)
    histograms(histogram, {"": (study.grades, study.weights)}, name)
    order = np.argsort(study.grades)
    grades, weights = study.grades[order], study.weights[order]
    ranks = np.arange(len(grades))  # the 500 highest are all drawn, and the rest thinned to about 2,000
    shown = (grades > 0) & ((ranks[::-1] < 500) | (ranks % (1 + len(grades) // 2000) == 0))
    scores = ndtri((weights.cumsum() - weights / 2) / weights.sum())
    probability.plot(grades[shown], scores[shown], ".", ms=3, color=COLOURS[0])
    probability.set_xscale("log" if shown.any() else "linear")
    probability.set_yticks(ndtri(_PERCENTS / 100))
    probability.set_yticklabels([f"{percent:g}" for percent in _PERCENTS])
    label(probability, name, "Cumulative probability (%)")
    caps = np.linspace(study.caps[0].cap, study.caps[-1].cap, 200)
    metal.plot(caps, [study.at(cap).metal_removed for cap in caps], color=COLOURS[0])
    label(metal, "Cap", "Metal removed (%)")
    for axes in (probability, metal) if study.suggested is not None else ():
        axes.axvline(study.suggested, color=COLOURS[1], ls="--")


def _draw_places(study: TopCutStudy, points: Floats, unit: str, figure: Any) -> None:
    """In plan, and in 3D also from the side, along the longer way."""
    titles, longer = ("Easting", "Northing", "Elevation"), int(np.ptp(points[:, :2], axis=0).argmax())
    views = [(0, 1), (longer, 2)][: points.shape[1] - 1]
    kinds = (
        ("Other samples", np.flatnonzero(~study.is_high)[:: 1 + len(points) // _MOST_DOTS], "0.8", 1.5),
        ("High, and alone", np.flatnonzero(study.is_high & ~study.is_together), COLOURS[0], 5),
        ("High, and together", np.flatnonzero(study.is_together), COLOURS[1], 5),
    )
    for axes, (x, y) in zip(figure.subplots(1, len(views), squeeze=False)[0], views):
        for name, rows, colour, size in kinds:
            axes.plot(points[rows, x], points[rows, y], ".", ms=size, color=colour, label=name)
        label(axes, f"{titles[x]} ({unit})", f"{titles[y]} ({unit})")
        axes.set_aspect("equal", adjustable="datalim")
        plain_ticks(axes)
    figure.axes[0].legend(markerscale=2)
