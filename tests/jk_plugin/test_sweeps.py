import pytest

from jk_plugin import BlockModel
from jk_plugin.sweeps import SweepPoint, plan_trials, recommended_count
from support.deposits import GRID_3D, drilled, kriging_of


@pytest.mark.parametrize(
    ("at_eight", "count"),
    [
        ({}, 8),
        ({"stat_eff": 0.965}, 16),
        ({"slope": 0.925}, 16),
        ({"cv_rmse": 2.03}, 16),
    ],
)
def test_the_recommended_count_is_the_first_near_the_best_checks_and_the_least_error_to_come(at_eight, count):
    checks = {
        4: {"stat_eff": 0.8, "slope": 0.7, "cv_rmse": 1.5},
        8: {"stat_eff": 0.975, "slope": 0.935, "cv_rmse": 2.01, **at_eight},
        16: {"stat_eff": 0.99, "slope": 0.95, "cv_rmse": 2.0},
    }
    perfect = {"stat_eff": 1.0, "slope": 1.0, "cv_rmse": 0.1}
    others = [SweepPoint("samples", 2, "simple", perfect), SweepPoint("radius", 3, "ordinary", perfect)]
    assert recommended_count([*others, *(SweepPoint("samples", n, "ordinary", checks[n]) for n in (16, 4, 8))]) == count


def test_in_3d_the_sweeps_keep_the_bench_and_start_from_point_kriging():
    support = BlockModel(GRID_3D, (3, 3, 2)).support  # of 20 × 25 × 10
    trials = plan_trials(kriging_of(drilled()), support, block_sizes=[40], discretizations=[1, 2, 5])
    assert [trial.support.size for trial in trials if trial.sweep == "block size"] == [(40, 50, 10)]
    points = [trial.support.points for trial in trials if trial.sweep == "discretisation"]
    assert points == [(1, 1, 1), (2, 2, 2), (5, 5, 2)]
