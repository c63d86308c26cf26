"""From the parts of blocks to nested pits: the grid that holds the walls, each block's value, and the best pit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import ndimage

from ..base.arrays import Flags, Floats, Integers, ratio
from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.ledger import Ledger
from ..base.monitor import Monitor
from ..geometry.bodies import Surface
from ..geometry.grid import Grid
from ..resources.inventory import BlockTable, Grade
from .economics import Economics
from .pit import Pit
from .refinement import is_too_large, refined_closure
from .slopes import slope_steps

MOST_BLOCKS = 12_000_000
_MOST_GROWTHS = 5
_TOO_GOOD = 30  # times the costs, as the mean earnings of a tonne


@dataclass(frozen=True, eq=False)
class Pits:
    """`nested` rises by revenue factor. `weights` make the grade that the cut-off applies to, which is 1 for the lead.

    `mapped` is that grade on the pits' grid, and NaN in waste rock.
    """

    nested: list[Pit]
    economics: Economics
    grades: Sequence[Grade]
    weights: dict[str, float]
    mapped: Floats

    @property
    def best(self) -> Pit:
        """At the prices as they were given."""
        return next(pit for pit in self.nested if pit.factor == 1)


@dataclass(frozen=True, eq=False)
class _Rock:
    """The `parts` that may be ore, which are blocks of the `model`'s grid, laid on a `grid` that holds the walls."""

    parts: BlockTable
    model: Grid
    grid: Grid
    ground: Floats
    waste_density: float

    @lazy
    def blocks(self) -> Integers:
        return self.grid.locate(self.model.centres(self.parts.blocks))

    @lazy
    def tonnes(self) -> Floats:
        return self.parts.masses * math.prod(self.model.size)

    def summed(self, of_parts: Floats) -> Floats:
        """Parts off the grid are out of any pit's reach."""
        return np.bincount(self.blocks + 1, of_parts, self.grid.block_count + 1)[1:].reshape(self.grid.shape)

    @lazy
    def all_tonnes(self) -> Floats:
        """Air weighs nothing."""
        depths = np.clip(self.ground - self.grid.bench_edges[1:, None, None], 0, self.grid.size[2])
        waste = depths * math.prod(self.grid.size[:2]) - self.summed(self.parts.fractions * math.prod(self.model.size))
        return np.maximum(waste, 0) * self.waste_density + self.summed(self.tonnes)


def optimised(
    parts: BlockTable,
    grades: Sequence[Grade],
    model: Grid,
    surface: Surface,
    economics: Economics,
    waste_density: float,
    ledger: Ledger,
    monitor: Monitor,
) -> Pits:
    """Each of the `parts` is treated if that pays. All other rock under the `surface` is waste."""
    earnings = economics.earnings(grades)
    revenue, lead = earnings @ np.nan_to_num(parts.grades), float(earnings[earnings > 0][0])
    _check_prices(revenue, parts.masses, economics, grades, ledger)
    paying = model.centres(parts.blocks[revenue * economics.factors[-1] > economics.processing_cost])
    for joined in count(1):
        grid, ground, is_known = _with_room_for_walls(paying, model, joined, surface, economics.slope)
        if grid.block_count <= MOST_BLOCKS:
            break
    if joined > 1:
        ledger.warn(
            "The model is too large to solve as it is, so the pit is found on blocks of "
            f"{' × '.join(f'{side:g}' for side in grid.size)}."
        )
    rock = _Rock(parts, model, grid, ground, waste_density)
    nested = _nested(rock, revenue, lead, economics, ledger, monitor)
    weights = economics.break_even(grades)[1]
    pits = Pits(
        nested, economics, grades, weights, ratio(rock.summed(rock.tonnes * revenue / lead), rock.summed(rock.tonnes))
    )
    if not pits.best.ore:
        raise InputError(
            f"No pit pays: the ore does not cover the cost of digging down to it, with {economics.in_words(grades)}. "
            "Check the prices' units, MINING_COST and SURFACE."
        )
    if unknown := np.mean(~is_known[nested[-1].benches > 0]):
        ledger.warn(
            f"SURFACE does not cover {unknown:.0%} of the pit, where the nearest known elevation is taken. Give a "
            "wider one.",
            unknown,
        )
    return pits


def _check_prices(
    revenue: Floats, masses: Floats, economics: Economics, grades: Sequence[Grade], ledger: Ledger
) -> None:
    prices = economics.prices_in_words(grades)
    remedy = "Check that PRICES is for those units, or set METAL_UNITS."
    if not revenue.max() > economics.processing_cost:
        raise InputError(
            f"Nothing pays with {prices}: the richest block earns {revenue.max():.3g} a tonne, and PROCESSING_COST is "
            f"{economics.processing_cost:g}. {remedy}"
        )
    if (mean := np.average(revenue, weights=masses)) > _TOO_GOOD * (economics.mining_cost + economics.processing_cost):
        ledger.alarm(
            f"Everything pays with {prices}: an average tonne earns {mean:,.0f}, over {_TOO_GOOD} times its costs. "
            f"{remedy}"
        )


def _with_room_for_walls(
    paying: Floats, model: Grid, joined: int, surface: Surface, slope: float
) -> tuple[Grid, Floats, Flags]:
    """A grid on the model's lattice, with blocks `joined` a side; the ground over it, and where that is known."""
    size, top = np.multiply(model.size, joined), paying[:, 2].max() + model.size[2] / 2
    for _ in range(_MOST_GROWTHS):  # wider walls may meet higher ground
        reach = (top + 2 * size[2] - paying[:, 2:]) / math.tan(math.radians(slope)) * [1, 1, 0] + [*size[:2], 0]
        low = model.origin + np.floor(((paying - reach).min(axis=0) - model.origin) / size) * size
        high = np.maximum((paying + reach).max(axis=0), [-np.inf, -np.inf, top])
        grid = Grid.covering(low.tolist(), high.tolist(), size.tolist())
        if grid.block_count > MOST_BLOCKS:
            return grid, np.empty(0), np.empty(0, dtype=bool)
        is_known = np.isfinite(ground := surface(grid).astype(float))
        if not is_known.any():
            raise InputError("SURFACE has no elevations over the ore. Check its CRS and extent.")
        ground = ground[tuple(ndimage.distance_transform_edt(~is_known, size[1::-1], False, True))]
        if (top := max(top, ground.max())) <= grid.far_corner[2]:
            break
    return Grid.covering(grid.origin, (*grid.far_corner[:2], top), grid.size), ground, is_known


def _nested(
    rock: _Rock, revenue: Floats, lead: float, economics: Economics, ledger: Ledger, monitor: Monitor
) -> list[Pit]:
    """A pit at a lower price lies within one at a higher, so only its ore is tried."""
    grid, pits, is_dug = rock.grid, [], np.ones(rock.grid.shape, dtype=bool)
    steps, costs = slope_steps(grid.size, economics.slope, grid.shape[0]), economics.mining_cost * rock.all_tonnes
    for done, factor in enumerate(reversed(economics.factors)):
        margins = factor * revenue - economics.processing_cost
        values = rock.summed(rock.tonnes * np.maximum(margins, 0)) * is_dug - costs
        if not done and is_too_large(values, steps):
            ledger.note(
                "The model is too large to solve at once, so the pit is found on coarser blocks, and its walls are "
                "then moved to their best places on the finer ones."
            )
        is_dug &= refined_closure(values, steps, monitor.nth(done, len(economics.factors)))
        treated = rock.tonnes * ((margins > 0) & np.append(is_dug, False)[rock.blocks])
        ore, dug = float(treated.sum()), float(rock.all_tonnes[is_dug].sum())
        value = float(treated @ (revenue - economics.processing_cost)) - economics.mining_cost * dug
        benches = is_dug.sum(axis=0) * (is_dug & (rock.all_tonnes > 0)).any(axis=0)
        figures = ore, dug - ore, ratio(np.nan_to_num(rock.parts.grades) @ treated, ore), value
        pits.append(Pit(factor, grid, benches, rock.ground, *figures, economics.processing_cost / (factor * lead)))
    return pits[::-1]
