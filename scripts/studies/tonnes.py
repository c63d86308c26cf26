"""The limits of tonnes and metal on bodies where both are known: python -m studies.tonnes [--first-seed N]

Each body is shelled, classified and stated with the defaults. A line's truth is the ore whose nearest stated part is on
that line, so that the lines' truths add up to the body's.
"""

from __future__ import annotations

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.spatial import cKDTree

import jk_plugin as jk
from harness import print_table
from jk_plugin.base.arrays import Floats
from jk_plugin.resources.classes import REPORTED
from jk_plugin.resources.classification import Classification
from jk_plugin.resources.statement import Line

from .bodies import KINDS, Drilled
from .panels import in_words, panel_counts
from .shells import model_of, shelled

_SMALLEST_LINE = 0.05  # of the body
_LIVES = (1.5, 2.5, 4)  # in years. Longer ones leave these small bodies inferred
Records = tuple[list[float], list[list[float]], Counter]


def _record(line: Line, tonnes: float, metal: float) -> list[float]:
    """For the tonnes and then the metal: whether the interval held, and its error and half-width as shares."""
    both = (tonnes, line.tonnes_with_limits), (metal, line.figures["grade"].metal)
    return [x for true, (at, low, high) in both for x in (low <= true <= high, true / at - 1, (high - low) / 2 / at)]


def records_of(drilled: Drilled, model: jk.ResourceModel, life: float) -> Records:
    """Of the whole body, of its lines by class and cut-off, and of its panels, in a mine of so many years."""
    (points, grades, volume), (whole,) = drilled.body.ore, model.state([0.0]).lines
    classes = model.classify(whole.tonnes / life)
    statement = model.state([0.0, *np.quantile(model.samples.values, [0.35, 0.6])], classes)
    table, lines = statement.table, []
    nearest = cKDTree(model.grid.centres(table.blocks)).query(points)[1]
    for line in statement.lines:
        is_on = (np.isin(table.classes, REPORTED[line.category]) & (table.selecting >= line.cutoff))[nearest]
        if _SMALLEST_LINE < line.tonnes / whole.tonnes < 1 - _SMALLEST_LINE:
            lines.append(_record(line, is_on.sum() * volume, grades[is_on].sum() * volume))
    return _record(whole, drilled.body.volume, drilled.body.metal), lines, panels_in(drilled, classes, life)


def panels_in(drilled: Drilled, classes: Classification, life: float) -> Counter:
    (points, grades, volume), parts, grid = drilled.body.ore, classes.parts, classes.grid
    nearest = cKDTree(grid.centres(parts.shape.blocks)).query(points)[1]
    true, estimated = (
        np.bincount(nearest, grades * volume, len(parts.bulk)),
        parts.bulk * parts.grades * np.prod(grid.size),
    )
    return panel_counts(classes, parts.bulk.sum() / life, lambda rows: true[rows].sum() / estimated[rows].sum())


def one_body(kind: str, seed: int) -> Records:
    drilled = KINDS[kind](np.random.default_rng(seed))
    return records_of(drilled, model_of(drilled, shelled(drilled).solids), _LIVES[seed % len(_LIVES)])


def _cells(records: Floats) -> list[str]:
    cells = [f"{len(records)}"]
    for held, errors, half_widths in records.T.reshape(2, 3, -1):
        cells += [
            f"{held.mean():.0%}",
            f"{np.median(half_widths):.0%}",
            f"{np.median(half_widths) / np.mean(errors**2) ** 0.5:.1f}",
        ]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=4000, help="the rules were tuned on seeds under 100")
    parser.add_argument("--bodies", type=int, default=30, help="of each kind")
    options, results = parser.parse_args(), {}
    with ProcessPoolExecutor() as pool:
        for place, kind in enumerate(KINDS):
            first = options.first_seed + 100 * place
            results[kind] = list(pool.map(one_body, [kind] * options.bodies, range(first, first + options.bodies)))
    results["All"] = [body for bodies in results.values() for body in bodies]
    header = "Tonnes: held", "half-width", "over the RMS error", "Metal: held", "half-width", "over the RMS error"
    wholes = ([kind, *_cells(np.array([whole for whole, *_ in bodies]))] for kind, bodies in results.items())
    print_table(["Whole bodies", "Count", *header], wholes)
    parts = (
        [kind, *_cells(np.array([x for _, lines, _ in bodies for x in lines]))] for kind, bodies in results.items()
    )
    print_table(["Lines", "Count", *header], parts)
    panels = ([kind, *in_words(sum((body[2] for body in bodies), Counter[str]()))] for kind, bodies in results.items())
    print_table(["Kind", "Measured panels within 15% (count)", "Indicated"], panels)


if __name__ == "__main__":
    main()
