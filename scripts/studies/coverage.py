"""How often the published method's 95% intervals hold the true grade, given the variogram.

    python -m studies.coverage [--fields N]

Shapes of one size never overlap, and every simulated field is new, with new samples. Walker Lake is one
deposit, so its large shapes are few however often it is resampled.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.arrays import Floats

from .deposits import DEPOSITS

_FEWEST_TRIALS = 50


@dataclass(frozen=True)
class Cell:
    deposit: str
    blocks: int


def boxes(grid: jk.Grid, sides: tuple[int, int, int], most: int, random: np.random.Generator) -> list[jk.Shape]:
    """Boxes of so many benches, rows and columns, from a tiling that starts at a random block."""
    axes = [range(random.integers(count % side + 1), count - side + 1, side) for side, count in zip(sides, grid.shape)]
    corners = random.permutation(list(product(*axes)))[:most]
    windows = ((slice(a, a + sides[0]), slice(b, b + sides[1]), slice(c, c + sides[2])) for a, b, c in corners)
    return [jk.Shape(numbers := grid.numbers(window).ravel(), np.ones(len(numbers))) for window in windows]


def one_field(name: str, seed: int) -> dict[Cell, Floats]:
    """For each shape: whether each interval holds the truth, and its width over the SD of the samples."""
    random = np.random.default_rng(seed)
    deposit = DEPOSITS[name](random)
    samples = deposit.samples
    shapes = [shape for sides in deposit.boxes for shape in boxes(deposit.grid, sides, deposit.most_shapes, random)]
    search = deposit.search or jk.default_search(samples, deposit.variogram, deposit.limits)
    estimator = jk.Estimator(jackknife_unit="sample" if samples.holes is None else "hole")
    kriging, rows = jk.Kriging(samples, deposit.variogram, search, estimator), defaultdict(list)
    for shape, r in zip(shapes, jk.estimate_shapes(kriging, deposit.grid, shapes, workers=jk.Workers(1))):
        if r.coverage == 1:
            true = deposit.truth.flat[shape.blocks].mean()
            widths = np.array([r.cal_high - r.cal_low, r.ci_high - r.ci_low]) / samples.values.std()
            rows[len(shape.blocks)].append([r.cal_low <= true <= r.cal_high, r.ci_low <= true <= r.ci_high, *widths])
    return {Cell(name, blocks): np.array(table) for blocks, table in rows.items()}


def study(names: Sequence[str], fields: int) -> dict[Cell, Floats]:
    jobs = [(name, seed) for name in names for seed in range(1 if name.endswith("clustered") else fields)]
    pooled = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for outcomes in pool.map(one_field, *zip(*jobs)):
            for cell, table in outcomes.items():
                pooled[cell].append(table)
    return {cell: np.concatenate(tables) for cell, tables in pooled.items()}


def _rows(outcomes: dict[Cell, Floats]) -> Iterator[list[object]]:
    def figures(table: Floats) -> list[str]:
        calibrated, jackknife, calibrated_width, jackknife_width = table.mean(axis=0)
        return [f"**{calibrated:.0%}** ({calibrated_width:.2f})", f"{jackknife:.0%} ({jackknife_width:.2f})"]

    for cell, table in outcomes.items():
        trials = f"{len(table):,}" + (" (too few)" if len(table) < _FEWEST_TRIALS else "")
        yield [cell.deposit, f"{cell.blocks:,}", trials, *figures(table)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=50, help="fields, or samplings of Walker Lake, for each row")
    outcomes = study(list(DEPOSITS), parser.parse_args().fields)
    print_table(["Data", "Blocks", "Trials", "Calibrated", "Jackknife"], _rows(outcomes))
    telling = [table.mean(axis=0) for table in outcomes.values() if len(table) >= _FEWEST_TRIALS]
    pooled = np.concatenate(list(outcomes.values())).mean(axis=0)
    by_case = np.mean(telling, axis=0)
    lowest = np.min(telling, axis=0)
    rows = (
        [title, *(f"{figure[i]:.1%}" for figure in (pooled, by_case, lowest))]
        for i, title in enumerate(["Calibrated", "Jackknife"])
    )
    print_table(["Interval", "All trials", "Mean of the cases", "Lowest case"], rows)


if __name__ == "__main__":
    main()
