"""What counts as ore down a hole."""

import numpy as np
import pytest

from jk_plugin.shells.intercepts import Drilled


def test_thin_waste_is_taken_in_if_the_grade_allows_and_thin_ore_is_dropped():
    grades = np.array([0, 9, 0, 0, 0, 0, 5, 5, 0, 5, 0, 0, 0, 0, 2, 0, 2, 0])
    drilled = Drilled.of(np.outer(np.arange(len(grades)), [0, 0, -1.0]), np.zeros(len(grades), dtype=int))
    assert np.flatnonzero(drilled.thick_enough(grades >= 2, 3, grades - 2.0)).tolist() == [6, 7, 8, 9]
    assert np.flatnonzero(drilled.thick_enough(grades >= 2, 3, None)).tolist() == [6, 7, 8, 9, 14, 15, 16]


@pytest.mark.parametrize("step", [0.5, 1.0, 2.0, 5.0])
@pytest.mark.parametrize("least_steps", [2.2, 3.0])
def test_waste_is_measured_between_its_contacts_whatever_the_length_of_the_samples(step, least_steps):
    """Two samples of waste are thinner than the least thickness, and three are not."""
    is_ore = np.array([0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 0], dtype=bool)
    drilled = Drilled.of(np.outer(np.arange(11), [0, 0, -step]), np.zeros(11, dtype=int))
    assert np.flatnonzero(drilled.thick_enough(is_ore, least_steps * step, None)).tolist() == [1, 2, 3, 4, 5]


def test_a_whole_run_of_ore_pays_for_the_waste_above_it():
    """From the first ore to the last the mean is 13 / 5, though to the top of the lower run it is only 4 / 4."""
    grades = np.array([0, 2, 0, 0, 2, 9, 0])
    drilled = Drilled.of(np.outer(np.arange(7), [0, 0, -1.0]), np.zeros(7, dtype=int))
    assert np.flatnonzero(drilled.thick_enough(grades >= 2, 3, grades - 2.0)).tolist() == [1, 2, 3, 4, 5]


def test_ore_at_the_foot_of_a_hole_does_not_run_on_into_the_next():
    """The first hole ends in 3 m of ore, and the second starts in only 1 m."""
    points = np.array([[x, 0.0, -depth] for x in (0, 50) for depth in range(5)])
    is_ore = np.array([0, 0, 1, 1, 1, 1, 0, 0, 0, 0], dtype=bool)
    drilled = Drilled.of(points, np.repeat([0, 1], 5))
    assert np.flatnonzero(drilled.thick_enough(is_ore, 3, None)).tolist() == [2, 3, 4]


def test_two_holes_that_were_found_as_one_keep_their_samples_as_they_are():
    """Taken in turn by depth, the barren hole's samples would pass for partings in the ore of the other."""
    points = np.array([[side * depth / 3, 0.0, -depth - side / 4] for side in (-1, 1) for depth in range(30)])
    plain = np.array([[50.0 * hole, 0, -depth] for hole in (1, 2, 3) for depth in range(30)])
    drilled = Drilled.of(np.vstack([points, plain]), np.repeat([0, 0, 1, 2, 3], 30))
    is_ore = (np.arange(150) < 30)[drilled.order]
    assert np.array_equal(drilled.thick_enough(is_ore, 2, None), is_ore)
