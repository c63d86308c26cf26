"""The method done literally, one dense system at a time. It shares no numerical code with the engine."""

import itertools
import math

import numpy as np

CORRELATION = {
    "spherical": lambda h: np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0.0),
    "exponential": lambda h: np.exp(-3 * h),
    "gaussian": lambda h: np.exp(-3 * h**2),
}


def in_radii(ellipsoid, lags):
    """Lags along the ellipsoid's axes, over its radii."""
    padded = np.concatenate([lags, np.zeros((*lags.shape[:-1], 3 - lags.shape[-1]))], axis=-1)
    return padded @ ellipsoid.axes.T / ellipsoid.radii


def covariance(variogram, a, b, with_nugget):
    lags = a[:, None] - b[None]
    total = variogram.nugget * with_nugget * (np.abs(lags).max(axis=-1) < 1e-8)
    for s in variogram.structures:
        total = total + s.partial_sill * CORRELATION[s.model](np.linalg.norm(in_radii(s.ranges, lags), axis=-1))
    return total


def discretise(centre, support):
    axes = [[(i + 0.5) * size / n - size / 2 for i in range(n)] for size, n in zip(support.size, support.points)]
    return centre + np.array(list(itertools.product(*axes)))


def neighbours(samples, search, centre, barred=()):
    """Walk through the samples from the nearest, once for each limit."""
    lags = in_radii(search.ellipsoid, samples.coordinates - centre)
    distances = np.linalg.norm(lags, axis=1)
    chosen = [i for i in range(len(samples)) if distances[i] <= 1 + 1e-10 and i not in barred]
    chosen.sort(key=lambda i: (float(f"{distances[i]:.8e}"), *samples.coordinates[i]))
    sectors = [tuple(lag[: samples.dimensions] >= -1e-10) for lag in lags]
    for labels, limit in ((samples.holes, search.max_per_hole), (sectors, search.max_per_sector)):
        if limit:
            seen = [labels[i] for i in chosen]
            chosen = [i for place, i in enumerate(chosen) if seen[:place].count(labels[i]) < limit]
    return chosen[: search.max_samples]


def equations(variogram, points, block, kind):
    """The kriging matrix and its right-hand side, in sills, for a block given by its discretisation points."""
    points, block, is_point = points - block.mean(axis=0), block - block.mean(axis=0), len(block) == 1
    drift = np.column_stack([np.ones(len(points)), points])[:, : {"simple": 0, "ordinary": 1, "trend": 4}[kind]]
    count = drift.shape[1]
    among = covariance(variogram, points, points, True) / variogram.sill
    with_block = covariance(variogram, points, block, is_point).mean(axis=1) / variogram.sill
    return np.block([[among, drift], [drift.T, np.zeros((count, count))]]), np.append(with_block, [1, 0, 0, 0][:count])


def krige(variogram, points, block, kind="ordinary"):
    """The weights and the kriging variance."""
    matrix, right = equations(variogram, points, block, kind)
    solution = np.linalg.solve(matrix, right)
    variance = covariance(variogram, block, block, len(block) == 1).mean() - variogram.sill * solution @ right
    return solution[: len(points)], variance


def jackknife_shape(kriging, centres, fractions, support):
    """Delete each unit in turn and krige every block again. Returns None if no block has enough samples."""
    samples, estimator = kriging.samples, kriging.estimator
    on_logs = estimator.method == "log-jackknife"
    kind = "simple" if estimator.method == "simple" else "trend" if estimator.trend == "linear" else "ordinary"
    values = np.log(samples.values) if on_logs else samples.values
    mean = estimator.mean if kind == "simple" else 0.0
    units = samples.holes if estimator.jackknife_unit == "hole" else np.arange(len(samples))
    blocks = [(f, discretise(c, support), neighbours(samples, kriging.search, c)) for c, f in zip(centres, fractions)]
    blocks = [block for block in blocks if len(block[2]) >= kriging.search.min_samples]
    total = sum(fraction for fraction, _, _ in blocks)

    systems = [equations(kriging.variogram, samples.coordinates[near], block, kind) for _, block, near in blocks]

    def estimate_without(unit):
        grade, accumulated = 0.0, np.zeros(len(samples))
        for (fraction, _, whole), (matrix, right) in zip(blocks, systems):
            near = [i for i in whole if units[i] != unit]
            rows = [*map(whole.index, near), *range(len(whole), len(right))]
            weights = np.linalg.solve(matrix[np.ix_(rows, rows)], right[rows])[: len(near)]
            kriged = mean + weights @ (values[near] - mean)
            grade += fraction / total * (math.exp(kriged) if on_logs else kriged)
            accumulated[near] += fraction / total * weights
        return (math.log(grade) if on_logs else grade), accumulated

    whole, weights = estimate_without(None)
    deleted = sorted({units[i] for _, _, near in blocks for i in near})
    n, pseudo = len(deleted), []
    for unit in deleted:
        factor = n * (1 - weights[units == unit].sum()) if estimator.method == "weighted-jackknife" else n - 1
        pseudo.append(whole + factor * (whole - estimate_without(unit)[0]))
    estimate = np.mean(pseudo) if estimator.is_jackknife else whole
    sd = np.std(pseudo, ddof=1) / math.sqrt(n)
    return (math.exp(estimate), math.exp(estimate) * sd, n) if on_logs else (estimate, sd, n)


def estimation_variance(variogram, centres, fractions, support, points, weights):
    """The variance of a signed combination of every discretisation point and every sample."""
    lattice = np.concatenate([discretise(centre, support) for centre in centres])
    shares = np.repeat(fractions, len(lattice) // len(centres)) / (len(lattice) // len(centres))
    places, signed = np.vstack([points, lattice]), np.concatenate([weights, -shares])
    is_point = len(lattice) == len(centres)
    rows = np.array_split(np.arange(len(places)), 1 + len(places) // 200)
    variance = sum(signed[row] @ covariance(variogram, places[row], places, is_point) @ signed for row in rows)
    return variance + (not is_point) * variogram.nugget * weights @ weights
