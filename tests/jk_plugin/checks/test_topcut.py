import numpy as np
import pytest
from scipy.special import ndtri

from jk_plugin import study_top_cut

SCORES = ndtri((np.arange(1000) + 0.5) / 1000)


def test_the_figures_under_a_cap_are_declustered():
    cap = study_top_cut(np.array([1.0, 2, 10]), np.array([2.0, 1, 1])).at(4)
    assert (cap.percentile, cap.n_capped, cap.mean) == (75, 1, 2)
    assert (cap.cv, cap.metal_removed) == pytest.approx((1.5**0.5 / 2, 100 * 6 / 14))


def test_a_mild_lognormal_needs_no_cap_until_it_has_outliers():
    grades = np.exp(0.6 * SCORES)
    assert study_top_cut(grades, np.ones(1000)).suggested is None
    study = study_top_cut(np.append(grades, [40, 55]), np.ones(1002))
    assert grades.max() <= study.suggested < 1.02 * grades.max()
    assert study.at(study.suggested).n_capped == 2


def test_a_long_tail_is_capped_at_its_99th_percentile():
    """The top 1% of a lognormal holds 1 − Φ(2.326 − σ) of the metal, which is 20% for σ = 1.5."""
    study = study_top_cut(np.exp(1.5 * SCORES), np.ones(1000))
    assert study.suggested == pytest.approx(np.exp(1.5 * 2.326), rel=0.02)
    assert "hold 20% of the metal" in study.reason
