"""The summaries that the reports print, worked by hand."""

import numpy as np
import pytest

from jk_plugin import Grid, Samples
from jk_plugin.checks.statistics import Agreement, Summary
from jk_plugin.checks.swaths import swaths
from support.deposits import scattered


def test_a_weighted_summary():
    """In order, the values stand at 1/8, 3/8, 9/16 and 13/16 of the weight."""
    summary = Summary.of(np.array([8.0, 1.0, 4.0, 2.0]), np.array([3.0, 2.0, 1.0, 2.0]))
    sd = (218 / 8 - 4.25**2) ** 0.5
    assert vars(summary) == pytest.approx(
        {
            **{"count": 4, "mean": 4.25, "sd": sd, "cv": sd / 4.25, "minimum": 1, "maximum": 8},
            **{"lower_quartile": 1.5, "median": 2 + 2 * 2 / 3, "upper_quartile": 7},
        }
    )


def test_the_errors_and_the_smoothing():
    agreement = Agreement.of(np.array([0.0, 4.0, 8.0]), np.array([2.0, 3.0, 4.0]))  # errors of −2, 1 and 4
    assert (agreement.count, agreement.mean_error, agreement.error_sd) == pytest.approx((3, 1, 6**0.5))
    assert (agreement.rmse, agreement.smoothing) == pytest.approx((7**0.5, 1 / 16))


def test_statistics_equal_numpys():
    true, estimate = scattered(seed=1).values, scattered(seed=2).values
    ours = Agreement.of(true, estimate)
    assert (ours.slope, ours.intercept) == pytest.approx(np.polyfit(estimate, true, 1))
    assert (ours.reverse_slope, ours.reverse_intercept) == pytest.approx(np.polyfit(true, estimate, 1))
    assert ours.correlation == pytest.approx(np.corrcoef(true, estimate)[0, 1])
    assert Summary.of(true).median == pytest.approx(np.median(true))
    assert vars(Summary.of(true, np.full(60, 3.0))) == pytest.approx(vars(Summary.of(true)))


def test_swaths_by_hand():
    grid = Grid((0, 0, 0), (10, 10, 5), (2, 1, 2))
    blocks = np.array([[[1.0, 2.0]], [[3.0, np.nan]]])
    samples = Samples([[2, 2, 1], [3, 3, 9], [15, 5, 9]], [4, 8, 6])
    east, _, benches = swaths(grid, blocks, samples, np.array([3.0, 1.0, 1.0]))
    assert (east.block_means.tolist(), east.sample_means.tolist()) == ([2, 2], [5, 6])
    assert (benches.centres.tolist(), benches.block_means.tolist(), benches.sample_means.tolist()) == (
        [2.5, 7.5],
        [3, 1.5],
        [4, 7],
    )
