"""Shells of lenses whose volume is known."""

import numpy as np
import pytest
from pytest import approx

from jk_plugin import Ledger, Mesh, Samples, repaired
from jk_plugin.shells.intercepts import Drilled
from jk_plugin.shells.shell import shell_of
from studies.shells import drilled_lens


@pytest.mark.parametrize(("dip", "seed", "has_waste"), [(0, 0, True), (40, 1, True), (75, 2, True), (60, 3, False)])
def test_a_lens_has_its_volume_and_its_contacts(dip, seed, has_waste):
    points, holes, inside, volume = drilled_lens(dip, seed)
    sampled = has_waste | inside | ~np.isin(holes, holes[inside])
    samples, ledger = Samples(points, inside, holes).subset(sampled), Ledger()
    shell = repaired(Mesh(shell_of(samples, inside[sampled])[0]), "It", ledger)
    assert (shell.gap, ledger.warnings) == (None, [])
    assert shell.mesh.volume == approx(volume, rel=0.1)
    assert (shell.mesh.contains(points) != inside).sum() < 0.05 * inside.sum()


def test_it_stops_within_the_distance_where_no_hole_closes_it():
    points, holes, inside, _ = drilled_lens(0, 0)
    near = np.linalg.norm(points[:, :2], axis=1) < 100
    triangles = shell_of(Samples(points, inside, holes).subset(near), inside[near], max_distance=30)[0]
    assert 115 < np.linalg.norm(triangles[..., :2], axis=2).max() < 131


def test_thin_waste_is_taken_in_if_the_grade_allows_and_thin_ore_is_dropped():
    grades = np.array([0, 9, 0, 0, 0, 0, 5, 5, 0, 5, 0, 0, 0, 0, 2, 0, 2, 0])
    drilled = Drilled.of(np.outer(np.arange(len(grades)), [0, 0, -1.0]), np.zeros(len(grades), dtype=int))
    assert np.flatnonzero(drilled.thick_enough(grades >= 2, 3, grades - 2.0)).tolist() == [6, 7, 8, 9]
    assert np.flatnonzero(drilled.thick_enough(grades >= 2, 3, None)).tolist() == [6, 7, 8, 9, 14, 15, 16]
