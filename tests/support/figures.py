"""Every figure of a block or a shape, by the formulas of docs/method.md and the literal kriging of `reference`."""

from types import SimpleNamespace

import numpy as np
from scipy import stats

from jk_plugin import Estimator

from . import reference


def setup_of(samples, variogram, search, **estimator):
    """What `reference` reads from a Kriging, with no engine behind it."""
    return SimpleNamespace(samples=samples, variogram=variogram, search=search, estimator=Estimator(**estimator))


def support_of(size, points):
    return SimpleNamespace(size=size, points=points)


def limits(centre, sd, dof, confidence):
    half_width = stats.t.ppf(0.5 + confidence / 200, dof) * sd
    return centre - half_width, centre + half_width


def calibrated(setup, centres, fractions, support):
    """Each sample's ordinary kriging weight, the calibrated variance and its degrees of freedom, in one domain."""
    points, grades, variogram = setup.samples.coordinates, setup.samples.values, setup.variogram
    weights, influence, surprise = np.zeros((3, len(grades)))
    for centre, fraction in zip(centres, fractions):
        near = reference.neighbours(setup.samples, setup.search, centre)
        own = reference.krige(variogram, points[near], reference.discretise(centre, support))[0]
        for i, weight in zip(near, own):
            others = [j for j in near if j != i]
            from_others, variance = reference.krige(variogram, points[others], points[[i]])
            weights[i] += fraction * weight
            influence[i] += fraction * abs(weight)
            surprise[i] += fraction * abs(weight) * (grades[i] - from_others @ grades[others]) ** 2 / variance
    k, nu = surprise.sum() / influence.sum(), influence.sum() ** 2 / (influence**2).sum()
    variance = reference.estimation_variance(variogram, centres, fractions, support, points, weights)
    return weights, variance * (nu * k + 2) / (nu + 2), nu + 2


def checks(setup, centre, support, kind="ordinary"):
    """The kriging variance and the checks of one block."""
    variogram, lattice = setup.variogram, reference.discretise(centre, support)
    points = setup.samples.coordinates[reference.neighbours(setup.samples, setup.search, centre)]
    assert len(setup.samples) <= 100, "with more, the best case depends on which hundred are nearest"
    weights, variance = reference.krige(variogram, points, lattice, kind)
    with_block = reference.covariance(variogram, points, lattice, len(lattice) == 1).mean(axis=1)
    return {
        "krig_var": variance,
        "n_samples": len(points),
        "mean_dist": np.linalg.norm(points - centre, axis=1).mean(),
        "slope": weights @ with_block / (weights @ reference.covariance(variogram, points, points, True) @ weights),
        "krige_eff": 1 - variance / reference.covariance(variogram, lattice, lattice, len(lattice) == 1).mean(),
        "stat_eff": reference.krige(variogram, setup.samples.coordinates, lattice, "simple")[1] / variance,
        "mean_wt": 1 - reference.krige(variogram, points, lattice, "simple")[0].sum(),
        "neg_wt": weights[weights < 0].sum(),
    }


def intervals(setup, centre, support):
    """The estimates of one block, with both SDs and their limits."""
    confidence = setup.estimator.confidence
    estimate, sd, units = reference.jackknife_shape(setup, [centre], [1], support)
    if setup.estimator.method == "log-jackknife":
        low, high = np.exp(limits(np.log(estimate), sd / estimate, units - 1, confidence))
    else:
        low, high = limits(estimate, sd, units - 1, confidence)
    weights, variance, dof = calibrated(setup, [centre], np.ones(1), support)
    ordinary = weights @ setup.samples.values
    cal_low, cal_high = limits(ordinary, variance**0.5, dof, confidence)
    return {
        **{"estimate": estimate, "jk_sd": sd, "ci_low": low, "ci_high": high},
        **{"ok_est": ordinary, "cal_sd": variance**0.5, "cal_low": cal_low, "cal_high": cal_high},
    }


def inverse_distance(setup, centre, power):
    near = reference.neighbours(setup.samples, setup.search, centre)
    lags = reference.in_radii(setup.search.ellipsoid, setup.samples.coordinates[near] - centre)
    return np.average(setup.samples.values[near], weights=np.linalg.norm(lags, axis=1) ** -power)


def assert_figures(row, expected):
    """A row has the expected figures, and perhaps others."""
    for name, value in expected.items():
        np.testing.assert_allclose(row[name], value, rtol=1e-7, atol=1e-10, err_msg=name)
