import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Samples, decluster_by_cells
from jk_plugin.data.declustering import cell_weights
from support.data import public_data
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


LATTICE = np.mgrid[0:100:10, 0:100:10].reshape(2, -1).T.astype(float)


@pytest.mark.public_data
def test_cell_declustering_of_gslibs_clustered_data():
    table = np.loadtxt(public_data("gslib/cluster.dat"), skiprows=7)
    assert jk.decluster_by_cells(Samples(table[:, :2], table[:, 2])).mean == pytest.approx(2.52, abs=0.05)


def test_a_tight_cluster_shares_one_weight():
    points = np.array([[0, 0], [1e-3, 0], [0, 1e-3], [50, 0], [0, 50]])
    weights = cell_weights(points, np.array([10, 10]), margins=np.array([10, 10]))
    np.testing.assert_allclose(weights, np.array([1, 1, 1, 3, 3]) * 5 / 9)


@pytest.mark.parametrize("points", [LATTICE, np.mgrid[0:100:18, 0:100:18, 0:91:3].reshape(3, -1).T])
def test_regular_samples_keep_their_mean_even_with_a_rich_core(points):
    grades = 1 + 4 * np.exp(-((points - 45) ** 2).sum(axis=1) / 1200)
    assert jk.decluster_by_cells(Samples(points, grades)).mean == pytest.approx(grades.mean(), rel=0.02)


@pytest.mark.parametrize("crowded_grade", [10.0, -10.0])
@pytest.mark.parametrize("decluster", [jk.decluster_by_cells, jk.decluster_by_polygons])
def test_declustering_undoes_infill_in_rich_or_poor_ground(decluster, crowded_grade):
    infill = 50 + np.random.default_rng(0).uniform(-1, 1, (50, 2))
    samples = Samples(np.vstack([LATTICE, infill]), np.append(np.zeros(100), np.full(50, crowded_grade)))
    assert abs(decluster(samples).mean) < 0.3  # the infill stands for about 1% of the ground, not a third


def test_polygons_of_influence_by_hand():
    points = np.array([(x, y) for x in (0, 10, 20, 50, 60) for y in range(0, 50, 10)], dtype=float)
    weights = jk.decluster_by_polygons(Samples(points, np.ones(25))).weights.reshape(5, 5)
    assert weights[2, 2] / weights[1, 2] == pytest.approx(20 / 10, rel=0.02)
