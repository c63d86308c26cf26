"""The deviance that the search climbs, against the one that the kriging engine computes."""

from dataclasses import replace

import numpy as np
import pytest

from jk_plugin.fitting.likelihood import Likelihood
from jk_plugin.fitting.trials import Trial


@pytest.mark.parametrize("terms", [(0.5, 0, 0, 0, 0, 0), (0.3, 1.2, 0.2, -0.4, 0.5, -0.1)], ids=["sphere", "tilted"])
def test_the_deviance_and_its_gradient_are_the_engine_s(terms):
    random = np.random.default_rng(0)
    points = random.random((150, 3))
    likelihood = Likelihood(points, np.sin(5 * points[:, 0]) + random.normal(0, 0.3, 150), np.eye(3))
    trial = replace(Trial.sheet(np.array([0.6, 0, 0.8]), 0, 0, 0.2), terms=np.array(terms))

    def by_engine(step):
        moved = replace(trial, terms=trial.terms + step[:6], nugget=trial.nugget + step[6])
        return likelihood.deviance(moved.variogram) / likelihood.count

    deviance, by_terms, by_nugget = trial.with_gradient(likelihood)
    assert deviance == pytest.approx(by_engine(np.zeros(7)), abs=1e-10)
    slopes = [(by_engine(step) - by_engine(-step)) / 2e-5 for step in 1e-5 * np.eye(7)]
    assert [*by_terms, by_nugget] == pytest.approx(slopes, abs=1e-7)
