"""The figures of jk:topcut, on samples whose declustered mean is known."""

import numpy as np
from pytest import approx

from support.job_parameters import local_points, run_with


def test_a_cluster_of_rich_samples_weighs_as_the_one_place_that_it_is():
    mesh = np.mgrid[10:200:20, 10:200:20].reshape(2, -1).T.astype(float)
    grades = np.where(np.arange(100) == 44, 10.0, 2.0)
    cluster = mesh[44] + np.random.default_rng(0).uniform(-0.5, 0.5, (30, 2))
    layer = local_points(np.vstack([mesh, cluster]), au=np.append(grades, np.full(30, 10.0)))
    uncapped = run_with("topcut", INPUT=layer, FIELD="au").rows()[-1]
    assert (uncapped["n_capped"], uncapped["mean"]) == (0, approx(grades.mean(), rel=0.02))
