"""The automatic fit on drilled sheets whose plane is known."""

import math

import numpy as np
import pytest

import jk_plugin as jk
from jk_plugin import Samples, fit_variogram
from jk_plugin.fitting.conditioning import earlier_neighbours
from jk_plugin.fitting.holes import Holes, recomposited
from jk_plugin.fitting.planes import plane_of_likeness, plane_of_ore
from studies.sheets import KINDS, drill, field, frame_of, pole_error, sheet, trials

LAYERED, IN_LOW_GRADE, IN_UNASSAYED = KINDS


def degrees_between(a, b):
    return math.degrees(math.acos(min(abs(a @ b), 1)))


@pytest.mark.parametrize(
    ("kind", "dip", "drilling", "seed"),
    [
        (LAYERED, 70, "angled", 1),
        (IN_LOW_GRADE, 70, "fans", 2),
        (IN_UNASSAYED, 70, "angled", 3),
        (IN_UNASSAYED, 45, "vertical", 4),
    ],
)
def test_the_pole_is_found(kind, dip, drilling, seed):
    assert pole_error(*sheet(kind, dip, drilling, seed)) < 12


def test_the_fit_of_a_sheet_ignores_row_order_and_the_names_of_holes():
    samples, _ = sheet(IN_UNASSAYED, 45, "vertical", 4)
    renamed = Samples(samples.coordinates, samples.values, 900 - samples.holes.astype(int))
    fit = fit_variogram(samples).variogram
    assert fit.anisotropy.dip < -30
    assert fit_variogram(renamed.subset(np.arange(len(samples))[::-1])).variogram == fit


@pytest.mark.parametrize("depth", [40, 1], ids=["holes", "one bench"])
def test_a_level_bed_that_is_longer_one_way_is_not_taken_for_a_dipping_sheet(depth):
    random = np.random.default_rng(0)
    points = np.mgrid[0:480:40, 0:480:40, 0:depth:4].reshape(3, -1).T
    grades = field(points, np.array([500, 100, 20]), random) + random.normal(0, 0.2, len(points))
    shape = fit_variogram(Samples(points, grades)).variogram.anisotropy
    assert degrees_between(shape.axes[2], np.array([0, 0, 1])) < 3
    assert abs(shape.azimuth - 90) < 10


def test_one_grade_in_barren_rock_shows_no_anisotropy():
    points = np.mgrid[0:200:40, 0:200:40, 0:30].reshape(3, -1).T
    assert fit_variogram(Samples(points, np.arange(len(points)) == 77)).variogram.structures == ()


def test_a_second_lens_and_remote_holes_do_not_turn_the_plane_of_the_ore():
    samples, pole = sheet(IN_LOW_GRADE, 60, "fans", 0)
    points, holes = samples.coordinates, samples.hole_codes
    points = points + (holes >= 30)[:, None] * 400 * pole + (holes < 2)[:, None] * [3000, -2000, 500]
    assert degrees_between(plane_of_ore(points, samples.values, holes), pole) < 4


def test_the_plane_of_likeness_is_not_that_of_the_drilling():
    random = np.random.default_rng(0)
    points, holes = drill(frame_of(0, 20), "vertical", random)
    order, pole = random.permutation(len(points)), frame_of(120, 55)[2]
    assert degrees_between(plane_of_likeness(points[order], np.sin(points[order] @ pole / 9), holes[order]), pole) < 8


def test_unnamed_holes_are_joined_across_unassayed_core():
    points, holes = drill(frame_of(30, 60), "angled", np.random.default_rng(0))
    assayed = np.abs(points @ frame_of(30, 60)[2]) > 8
    found = Samples(points[assayed], np.ones(assayed.sum())).hole_codes
    assert len(set(found)) == len(set(zip(found, holes[assayed]))) == 48


def test_composites_come_out_as_long_whatever_length_they_went_in():
    def count(length):
        points = np.mgrid[0:250:50, 0:250:50, 0:120:length].reshape(3, -1).T
        holes = np.repeat(np.arange(25), len(points) // 25)
        return len(recomposited(points, points[:, 2], holes)[0])

    assert count(1.0) == pytest.approx(25 * 120 / (50 / 8), rel=0.1)
    assert count(2.0) == pytest.approx(count(1.0), rel=0.1)


def test_a_sample_is_kriged_from_several_holes_but_not_from_its_own_or_a_twin():
    collars = np.array([[0, 0], [1, 0], [50, 0], [0, 50], [50, 50], [90, 20]])
    holes = np.random.default_rng(0).permutation(np.repeat(np.arange(6), 20))
    points = np.column_stack([collars[holes], np.random.default_rng(1).uniform(0, 10, 120)])
    targets, members = earlier_neighbours(points, np.eye(3), Holes(holes, 50.0))
    for target, near in zip(targets, members.T):
        near = near[near >= 0]
        assert np.linalg.norm(collars[holes[near]] - collars[holes[target]], axis=1).min() > 1
        assert np.bincount(holes[near]).max() <= 4


def test_a_known_plane_finds_a_sheet_that_the_grades_alone_do_not():
    samples, pole = next(trials("Body in unassayed rock", (0, 30), range(1068, 1069)))
    ranges = jk.Plan(samples, poles={"": pole}).variograms.by_domain[""].anisotropy
    assert pole_error(samples, pole) == 90
    assert abs(ranges.axes[2] @ pole) > 0.999
    assert ranges.major > 3 * ranges.vertical
