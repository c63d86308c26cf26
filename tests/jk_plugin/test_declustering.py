import numpy as np
import pytest

from jk_plugin import Samples, decluster_by_cells
from support.deposits import scattered


def test_in_3d_cells_are_as_flat_as_the_sampled_volume():
    """Cells of 10 are 0.1 thick here, so they part samples 1 apart in depth and join two that all but touch."""
    points = [(0, 0, 0), (0, 0, 1), (100, 0, 0), (0, 100, 1), (100, 100, 0), (53, 45, 1), (53.000001, 45, 1)]
    weights = decluster_by_cells(Samples(points, np.arange(7)), cell_size=10).weights
    np.testing.assert_allclose(weights, np.array([1, 1, 1, 1, 1, 0.5, 0.5]) * 7 / 6)


@pytest.mark.parametrize("crowded_grade", [20.0, -20.0])
@pytest.mark.parametrize(("target", "pick"), [("minimum", min), ("maximum", max)])
def test_a_stated_target_is_obeyed_whichever_samples_are_crowded(target, pick, crowded_grade):
    wide, infill = scattered(40), scattered(15, seed=1, side=10.0)
    samples = Samples(np.vstack([wide.coordinates, infill.coordinates + 45]), [*wide.values, *[crowded_grade] * 15])
    result = decluster_by_cells(samples, target=target)
    assert result.mean == pytest.approx(pick(result.means))
    assert np.ptp(result.means) > 1
