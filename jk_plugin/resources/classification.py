"""Each block's class: by the precision of a period's production, or by the drill spacing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers, ratio
from ..base.errors import InputError, require_positive
from ..base.ledger import Ledger, in_domain
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import ROCK, block_tiles
from ..geometry.grid import Grid
from ..geometry.shape import Shape
from ..kriging.engine import Kriging
from ..kriging.measures import THICKNESS
from .classes import INDICATED, INFERRED, MEASURED, UNCLASSIFIED
from .coherence import smoothed, without_islands, without_pockets
from .drill_spacing import USUAL_DENSITY, default_spacings, drill_spacing
from .panels import CONFIDENCE, PRECISION, relative_errors

_FEWEST_HOLES = {INFERRED: 2, INDICATED: 4, MEASURED: 4}


@dataclass(frozen=True, eq=False)
class Classification:
    """The maps are shaped like the grid, with NaN where a block has no estimate.

    `limits` has each domain's widest spacing of measured, indicated and inferred ground. By precision, only the last
    one applies.
    """

    classes: Floats
    spacing: Floats
    grades: Floats
    rock: Floats
    limits: dict[str, tuple[float, ...]]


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

    `density` serves only to derive the spacings, which vary little with it.
    """
    model, ledger = BlockModel.for_samples(blocks, kriging), ledger or Ledger()
    _check(annual_blocks, float(kriging.samples.masses.mean()), spacings)
    grades, rock, domains = _estimated(kriging, model, workers, monitor.part(0.0, 0.3))
    volumes = np.bincount(domains[domains >= 0], rock[domains >= 0], len(kriging.domains)) * np.prod(model.grid.size)
    limits = {
        name: tuple(spacings) or default_spacings(domain.variogram, domain.samples, volume, density)
        for (name, domain), volume in zip(kriging.domains.items(), volumes)
    }
    _state_rules(limits, annual_blocks, bool(spacings), ledger)
    holes, spacing, bodies = kriging.samples.hole_codes, np.full(model.grid.block_count, np.nan), []
    scores = np.full((3, model.grid.block_count), np.inf, dtype=np.float32)  # a block passes at 1 or less
    for code, (name, domain) in enumerate(kriging.domains.items()):
        own = np.flatnonzero(domains == code)
        stage = monitor.part(0.3, 0.5).nth(code, len(limits))
        centres, size = model.grid.centres(own), np.array(model.grid.size)
        spacing[own] = drill_spacing(domain.samples.coordinates, holes[domain.index], centres, size, stage)
        scores[:, own] = ratio(spacing[own], np.array(limits[name])[:, None], np.inf)
        own = own[scores[2, own] <= 1]
        bodies.append(Shape(own, rock.ravel()[own]))
    if annual_blocks is not None:
        sizes = annual_blocks / 4, annual_blocks
        errors = relative_errors(kriging, model, bodies, spacing, sizes, workers, monitor.part(0.5, 0.95))
        scores[:2] = np.where(scores[2] <= 1, errors / PRECISION, np.inf)
    classes = _coherent(scores.reshape(3, *model.grid.shape), domains >= 0, kriging, holes, model.grid)
    return Classification(classes, spacing.reshape(model.grid.shape), grades, rock, limits)


def _check(annual_blocks: float | None, usual_rock: float, spacings: Sequence[float]) -> None:
    if spacings and not (len(spacings) == 3 and 0 <= spacings[0] <= spacings[1] <= spacings[2] > 0):
        raise InputError("SPACINGS needs three rising distances, for measured, indicated and inferred: 25, 50, 100.")
    if annual_blocks is not None:
        require_positive("ANNUAL_TONNES", annual_blocks)
        if annual_blocks < 4 * usual_rock:
            raise InputError(
                f"A quarter's production is only {annual_blocks / 4 / usual_rock:.2g} of a block. Give ANNUAL_TONNES "
                "in tonnes, not in millions, or lower BLOCK_SIZE."
            )


def _estimated(
    kriging: Kriging, model: BlockModel, workers: Workers, monitor: Monitor
) -> tuple[Floats, Floats, Integers]:
    """Each block's grade, its share of rock times any seam's thickness, and its domain or −1."""
    (grades, rock), domains = np.empty((2, *model.grid.shape), np.float32), np.empty(model.grid.shape, np.int32)
    for tile in block_tiles(kriging, model, ("estimate", ROCK, THICKNESS), workers=workers, monitor=monitor):
        grades[tile.window], rock[tile.window] = tile.values["estimate"], tile.values[ROCK] * tile.values[THICKNESS]
        domains[tile.window] = np.where(np.isnan(tile.values["estimate"]), -1, tile.domain)
    if domains.max() < 0:
        raise InputError("No block could be estimated, so none can be classified. 'Estimate blocks' will say why.")
    return grades, rock, domains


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


def _coherent(scores: Floats, among: np.ndarray, kriging: Kriging, holes: Integers, grid: Grid) -> Floats:
    """Each class lies within the one below it, in bodies at least one usual sample spacing long."""
    usual = kriging.samples.ground.spacing / np.array([*grid.size, np.inf][2::-1])
    span = np.where(usual > 0, np.maximum(usual, 2), np.inf)
    pierced = np.array([grid.locate(kriging.samples.coordinates), holes])
    classes = np.where(among, UNCLASSIFIED, np.nan)
    for code, fewest_holes in _FEWEST_HOLES.items():
        passed = smoothed(scores[code - 1], among, usual / 6) <= 1
        passed = without_islands(passed, pierced[:, pierced[0] >= 0], fewest_holes, span)
        among = without_pockets(passed, among, span)
        classes[among] = code
    return classes
