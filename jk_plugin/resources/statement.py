"""A resource statement: tonnes, grades and metal by shape, domain, class and cut-off, each with its interval."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, ratio
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..data.spacing import round_number
from ..geometry.shape import Shape
from ..kriging.sharing import sharing, sill_ratio
from ..shapes.overlaps import Overlaps, checked
from ..shapes.sizes import SizeErrors, size_with_limits, with_size_error
from ..shells.swings import half_widths
from .classes import CLASSES, REPORTED, UNCLASSIFIED, by_class
from .density import Density
from .intervals import LineSums, line_sums, line_variances
from .inventory import BlockTable, Grade, Inventory, take_inventory
from .metal import metal_factor
from .tonnage import Rock, covered

_HOLES_SHOWN = 5
_AROUND_A_CUTOFF = 0.5, 0.75, 1.25, 1.5


@dataclass(frozen=True)
class Figure:
    """A line's grade and its limits. `to_metal` turns a grade into metal.

    `without` has the grade of the same blocks without each of the holes that move it most, by their `hole_codes`.
    `by_tonnes` is the half-width that the tonnes add to the metal, as a grade. It is NaN where they are taken as exact.
    """

    grade: float
    low: float
    high: float
    to_metal: float
    without: Mapping[int, float]
    by_tonnes: float = math.nan

    @classmethod
    def of(
        cls,
        values: Floats,
        to_metal: float = math.nan,
        without: Mapping[int, float] | None = None,
        by_tonnes: float = math.nan,
    ) -> Figure:
        grade, low, high = values.tolist()
        return cls(grade, low, high, to_metal, without or {}, by_tonnes)

    @property
    def with_limits(self) -> tuple[float, ...]:
        return self.grade, self.low, self.high

    @property
    def metal(self) -> tuple[float, ...]:
        """With its own limits, which allow for the tonnes."""
        grades = self.grade, *with_size_error(self.grade, self.low, self.high, self.by_tonnes)
        return tuple(0.0 if self.to_metal == 0 else grade * self.to_metal for grade in grades)

    @property
    def share_from_tonnes(self) -> float:
        """Of the square of the metal's error."""
        return float(ratio(self.by_tonnes**2, self.by_tonnes**2 + ((self.high - self.low) / 2) ** 2))


@dataclass(frozen=True)
class Line:
    """`domain` is None on the total of several. `selecting` is the grade that the cut-off applies to.

    `size_error` is the half-width of the tonnes' interval as a share of them. It is NaN unless holes define a domain.
    """

    shape: str
    domain: str | None
    category: str
    cutoff: float
    volume: float
    tonnes: float
    figures: Mapping[str, Figure]
    selecting: Figure
    size_error: float = math.nan

    @property
    def tonnes_with_limits(self) -> tuple[float, ...]:
        return size_with_limits(self.tonnes, self.size_error)


@dataclass(frozen=True, eq=False)
class Statement:
    """`coverage` is the share of each shape's rock that is estimated, and `tally` counts the blocks by `Status`.

    A `ResourceModel` fills in the last four. `sensitivity` has the lines at further cut-offs too. `overlaps` names the
    shapes with which each shares rock. `extrapolated` has the share of the rock that a further grade reaches only by
    going beyond its usual distance, and the farthest that it goes. `unestimated` is the share of each shape's rock
    that should have a grade and has none. Waste outside solid domains is no part of that.
    """

    lines: list[Line]
    table: BlockTable
    coverage: dict[str, float]
    block_volume: float
    tally: Counter
    grades: Sequence[Grade] = ()
    sensitivity: Sequence[Line] = ()
    overlaps: Mapping[str, Sequence[str]] = field(default_factory=dict)
    extrapolated: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    unestimated: Mapping[str, float] = field(default_factory=dict)


def statement_cutoffs(grades: Sequence[Grade]) -> list[float]:
    """None, and then five round steps to about twice the mean of the samples."""
    step = round_number(abs(sum(grade.weight * grade.kriging.samples.values.mean() for grade in grades)) / 2 or 1.0)
    return [float(f"{i * step:.10g}") for i in range(6)]


def sensitivity_cutoffs(cutoffs: Sequence[float], grades: Sequence[Grade]) -> list[float]:
    """A lone cut-off gets some on either side."""
    if len(set(cutoffs)) > 1:
        return sorted(set(cutoffs))
    around = [float(f"{cutoffs[0] * factor:.3g}") for factor in _AROUND_A_CUTOFF]
    return sorted({cutoffs[0], *(around if cutoffs[0] else statement_cutoffs(grades))})


def state_resources(
    grades: Sequence[Grade],
    model: BlockModel,
    shapes: Mapping[str, Shape | Sequence[Shape]],
    cutoffs: Sequence[float],
    density: Density | None = None,
    thickness: float | None = None,
    *,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
    size_errors: Callable[[], SizeErrors | None] = lambda: None,
) -> Statement:
    """The rock is what the first grade estimates. A shape is unclassified, or comes as its part in each class.

    The `size_errors` are asked for last, so that they can be found meanwhile.
    """
    if not any(grade.weight for grade in grades):
        grades = [replace(grades[0], weight=1.0), *grades[1:]]
    classed = [
        by_class(shape, np.array(UNCLASSIFIED)) if isinstance(shape, Shape) else shape for shape in shapes.values()
    ]
    classed = [[checked(part, model) for part in parts] for parts in classed]
    overlaps, cutoffs = Overlaps.of([part for parts in classed for part in parts]), sorted(set(cutoffs))
    volume = Rock(thickness=thickness).of_seam(grades[0].kriging.samples.thickness is not None).block_volume(model.grid)
    stage = monitor.part(0.0, 0.6)
    inventory = take_inventory(grades, density or Density(), model, overlaps, len(shapes), cutoffs, workers, stage)
    table, members = inventory.table, _members(len(cutoffs))
    starts = np.cumsum(np.bincount(table.shapes, minlength=len(shapes)))[:-1]
    tables = [table.subset(rows) for rows in np.split(np.argsort(table.shapes, kind="stable"), starts)]
    tasks = list(_tasks(grades, inventory, tables))
    stoppable = Monitor(cancelled=monitor.cancelled) if workers.executor is None else SILENT
    work = partial(_sum_lines, grades, model, members, stoppable, Workers(max(workers.count // len(tasks), 1)))
    results = workers.map(work, tasks, monitor.part(0.6, 1.0))
    sums = {(*task[:2], g): of_grade for task, result in zip(tasks, results) for g, of_grade in zip(task[2], result)}
    lines: list[Line] = []
    names, coverage = list(grades[0].kriging.domains), {}
    for code, (shape, rows, parts) in enumerate(zip(shapes, tables, classed)):
        present = np.unique(rows.domains).tolist()
        for domains in [[domain] for domain in present] + [present] * (len(names) > 1 and bool(present)):
            totals = [LineSums.of_sum([sums[code, domain, g] for domain in domains]) for g in range(len(grades))]
            name = None if domains is present else names[domains[0]]
            in_domains = rows.subset(np.isin(rows.domains, domains))
            by_tonnes = _size_half_widths(in_domains, grades, size_errors(), members, volume)
            lines += _lines(shape, name, in_domains, grades, totals, by_tonnes, members, cutoffs, volume)
        coverage[shape] = covered(rows.fractions.sum(), sum(part.size for part in parts))
    return Statement(lines, table, coverage, volume, inventory.tally, grades)


def _members(cutoff_count: int) -> Floats:
    """The parcels of one shape and domain on each of its lines: (reported classes × cut-offs, classes × steps)."""
    classes = [[code in codes for code in range(len(CLASSES))] for codes in REPORTED.values()]
    return np.kron(classes, np.triu(np.ones((cutoff_count, cutoff_count + 1)), 1))


def _tasks(grades: Sequence[Grade], inventory: Inventory, tables: list[BlockTable]) -> Iterator[tuple]:
    """Each shape, domain and group of grades, with its rows and its parcels' sums by sample."""
    _, domain_count, *rest = inventory.parcels
    groups = sharing([grade.kriging for grade in grades])
    for shape, rows in enumerate(tables):
        for domain in np.unique(rows.domains).tolist():
            first, part = (shape * domain_count + domain) * math.prod(rest), rows.subset(rows.domains == domain)
            parcels = slice(first, first + math.prod(rest))
            for group in groups:
                by_sample = [{name: sums[parcels] for name, sums in inventory.by_sample[g].items()} for g in group]
                yield shape, domain, group, part, by_sample


def _sum_lines(
    grades: Sequence[Grade], model: BlockModel, members: Floats, monitor: Monitor, workers: Workers, task: tuple
) -> list[LineSums]:
    """Grades that share their weights and their blocks have variances in proportion to their sills."""
    _, domain, group, rows, by_sample = task
    name, first = list(grades[0].kriging.domains)[domain], grades[group[0]].kriging

    def variances(grade: int, terms: dict[str, csr_matrix]) -> Floats:
        return line_variances(grades[grade].kriging, name, model, rows, grade, terms, members, monitor, workers)

    of_first, sums = variances(group[0], by_sample[0]), []
    for g, terms in zip(group, by_sample):
        kriging = grades[g].kriging
        if name in kriging.domains and np.array_equal(*np.isfinite(rows.grades[[g, group[0]]])):
            scales = np.nan_to_num(rows.error_scales[[g, group[0]]]).sum(axis=1)
            variance = of_first * sill_ratio(kriging, first, name) * ratio(scales[0], scales[1], 1.0) ** 2
        else:
            variance = variances(g, terms)
        sums.append(line_sums(kriging, rows, g, terms, members, variance))
    return sums


def _size_half_widths(
    rows: BlockTable, grades: Sequence[Grade], errors: SizeErrors | None, members: Floats, block_volume: float
) -> Floats:
    """What the domains' sizes bring to each line's mass, and to its mass × each grade: (1 + G, L).

    A hole is deleted from all the domains at once, so a contact between two of them adds nothing to their total.
    """
    losses, kriging, on_lines, whole = [], grades[0].kriging, np.zeros(len(members)), 0.0
    for code, name in enumerate(kriging.domains):
        if errors and errors.covers(name) and len((part := rows.subset(rows.domains == code)).blocks):
            by_block, places = (
                errors.losses(name, part.blocks),
                (part.parcels(members.shape[1]), np.arange(len(part.blocks))),
            )
            weights = np.vstack([np.ones(len(part.blocks)), np.nan_to_num(part.grades)]) * part.masses / part.thickness
            parcels = (csr_matrix((terms, places), (members.shape[1], len(terms))) for terms in weights / block_volume)
            losses.append([csr_matrix(members) @ (by_parcel @ by_block) for by_parcel in parcels])
            on_lines += members @ np.bincount(places[0], part.fractions, members.shape[1])
            whole += errors.size(name)
    if not losses:
        return np.full((1 + len(grades), len(members)), np.nan)
    return np.array(
        [half_widths(sum(of_domains), kriging.estimator.confidence, on_lines / whole) for of_domains in zip(*losses)]
    )


def _lines(
    shape: str,
    domain: str | None,
    rows: BlockTable,
    grades: Sequence[Grade],
    totals: list[LineSums],
    by_tonnes: Floats,
    members: Floats,
    cutoffs: Sequence[float],
    block_volume: float,
) -> Iterator[Line]:
    """Of the classes that have any rock here. The limits of an equivalent take its metals' errors to go together."""
    parcel_of = rows.parcels(members.shape[1])
    bulk = rows.fractions * rows.thickness
    blocks, masses = (members @ np.bincount(parcel_of, size, members.shape[1]) for size in (bulk, rows.masses))
    tonnes = masses * (block_volume if np.isfinite(rows.density).all() else math.nan)
    values = ratio(np.array([[sums.metal, *sums.limits(grade.kriging)] for grade, sums in zip(grades, totals)]), masses)
    selecting = np.sum([grade.weight * limits for grade, limits in zip(grades, values) if grade.weight], axis=0)
    present, errors = set(np.unique(rows.classes)), np.where(masses > 0, ratio(by_tonnes, masses), 0 * by_tonnes)
    for i, (category, cutoff) in enumerate(product(REPORTED, cutoffs)):
        if present & set(REPORTED[category]):
            figures = {
                grade.name: Figure.of(
                    limits[:, i],
                    to_metal=float(tonnes[i]) * metal_factor(grade.unit, grade.metal_unit),
                    without=_without_holes(sums, i, masses[i]),
                    by_tonnes=float(error),
                )
                for grade, limits, sums, error in zip(grades, values, totals, errors[1:, i])
            }
            sizes = float(blocks[i] * block_volume), float(tonnes[i])
            yield Line(
                shape, domain, category, cutoff, *sizes, figures, Figure.of(selecting[:, i]), float(errors[0, i])
            )


def _without_holes(sums: LineSums, line: int, mass: float) -> dict[int, float]:
    row = slice(*sums.deletions.indptr[line : line + 2])
    holes, lost = sums.deletions.indices[row], sums.deletions.data[row]
    most = np.lexsort((holes, -np.abs(lost)))[:_HOLES_SHOWN]
    return {int(holes[i]): float((sums.metal[line] - lost[i]) / mass) for i in most if mass}
