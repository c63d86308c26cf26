"""Statements and classes against known truth: python -m studies.statements [--first-seed N]

Everything is left to the defaults. A line's true grade is that of its own blocks, and a panel is a period's
production of one class, laid out otherwise than those that the classes were made from.
"""

from __future__ import annotations

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import jk_plugin as jk
from harness import print_table
from jk_plugin.resources.classes import INDICATED, MEASURED, REPORTED
from jk_plugin.resources.panels import PRECISION, panels_of

from .defaults import plan_for
from .samplings import KINDS, Sampled

_ALONE = jk.Workers(1)
_LIVES = (2, 6, 18)  # in years: from rates at which most ground is measured, to those at which little is
_QUANTILES = (0.25, 0.5, 0.75, 0.9)


def counts(sampled: Sampled, life: float) -> Counter:
    plan, truth, found = plan_for(sampled), sampled.truth.ravel(), Counter[str]()
    model, year = plan.block_model(), sampled.grid.block_count / life
    classed = jk.classify_blocks(plan.kriging, model, year, workers=_ALONE)
    blocks = np.flatnonzero(np.isfinite(classed.grades))
    grades, classes = classed.grades.ravel(), classed.classes.ravel()
    for code, size in ((MEASURED, year / 4), (INDICATED, year)):
        in_class = np.flatnonzero(classes == code)
        in_class = in_class[: len(in_class) * (len(in_class) >= size)]
        whole = len(in_class) / max(len(in_class) // size, 1) + 1e-6  # so that rounding adds no panel
        for rows in panels_of(sampled.grid.centres(in_class), np.ones(len(in_class)), whole, 0.2, 0.45):
            found[f"panels {code}"] += 1
            found[f"within {code}"] += int(
                abs(truth[in_class[rows]].mean() / grades[in_class[rows]].mean() - 1) <= PRECISION
            )
    cutoffs = [0, *np.quantile(grades[blocks], _QUANTILES)]
    parts = jk.by_class(jk.Shape(blocks, np.ones(len(blocks))), classes[blocks])
    statement = jk.state_resources([jk.Grade("g", plan.kriging, 1)], model, {"": parts}, cutoffs, workers=_ALONE)
    table = statement.table
    for line in statement.lines:
        rows = np.isin(table.classes, REPORTED[line.category]) & (table.selecting >= line.cutoff)
        if rows.any():
            true, figure = truth[table.blocks[rows]].mean(), line.figures["g"]
            found.update(lines=1, low=int(true < figure.low), high=int(true > figure.high))
    return found


def one_sampling(kind: str, seed: int) -> Counter:
    return counts(KINDS[kind][0](np.random.default_rng(seed)), _LIVES[seed % len(_LIVES)])


def row(kind: str, c: Counter) -> list[object]:
    def share(part: float, whole: float) -> str:
        return f"{100 * part / whole:.0f}" if whole else "–"

    panels = (f"{share(c[f'within {k}'], c[f'panels {k}'])} ({c[f'panels {k}']})" for k in (MEASURED, INDICATED))
    held = f"**{100 * (1 - (c['low'] + c['high']) / c['lines']):.1f}**"
    return [kind, c["lines"], held, share(c["low"], c["lines"]), share(c["high"], c["lines"]), *panels]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=5000, help="for other samplings than the manual's")
    parser.add_argument("--samplings", type=int, default=12, help="of each kind")
    options, results = parser.parse_args(), {}
    with ProcessPoolExecutor() as pool:
        for place, (kind, (_, most)) in enumerate(KINDS.items()):
            seeds = options.first_seed + 99 * place + np.arange(options.samplings if most > 1 else len(_LIVES))
            results[kind] = sum(pool.map(one_sampling, [kind] * len(seeds), seeds.tolist()), Counter[str]())
    results["All"] = sum(results.values(), Counter[str]())
    header = (
        "Lines",
        "Interval held %",
        "Truth below %",
        "Truth above %",
        "Measured panels within 15%, % (count)",
        "Indicated",
    )
    print_table(("Deposit and sampling", *header), (row(*both) for both in results.items()))


if __name__ == "__main__":
    main()
