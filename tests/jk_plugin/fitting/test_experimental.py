import itertools

import numpy as np
import pytest

from jk_plugin import Direction, Lags, Samples, experimental_variograms
from jk_plugin.fitting.experimental import variogram_map
from jk_plugin.fitting.pairs import Pairs, shuffled
from support.deposits import drilled, scattered


def literal_pairs(samples, low, high, accept):
    pairs = itertools.permutations(range(len(samples)), 2)
    lags = ((i, j, samples.coordinates[j] - samples.coordinates[i]) for i, j in pairs)
    return np.array(
        [samples.values[[i, j]] for i, j, lag in lags if low < np.linalg.norm(lag) <= high and accept(i, j, lag)]
    ).T


def test_a_direction_with_a_bandwidth_by_both_statistics():
    samples = scattered(90)
    tails, heads = literal_pairs(
        samples, 40, 60, lambda i, j, lag: lag[0] > 0 and abs(lag[1]) <= min(12, lag[0] * np.tan(np.pi / 6))
    )
    (ours,) = experimental_variograms(samples, Lags(20, 3), [Direction(90, 0, 30, 12)])
    assert ours.pairs[2] == len(tails)
    assert ours.gamma["classical"][2] == pytest.approx(np.mean((tails - heads) ** 2) / 2)
    assert ours.gamma["correlogram"][2] == pytest.approx(samples.values.var() * (1 - np.corrcoef(tails, heads)[0, 1]))


def test_down_the_hole_and_vertical():
    samples = drilled()
    (down,) = experimental_variograms(samples, Lags(10, 2), down_hole=True)
    tails, heads = literal_pairs(samples, 10, 20, lambda i, j, lag: i < j and samples.holes[i] == samples.holes[j])
    assert (down.pairs[1], down.gamma["classical"][1]) == pytest.approx((len(tails), np.mean((tails - heads) ** 2) / 2))
    (vertical,) = experimental_variograms(samples, Lags(10, 2), [Direction(0, -90, 20)])
    steep = literal_pairs(samples, 10, 20, lambda i, j, lag: lag[2] >= np.linalg.norm(lag) * np.cos(np.radians(20)))
    assert vertical.pairs[1] == steep.shape[1]


def test_the_map_is_north_up():
    points = np.mgrid[:12, :12].reshape(2, -1).T
    gamma = variogram_map(Samples(points, points @ [1, 3]), Lags(1, 3))
    assert (gamma[2, 4], gamma[4, 4], gamma[3, 5]) == pytest.approx((4**2 / 2, 2**2 / 2, 2**2 / 2))


def test_too_many_pairs_are_thinned_to_about_the_budget():
    pairs = Pairs.within(shuffled(scattered(3000)), 50, most=100_000)
    assert pairs.used < 3000
    assert len(pairs.indices) == pytest.approx(100_000, rel=0.15)
