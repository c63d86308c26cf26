"""Limits on the tonnes, on a square mesh of holes in which one is thicker than the rest.

Without that hole its square goes to its four neighbours, and without each of those a quarter of its own goes to it. So
the swings are 1 and four of −¼, times the square's area and the extra thickness.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.stats import t as student

import jk_plugin as jk
from jk_plugin.shapes.sizes import with_size_error
from jk_plugin.shells.swings import size_errors
from support.solids import hull

SITES = np.mgrid[10:180:20, 10:180:20].reshape(2, -1).T.astype(float)
THICKNESS = np.where((SITES == 90).all(axis=1), 14.0, 10.0)
HALF_WIDTH = 0.3**0.5 * 400 * 4 * 1.25**0.5 * student.ppf(0.975, 2 + 1.25**2 / (1 + 4 / 4**4))
FLAT = jk.Variogram(0.5, (jk.Structure("spherical", 0.5, jk.Ellipsoid(80, 80, 20)),))


def box(low, high):
    return jk.repaired(hull(np.array(list(product(*zip(low, high))), dtype=float)), "", jk.Ledger()).mesh


def drilled(thickness=THICKNESS):
    """A bed whose floor is at −20, in holes of 30 m."""
    points = np.column_stack([SITES.repeat(30, axis=0), np.tile(-0.5 - np.arange(30), len(SITES))])
    is_ore = (points[:, 2] > -20) & (points[:, 2] < thickness.repeat(30) - 20)
    return jk.Samples(
        points, is_ore * np.random.default_rng(0).uniform(2, 4, len(points)), np.arange(len(points)) // 30
    )


@pytest.fixture(scope="module")
def shells():
    return jk.shells_of(drilled(), jk.Ore(1, trend=jk.Trend(0, 0, None, 3)), most_nodes=100_000)


def model_of(domains, samples=None, **more):
    model = jk.ResourceModel({"au": samples or drilled()}, domains=domains, **more)
    return model.stating(variogram=FLAT, block_size=10, bench_height=5, density=2.5)


def test_a_shell_has_the_swings_of_its_one_thick_hole(shells):
    assert size_errors(shells) == {"shell": approx(HALF_WIDTH, rel=0.2)}


def test_a_seam_has_the_same_in_its_statement_and_as_a_shape():
    seam = jk.Samples(SITES, np.random.default_rng(0).uniform(2, 4, len(SITES)), thickness=THICKNESS)
    model = jk.ResourceModel({"au": seam}).stating(variogram=FLAT, block_size=2, block_size_y=1, density=2.5)
    (line,) = model.stating(extent=(0, 0, 180, 180)).state([0.0]).lines
    tonnes, low, high = line.tonnes_with_limits
    assert (tonnes - low, high - tonnes) == approx([2.5 * HALF_WIDTH] * 2, rel=0.02)
    (shape,) = model.stating(extent=(0, 0, 180, 180)).estimate_shapes().values()
    assert shape.size_error == approx(line.size_error, rel=1e-9)


def test_a_line_carries_them_into_its_metal_and_a_pit_away_from_them_is_exact(shells):
    pits = {"over it": box((40, 40, -30), (140, 140, 0)), "beside it": box((0, 0, -30), (40, 140, 0))}
    over, beside = model_of(shells.solids, shapes=pits).state([0.0]).lines
    as_a_part = ((1 - 0.7 * 100**2 / 180**2) / 0.3) ** 0.5
    assert over.size_error * over.tonnes == approx(2.5 * HALF_WIDTH * as_a_part, rel=0.25)
    assert beside.size_error == approx(0, abs=0.002)
    gold = over.figures["au"]
    by_grade, by_tonnes = over.tonnes * (gold.high - gold.grade), over.size_error * gold.metal[0]
    assert gold.metal[2] - gold.metal[0] == approx(
        math.sqrt(by_grade**2 + by_tonnes**2 - by_grade * by_tonnes / 2), rel=0.05
    )
    assert gold.share_from_tonnes == approx(by_tonnes**2 / (by_tonnes**2 + by_grade**2), abs=0.05)


def test_a_contact_between_two_domains_adds_nothing_to_their_total(shells):
    domains, pit = {**shells.solids, "wall": box((-50, -50, -60), (230, 230, 30))}, box((40, 40, -25), (140, 140, -1))
    lines = {line.domain: line for line in model_of(domains, shapes={"pit": pit}).state([0.0]).lines}
    errors = {name: line.size_error * line.tonnes for name, line in lines.items()}
    assert errors["wall"] == approx(2.5 * HALF_WIDTH, rel=0.3)
    assert errors[None] < 0.25 * errors["shell"]


def test_a_bed_that_is_closed_but_for_one_side_is_said_to_be_open_that_way():
    samples = drilled(np.where((SITES[:, 0] > 120) & (np.abs(SITES[:, 1] - 90) < 70), 10.0, 0.0))
    model = model_of({"bed": box((120, 20, -20), (180, 160, -10))}, samples)
    swings = model.size_errors.solids["bed"]
    assert (swings.open_share, swings.open_ways[0]) == (approx(1 / 6, abs=0.06), "east")
    assert any("'bed' is open" in warning and "east" in warning for warning in model.ledger.warnings)


def test_with_no_domain_or_no_holes_the_tonnes_have_no_limits():
    scattered = replace(drilled(), coordinates=np.random.default_rng(0).uniform(0, 180, (2430, 3)), holes=None)
    for model in (model_of({}), model_of({"ore": box((0, 0, 0), (90, 90, 90))}, scattered)):
        (line,) = model.state([0.0]).lines
        assert math.isnan(line.size_error)
        assert line.figures["au"].metal == approx(np.multiply(line.figures["au"].with_limits, line.tonnes))


@pytest.mark.parametrize(
    ("limits", "expected"), [((7, 13), (10 - 19**0.5, 10 + 19**0.5)), ((0, 11), (0, 14)), ((11, 19), (7, 19))]
)
def test_the_errors_of_grade_and_of_tonnes_partly_cancel_but_never_to_less_than_either(limits, expected):
    """3² + 4² − 3 × 4 / 2 is 19."""
    assert with_size_error(10, *limits, 4) == approx(expected)


def test_a_vein_has_under_twice_the_interval_in_thick_blocks_that_it_has_in_blocks_that_fit_it():
    """Whole blocks of 10 m reach far out of a vein of 2 m, and beyond the range across it."""
    points = np.column_stack([SITES.repeat(4, axis=0), np.tile(-4.25 - 0.5 * np.arange(4), len(SITES))])
    samples = jk.Samples(points, 3 + np.sin(points[:, 0] / 30) + np.cos(points[:, 1] / 40), np.arange(len(points)) // 4)
    layered = jk.Variogram(0.1, (jk.Structure("spherical", 0.9, jk.Ellipsoid(120, 120, 8)),))
    model = model_of({"vein": box((0, 0, -6), (180, 180, -4))}, samples).stating(
        variogram=layered, estimator="ordinary"
    )

    def half_width(height):
        (shape,) = model.stating(bench_height=height, discretization_z=5).estimate_shapes().values()
        return shape.cal_high - shape.estimate

    assert 1 < half_width(10) / half_width(2) < 2
