"""Fractions of blocks against Qhull's intersections of half-spaces, and the repair of loose triangles."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection

from jk_plugin import Ellipsoid, Grid, InputError, Ledger, Mesh, repaired, solid_shape
from jk_plugin.geometry.regions import Region, Rockmass
from support.solids import box_corners, hull

GRID = Grid((0, 0, 0), (10, 8, 5), (4, 5, 6))
EVERY = np.arange(GRID.block_count)
TILTED = box_corners((19, 20, 14), (30, 22, 11), (25, -35, 15))


def by_qhull(*convex, roofs=None):
    """The fraction of each block that is in all of some convex solids."""
    faces, fractions = np.vstack([ConvexHull(points).equations for points in convex]), []
    for number, centre in enumerate(GRID.centres(EVERY)):
        low, high = centre - np.divide(GRID.size, 2), centre + np.divide(GRID.size, 2)
        high[2] = high[2] if roofs is None else min(high[2], roofs.flat[number % roofs.size])
        planes = np.vstack([faces, np.column_stack([np.eye(3), -high]), np.column_stack([-np.eye(3), low])])
        limits = np.column_stack([planes[:, :3], np.ones(len(planes))]), -planes[:, 3]
        *inside, room = linprog([0, 0, 0, -1], *limits, bounds=(None, None)).x
        corners = HalfspaceIntersection(planes, np.array(inside)).intersections if room > 1e-5 else None
        fractions.append(0 if corners is None else ConvexHull(corners).volume / np.prod(GRID.size))
    return np.array(fractions)


def solid(*parts):
    return repaired(hull(*parts), "It", Ledger()).mesh


@pytest.mark.parametrize(
    "corners",
    [TILTED, box_corners((20, 20, 15), (70, 60, 0.3), (110, -62, 0)), box_corners((20, 16, 15), (20, 16, 10))],
    ids=["tilted", "a thin vein that leaves the grid", "on the grid's planes"],
)
def test_fractions_block_by_block(corners):
    shape = solid_shape(solid(corners), GRID)
    assert shape.at(EVERY) == approx(by_qhull(corners), abs=1e-7)
    assert shape.size * np.prod(GRID.size) == approx(ConvexHull(corners).volume)


def test_a_cavity_is_no_rock():
    cavity = box_corners((19, 20, 14), (9, 7, 4), (70, -10, 0))
    hollow = solid(TILTED, cavity)
    assert solid_shape(hollow, GRID).at(EVERY) == approx(by_qhull(TILTED) - by_qhull(cavity), abs=1e-7)
    assert hollow.contains(np.array([[19.0, 20, 14], TILTED[0] * 0.9 + 0.1 * TILTED[7], [0, 0, 0]])).tolist() == [
        0,
        1,
        0,
    ]


def test_under_the_ground_and_between_levels():
    ground = np.random.default_rng(0).uniform(9, 24, GRID.shape[1:])
    expected = by_qhull(TILTED, box_corners((0, 0, 14), (999, 999, 14)), roofs=ground)
    shape = solid_shape(solid(TILTED), GRID, 7, 21, ground)
    assert shape.at(EVERY) == approx(expected, abs=1e-7)
    assert shape.size == approx(expected.sum(), rel=1e-6)


def test_air_above_the_grid_is_no_part_of_a_solid():
    shape = solid_shape(solid(box_corners((20, 16, 50), (20, 16, 80))), GRID, surface=np.full(GRID.shape[1:], 22.0))
    assert (shape.size * np.prod(GRID.size), shape.beyond) == (approx(20 * 16 * 12), 0)


def test_regions_share_blocks_in_order():
    other, rock = box_corners((24, 18, 15), (14, 30, 20), (100, -20, 40)), Rockmass(GRID)
    ours, theirs = (Region(solid_shape(own, GRID), own.contains) for own in (solid(TILTED), solid(other)))
    both, rest = rock.split(ours, [theirs, ours])
    expected = by_qhull(TILTED, other)
    assert both.at(EVERY) == approx(expected, abs=0.04)  # the error of 136 probes, where two boundaries cross
    assert both.size == approx(expected.sum(), rel=0.01)
    assert (both.at(EVERY) + rest.at(EVERY)) == approx(ours.shape.at(EVERY))
    assert [part.size for part in rock.split(ours, [ours, theirs])] == [approx(ours.shape.fractions.sum()), 0]


def test_cracks_repeats_and_a_missing_triangle_are_mended():
    triangles, ledger = hull(TILTED).triangles, Ledger()
    loose = triangles + np.random.default_rng(0).normal(0, 1e-4, triangles.shape)
    mended = repaired(Mesh(loose[[0, *range(11)]]), "It", ledger)
    assert mended.gap is None
    assert mended.mesh.volume == approx(30 * 22 * 11, rel=1e-4)
    assert [line.split()[1] for line in ledger.notes + ledger.warnings] == ["welded", "dropped", "turned", "closed"]


def test_a_wide_opening_is_placed_and_a_pit_is_a_surface():
    triangles = hull(box_corners((0, 0, 0), (2, 2, 2))).triangles
    torn = repaired(Mesh(triangles[(triangles[..., 0] < 1).any(axis=1)]), "It", Ledger())
    pit = repaired(Mesh(triangles[(triangles[..., 2] < 1).any(axis=1)]), "It", Ledger())
    assert (torn.is_torn, torn.gap[0], pit.is_torn, pit.gap[2]) == (True, 1, False, 1)


def test_a_twisted_surface_is_refused():
    points = np.random.default_rng(0).uniform(size=(5, 3))
    with pytest.raises(InputError, match="twisted"):
        repaired(Mesh(points[(np.arange(5)[:, None] + np.arange(3)) % 5]), "It", Ledger())


def test_a_tabular_solid_knows_its_plane_and_thickness():
    vein = solid(box_corners((0, 0, 0), (70, 60, 3), (110, -62, 0)))
    assert abs(vein.pole @ Ellipsoid(1, 1, 1, 110, -62).axes[2]) == approx(1)
    assert (vein.thickness, vein.is_tabular, solid(TILTED).is_tabular) == (approx(3), True, False)


def test_a_plane_by_its_dip_and_pitch():
    down_dip = Ellipsoid.in_plane((3, 2, 1), 62, 250, 90)
    assert (down_dip.azimuth, down_dip.dip, down_dip.rake) == approx((250, -62, 0), abs=1e-9)
    raked = Ellipsoid.in_plane((3, 2, 1), 60, 90, 30)
    assert raked.axes[0] == approx([0.5 * 0.5, 3**0.5 / 2, -0.5 * 3**0.5 / 2])
    assert raked.attitude == approx((60, 90, 30))
