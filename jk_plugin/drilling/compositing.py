"""Length-weighted composites, by fixed length or by bench."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Labels, ratio
from ..base.errors import InputError, require_choice, require_finite, require_not_negative, require_positive
from ..base.ledger import Ledger
from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..tables.column_names import named_columns
from .intervals import holding
from .tables import TOUCHING, Hole, Variable

UNASSAYED = ("ignore", "zero")
_LONGEST_IN_BENCHES = 3  # a flat hole may never leave its bench
_MOST_COMPOSITES = 20_000_000
_MATERIAL_SHARE = 0.02  # of the drilling, left unassayed


@dataclass(frozen=True)
class Compositing:
    """Give `length` or `bench_height`. Benches lie at `bench_base` plus whole multiples of their height.

    A composite has a grade for an element if at least `min_assayed` percent of it was assayed for that.
    Composites shorter than `min_length`, at the end of a hole or a domain, are left out. The columns numbered in
    `densities` are averaged over whatever length has them, and are never zero for want of a measurement.
    """

    length: float | None = None
    bench_height: float | None = None
    bench_base: float = 0.0
    min_assayed: float = 50.0
    min_length: float = 0.0
    unassayed: str = "ignore"
    densities: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if (self.length is None) == (self.bench_height is None):
            raise InputError("Composites go by LENGTH or by BENCH_HEIGHT. Give one of them and not the other.")
        require_positive("BENCH_HEIGHT" if self.length is None else "LENGTH", self.step)
        require_finite("BENCH_BASE", self.bench_base)
        require_not_negative("MIN_LENGTH", self.min_length)
        require_choice("UNASSAYED", self.unassayed, UNASSAYED)
        if not 0 <= self.min_assayed <= 100:
            raise InputError(f"MIN_ASSAYED is {self.min_assayed:g}. Give a percentage from 0 to 100.")

    @property
    def step(self) -> float:
        return self.length or self.bench_height or 0.0


@dataclass(frozen=True, eq=False)
class Composites:
    """M composites. `grades` and `assayed`, the length behind each grade, are (M, variables).

    `domain` names the column of rock codes. Intercepts have an upright `thickness`, and `lengths` without their gaps.
    """

    holes: Labels
    domains: Labels
    starts: Floats
    ends: Floats
    lengths: Floats
    coordinates: Floats
    grades: Floats
    assayed: Floats
    thickness: Floats | None = None
    variables: Sequence[Variable] = ()
    domain: str | None = None

    def samples(self, *names: str, by_rock: bool = False) -> dict[str, Samples]:
        """Those of each named column, or of every grade. Their `ids` count the composites from 1.

        `by_rock` gives them domains, and leaves out those with no code. Intercepts are in 2D.
        """
        if by_rock and not self.domain:
            raise InputError("The composites have no rock codes. Give a table of GEOLOGY, or a DOMAIN_FIELD.")
        header, ids, samples = [name for name, _, _ in self.variables], np.arange(len(self.holes)) + 1, {}
        domains, is_coded = (self.domains, self.domains != "") if by_rock else (None, True)
        points = self.coordinates[:, : 3 if self.thickness is None else 2]
        for name in names or [name for name, _, is_grade in self.variables if is_grade]:
            if not (found := named_columns(header, name)):
                raise InputError(f"The composites have no column '{name}'. Choose from: {', '.join(header)}.")
            grades, unit = self.grades[:, found[0]], self.variables[found[0]].unit
            every = Samples(points, np.nan_to_num(grades), self.holes, domains, ids, self.thickness, unit=unit)
            samples[name] = every.subset(np.isfinite(grades) & is_coded)
        return samples


def composite(holes: Sequence[Hole], settings: Compositing, monitor: Monitor = SILENT) -> Composites:
    """Composites stand at their middle depth.

    They start at the first interval of a hole or domain, or at the collar if unassayed ground is zero.
    """
    drilled = sum(hole.intervals.ends[-1] - hole.intervals.starts[0] for hole in holes)
    if drilled / settings.step > _MOST_COMPOSITES:
        raise InputError(
            f"Composites of {settings.step:g} would number {drilled / settings.step:,.0f}, and the limit is "
            f"{_MOST_COMPOSITES:,}. Raise LENGTH or BENCH_HEIGHT, or check the depths in ASSAY."
        )
    parts = []
    for done, hole in enumerate(holes):
        monitor.step(done / len(holes))
        parts += [_composite_run(hole, rows, domain, settings) for rows, domain in _runs_of_domain(hole)]
    return Composites(*map(np.concatenate, zip(*parts)))  # type: ignore[arg-type]


def _runs_of_domain(hole: Hole) -> Iterator[tuple[slice, str]]:
    domains, count = hole.intervals.domains, len(hole.intervals.starts)
    breaks = [0, *([] if domains is None else np.flatnonzero(domains[1:] != domains[:-1]) + 1), count]
    for first, stop in zip(breaks, breaks[1:]):
        yield slice(first, stop), "" if domains is None else str(domains[first])


def _edges(hole: Hole, start: float, end: float, settings: Compositing) -> Floats:
    if settings.length is not None:
        # Nine decimals make 3 × 0.1 the 0.3 of the assays.
        inner = np.round(start + settings.length * np.arange(1, (end - start) / settings.length + 1), 9)
    else:
        inner = hole.trace.crossings(start, end, settings.bench_base, settings.step)
    edges = np.concatenate([[start], inner[(inner > start + TOUCHING) & (inner < end - TOUCHING)], [end]])
    pieces = np.ceil(np.diff(edges) / (_LONGEST_IN_BENCHES * settings.step)).astype(np.int64)
    return np.interp(np.arange(pieces.sum() + 1), np.append(0, pieces.cumsum()), edges)


def _composite_run(hole: Hole, rows: slice, domain: str, settings: Compositing) -> list[np.ndarray]:
    """The columns of `Composites`. Cut the run wherever an interval or a composite ends, and add the pieces up."""
    starts, ends, grades = hole.intervals.starts[rows], hole.intervals.ends[rows], hole.intervals.grades
    from_collar = settings.unassayed == "zero" and hole.intervals.domains is None
    edges = _edges(hole, 0.0 if from_collar else starts[0], ends[-1], settings)
    cuts = np.unique(np.concatenate([edges, starts, ends]))
    interval = holding(hole.intervals, cuts[:-1])
    piece_grades = np.where(interval[:, None] < 0, np.nan, grades[interval])
    is_grade = ~np.isin(np.arange(grades.shape[1]), settings.densities)
    if settings.unassayed == "zero":
        piece_grades[:, is_grade] = np.nan_to_num(piece_grades[:, is_grade])
    piece_lengths = np.diff(cuts)[:, None] * np.isfinite(piece_grades)
    first_pieces = np.searchsorted(cuts, edges[:-1])
    assayed = np.add.reduceat(piece_lengths, first_pieces)
    metal = np.add.reduceat(piece_lengths * np.nan_to_num(piece_grades), first_pieces)

    lengths = np.diff(edges)
    enough = (assayed > TOUCHING) & (assayed >= lengths[:, None] * is_grade * settings.min_assayed / 100 - TOUCHING)
    kept = enough[:, is_grade | (not is_grade.any())].any(axis=1) & (lengths >= settings.min_length - TOUCHING)
    tops, bottoms, assayed = edges[:-1][kept], edges[1:][kept], (assayed * enough)[kept]
    labels, middles = (np.full(len(tops), label) for label in (hole.name, domain)), hole.trace.at((tops + bottoms) / 2)
    return [*labels, tops, bottoms, lengths[kept], middles, ratio(metal[kept], assayed), assayed]


def warn_of_unassayed(drilled: float, elements: Mapping[str, tuple[float, float]], ledger: Ledger) -> None:
    """Such core is usually barren. Each element has its assayed length, and the sum of length × grade over that."""
    effects = [
        f"'{name}' has no assay for {1 - assayed / drilled:.0%} of it, and its mean of {metal / assayed:.3g} would be "
        f"{metal / drilled:.3g} if that core counted as zero"
        for name, (assayed, metal) in elements.items()
        if 0 < assayed < (1 - _MATERIAL_SHARE) * drilled
    ]
    if effects:
        ledger.warn(
            "Unassayed core is ignored, so ground there takes the grade of the assays nearby. Of a drilled length of "
            f"{drilled:,.0f}, {'; '.join(effects)}. If the core was not sampled because it is barren, the tonnes of "
            "ore are overstated, perhaps several times over: composite with UNASSAYED=zero."
        )
