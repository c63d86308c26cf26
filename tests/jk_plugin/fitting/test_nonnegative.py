"""Least squares with no negative coefficient, against the conditions that prove a minimum."""

import numpy as np
import pytest

from jk_plugin.fitting.nonnegative import nonnegative_fit


def test_a_falling_line_becomes_its_mean():
    columns = np.array([[1.0, 0], [1, 1], [1, 2]])
    rising, falling = nonnegative_fit(columns, np.array([1.0, 3, 5])), nonnegative_fit(columns, np.array([5.0, 3, 1]))
    assert [*rising[0], rising[1]] == pytest.approx([1, 2, 0])
    assert [*falling[0], falling[1]] == pytest.approx([3, 0, 8**0.5])


@pytest.mark.parametrize("kind", ["independent", "repeated", "sum", "zero"])
def test_no_allowed_step_improves_the_fit(kind):
    """Karush, Kuhn and Tucker: the slope is zero along a column in use, and uphill along any other."""
    random, used = np.random.default_rng(0), set()
    for _ in range(300):
        a, b, c, target = random.normal(size=(4, 12))
        third = {"independent": c, "repeated": 3 * a, "sum": a + b, "zero": 0 * c}[kind]
        columns = random.permutation([a, b, third]).T * 10.0 ** random.integers(-6, 6, 3)
        x, misfit = nonnegative_fit(columns, target)
        residuals = columns @ x - target
        slopes, rounding = residuals @ columns, 1e-10 * np.linalg.norm(columns, axis=0)
        assert (x >= 0).all()
        assert (slopes >= -rounding).all()
        assert (slopes <= rounding)[x > 0].all()
        assert misfit == pytest.approx(np.linalg.norm(residuals), rel=1e-12)
        used.add(np.count_nonzero(x))
    assert used >= {0, 1, 2}


def test_a_structure_that_is_a_nugget_but_for_rounding_gets_no_sill():
    random = np.random.default_rng(1)
    for _ in range(100):
        weights, gamma = random.uniform(1, 2, (2, 15))
        columns = np.column_stack([weights, weights * (1 + 2e-16 * random.integers(-1, 2, 15))])
        nugget, sill = nonnegative_fit(columns, gamma * weights)[0]
        assert (nugget, sill) == (pytest.approx(np.average(gamma, weights=weights**2)), 0)
