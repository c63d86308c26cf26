"""The class of each domain's part of each block: by the precision of a period's production, or by the drill spacing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers, ratio
from ..base.errors import InputError, require_positive
from ..base.lazy import lazy
from ..base.ledger import Ledger, in_domain
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..geometry.field import Field
from ..geometry.grid import Grid
from ..kriging.domain import Domain
from ..kriging.engine import Kriging
from ..kriging.tuning import prepared
from ..shapes.parts import Parts, estimate_parts
from .classes import INDICATED, INFERRED, MEASURED, UNCLASSIFIED, ClassMap
from .coherence import smoothed, without_islands, without_pockets
from .density import USUAL_DENSITY
from .drill_spacing import default_spacings, drill_spacing
from .panels import CONFIDENCE, PRECISION, relative_errors

_FEWEST_HOLES = {INFERRED: 2, INDICATED: 4, MEASURED: 4}
_SHORTEST_BODY = 2  # in blocks
_BLUR = 1 / 6  # of the spacing: an SD that blurs the ripple between holes, and reaches no farther than half-way
_QUARTERS = 4  # in a year


@dataclass(frozen=True, eq=False)
class Classification:
    """`codes` and `spacings` have an entry for each of the `parts`.

    `limits` has each domain's widest spacing of measured, indicated and inferred ground. By precision, only the last
    one applies. The maps show each block's largest part, and are NaN where a block has no estimate.
    """

    grid: Grid
    parts: Parts
    codes: Integers
    spacings: Floats
    limits: dict[str, tuple[float, ...]]

    def _mapped(self, of_parts: Floats) -> Floats:
        mapped, largest = np.full(self.grid.shape, np.nan), self._largest
        mapped.flat[self.parts.shape.blocks[largest]] = of_parts[largest]
        return mapped

    @lazy
    def _largest(self) -> Integers:
        return self.parts.shape.largest_of_blocks()

    @lazy
    def classes(self) -> Floats:
        return self._mapped(self.codes)

    @property
    def spacing(self) -> Floats:
        return self._mapped(self.spacings)

    @property
    def grades(self) -> Floats:
        return self._mapped(self.parts.grades)

    @property
    def rock(self) -> Floats:
        """Each block's share of rock, times any seam's thickness."""
        blocks = self.parts.shape.blocks
        return self._mapped(np.bincount(blocks, self.parts.bulk)[blocks])

    @property
    def map(self) -> ClassMap:
        blocks = self.parts.shape.blocks
        rows = np.column_stack([blocks, self.classes.flat[blocks], self.codes]).astype(np.int64)
        differs = rows[:, 1] != rows[:, 2]
        minor = {name: rows[differs & (self.parts.domains == code)] for code, name in enumerate(self.limits)}
        return ClassMap(Field(self.grid, self.classes), minor)


def classify_blocks(
    kriging: Kriging,
    blocks: BlockModel | Grid,
    annual_blocks: float | None = None,
    spacings: Sequence[float] = (),
    density: float = USUAL_DENSITY,
    *,
    ledger: Ledger | None = None,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
) -> Classification:
    """By precision, given a year's production as a number of blocks, and else by spacing.

    Each domain is classed by its own holes. `density` serves only to derive the spacings, which vary little with it.
    """
    model, ledger = BlockModel.for_samples(blocks, kriging), ledger or Ledger()
    _check(annual_blocks, float(kriging.samples.masses.mean()), spacings)
    estimation = prepared(kriging, monitor=monitor.part(0.0, 0.0))
    grid, parts = model.grid, estimate_parts(estimation, model, model.all_rock, workers, monitor.part(0.0, 0.3))
    if not len(parts.grades):
        raise InputError("No block could be estimated, so none can be classified. 'Estimate blocks' will say why.")
    volumes = np.bincount(parts.domains, parts.bulk, len(kriging.domains)) * np.prod(grid.size)
    limits = {
        name: tuple(spacings) or default_spacings(domain.variogram, domain.samples, volume, density)
        for (name, domain), volume in zip(kriging.domains.items(), volumes)
    }
    _state_rules(limits, annual_blocks, bool(spacings), ledger)
    codes, spacing = np.zeros(len(parts.grades), dtype=np.int64), np.empty(len(parts.grades))
    for code, (name, domain) in enumerate(kriging.domains.items()):
        if not len(rows := np.flatnonzero(parts.domains == code)):
            continue
        stage, numbers = monitor.part(0.3, 1.0).nth(code, len(limits)), parts.shape.blocks[rows]
        drilling = domain.samples.coordinates, domain.holes
        spacing[rows] = drill_spacing(*drilling, grid.centres(numbers), np.array(grid.size), stage.part(0.0, 0.3))
        scores = ratio(spacing[rows], np.array(limits[name])[:, None], np.inf).astype(np.float32)  # 1 or less passes
        if annual_blocks is not None:
            is_drilled, sizes = scores[2] <= 1, (annual_blocks / _QUARTERS, annual_blocks)
            drilled = rows[is_drilled]
            body = parts.shape.subset(drilled), parts.bulk[drilled], spacing[drilled]
            scores[:2] = np.inf
            errors = relative_errors(kriging, model, *body, sizes, workers, stage.part(0.3, 0.9))
            scores[:2, is_drilled] = errors / PRECISION
        codes[rows] = _coherent(scores, numbers, domain, grid)
    return Classification(grid, parts, codes, spacing, limits)


def _check(annual_blocks: float | None, usual_rock: float, spacings: Sequence[float]) -> None:
    if spacings and not (len(spacings) == 3 and 0 <= spacings[0] <= spacings[1] <= spacings[2] > 0):
        raise InputError("SPACINGS needs three rising distances, for measured, indicated and inferred: 25, 50, 100.")
    if annual_blocks is not None:
        require_positive("ANNUAL_TONNES", annual_blocks)
        if annual_blocks < _QUARTERS * usual_rock:
            raise InputError(
                f"A quarter's production is only {annual_blocks / _QUARTERS / usual_rock:.2g} of a block. Give "
                "ANNUAL_TONNES in tonnes, not in millions, or lower BLOCK_SIZE."
            )


def _state_rules(
    limits: dict[str, tuple[float, ...]], annual_blocks: float | None, are_given: bool, ledger: Ledger
) -> None:
    if annual_blocks is not None:
        ledger.note(
            f"Ground is measured where a quarter's production is known to "
            f"±{PRECISION:.0%} with {CONFIDENCE:g}% confidence, and indicated where a year's is."
        )
    for name, (measured, indicated, inferred) in limits.items():
        higher = f"measured up to {measured:g}, indicated up to {indicated:g}, and " * (annual_blocks is None)
        origin = "" if are_given else " That comes from the variogram and the holes; SPACINGS replaces it."
        ledger.note(f"By the drill spacing, ground{in_domain(name)} is {higher}inferred up to {inferred:g}.{origin}")


def _coherent(scores: Floats, blocks: Integers, domain: Domain, grid: Grid) -> Integers:
    """Each class lies within the one below it, in bodies at least one usual sample spacing long."""
    usual = domain.samples.ground.spacing / np.array([*grid.size, np.inf][2::-1])
    span = np.where(usual > 0, np.maximum(usual, _SHORTEST_BODY), np.inf)
    centres, half = grid.centres(blocks), np.array(grid.size) / 2
    box = Grid.covering((centres.min(axis=0) - half).tolist(), (centres.max(axis=0) + half).tolist(), grid.size)
    cells, pierced = box.locate(centres), np.array([box.locate(domain.samples.coordinates), domain.holes])
    among, score = np.zeros(box.shape, dtype=bool), np.full(box.shape, np.inf, dtype=np.float32)
    among.flat[cells], codes = True, np.full(len(blocks), UNCLASSIFIED)
    for code, fewest_holes in _FEWEST_HOLES.items():
        score.flat[cells] = scores[code - 1]
        passed = smoothed(score, among, _BLUR * usual) <= 1
        among = without_pockets(without_islands(passed, pierced[:, pierced[0] >= 0], fewest_holes, span), among, span)
        codes[among.flat[cells]] = code
    return codes
