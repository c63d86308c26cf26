"""Every figure and limit of a statement against the literal calculation, on seeded combinations of its features."""

import pytest

from support.combinations import FEATURES, SEEDS, every_combination, features_of, job_of, pairs_in, title_of
from support.job_parameters import assert_same_lines, statement_of
from support.literal_statement import literal_statement

TOLERANCE = 1e-7
"""A northing is rounded at 1e-9, and a lower limit near 0 magnifies that. Grids this small need no spline."""


@pytest.fixture(scope="module", params=SEEDS, ids=title_of)
def statements(request, tmp_path_factory):
    job = job_of(request.param)
    return statement_of(job, tmp_path_factory.mktemp("job")), literal_statement(job)


def test_the_seeds_have_every_feature_and_every_pair_that_can_go_together():
    chosen = [features_of(seed) for seed in SEEDS]
    assert {name: {features[name] for features in chosen} for name in FEATURES} == {
        name: set(kinds) for name, kinds in FEATURES.items()
    }
    assert set().union(*map(pairs_in, every_combination())) - set().union(*map(pairs_in, chosen)) == set()


def test_the_lines_and_all_their_figures(statements):
    assert_same_lines(*statements, TOLERANCE, without=["coverage"])


def test_the_coverage_of_each_shape(statements):
    stated, literal = statements
    expected = {shape: figures["coverage"] for (shape, *_), figures in literal.items()}
    assert [figures["coverage"] for figures in stated.values()] == pytest.approx(
        [expected[shape] for shape, *_ in stated], rel=TOLERANCE, nan_ok=True
    )
