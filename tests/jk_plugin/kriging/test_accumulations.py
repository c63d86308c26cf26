"""A seam's grade is a ratio, and its jackknife equals deleting each intercept and kriging both parts again."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import jk_plugin as jk
from support import reference
from support.deposits import GRID, kriging_of, scattered

SEAM = replace(scattered(30), thickness=np.random.default_rng(2).uniform(0.5, 4, 30))


def literally(kriging, blocks, fractions):
    """The jackknife's grade and SD, and the mean thickness."""
    support, centres = jk.BlockModel(GRID).support, GRID.centres(np.array(blocks))
    near = [reference.neighbours(SEAM, kriging.search, centre) for centre in centres]

    def without(deleted):
        total = np.zeros(2)
        for centre, fraction, own in zip(centres, fractions, near):
            own = [i for i in own if i != deleted]
            weights, _ = reference.krige(
                kriging.variogram, SEAM.coordinates[own], reference.discretise(centre, support)
            )
            total += fraction * weights @ np.column_stack([SEAM.values * SEAM.thickness, SEAM.thickness])[own]
        return total[0] / total[1], total[1] / sum(fractions)

    used, (grade, thickness) = sorted(set().union(*near)), without(None)
    pseudo = [len(used) * grade - (len(used) - 1) * without(i)[0] for i in used]
    return np.mean(pseudo), np.std(pseudo, ddof=1) / len(used) ** 0.5, thickness


@pytest.mark.parametrize("block", [0, 34, 79])
def test_a_block(block):
    kriging = kriging_of(SEAM)
    found = jk.estimate_blocks(kriging, GRID, ["estimate", "jk_sd", "thickness"])
    assert [own.flat[block] for own in found.values()] == approx(literally(kriging, [block], [1]), rel=1e-6)


def test_a_shape():
    kriging, blocks, fractions = kriging_of(SEAM), [3, 34, 35, 66], [1, 0.4, 1, 0.7]
    (found,) = jk.estimate_shapes(kriging, GRID, [jk.Shape(np.array(blocks), np.array(fractions))])
    assert (found.estimate, found.jk_sd, found.thickness) == approx(literally(kriging, blocks, fractions), rel=1e-9)


def test_an_even_thickness_changes_neither_the_grade_nor_the_interval():
    """The variogram of grade × thickness has the sill of the samples, as a fitted one does."""
    plain = kriging_of(scattered(30))
    plain = replace(plain, variogram=plain.variogram.with_sill(plain.samples.values.var()))
    seam = replace(
        plain, samples=replace(plain.samples, thickness=np.full(30, 3.0)), variogram=plain.variogram.with_sill(7)
    )
    np.testing.assert_allclose(*(jk.estimate_blocks(own, GRID, ["cal_sd"])["cal_sd"] for own in (seam, plain)))
    shape = [jk.Shape(np.arange(20, 50), np.ones(30))]
    (ours,), (theirs,) = (jk.estimate_shapes(own, GRID, shape) for own in (seam, plain))
    assert (ours.estimate, ours.cal_low, ours.cal_high) == approx((theirs.estimate, theirs.cal_low, theirs.cal_high))
