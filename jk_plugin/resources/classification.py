"""The class of each domain's part of each block, by the drilling around it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import InputError, require_not_negative, require_positive
from ..base.lazy import lazy
from ..base.ledger import Ledger, in_domain
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..data.samples import Samples
from ..geometry.field import Field
from ..geometry.grid import Grid
from ..kriging.engine import Kriging
from ..kriging.tuning import prepared
from ..kriging.variables import modelled
from ..shapes.parts import Parts, estimate_parts
from .classes import INFERRED, UNCLASSIFIED, ClassMap
from .coherence import coherent_classes
from .density import USUAL_DENSITY
from .drill_spacing import Drilling
from .kriged import KrigedRock
from .precision import CONFIDENCE, PRECISION, QUARTERS, Curve, Precision, Walls, years_of_mining

_YEARS_WITH_NO_TONNES = 10
_INFERRED_BY_INDICATED, _INFERRED_BY_USUAL = 2, 3  # the widest spacing of inferred ground is the greater


@dataclass(frozen=True, eq=False)
class Classification:
    """`codes` and the `drilling` have an entry for each of the `parts`.

    `limits` has each domain's widest spacing of measured, indicated and inferred ground, and `curves` the precision of
    a quarter and of a year, from `precisions`. The maps show each block's largest part, and are NaN with no estimate.
    """

    grid: Grid
    parts: Parts
    codes: Integers
    drilling: Drilling
    limits: dict[str, tuple[float, ...]]
    precisions: dict[str, Precision]
    curves: dict[str, tuple[Curve, Curve]]

    @property
    def spacings(self) -> Floats:
        return self.drilling.spacing

    @property
    def extrapolated_share(self) -> float | None:
        """Of the inferred rock, if there is any: that which is beyond the outermost holes or their ends."""
        bulk = self.parts.bulk * (self.codes == INFERRED)
        return float(np.average(self.drilling.beyond > 0, weights=bulk)) if bulk.any() else None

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
    max_extrapolation: float | None = None,
    thickness: float | None = None,
    volume_sds: Mapping[str, float] | None = None,
    drilled: Samples | None = None,
    kriged: KrigedRock | None = None,
) -> Classification:
    """By the spacings at which a period's metal is known well enough, or by the `spacings` that are stated.

    `annual_blocks` is a year's production. With it, only the last of any `spacings` applies. Without it, the rate
    follows from the tonnes, which take the `density`, and in 2D a `thickness`. `volume_sds` has the SD of the volume of
    each domain that holes define, as a share of it. `drilled` has all the samples, if some are in no domain.
    `kriged` is the rock of these `blocks`, if that is known already.
    """
    model, ledger = BlockModel.for_samples(blocks, kriging), ledger or Ledger()
    _check(annual_blocks, float(kriging.samples.masses.mean()), spacings, max_extrapolation)
    estimation = prepared(kriging, monitor=monitor.part(0.0, 0.0))
    grid, stage = model.grid, monitor.part(0.0, 0.4)
    parts = kriged.parts if kriged else estimate_parts(estimation, model, model.all_rock, workers, stage)
    if not len(parts.grades):
        raise InputError("No block could be estimated, so none can be classified. 'Estimate blocks' will say why.")
    widenings = workers.begin(estimation.widenings)
    drilling = Drilling.of(kriging, drilled or kriging.samples, grid, parts, workers, monitor.part(0.4, 0.8))
    has_volume = grid.dimensions == 3 or kriging.samples.thickness is not None
    block_tonnes = math.prod(grid.size) * density * (1.0 if has_volume else thickness or math.nan)
    is_stated = bool(spacings) and annual_blocks is None
    year = annual_blocks or _usual_year(float(parts.bulk.sum()), block_tonnes, Ledger() if is_stated else ledger)
    precisions = _precisions(kriging, grid, parts, drilling, year, widenings(), volume_sds or {})
    curves = {name: (precision.curve(1 / QUARTERS), precision.curve(1)) for name, precision in precisions.items()}
    limits, codes = {}, np.full(len(parts.grades), UNCLASSIFIED)
    for code, (name, domain) in enumerate(kriging.domains.items()):
        monitor.step(0.8 + 0.2 * code / len(kriging.domains))
        measured, indicated = (curve.widest for curve in curves[name]) if name in curves else (0.0, 0.0)
        inferred = max(_INFERRED_BY_INDICATED * indicated, _INFERRED_BY_USUAL * domain.samples.ground.spacing)
        derived = min(measured, indicated), indicated, spacings[2] if spacings else float(f"{inferred:.2g}")
        limits[name] = tuple(spacings) if is_stated else tuple(min(limit, derived[2]) for limit in derived)
        if len(rows := np.flatnonzero(parts.domains == code)):
            around = drilling.subset(rows)
            is_between = around.is_between_holes(limits[name][1], max_extrapolation, unlimited=is_stated)
            unestimated = None if is_stated else _unestimated(model, parts, name)
            blocks_of = parts.shape.blocks[rows]
            codes[rows] = coherent_classes(
                around.spacing, limits[name], is_between, blocks_of, unestimated, domain, grid
            )
    _state_rules(limits, is_stated, max_extrapolation, ledger)
    return Classification(grid, parts, codes, drilling, limits, precisions, curves)


def _check(
    annual_blocks: float | None, usual_rock: float, spacings: Sequence[float], max_extrapolation: float | None
) -> None:
    if spacings and not (len(spacings) == 3 and 0 <= spacings[0] <= spacings[1] <= spacings[2] > 0):
        raise InputError("SPACINGS needs three rising distances, for measured, indicated and inferred: 25, 50, 100.")
    if max_extrapolation is not None:
        require_not_negative("MAX_EXTRAPOLATION", max_extrapolation)
    if annual_blocks is not None:
        require_positive("ANNUAL_TONNES", annual_blocks)
        if annual_blocks < QUARTERS * usual_rock:
            raise InputError(
                f"Three months' production is only {annual_blocks / QUARTERS / usual_rock:.2g} of a block. Give "
                "ANNUAL_TONNES in tonnes, not in millions, or lower BLOCK_SIZE."
            )


def _usual_year(blocks: float, block_tonnes: float, ledger: Ledger) -> float:
    """In blocks. All the domains share it, as they are mined together."""
    if math.isnan(block_tonnes):
        ledger.note(
            f"With no THICKNESS there are no tonnes, so the deposit is taken to last {_YEARS_WITH_NO_TONNES} years."
        )
        return blocks / _YEARS_WITH_NO_TONNES
    total = float(f"{blocks * block_tonnes:.2g}")
    years = years_of_mining(blocks * block_tonnes)
    rate = float(f"{blocks * block_tonnes / years:.2g}")
    ledger.note(
        f"For {total:,.0f} tonnes, production is taken as {rate:,.0f} tonnes a year for {years:.0f} years, by "
        "Taylor's rule. ANNUAL_TONNES replaces it."
    )
    return rate / block_tonnes


def _precisions(
    kriging: Kriging,
    grid: Grid,
    parts: Parts,
    drilling: Drilling,
    year: float,
    widenings: Mapping[str, float],
    volume_sds: Mapping[str, float],
) -> dict[str, Precision]:
    """Of the domains that have rock between three holes. In a seam, the thickness is in what is modelled."""
    found = {}
    for code, (name, domain) in enumerate(kriging.domains.items()):
        rows = np.flatnonzero((parts.domains == code) & np.isfinite(drilling.spacing))
        if not len(rows):
            continue
        size, framed = (
            parts.shape.fractions[rows].sum() * math.prod(grid.size),
            replace(domain.samples, coordinates=domain.coordinates.T),
        )
        if kriging.samples.has_holes:
            framed = replace(framed, holes=domain.holes)
        spacing = float(np.cbrt(np.average(drilling.spacing[rows] ** 3, weights=parts.shape.fractions[rows])))
        found[name] = Precision.of(
            framed,
            modelled(domain.samples, kriging.local_mean),
            domain.variogram,
            size,
            year * size / parts.bulk[rows].sum(),
            widenings[name],
            Walls(volume_sds[name], spacing) if name in volume_sds else None,
        )
    return found


def _unestimated(model: BlockModel, parts: Parts, domain: str) -> Integers:
    """The blocks of a domain's rock that have no estimate. With no outlines, any such block may be of it."""
    rock = model.all_rock
    if rock.domains is None:
        return np.setdiff1d(rock.blocks, parts.shape.blocks)
    code = model.domain_names.index(domain)
    return np.setdiff1d(rock.blocks[rock.domains == code], parts.shape.blocks[parts.shape.domains == code])


def _state_rules(
    limits: dict[str, tuple[float, ...]], is_stated: bool, max_extrapolation: float | None, ledger: Ledger
) -> None:
    if not is_stated:
        ledger.note(
            f"Measured ground is drilled closely enough to know three months' metal to ±{PRECISION:.0%} with "
            f"{CONFIDENCE:g}% confidence, and indicated ground a year's. SPACINGS replaces that rule."
        )
    for name, (measured, indicated, inferred) in limits.items():
        ledger.note(
            f"By the drill spacing, ground{in_domain(name)} is measured up to {measured:g}, indicated up to "
            f"{indicated:g}, and inferred up to {inferred:g}."
        )
    if max_extrapolation is None and not is_stated:
        ledger.note(
            "MAX_EXTRAPOLATION is left out, so measured and indicated ground ends half a drill spacing past the "
            "outermost holes and their ends."
        )
