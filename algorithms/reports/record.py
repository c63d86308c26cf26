"""A statement's own record: how its interval did on the deposit's holes, and what its metal's error comes from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...jk_plugin.base.ledger import counted, in_domain
from ...jk_plugin.data.units import heading, substance
from ...jk_plugin.kriging.tuning import prepared
from ...jk_plugin.kriging.unseen import FEWEST_HOLES, HoleRecord
from ...jk_plugin.resources.inventory import Grade
from ...jk_plugin.resources.statement import Line
from ..outputs.styles import COLOURS
from .charts import label
from .fonts import chart_text
from .page import Page

_MOST_CHARTS, _MOST_BARS = 4, 8


def add_record(page: Page, grades: Sequence[Grade], lines: Mapping[str, Line]) -> None:
    """`lines` are the stated ones, by their titles."""
    page.section("How far to trust the intervals")
    main, confidence = grades[0], grades[0].kriging.estimator.confidence
    records = {name: prepared(main.kriging).record(name) for name in main.kriging.domains}
    records = {name: record for name, record in records.items() if len(record) >= FEWEST_HOLES}
    if not records:
        page.paragraph("There are too few drillholes to test the interval between them. The checks below test samples.")
    for done, (name, record) in enumerate(sorted(records.items(), key=lambda item: -len(item[1]))):
        words = (
            f"With each of {counted(len(record), 'hole')} left out in turn, the {confidence:g}% interval held its mean "
            f"{substance(main.name)}{in_domain(name)} {record.held(confidence):.0%} of the time."
        )
        if record.widening > 1:
            held = record.held(confidence, record.widening)
            words += (
                f" The interval is therefore made {record.widening:g} times as wide, and then holds {held:.0%} of "
                "those same holes."
            )
        page.paragraph(words)
        if done < _MOST_CHARTS:
            caption = f"Each hole's true mean{in_domain(name)}, and the interval that the other holes give it."
            page.chart(caption, partial(_draw_holes, record, confidence, heading(main.name, main.unit)), 3.2)
    shares = {title: line.figures[main.name].share_from_tonnes for title, line in list(lines.items())[:_MOST_BARS]}
    if shares := {title: share for title, share in shares.items() if np.isfinite(share)}:
        title, share = next(iter(shares.items()))
        page.paragraph(
            f"{title}: {share:.0%} of the error of the metal is from the tonnes, and the rest from the grade."
        )
        page.chart("Shares of the squared error of the metal.", partial(_draw_shares, shares), 1.1 + 0.35 * len(shares))
    else:
        page.paragraph("No domain here is defined by holes, so all the error of the metal is from the grade.")


def _draw_holes(record: HoleRecord, confidence: float, grade: str, figure: Any) -> None:
    axes, order = figure.subplots(), np.argsort(record.estimates)
    estimates, true, ranks = record.estimates[order], record.true[order], np.arange(1, len(order) + 1)
    reach = record.widening * record.error.half_width(confidence)[order]
    low = np.maximum(estimates - reach, 0 if true.min() >= 0 else -np.inf)
    axes.vlines(ranks, low, estimates + reach, color=COLOURS[5], lw=min(300 / len(ranks), 3), label="interval")
    is_held = np.abs(true - estimates) <= reach
    for rows, colour, title in ((is_held, COLOURS[6], "held"), (~is_held, COLOURS[1], "missed")):
        axes.plot(ranks[rows], true[rows], ".", ms=5, color=colour, label=title)
    label(axes, "Holes, from the poorest estimate to the richest", grade)
    axes.legend(loc="upper left")


def _draw_shares(shares: Mapping[str, float], figure: Any) -> None:
    axes, titles, tonnes = figure.subplots(), list(map(chart_text, shares)), 100 * np.array(list(shares.values()))
    axes.barh(titles, tonnes, color=COLOURS[4], label="tonnes")
    axes.barh(titles, 100 - tonnes, left=tonnes, color=COLOURS[0], label="grade")
    label(axes, "Share (%)", "")
    axes.invert_yaxis()
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
