"""The sum over pairs of samples, on a lattice and one by one, against the dense matrix."""

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Structure, Variogram
from jk_plugin.base.monitor import SILENT
from jk_plugin.shapes import pairs
from jk_plugin.shapes.periodic import convolved


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize(("model", "radius"), [("spherical", 150), ("exponential", 40), ("gaussian", 90)])
def test_the_lattice_gives_the_variance_of_a_difference_as_the_pairs_do(monkeypatch, dimensions, model, radius):
    """The second row compares two halves of the ground, and the last two sets of samples that lie among each other."""
    random = np.random.default_rng(0)
    points = 5e5 + random.uniform(0, [100, 80, 30][:dimensions], (1500, dimensions))
    weights = np.array([np.ones(1500), np.sign(points[:, 0] - 5e5 - 50), np.zeros(1500), np.tile([1, -1], 750)]) / 1500
    variogram = Variogram(0, [Structure(model, 2, Ellipsoid(radius, 0.7 * radius, 0.6 * radius, 30))])
    dense = weights @ variogram.covariance(points[:, None] - points) @ weights.T
    assert pairs.among_points(variogram, points.T, weights, SILENT) == pytest.approx(dense, abs=1e-10)
    monkeypatch.setattr(pairs, "_MOST_PARTNERS", 100)
    on_a_lattice = pairs.among_points(variogram, points.T, weights, SILENT)
    assert 1e-12 < np.abs(on_a_lattice - dense).max() < 1e-4
    assert np.diag(on_a_lattice) == pytest.approx(np.diag(dense), rel=2e-3)


def test_a_convolution_that_skips_empty_and_unwanted_rows_is_the_sum_of_shifted_kernels():
    random = np.random.default_rng(0)
    array, kernel = random.random((3, 4, 2)), random.random((5, 6, 8))
    array[1] = 0
    literal = sum(value * np.roll(kernel, place, (0, 1, 2)) for place, value in np.ndenumerate(array))
    assert convolved(array, np.fft.rfftn(kernel), kernel.shape) == pytest.approx(literal)
    assert convolved(array, np.fft.rfftn(kernel), kernel.shape, (4, 2, 5)) == pytest.approx(literal[:4, :2, :5])
