"""A resource statement: tonnes, grades and metal by shape, domain, class and cut-off, each with its interval."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.groups import weighted_means
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..data.spacing import round_number
from ..geometry.shape import Shape
from ..kriging.sharing import sharing, sill_ratio
from ..shapes.overlaps import Overlaps
from .classes import CLASSES, REPORTED, UNCLASSIFIED, by_class
from .density import Density
from .intervals import LineSums, line_sums, line_variances
from .inventory import BlockTable, Grade, Inventory, take_inventory
from .metal import metal_factor
from .tonnage import Rock

_HOLES_SHOWN = 5


@dataclass(frozen=True)
class Figure:
    """A line's grade and its limits. `to_metal` turns a grade into metal.

    `without` has the grade of the same blocks without each of the holes that move it most, by their `hole_codes`.
    """

    grade: float
    low: float
    high: float
    to_metal: float
    without: Mapping[int, float]

    @classmethod
    def of(cls, values: Floats, to_metal: float = math.nan, without: Mapping[int, float] | None = None) -> Figure:
        grade, low, high = values.tolist()
        return cls(grade, low, high, to_metal, without or {})

    @property
    def with_limits(self) -> tuple[float, ...]:
        return self.grade, self.low, self.high

    @property
    def metal(self) -> tuple[float, ...]:
        """With its own limits."""
        return tuple(0.0 if self.to_metal == 0 else own * self.to_metal for own in self.with_limits)


@dataclass(frozen=True)
class Line:
    """`domain` is None on the total of several. `selecting` is the grade that the cut-off applies to."""

    shape: str
    domain: str | None
    category: str
    cutoff: float
    volume: float
    tonnes: float
    figures: Mapping[str, Figure]
    selecting: Figure


@dataclass(frozen=True, eq=False)
class Statement:
    """`coverage` is the share of each shape's rock that is estimated, and `tally` counts the blocks by `Status`."""

    lines: list[Line]
    table: BlockTable
    coverage: dict[str, float]
    block_volume: float
    tally: Counter


def statement_cutoffs(grades: Sequence[Grade]) -> list[float]:
    """None, and then five round steps to about twice the mean of the samples."""
    step = round_number(abs(sum(grade.weight * grade.kriging.samples.values.mean() for grade in grades)) / 2 or 1.0)
    return [float(f"{i * step:.10g}") for i in range(6)]


def sensitivity_cutoffs(cutoffs: Sequence[float], grades: Sequence[Grade]) -> list[float]:
    """A lone cut-off gets some on either side."""
    if len(set(cutoffs)) > 1:
        return sorted(set(cutoffs))
    around = (
        [float(f"{cutoffs[0] * own:.3g}") for own in (0.5, 0.75, 1.25, 1.5)]
        if cutoffs[0]
        else statement_cutoffs(grades)
    )
    return sorted({cutoffs[0], *around})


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
) -> Statement:
    """The rock is what the first grade estimates. A shape is unclassified, or comes as its part in each class."""
    classed = [by_class(own, np.array(UNCLASSIFIED)) if isinstance(own, Shape) else own for own in shapes.values()]
    overlaps, cutoffs = Overlaps.of([part for parts in classed for part in parts], model), sorted(set(cutoffs))
    volume = Rock(thickness=thickness).of_seam(grades[0].kriging.samples.thickness is not None).block_volume(model.grid)
    stage = monitor.part(0.0, 0.6)
    inventory = take_inventory(grades, density or Density(), model, overlaps, len(shapes), cutoffs, workers, stage)
    table, members = inventory.table, _members(len(cutoffs))
    order = np.argsort(table.shapes, kind="stable")
    rows = [
        table.subset(own) for own in np.split(order, np.cumsum(np.bincount(table.shapes, minlength=len(shapes)))[:-1])
    ]
    tasks = list(_tasks(grades, inventory, rows))
    stoppable = Monitor(cancelled=monitor.cancelled) if workers.executor is None else SILENT
    results = workers.map(partial(_sum_lines, grades, model, members, stoppable), tasks, monitor.part(0.6, 1.0))
    sums = {(*task[:2], g): own for task, result in zip(tasks, results) for g, own in zip(task[2], result)}
    lines: list[Line] = []
    names = list(grades[0].kriging.domains)
    for code, (shape, own) in enumerate(zip(shapes, rows)):
        present = np.unique(own.domains).tolist()
        for domains in [[domain] for domain in present] + [present] * (len(names) > 1 and bool(present)):
            totals = [LineSums.of_sum([sums[code, domain, g] for domain in domains]) for g in range(len(grades))]
            name = None if domains is present else names[domains[0]]
            part = own.subset(np.isin(own.domains, domains))
            lines += _lines(shape, name, part, grades, totals, members, cutoffs, volume)
    sizes = [sum(part.size for part in parts) for parts in classed]
    coverage = {name: float(ratio(own.fractions.sum(), size, 0.0)) for name, own, size in zip(shapes, rows, sizes)}
    return Statement(lines, table, coverage, volume, inventory.tally)


def _members(cutoff_count: int) -> Floats:
    """The parcels of one shape and domain on each of its lines: (reported classes × cut-offs, classes × steps)."""
    classes = [[code in codes for code in range(len(CLASSES))] for codes in REPORTED.values()]
    return np.kron(classes, np.triu(np.ones((cutoff_count, cutoff_count + 1)), 1))


def _tasks(grades: Sequence[Grade], inventory: Inventory, rows: list[BlockTable]) -> Iterator[tuple]:
    """Each shape, domain and group of grades, with its rows, the domain's means, and its parcels' sums by sample."""
    table, (_, domain_count, *rest) = inventory.table, inventory.parcels
    means = [weighted_means(table.domains, own, table.masses, domain_count) for own in table.ordinary]
    groups = sharing([grade.kriging for grade in grades])
    for shape, own in enumerate(rows):
        for domain in np.unique(own.domains).tolist():
            first, part = (shape * domain_count + domain) * math.prod(rest), own.subset(own.domains == domain)
            parcels = slice(first, first + math.prod(rest))
            for group in groups:
                by_sample = [{name: sums[parcels] for name, sums in inventory.by_sample[g].items()} for g in group]
                yield shape, domain, group, part, [means[g][domain] for g in group], by_sample


def _sum_lines(
    grades: Sequence[Grade], model: BlockModel, members: Floats, monitor: Monitor, task: tuple
) -> list[LineSums]:
    """Grades that share their weights and their blocks have variances in proportion to their sills."""
    _, domain, group, rows, means, by_sample = task
    name, first = list(grades[0].kriging.domains)[domain], grades[group[0]].kriging
    of_first, sums = line_variances(first, name, model, rows, group[0], by_sample[0], members, monitor), []
    for g, mean, own in zip(group, means, by_sample):
        kriging = grades[g].kriging
        if name in kriging.domains and np.array_equal(*np.isfinite(rows.grades[[g, group[0]]])):
            variance = of_first * sill_ratio(kriging, first, name)
        else:
            variance = line_variances(kriging, name, model, rows, g, own, members, monitor)
        sums.append(line_sums(kriging, rows, g, mean, own, members, variance))
    return sums


def _lines(
    shape: str,
    domain: str | None,
    rows: BlockTable,
    grades: Sequence[Grade],
    totals: list[LineSums],
    members: Floats,
    cutoffs: Sequence[float],
    block_volume: float,
) -> Iterator[Line]:
    """Of the classes that have any rock here. The limits of an equivalent take its metals' errors to go together."""
    parcel_of = rows.parcels(members.shape[1])
    blocks, masses = (
        members @ np.bincount(parcel_of, own, members.shape[1])
        for own in (rows.fractions * rows.thickness, rows.masses)
    )
    tonnes = masses * (block_volume if np.isfinite(rows.density).all() else math.nan)
    values = ratio(np.array([[own.metal, *own.limits(grade.kriging)] for grade, own in zip(grades, totals)]), masses)
    selecting = sum(grade.weight * own for grade, own in zip(grades, values) if grade.weight) + np.zeros(
        values.shape[1:]
    )
    present = set(np.unique(rows.classes))
    for i, (category, cutoff) in enumerate(product(REPORTED, cutoffs)):
        if present & set(REPORTED[category]):
            figures = {
                grade.name: Figure.of(
                    own[:, i],
                    to_metal=float(tonnes[i]) * metal_factor(grade.unit, grade.metal_unit),
                    without=_without_holes(sums, i, masses[i]),
                )
                for grade, own, sums in zip(grades, values, totals)
            }
            sizes = float(blocks[i] * block_volume), float(tonnes[i])
            yield Line(shape, domain, category, cutoff, *sizes, figures, Figure.of(selecting[:, i]))


def _without_holes(sums: LineSums, line: int, mass: float) -> dict[int, float]:
    own = slice(*sums.deletions.indptr[line : line + 2])
    holes, lost = sums.deletions.indices[own], sums.deletions.data[own]
    most = np.lexsort((holes, -np.abs(lost)))[:_HOLES_SHOWN]
    return {int(holes[i]): float((sums.metal[line] - lost[i]) / mass) for i in most if mass}
