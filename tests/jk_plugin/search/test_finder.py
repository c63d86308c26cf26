"""The patch search finds exactly what a walk through every sample finds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jk_plugin import Ellipsoid, Grid, Samples, Search, estimate_blocks
from jk_plugin.kriging.domain import Domain
from jk_plugin.search import finder
from jk_plugin.search.pattern import nearest_of_other_holes
from jk_plugin.search.settings import _MULTIPLIERS, Neighbourhoods
from support import reference
from support.deposits import GRID_3D, drilled, kriging_of, spherical


def found(samples, search, centres, **options):
    domain = Domain("", samples, np.arange(len(samples)), spherical(), search)
    table = domain.finder.find(np.ascontiguousarray(centres.T), **options)
    return [sorted(domain.index[row[row >= 0]]) for row in table]


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    dimensions=st.sampled_from([2, 3]),
    regular=st.booleans(),
    radius=st.sampled_from([15, 40, 1e5]),
    block=st.sampled_from([0.5, 2.5, 10.0]),
    most=st.integers(3, 24),
    per_sector=st.sampled_from([None, None, 1, 3]),
    per_hole=st.sampled_from([None, None, 1, 4]),
)
def test_search_equals_brute_force(seed, dimensions, regular, radius, block, most, per_sector, per_hole):
    random, samples = np.random.default_rng(seed), drilled(20, 10, seed)
    points = samples.coordinates[:, :dimensions]
    angles = random.uniform(-90, 90, 3) * [2, dimensions == 3, dimensions == 3]
    if regular:  # full of ties, and of samples on the planes between sectors
        points, angles = np.round(points / 5) * 5, (0, 0, 0)
    points, first = np.unique(points, axis=0, return_index=True)
    samples = Samples(points, samples.values[first], samples.holes[first]).subset(random.permutation(len(first)))
    search = Search(Ellipsoid(radius, radius / 2, radius / 2, *angles), 1, most, per_sector, per_hole)
    corner = random.choice([0.0, 40.0]) - block / 2
    grid = Grid((corner, corner, 20 - block / 2)[:dimensions], (block,) * dimensions, (9, 6, 3)[:dimensions])
    centres = grid.centres(np.arange(grid.block_count))[random.random(grid.block_count) < 0.9]
    ours = found(samples, search, centres, block_size=np.array(grid.size))
    for position in random.choice(len(centres), 25):
        assert ours[position] == sorted(reference.neighbours(samples, search, centres[position]))


def assert_both_ways_agree(monkeypatch, switch, samples, search, grid):
    """With the threshold of that name always passed, and never."""
    centres, answers = grid.centres(np.arange(grid.block_count)), []
    for threshold in (0, np.inf):
        monkeypatch.setattr(finder, switch, threshold)
        answers.append(found(samples, search, centres, block_size=np.array(grid.size)))
    assert answers[0] == answers[1]
    assert answers[0][333] == sorted(reference.neighbours(samples, search, centres[333]))


@pytest.mark.parametrize("per_sector", [None, 1, 5])
@pytest.mark.parametrize("bend", [0, 0.002, 0.03])
def test_asking_the_holes_equals_asking_the_tree(bend, per_sector, monkeypatch):
    """Holes that curve and have gaps, and one label for samples that are no hole at all."""
    random, depths = np.random.default_rng(0), np.arange(0.0, 120, 2)[:, None]
    collars, leans, curves = (random.uniform(-1, 1, (60, 1, 3)) * [1, 1, 0] for _ in range(3))
    points = (150 * collars + (0.4 * leans - [0, 0, 1]) * depths + bend * curves * depths**2).reshape(-1, 3)
    holes = np.where(random.random(len(points)) < 0.005, 60, np.arange(60).repeat(60))
    samples = Samples(points, np.ones(len(points)), holes).subset(random.random(len(points)) < 0.8)
    search = Search(Ellipsoid(400, 200, 90, 30, -20, 15), 1, 20, per_sector, 3)
    grid = Grid((-220, -60, -150), (25, 20, 25), (18, 5, 8))
    assert_both_ways_agree(monkeypatch, "_CANDIDATES_A_HOLE", samples, search, grid)


@pytest.mark.parametrize("per_sector", [1, 3, 11])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_asking_clusters_equals_asking_the_tree_under_a_sector_limit(dimensions, per_sector, monkeypatch):
    """Many blocks lie beside the samples, and have empty sectors."""
    samples = Samples(np.random.default_rng(0).normal(0, 40, (900, dimensions)), np.ones(900))
    search = Search(Ellipsoid(400, 200, 90, 30), 1, 20, per_sector)
    grid = Grid((-150,) * dimensions, (12, 12, 60)[:dimensions], (25, 25, 5)[:dimensions])
    assert_both_ways_agree(monkeypatch, "_CANDIDATES_FOR_CLUSTERS", samples, search, grid)


def test_the_nearest_samples_of_other_holes_are_those_of_a_literal_search():
    random, holes = np.random.default_rng(0), np.arange(80).repeat(30)
    points = (
        random.uniform(0, 400, (80, 3))[holes]
        + random.normal(0, 3, (80, 3))[holes] * np.tile(np.arange(30), 80)[:, None]
    )
    distances = np.linalg.norm(points[:, None] - points, axis=2) + 1e9 * (holes[:, None] == holes)
    of_holes = np.sort(distances.reshape(-1, 80, 30).min(axis=2), axis=1)[:, :3]
    nearest = nearest_of_other_holes(points, holes, np.arange(len(points)), 3)
    assert np.sort(np.take_along_axis(distances, nearest, 1), axis=1) == pytest.approx(of_holes)


def test_a_sample_on_the_ellipsoid_is_a_neighbour_and_one_just_outside_is_not():
    samples = Samples([[30, 40], [0, 50.0001], [1, 1]], [1, 2, 3])
    assert found(samples, Search(Ellipsoid(50, 50, 50, 33), 1), np.zeros((1, 2))) == [[0, 2]]


def test_ties_break_by_coordinates():
    samples = Samples([[0, 1], [1, 0], [0, -1], [-1, 0]], [1, 2, 3, 4])
    assert found(samples, Search(Ellipsoid(5, 5, 5, 17), 1, 2), np.zeros((1, 2))) == [[2, 3]]


@pytest.mark.parametrize(
    "limits", [{}, {"max_per_hole": 2}, {"max_per_sector": 1}, {"max_per_hole": 2, "max_per_sector": 1}]
)
def test_a_left_out_hole_is_never_a_neighbour(limits):
    samples, search = drilled(), Search(Ellipsoid.sphere(60), 1, 8, **limits)
    domain = Domain("", samples, np.arange(len(samples)), spherical(), search)
    holes = domain.samples.hole_codes
    table = domain.finder.find(domain.coordinates, exclusion=(holes, holes))
    for row, sample in zip(table, domain.index):
        own = np.flatnonzero(samples.holes == samples.holes[sample])
        literal = reference.neighbours(samples, search, samples.coordinates[sample], own)
        assert sorted(domain.index[row[row >= 0]]) == sorted(literal)


def test_sets_with_one_fingerprint_stay_apart():
    colliding = np.array([[_MULTIPLIERS[1], 0], [0, _MULTIPLIERS[0]]])
    assert len(set(np.einsum("bn,n->b", colliding, _MULTIPLIERS[:2]))) == 1
    assert Neighbourhoods.of(colliding).members.shape == (2, 2)


def test_each_pass_equals_one_search_of_its_radius():
    def run(radius, passes):
        search = Search(Ellipsoid.sphere(radius), 4, 12, passes=passes)
        return estimate_blocks(kriging_of(drilled(), search=search), GRID_3D, ["estimate", "pass"])

    together, done = run(10, 3), np.zeros(GRID_3D.shape, dtype=bool)
    for number, radius in enumerate([10, 20, 40], start=1):
        alone = run(radius, 1)["estimate"]
        new = np.isfinite(alone) & ~done
        assert new.any()
        np.testing.assert_array_equal(together["pass"] == number, new)
        np.testing.assert_allclose(together["estimate"][new], alone[new], rtol=1e-12)
        done |= new
