"""The interval on real holes that the estimate never saw: python -m studies.holes

A quarter of the holes is left out at a time, and every setting is derived from the rest. Grades are capped at their
99.8th percentile. Tom and Copper Creek are inside a shell of all their holes.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

import jk_plugin as jk
from harness import DATA, print_table
from jk_plugin.base.arrays import Floats, Integers
from jk_plugin.base.groups import means
from jk_plugin.kriging.tuning import prepared
from jk_plugin.kriging.unseen import record_of

_TABLES = {
    "Tom": "tom_zone Zn_pct",
    "Babbitt": "babbitt CU",
    "Marvin": "marvin AU",
    "Copper Creek": "copper_creek Cu_pct",
}
_SHELLED_AT = {"Tom": 2.0, "Copper Creek": 0.13}
DEPOSITS = (*_TABLES, "Oil sands")
_FOLDS, _GROUP, _CAPPED_AT = 4, 5, 0.998


def samples_of(name: str) -> jk.Samples:
    if name in _TABLES:
        folder, grade = _TABLES[name].split()
        tables = (DATA / folder / f"{table}.csv" for table in ("collar", "survey", "assay"))
        holes = jk.read_drillholes(*tables, ledger=jk.Ledger(), grade_fields=[grade], negatives="missing")  # type: ignore[misc, arg-type]
        samples = holes.composite().samples(grade)[grade]
    else:
        rows = np.loadtxt(DATA / "oilsands" / "oilsands.dat", skiprows=10)
        samples = jk.Samples(rows[:, 1:4], rows[:, 4], rows[:, 0]).subset(rows[:, 4] >= 0)
    samples = jk.clean_samples(samples, float(np.quantile(samples.values, _CAPPED_AT)), "average", jk.Ledger())
    if name in _SHELLED_AT:
        shells = jk.shells_of(samples, jk.Ore(_SHELLED_AT[name]), workers=jk.Workers(1))
        samples = samples.subset(shells.parts_at(samples.coordinates) > 0)
    return samples


def _neighbours(middles: Floats) -> Integers:
    """Groups of five, each about the outermost hole that is left. The last few are in none, which is −1."""
    groups = np.full(len(middles), -1)
    for group in range(len(middles) // _GROUP):
        left = np.flatnonzero(groups < 0)
        first = middles[left[np.linalg.norm(middles[left] - middles.mean(axis=0), axis=1).argmax()]]
        groups[left[np.argsort(np.linalg.norm(middles[left] - first, axis=1))[:_GROUP]]] = group
    return groups


def one_fold(samples: jk.Samples, fold: int, seed: int) -> tuple[float, float, list[Floats]]:
    """The share of the correction, the widening, and for holes and for groups: estimate, error, plain half-width."""
    holes = samples.hole_codes
    is_unseen = np.random.default_rng(seed).permutation(holes.max() + 1)[holes] % _FOLDS == fold
    model = jk.ResourceModel({"grade": samples.subset(~is_unseen)}, workers=jk.Workers(1))
    estimation, tested = prepared(model.kriging), np.flatnonzero(is_unseen)
    everything, hole_of = replace(model.kriging, samples=samples), np.unique(holes[tested], return_inverse=True)[1]
    variable, tables = prepared(everything, jk.Estimator("ordinary")).variable, []
    for groups in (hole_of, _neighbours(means(hole_of, samples.coordinates[tested]))[hole_of]):
        record = record_of(everything, variable, "", tested[groups >= 0], groups[groups >= 0], is_unseen.astype(int))
        tables.append(np.array([record.estimates, record.true - record.estimates, record.error.half_width(95)]))
    return estimation.share(""), estimation.record("").widening, tables


def _counts(folds: list[tuple[float, float, list[Floats]]]) -> np.ndarray:
    """How many were held and tested: holes before the widening, holes, groups, the richest fifth and the poorest."""
    holes, groups = (np.hstack([[*fold[2][i], fold[1] * fold[2][i][2]] for fold in folds]) for i in (0, 1))
    order, fifth = np.argsort(holes[0]), holes.shape[1] // 5
    held = [np.abs(holes[1]) <= holes[2], np.abs(holes[1]) <= holes[3], np.abs(groups[1]) <= groups[3]]
    return np.array([[flags.sum(), len(flags)] for flags in (*held, held[1][order[-fifth:]], held[1][order[:fifth]])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="for other quarters than the manual's")
    seed, rows, totals = parser.parse_args().seed, [], []
    with ProcessPoolExecutor() as pool:
        samples = dict(zip(DEPOSITS, pool.map(samples_of, DEPOSITS)))
        jobs = {job: pool.submit(one_fold, samples[job[0]], job[1], seed) for job in product(DEPOSITS, range(_FOLDS))}
        for name in DEPOSITS:
            folds = [jobs[name, fold].result() for fold in range(_FOLDS)]
            totals.append(counts := _counts(folds))
            share, widening = np.mean([fold[:2] for fold in folds], axis=0)
            rows.append([name, counts[0, 1], f"{share:.2f}", f"{widening:.2f}", *(f"{a / b:.1%}" for a, b in counts)])
    overall = np.sum(totals, axis=0)
    rows.append(["All", overall[0, 1], "", "", *(f"{held / tested:.1%}" for held, tested in overall)])
    held = "Held without it", "Held: one hole", "five neighbours", "richest fifth", "poorest fifth"
    print_table(["Deposit", "Holes", "θ", "Widening", *held], rows)


if __name__ == "__main__":
    main()
