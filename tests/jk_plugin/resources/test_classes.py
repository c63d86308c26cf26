"""Classes on drilling patterns whose spacing is known."""

import numpy as np
import pytest
from scipy import ndimage

import jk_plugin as jk
from jk_plugin.resources.coherence import without_pockets
from jk_plugin.resources.drill_spacing import default_spacings, drill_spacing
from jk_plugin.resources.panels import panels_of
from support.deposits import drilled, kriging_of, spherical

GRID = jk.Grid((0, 0), (10, 10), (100, 60))


def mesh(step, west, east):
    return np.mgrid[west + step / 2 : east : step, step / 2 : 600 : step].reshape(2, -1).T


def kriging_on(points):
    samples = jk.Samples(points, np.random.default_rng(0).normal(3, 1, len(points)))
    return kriging_of(samples, "ordinary", spherical(radius=150.0), radius=400.0)


def test_the_spacing_is_from_the_three_nearest_holes():
    samples, centres = drilled(), jk.Grid((0, 0, 0), (20, 20, 10), (5, 5, 4)).centres(np.arange(100))
    distances = np.linalg.norm(centres[:, None] - samples.coordinates, axis=-1).reshape(100, 12, 10).min(axis=2)
    ours = drill_spacing(samples.coordinates, samples.hole_codes, centres, np.array([20.0, 20, 10]))
    np.testing.assert_allclose(ours, 2**0.5 * np.sort(distances)[:, :3].mean(axis=1))


def test_default_spacings_are_where_the_variogram_reaches_its_shares():
    variogram = jk.Variogram(0, [jk.Structure("exponential", 1, jk.Ellipsoid(400, 100, 5))])
    measured, indicated, _ = default_spacings(variogram, kriging_on(mesh(50, 0, 1000)).samples)
    assert (measured, indicated) == pytest.approx((200 * np.log(2) / 3, 200 * np.log(5) / 3), rel=0.03)


def test_holes_with_no_continuity_are_spaced_by_their_scatter():
    """Holes 40 m long with a CV of 0.5, of which a year needs 30.07. 16 Mt lasts 12.65 years."""
    holes = drilled(12, 10)
    points = holes.coordinates.copy()
    points[:, :2] = points[::10, :2].repeat(10, axis=0)
    samples = jk.Samples(points, np.repeat([1.0, 3.0] * 6, 10), holes.holes)
    indicated = (8e6 / 40 / 12.65 / 30.07) ** 0.5
    assert default_spacings(jk.Variogram(1), samples, 8e6, 2)[:2] == pytest.approx((indicated / 2, indicated), abs=0.5)


def test_classes_follow_the_pattern_with_no_islands_or_rings():
    cluster, lone = np.array([[700, 300], [708, 300], [700, 308]]), np.array([[990, 590]])
    dense = np.delete(mesh(25, 0, 250), [107, 108], axis=0)
    kriging = kriging_on(np.vstack([dense, mesh(50, 250, 500), mesh(100, 500, 900), cluster, lone]))
    classes = jk.classify_blocks(kriging, GRID, spacings=(30, 60, 110)).classes[0]
    for code, columns in ((1, slice(2, 22)), (2, slice(29, 46)), (3, slice(56, 85)), (0, slice(97, 100))):
        assert (classes[6:-6, columns] == code).all()
    assert [ndimage.label((classes > 0) & (classes <= code))[1] for code in (1, 2, 3)] == [1, 1, 1]
    assert classes[0, -1] == 0


def test_precision_rises_with_the_drilling_and_the_rate():
    kriging = kriging_on(np.vstack([mesh(25, 0, 500), mesh(100, 500, 1000)]))
    slow, fast = (jk.classify_blocks(kriging, GRID, year).classes[0, 8:-8] for year in (300, 6000))
    assert [np.median(own) for own in (slow[:, 5:45], slow[:, 60:90], fast[:, 60:90])] == [1, 3, 1]


def test_panels_share_out_the_rock_equally():
    rock = np.random.default_rng(0).uniform(0, 1, 6000)
    panels = list(panels_of(GRID.centres(np.arange(6000)), rock, rock.sum() / 12.5, 0.4, 0.33))
    assert sorted(np.concatenate(panels)) == list(range(6000))
    assert [rock[own].sum() for own in panels] == pytest.approx([rock.sum() / 13] * 13, abs=2)


def test_derived_spacings_are_for_the_volume_of_the_blocks():
    """Holes 40 m long with a CV of 0.5, in 1,000 × 1,000 × 40 m at 2.5 t/m³. By Taylor's rule 100 Mt lasts 20 years."""
    points = np.mgrid[125:1000:250, 125:1000:250, 2:40:4].reshape(3, -1).T.astype(float)
    samples = jk.Samples(points, np.repeat([1.0, 3.0] * 8, 10), np.arange(16).repeat(10))
    kriging = kriging_of(samples, "ordinary", jk.Variogram(1), radius=2000.0)
    (limits,) = jk.classify_blocks(kriging, jk.Grid((0, 0, 0), (200, 250, 20), (5, 4, 2)), density=2.5).limits.values()
    indicated = (1000 * 1000 / 20) ** 0.5 / (1.645 * 0.5 / 0.15)
    assert limits[:2] == pytest.approx((indicated / 2, indicated), abs=0.5)


@pytest.mark.parametrize("spacings", [(60, 30, 110), (30, 110, 60), (-1, 60, 110), (0, 0, 0), (30, 60), (1, 2, 3, 4)])
def test_spacings_must_be_three_rising_distances(spacings):
    with pytest.raises(jk.InputError, match="SPACINGS needs three rising distances"):
        jk.classify_blocks(kriging_on(mesh(100, 0, 1000)), GRID, spacings=spacings)


def test_a_pocket_is_filled_if_it_is_short_and_touches_the_class():
    """Of the ground that failed: one block within the class, a run as long as the span, and two blocks apart."""
    row = np.array([[list("##.##...## ..")]])
    filled = without_pockets(row == "#", row != " ", np.array([np.inf, 3, 3]))
    assert "".join(np.where(filled, "#", row).ravel()) == "#####...## .."
