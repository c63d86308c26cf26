"""Every figure and limit of a statement against the literal calculation, on seeded combinations of its features."""

import pytest

from support.combinations import FEATURES, SEEDS, every_combination, features_of, job_of, pairs_in, title_of
from support.job_parameters import assert_same_lines, statement_of
from support.literal_statement import literal_statement

TOLERANCE = 1e-7
"""A northing is rounded at 1e-9. Grids this small need no spline."""


def as_margins(figures):
    """Lower limits as distances from their figures, since one near 0 has no digits left to compare."""
    return {name: figures[name[:-4]] - value if name.endswith("_low") else value for name, value in figures.items()}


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
    """But for what holes bring to the size of a domain, which `test_sizes` has."""
    stated, literal = statements
    for line, figures in stated.items():
        of_sizes = [
            name for name in figures if name.endswith(("_metal_low", "_metal_high")) and figures["tonnes_high"] > 0
        ]
        without = ["coverage", "tonnes_low", "tonnes_high", *of_sizes]
        assert_same_lines({line: as_margins(figures)}, {line: as_margins(literal[line])}, TOLERANCE, without)
    assert set(stated) == set(literal)


def test_the_coverage_of_each_shape(statements):
    stated, literal = statements
    expected = {shape: figures["coverage"] for (shape, *_), figures in literal.items()}
    assert [figures["coverage"] for figures in stated.values()] == pytest.approx(
        [expected[shape] for shape, *_ in stated], rel=TOLERANCE, nan_ok=True
    )
