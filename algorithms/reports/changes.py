"""What a second run changed in the statement, and in the decisions behind it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...jk_plugin.data.units import heading
from ...jk_plugin.resources.changes import Change, changed_decisions, changed_figures
from ...jk_plugin.resources.inventory import Grade
from .page import Page, Printed
from .rounding import scale_of, significant

Record = Mapping[str, Any]


def changes_in_words(before: Record, after: Record, grades: Sequence[Grade]) -> str:
    """Of the tonnes and the main grade."""
    changes = changed_figures(before, after, [grade.name for grade in grades])
    if all(change.is_none for change in changes):
        return "The statement is the same as in the earlier run."
    lines: dict[str, list[str]] = {}
    for change in (change for change in changes if change.grade in (None, grades[0].name)):
        if math.isfinite(change.share):
            lines.setdefault(change.line, []).append(f"{change.measure} {change.share:+.1%}")
        elif change.measure == "tonnes":
            lines[change.line] = ["new"]
    return "Since the earlier run: " + "; ".join(f"{line}: {', '.join(words)}" for line, words in lines.items()) + "."


def add_changes(page: Page, before: Record, after: Record, grades: Sequence[Grade]) -> None:
    page.section("What changed since the earlier run")
    by_name = {grade.name: grade for grade in grades}
    changes = changed_figures(before, after, list(by_name))
    if all(change.is_none for change in changes):
        page.paragraph("No figure of the statement has changed.")
    else:
        page.table(["Line", "Figure", "Before", "Now", "Change"], [_row(change, by_name) for change in changes])
    if decisions := changed_decisions(before, after):
        page.table(["Data or decision", "Before", "Now"], decisions)


def _row(change: Change, grades: Mapping[str, Grade]) -> list[object]:
    figures = change.before, change.after
    if change.grade is None:
        name, (unit, size) = "Tonnes", scale_of(figures, "t")
    elif change.measure == "metal":
        name, (unit, size) = change.grade, scale_of(figures, grades[change.grade].metal_unit, is_metal=True)
    else:
        name, unit, size = change.grade, grades[change.grade].unit or "", 1.0
    share = f"{change.share:+.1%}" if math.isfinite(change.share) else "–"
    return [
        change.line,
        heading(name, unit),
        *(Printed(significant(figure / size, 3)) for figure in figures),
        Printed(share),
    ]
