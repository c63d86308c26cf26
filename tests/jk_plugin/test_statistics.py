"""The summaries that the reports print, worked by hand."""

import numpy as np
import pytest

from jk_plugin.statistics import Agreement, Summary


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
