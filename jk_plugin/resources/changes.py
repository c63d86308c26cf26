"""What changed in a statement between two runs. A run's record is plain JSON, which its settings file keeps."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..base.documents import is_number
from .statement import Line

_SAME = 1e-9


@dataclass(frozen=True)
class Change:
    """Of one figure of one line. A line that a run lacks has no tonnes and no metal, and its grade is NaN."""

    line: str
    grade: str | None
    measure: str
    before: float
    after: float

    @property
    def share(self) -> float:
        return self.after / self.before - 1 if self.before else math.nan

    @property
    def is_none(self) -> bool:
        return math.isclose(self.before, self.after, rel_tol=_SAME)


def record_of(lines: Mapping[str, Line], decisions: Mapping[str, str]) -> dict[str, Any]:
    """`lines` are the stated ones, by their titles. `decisions` has each one's value in words."""
    figures = {
        title: {
            "tonnes": line.tonnes,
            **{
                measure: {name: of(figure) for name, figure in line.figures.items()}
                for measure, of in _MEASURES.items()
            },
        }
        for title, line in lines.items()
        if line.tonnes > 0
    }
    return {"lines": figures, "decisions": dict(decisions)}


_MEASURES: dict[str, Any] = {"grade": lambda figure: figure.grade, "metal": lambda figure: figure.metal[0]}


def changed_figures(before: Mapping[str, Any], after: Mapping[str, Any], grades: Sequence[str]) -> list[Change]:
    """Of every line that either run has. Grades that the earlier run lacked are left out."""
    earlier = _entry(before, "lines")
    known = [name for name in grades if any(name in _entry(earlier, title, "grade") for title in earlier)]
    changes = []
    for title in {**after["lines"], **earlier}:
        runs = [_entry(record, "lines", title) for record in (before, after)]
        changes.append(Change(title, None, "tonnes", *(_number(run.get("tonnes"), 0.0) for run in runs)))
        for name in known:
            for measure, if_none in (("grade", math.nan), ("metal", 0.0)):
                figures = (_number(_entry(run, measure).get(name), if_none) for run in runs)
                changes.append(Change(title, name, measure, *figures))
    return changes


def changed_decisions(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    earlier, later = (_entry(record, "decisions") for record in (before, after))
    both = ((name, str(earlier.get(name, "–")), str(later.get(name, "–"))) for name in {**later, **earlier})
    return [(name, was, now) for name, was, now in both if was != now]


def _entry(record: Any, *keys: str) -> Mapping[str, Any]:
    """Empty where a file that was edited has something else."""
    for key in keys:
        record = record.get(key) if isinstance(record, Mapping) else None
    return record if isinstance(record, Mapping) else {}


def _number(value: Any, otherwise: float) -> float:
    return float(value) if is_number(value) else otherwise
